"""What every compactly stored orthogonal or unitary matrix can do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from precisionlab.arrays import Array, like
from precisionlab.arrays.checks import first_in_range, right_hand_side, stop_on_overflow
from precisionlab.arrays.matrices import identity_columns
from precisionlab.arrays.scaling import leading_exponents
from precisionlab.linalg.orthogonal.number_formats import is_tapered
from precisionlab.options import check_choice, check_count

Other = TypeVar("Other")


def with_scaled_columns(
    work: Callable[[Array], tuple[Other, Array]], A: Array, task: str
) -> tuple[Other, Array]:
    """Let `work` turn a copy of A into (Q, QᴴA), with each column scaled into range meanwhile.

    Small columns are raised to order 1, which loses nothing. Large ones are lowered only after an
    overflow, since their small entries may underflow; a posit has most digits near 1.
    """

    def scaled_by(exponents: Any) -> tuple[Other, Array]:
        with stop_on_overflow(f"{task} in {A.arithmetic}") as check:
            Q, R = work(A.scalb(-exponents))
            R = R.scalb(np.minimum(exponents, 0))
            for j in np.flatnonzero(exponents > 0).tolist():
                check(None)
                R[:, j] = R[:, j].scalb(exponents[j])
                check(j)
        return Q, R

    exponents = leading_exponents(A, 0)[0]
    if is_tapered(A):
        return scaled_by(exponents)
    return first_in_range(scaled_by, [np.minimum(exponents, 0), exponents])


class Transformation(ABC):
    """An m×m orthogonal or unitary matrix Q that is applied without being formed."""

    @abstractmethod
    def _template(self) -> Array:
        """Return any array of length m in Q's arithmetic and field."""

    @abstractmethod
    def _multiply(self, C: Array, adjoint: bool) -> None:
        """Overwrite a matrix with Q·C or Qᴴ·C."""

    def apply(self, C: Any, *, side: str = "left", adjoint: bool = False) -> Array:
        """Return Q·C, or C·Q for ``side="right"``. `adjoint` puts Qᴴ in place of Q.

        C is a vector or a matrix. The result is the exact product with C + E, where ‖E‖ is a modest
        multiple of u·‖C‖ (Golub and Van Loan, (5.1.11)). Raises Breakdown on overflow.

        Examples
        --------
        >>> P = pl.linalg.householder(pl.array([3, 4], "exact"))
        >>> print(P.apply([3, 4]), P.apply([[5, 0]], side="right"))
        [-5  0] [[-3 -4]]
        """
        check_choice("side", side, ("left", "right"))
        template = self._template()
        with stop_on_overflow("rounding the operand"):
            C = like(template, C)
        if C.ndim not in (1, 2) or C.shape[0 if side == "left" else -1] != len(template):
            raise ValueError(
                f"cannot apply a matrix of order {len(template)} to shape {C.shape} from the {side}"
            )
        if side == "right":
            return self.apply(C.conj().T, adjoint=not adjoint).conj().T

        def multiply(B: Array) -> tuple[None, Array]:
            self._multiply(B, adjoint)
            return None, B

        B = right_hand_side(template, C if C.ndim == 2 else C[:, None])
        _, product = with_scaled_columns(multiply, B, "an orthogonal update")
        return product if C.ndim == 2 else product[:, 0]

    def matrix(self, columns: int | None = None) -> Array:
        """Form Q, or only its first `columns` columns.

        Examples
        --------
        >>> print(pl.linalg.householder(pl.array([1, 2, 2], "exact")).matrix(2))
        [[-1/3 -2/3]
         [-2/3  2/3]
         [-2/3 -1/3]]
        """
        return self.apply(self._identity(columns))

    def _identity(self, columns: int | None) -> Array:
        template = self._template()
        m = len(template)
        if columns is not None and check_count("columns", columns) > m:
            raise ValueError(f"a matrix of order {m} does not have {columns} columns")
        return identity_columns(template, m if columns is None else columns)
