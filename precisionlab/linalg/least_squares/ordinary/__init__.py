"""Ordinary least squares, of full or deficient rank."""

from precisionlab.linalg.least_squares.ordinary.refinement import refine_lstsq
from precisionlab.linalg.least_squares.ordinary.solvers import lstsq

__all__ = ["lstsq", "refine_lstsq"]
