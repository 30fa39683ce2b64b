"""Jacobi's methods for eigenvalues and singular values."""

from precisionlab.linalg.eigen.jacobi.rotation import JacobiRotation, jacobi_rotation

__all__ = ["JacobiRotation", "jacobi_rotation"]
