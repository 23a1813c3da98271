"""What runs a solver: it finds it by name, keeps its time, and judges its claims."""
