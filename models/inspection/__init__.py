"""Looking at a model: its explanation, its export, and the strength of its relaxation."""
