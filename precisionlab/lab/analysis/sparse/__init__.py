"""The analysis of a square system that is too large to hold dense."""
