"""Replaying a frame on links that lose frames. Like the checker, it uses no solver's code."""
