"""Arnoldi and Lanczos spaces with Krylov-Schur, implicit and explicit restarts."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from precisionlab.arrays import Array, block, like, triu
from precisionlab.arrays.matrices import identity_like
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.eigen.general.reordering import reorder_schur
from precisionlab.linalg.eigen.general.schur_form import Schur, schur
from precisionlab.linalg.eigen.general.similarity import Similarity
from precisionlab.linalg.eigen.general.sweeps import chase, first_columns
from precisionlab.linalg.eigen.hermitian.solvers import eigh
from precisionlab.linalg.symmetric.hermitian import mirror_lower
from precisionlab.sparse.eigen.bases import orthogonalize
from precisionlab.sparse.eigen.problem import Problem


class KrylovSchur:
    """AQ = QH + q·bᵀ, orthogonal to the `locked` columns. A restart truncates H's Schur form.

    For a Hermitian A that form is diagonal, and this is thick-restart Lanczos.
    """

    one_at_a_time = False
    Q: Array
    H: Array
    q: Array | None  # None asks for a random vector
    b: Array

    def __init__(self, problem: Problem, ncv: int, locked: Array, start: Array | None) -> None:
        self.problem, self.ncv, self.locked = problem, ncv, locked
        self._empty(start)

    def expand(self) -> Array:
        problem, (n, done), j = self.problem, self.locked.shape, len(self.H)
        m = min(self.ncv, n - done)
        V, H = problem.zeros(n, done + m), problem.zeros(m + 1, m)
        V[:, :done], V[:, done : done + j] = self.locked, self.Q
        H[:j, :j], H[j, :j] = self.H, self.b
        q = problem.fresh(self.locked) if self.q is None else self.q
        while j < m and (not j or (abs(H[j, :j]) > problem.noise).any()):
            V[:, done + j] = q
            h, q, H[j + 1, j] = orthogonalize(problem.apply(q), V[:, : done + j + 1])
            H[: j + 1, j] = h[done:]
            j += 1
        self.Q, self.H, self.q, self.b = V[:, done : done + j], H[:j, :j], q, H[j, :j]
        if not (abs(self.b) > problem.noise).any():
            self.b[...] = 0
        problem.observe(self.H)
        if problem.is_hermitian:
            mirror_lower(self.H)
            pairs = eigh(self.H)
            T = identity_like(self.H) * pairs.values
            self._form = Schur(T, pairs.vectors, pairs.values)
        else:
            self._form = schur(self.H)
        self.values = self._form.values
        self._positions = np.arange(j)  # which of those values each column of the form has now
        return self.values

    def focus(self, chosen: list[int]) -> tuple[list[int], Array]:
        selected = self._with_conjugates(chosen)
        self._focus = self._to_front(selected)
        return np.flatnonzero(selected).tolist(), abs(self.b @ self._focus)

    def lock(self) -> None:
        self.locked = self.problem.orthonormal(block([self.locked, self.Q @ self._focus]))
        self._empty(None)

    def restart(self, ranked: list[int], count: int) -> None:
        while (kept := self._with_conjugates(ranked[:count])).all():
            count -= 1
        self._shrink(kept)

    def _shrink(self, kept: Any) -> None:
        Z = self._to_front(kept)
        self.Q, self.H, self.b = self.Q @ Z, self._form.T[: Z.shape[1], : Z.shape[1]], self.b @ Z

    def _empty(self, start: Array | None) -> None:
        zeros = self.problem.zeros
        self.Q, self.H, self.q, self.b = zeros(self.problem.n, 0), zeros(0, 0), start, zeros(0)

    def _with_conjugates(self, chosen: list[int]) -> Any:
        selected = np.isin(np.arange(len(self.values)), chosen)
        if not self.problem.is_complex:
            first = np.flatnonzero(self.values.imag > 0)
            selected[first] = selected[first + 1] = selected[first] | selected[first + 1]
        return selected

    def _to_front(self, selected: Any) -> Array:
        """Reorder the Schur form, and return the Schur vectors of the selected values."""
        form, leading = self._form, selected[self._positions]
        order = np.argsort(~leading, kind="stable")
        if self.problem.is_hermitian:
            self._form = Schur(form.T[order][:, order], form.Z[:, order], form.values[order])
        else:
            self._form = reorder_schur(form, leading)
        self._positions = self._positions[order]
        return self._form.Z[:, : int(leading.sum())]

    def _filter_values(self, kept: Any) -> list[Array]:
        """Return the unwanted values. In real arithmetic, a complex one stands for its pair."""
        if self.problem.is_complex:
            return list(self.values[~kept])
        return [z if z.imag else z.real for z in self.values[~kept] if z.imag >= 0]


class ImplicitRestart(KrylovSchur):
    """A restart takes a QR step on H for each unwanted Ritz value, and keeps it Hessenberg."""

    def _shrink(self, kept: Any) -> None:
        form, j = Similarity.of(triu(self.H, -1), identity_like(self.H)), int(kept.sum())
        for shift in self._filter_values(kept):
            self._qr_step(form, shift)
        H, Z = form.T, form.Z
        # The book leaves out the first term, which vanishes only for exact shifts.
        r = self.Q @ Z[:, j] * H[j, j - 1] + self.q * (self.b @ Z[:, j - 1])
        self.Q, self.H, self.b = self.Q @ Z[:, :j], H[:j, :j], self.problem.zeros(j)
        _, self.q, self.b[-1] = orthogonalize(r, block([self.locked, self.Q]))

    def _qr_step(self, form: Similarity, shift: Array) -> None:
        """Chase the shift through each unreduced block, since a bulge dies at a zero."""
        H, double = form.T, shift.is_complex and not form.T.is_complex
        shifts = (shift.real, shift.real, shift.imag) if double else (shift, shift, like(H, 0))
        splits = np.flatnonzero(abs(H.diagonal(-1)) <= self.problem.noise / 2) + 1
        H[splits, splits - 1] = 0
        for start, stop in pairwise([0, *splits.tolist(), len(H)]):
            if stop - start > 1 + double:
                corner = slice(start, start + 2 + double)
                column = first_columns(H[corner, corner], shifts, double=double)
                chase(form, start, stop, [entry[0] for entry in column])


class ExplicitRestart(KrylovSchur):
    """A restart begins again from p(A)q₁ = Q·p(H)e₁, where p's roots are the unwanted values.

    One vector cannot hold several eigenvectors to full accuracy, so they are found in turn.
    """

    one_at_a_time = True

    def _shrink(self, kept: Any) -> None:
        H, y = self.H, identity_like(self.H)[0]
        for shift in self._filter_values(kept):
            if shift.is_complex and not H.is_complex:
                z = H @ y - shift.real * y
                y = H @ z - shift.real * z + shift.imag * (shift.imag * y)
            else:
                y = H @ y - shift * y
            y = y.scalb(-leading_exponent(y))
        _, start, remainder = orthogonalize(self.Q @ y, self.locked)
        self._empty(start if remainder else None)
