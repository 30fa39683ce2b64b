"""A tridiagonal matrix from two interlacing spectra."""

from __future__ import annotations

from typing import Any

import numpy as np

from precisionlab.arrays import Array, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.failures import Breakdown
from precisionlab.linalg.eigen.hermitian.reduction import (
    Tridiagonalization,
    reflect_both_sides,
    tridiagonalize,
)
from precisionlab.linalg.eigen.hermitian.secular import root_of_quotient
from precisionlab.linalg.eigen.hermitian.storage import (
    dense,
    real_operand,
    scaled,
    without_phases,
)
from precisionlab.linalg.orthogonal.reflectors import reflector


def tridiagonal_from_eigenvalues(values: Array, trailing: Any) -> Tridiagonalization:
    """Return the tridiagonal T that has these eigenvalues, while T[1:, 1:] has the `trailing` ones.

    The two lists may be in any order, but must interlace strictly. T is then unique, given that its
    off-diagonal is positive. In the result, T = Qᵀ·diag(ascending values)·Q. Both spectra of the
    computed T are within a modest multiple of n·u·‖T‖₂ of those asked for.

    Raises
    ------
    Breakdown
        On overflow.
    ValueError
        If the lists do not interlace strictly.

    References
    ----------
    Golub and Van Loan, section 8.4.6.

    Examples
    --------
    >>> form = pl.linalg.tridiagonal_from_eigenvalues(pl.array([0, 2, 4]), [1, 3])
    >>> print(*(f"{x:.4f}" for x in [*form.d, *form.e]))
    2.0000 2.0000 2.0000 1.7321 1.0000
    """
    values = real_operand("values", values, values, 1)
    trailing = real_operand("trailing", values, trailing, 1)
    if trailing.shape != values[1:].shape:
        raise ValueError(f"expected {len(values[1:])} trailing eigenvalues, not {len(trailing)}")
    values, trailing = values[values.argsort()], trailing[trailing.argsort()]
    if not ((values[:-1] < trailing) & (trailing < values[1:])).all():
        raise ValueError(f"the eigenvalues do not interlace strictly in {values.arithmetic}")
    if len(values) < 2:
        return tridiagonalize(dense(values, trailing))

    with stop_on_overflow("the inverse eigenvalue problem"):
        values, trailing, exponent = scaled(values, trailing)
        n = len(values)
        spacings = (values[:, None] - values)[~np.eye(n, dtype=bool)].reshape(n, n - 1)
        if (spacings == 0).any():
            raise Breakdown(f"the eigenvalues span more than the range of {values.arithmetic}")
        P = reflector(root_of_quotient(values[:, None] - trailing, spacings))  # (8.4.12) is Q[:, 0]
        A = dense(values, zeros_like(trailing))
        reflect_both_sides(P, A)
        form = tridiagonalize(A)
        e, signs = without_phases(form.e)
        Q = form.Q * signs
        P._left(Q)
        return Tridiagonalization(form.d.scalb(exponent), e.scalb(exponent), Q)
