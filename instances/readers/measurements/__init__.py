"""Measured signal levels and delivery ratios, from rows or matrices to pairs of nodes."""
