"""Products of tensors. Nothing is conjugated, and each sum is a product of unfoldings."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np

from precisionlab.arrays import Array, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.options import check_choice
from precisionlab.tensor.checks import check_tensor, modes_of, operands
from precisionlab.tensor.unfoldings import fold, unfold

Term: TypeAlias = tuple[str, Array]  # a tensor, with a letter for each mode


def outer(A: Array, *others: Any) -> Array:
    """Return the outer product A ∘ B ∘ ⋯, left to right. That of vectors is a rank-1 tensor.

    References
    ----------
    Golub and Van Loan, section 12.4.7.

    Examples
    --------
    >>> print(pl.tensor.outer(pl.array([1, 2]), [1, 10], [3])[:, :, 0])
    [[ 3 30]
     [ 6 60]]
    """
    check_tensor(A)
    with stop_on_overflow("an outer product"):
        return reduce(lambda X, Y: X[..., *[None] * Y.ndim] * Y, operands(A, others), A.copy())


def tensordot(A: Array, B: Any, axes: Any = 2) -> Array:
    """Sum products over the modes `axes`, which are given as in `numpy.tensordot`.

    The error is that of the one matrix product: N·u times the same contraction of |A| and |B|, for
    sums of N terms. Overflow raises Breakdown.

    References
    ----------
    Golub and Van Loan, section 12.4.9.

    Examples
    --------
    >>> print(pl.tensor.tensordot(pl.ones((2, 3, 4)), np.ones((4, 3)), ([1, 2], [1, 0])))
    [12 12]
    """
    check_tensor(A)
    with stop_on_overflow("a contraction"):
        (B,) = operands(A, [B])
        first, second = (range(-axes, 0), range(axes)) if isinstance(axes, int) else axes
        first, second = modes_of(first, A.ndim), modes_of(second, B.ndim)
        if [A.shape[k] for k in first] != [B.shape[k] for k in second]:
            raise ValueError(f"modes {first} of shape {A.shape} do not fit {second} of {B.shape}")
        shape = [*np.delete(A.shape, first), *np.delete(B.shape, second)]
        return (unfold(A, first).T @ unfold(B, second)).reshape(shape, order="F")


def mode_product(A: Array, M: Any, mode: int) -> Array:
    """Return A ×ₖ M, in which the matrix M has multiplied each fiber of mode k.

    References
    ----------
    Golub and Van Loan, (12.4.14). Two in one mode, by F and then G, are one by GF.

    Examples
    --------
    >>> print(pl.tensor.mode_product(pl.ones((1, 2, 2)), [[1, 2]], 2))
    [[[3]
      [3]]]
    """
    check_tensor(A)
    (mode,) = modes_of(mode, A.ndim)
    with stop_on_overflow("a modal product"):
        (M,) = operands(A, [M])
        if M.shape[1:] != (A.shape[mode],):
            raise ValueError(f"shape {M.shape} does not fit mode {mode} of shape {A.shape}")
        return fold(M @ unfold(A, mode), (*A.shape[:mode], len(M), *A.shape[mode + 1 :]), mode)


def multilinear_product(A: Array, matrices: Sequence[Any]) -> Array:
    """Return A ×₀ M₀ ×₁ M₁ ⋯, in that order. None in place of a matrix leaves its mode alone.

    References
    ----------
    Golub and Van Loan, (12.4.18).

    Examples
    --------
    >>> print(pl.tensor.multilinear_product(pl.ones((2, 2, 2)), [[[1, 2]], None, [[1, 1]]]).ravel())
    [6 6]
    """
    check_tensor(A)
    if len(matrices) != A.ndim:
        raise ValueError(f"expected a matrix or None for {A.ndim} modes, not for {len(matrices)}")
    A = A.copy()
    for mode, M in enumerate(matrices):
        A = A if M is None else mode_product(A, M, mode)
    return A


def contract(subscripts: str, A: Array, *others: Any, method: str = "pairwise") -> Array:
    """Contract a network of tensors, written as for `numpy.einsum`, such as "ij,jk,kl->il".

    Each letter joins two tensors, or one tensor and the result.

    Parameters
    ----------
    method
        "pairwise" contracts two tensors at a time, the cheapest joined pair first. "direct" stores
        no such factors, and sums all the products for each entry. For the book's four tensors of
        order 4 they take O(N⁶) and O(N¹⁰) operations.

    References
    ----------
    Golub and Van Loan, section 12.4.12.

    Examples
    --------
    >>> print(pl.tensor.contract("i,ij,jk->k", pl.array([1, 2]), np.eye(2), [[1], [10]]))
    [21]
    """
    check_tensor(A)
    check_choice("method", method, ("pairwise", "direct"))
    with stop_on_overflow("a contraction"):
        terms, result, sizes = _network(subscripts, [A, *operands(A, others)])
        return (_pairwise if method == "pairwise" else _direct)(terms, result, sizes)


def _network(subscripts: str, tensors: list[Array]) -> tuple[list[Term], str, dict[str, int]]:
    match = re.fullmatch(r"([a-zA-Z,]*)->([a-zA-Z]*)", "".join(subscripts.split()))
    if not match:
        raise ValueError(f"expected subscripts such as 'ij,jk->ik', not {subscripts!r}")
    names, result = match[1].split(","), match[2]
    if list(map(len, names)) != [T.ndim for T in tensors]:
        raise ValueError(f"{subscripts!r} does not fit shapes {[T.shape for T in tensors]}")
    counts = Counter("".join(names) + result)
    if set(counts.values()) - {2} or any(len(set(x)) < len(x) for x in [*names, result]):
        raise ValueError(f"each letter of {subscripts!r} must be in just two of its terms")
    terms, sizes = list(zip(names, tensors, strict=True)), dict[str, int]()
    for letters, T in terms:
        for letter, size in zip(letters, T.shape, strict=True):
            if sizes.setdefault(letter, size) != size:
                raise ValueError(f"index {letter} has the lengths {sizes[letter]} and {size}")
    return terms, result, sizes


def _pairwise(terms: list[Term], result: str, sizes: dict[str, int]) -> Array:
    def cost(pair: tuple[int, int]) -> tuple[bool, int]:
        first, second = (set(terms[i][0]) for i in pair)
        return not first & second, math.prod(sizes[letter] for letter in first | second)

    while len(terms) > 1:
        i, j = min(combinations(range(len(terms)), 2), key=cost)
        (second, B), (first, A) = terms.pop(j), terms[i]
        shared = [letter for letter in first if letter in second]
        axes = [[letters.index(letter) for letter in shared] for letters in (first, second)]
        terms[i] = "".join(x for x in first + second if x not in shared), tensordot(A, B, axes)
    letters, T = terms[0]
    return T.transpose([letters.index(letter) for letter in result]).copy()


def _direct(terms: list[Term], result: str, sizes: dict[str, int]) -> Array:
    every = [*result, *(letter for letter in sizes if letter not in result)]
    views = []
    for letters, T in terms:
        T = T.transpose([letters.index(letter) for letter in every if letter in letters])
        views.append(T.reshape([sizes[letter] if letter in letters else 1 for letter in every]))
    field = max(views, key=lambda T: T.is_complex)
    S = zeros_like(field, shape=[sizes[letter] for letter in result])
    for index in np.ndindex(S.shape):
        slices = (T[tuple(i % n for i, n in zip(index, T.shape, strict=False))] for T in views)
        S[index] = reduce(lambda X, Y: X * Y, slices).sum()
    return S
