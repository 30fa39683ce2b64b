"""The companion form, which shows the characteristic polynomial and is unstable to compute."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from precisionlab.arrays import Array, max_abs, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.general.reduction import hessenberg
from precisionlab.linalg.systems.triangular import substitute


@dataclass(frozen=True, eq=False)
class CompanionForm:
    """AK ≈ KC, where K = [e₁, Ae₁, …] and C has ones under its diagonal.

    With c = -C[:, -1], the characteristic polynomial is c₀ + c₁z + … + zⁿ.
    """

    C: Array
    K: Array


def companion_form(A: Array) -> CompanionForm:
    """Reduce A to a companion matrix, through the Krylov matrix of its Hessenberg form.

    The similarity is not unitary: KCK⁻¹ differs from A by up to about κ(K)·u·‖A‖, and κ(K) is large
    if A is nearly derogatory or is not small. Use `eig` for eigenvalues.

    Raises
    ------
    Breakdown
        If the Krylov matrix is singular, or the powers of A leave the range.

    References
    ----------
    Golub and Van Loan, section 7.4.6.

    Examples
    --------
    >>> print(pl.linalg.companion_form(pl.array([[1, 2], [3, 4]], "exact")).C)
    [[0 2]
     [1 5]]
    """
    reduced, n = hessenberg(A), len(A)
    H, least = reduced.H, A.arithmetic.min_normal or 0
    Y, C = zeros_like(H, shape=(n, n + 1)), zeros_like(H)
    Y[:1, 0] = C[np.arange(1, n), np.arange(n - 1)] = 1
    with stop_on_overflow("the Krylov matrix") as check:
        for k in range(n):
            if k and not H[k, k - 1]:
                raise Breakdown(
                    f"the Krylov matrix is singular: e₁ lies in an invariant subspace of order {k}",
                    Status.singular,
                    k,
                )
            if k and max_abs(H).to("exact") * max_abs(Y[:, k]).to("exact") < least:
                raise Breakdown(f"power {k + 1} of the matrix underflows", Status.breakdown, k)
            Y[:, k + 1] = H[:, : k + 1] @ Y[: k + 1, k]
            check(k)
        substitute(Y[:, :n], Y[:, n], lower=False)
        C[:, n - 1 :] = Y[:, n:]
        return CompanionForm(C, reduced.Q @ Y[:, :n])
