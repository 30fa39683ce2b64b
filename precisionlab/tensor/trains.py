"""Tensor trains."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from typing import Any

from precisionlab.arrays import Array
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.tensor.checks import check_tensor, checked_ranks, normalized
from precisionlab.tensor.contractions import tensordot
from precisionlab.tensor.truncation import allowance, kept_rank


@dataclass(frozen=True, eq=False)
class TensorTrain:
    """The tensor with entries cores[0][:, i₀] @ cores[1][:, i₁] @ ⋯ (the book's (12.5.25)).

    Each core has order 3, so the first begins and the last ends with a mode of length 1.

    Examples
    --------
    >>> train = pl.tensor.TensorTrain([pl.array([[[1], [2]]])] * 50)
    >>> print(train.entry([1] * 10 + [0] * 40))
    1024
    """

    cores: Sequence[Array]

    def __post_init__(self) -> None:
        object.__setattr__(self, "cores", tuple(self.cores))
        for core in self.cores:
            check_tensor(core)
        shapes = [core.shape for core in self.cores]
        ends = pairwise([(1,), *shapes, (1,)])
        if {len(shape) for shape in shapes} != {3} or any(a[-1] != b[0] for a, b in ends):
            raise ValueError(f"cores of shapes {shapes} do not link into a train")

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(core.shape[1] for core in self.cores)

    @property
    def ranks(self) -> tuple[int, ...]:
        """The length of each link between two cores."""
        return tuple(len(core) for core in self.cores[1:])

    def entry(self, index: Sequence[int]) -> Array:
        """Return one entry, in O(d·r²) operations."""
        if len(index) != len(self.cores):
            raise ValueError(f"expected {len(self.cores)} indices, not {len(index)}")
        with stop_on_overflow("an entry of a tensor train"):
            matrices = (core[:, i] for core, i in zip(self.cores, index, strict=True))
            return reduce(lambda X, Y: X @ Y, matrices)[0, 0]

    def to_dense(self) -> Array:
        """Return the tensor in full."""
        return reduce(lambda X, Y: tensordot(X, Y, 1), self.cores).reshape(self.shape).copy()


def tensor_train(
    A: Array, ranks: Any = None, *, rtol: float | Fraction | None = None
) -> TensorTrain:
    """Factor a tensor of order d as a train, by d - 1 SVDs.

    The squared error in the Frobenius norm is the sum of the squares of the singular values that
    are dropped, and roundoff adds a modest multiple of u·‖A‖_F.

    Parameters
    ----------
    ranks
        The greatest length for each of the d - 1 links, or one number for all.
    rtol
        Keep only as much as a truncation error of rtol·‖A‖_F needs.

    References
    ----------
    Golub and Van Loan, (12.5.29). Oseledets, SIAM J. Sci. Comput. 33 (2011).

    Examples
    --------
    >>> sums = pl.array(np.indices((3, 3, 3, 3)).sum(axis=0), "fp32")
    >>> pl.tensor.tensor_train(sums).ranks, pl.tensor.tensor_train(sums, rtol=1e-5).ranks
    ((3, 9, 3), (2, 2, 2))
    """
    A, exponent = normalized(A)
    with stop_on_overflow("the tensor-train SVD"):
        allowed, cores, M = allowance(A, rtol, A.ndim - 1), [], A.reshape(1, -1)
        for n, limit in zip(A.shape, checked_ranks(ranks, A.ndim - 1), strict=False):
            form = svd(M.reshape(len(M) * n, -1))
            r = kept_rank(form.s, limit, allowed)
            cores.append(form.U[:, :r].reshape(len(M), n, r))
            M = form.s[:r, None] * form.Vh[:r]
        last = M.scalb(exponent)[:, :, None]
    return TensorTrain([*cores, last])
