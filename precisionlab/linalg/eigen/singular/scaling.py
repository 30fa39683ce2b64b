"""Prescaling for the unitary transformations of the SVD."""

from __future__ import annotations

from precisionlab.arrays import Array
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.orthogonal.number_formats import check_floating, is_tapered

# Small matrices are raised to this exponent, which keeps u²‖A‖ clear of underflow even in fp16.
_LOWEST = 3


def excess_exponent(A: Array) -> int:
    """Return the power of the base to scale down by, so that 4‖A‖_F is in range and ‖A‖ not small.

    A large matrix moves no further than it must, since its smallest entries would underflow.
    """
    check_floating(A)
    owner, exponent = A.arithmetic, leading_exponent(A)
    if owner.emax is None or not owner._format.scales_exactly:
        return 0
    if is_tapered(A):
        return exponent
    room = 1
    while owner.base ** (2 * room) < 32 * A.size:
        room += 1
    highest = max(owner.emax - room, 0)
    return exponent - min(max(exponent, _LOWEST), highest)
