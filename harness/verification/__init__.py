"""Testing a user's solver, and testing a user's formulation."""
