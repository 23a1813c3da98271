"""Tests of what users plug in: `solvers/` tests a solver, and `formulations/` a formulation."""
