"""GMRES and iterative refinement."""

from precisionlab.linalg.iterative.refinement import refine
from precisionlab.linalg.iterative.results import IterationStep, IterativeSolution

__all__ = ["IterationStep", "IterativeSolution", "refine"]
