"""`meshslot test-formulation`: a formulation against brute force, on many small networks."""
