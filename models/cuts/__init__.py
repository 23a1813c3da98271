"""Constraint families beyond the paper's, which strengthen the LP relaxation."""
