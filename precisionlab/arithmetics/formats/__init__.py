"""Formats: sets of numbers, described by data, and how to round into each."""
