"""The MIP solvers: an adapter for each, and what they share in `base.py`."""
