"""Users' own formulations, and users' edits to a built model."""
