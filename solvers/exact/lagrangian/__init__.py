"""Finding Lagrange multipliers for each slot of a frame, by dual ascent."""
