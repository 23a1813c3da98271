"""A study: its plan, carrying it out, its store, and what its runs add up to."""
