"""GMRES and iterative refinement."""

from precisionlab.linalg.iterative.refinement import IterationStep, IterativeSolution, refine

__all__ = ["IterationStep", "IterativeSolution", "refine"]
