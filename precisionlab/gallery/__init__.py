"""Test matrices. Each is one ideal matrix, rounded once into the arithmetic asked for."""

from precisionlab.gallery.classical import hilbert, wilkinson_growth
from precisionlab.gallery.random_entries import rand, randn
from precisionlab.gallery.reflected import random_orthogonal, randsvd

__all__ = ["hilbert", "rand", "randn", "random_orthogonal", "randsvd", "wilkinson_growth"]
