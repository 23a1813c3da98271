"""Lower bounds on the frame that need no Pyomo model."""
