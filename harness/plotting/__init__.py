"""Figures of studies and of schedules."""
