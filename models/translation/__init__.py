"""Handing a Pyomo model to a solver: as a matrix, through Pyomo's drivers, or permuted."""
