"""A pencil under unitary equivalence: the moves of which the QZ algorithm is made."""

from __future__ import annotations

from dataclasses import dataclass, replace

from precisionlab.arrays import Array, zeros_like
from precisionlab.arrays.matrices import adjoint, as_complex, identity_like
from precisionlab.arrays.rotations import rotate
from precisionlab.arrays.scaling import split_exponent
from precisionlab.linalg.orthogonal.reflectors import reflector
from precisionlab.linalg.orthogonal.rotations import plane_rotation, unit_phase


@dataclass(frozen=True, eq=False)
class Pencil:
    """Work arrays: Qhᴴ·A·Zᴴ and Qhᴴ·B·Zᴴ, each times base^exponent, stay what they were.

    A and B are the two layers of `both`, so that one rotation serves them. They are scaled to
    entries of order 1.
    """

    both: Array
    Qh: Array
    Z: Array
    exponents: tuple[int, int]

    @classmethod
    def of(cls, A: Array, B: Array, *, vectors: bool = True) -> Pencil:
        both = zeros_like(A, shape=(2, *A.shape))
        (both[0], a), (both[1], b) = split_exponent(A), split_exponent(B)
        pencil = cls(both, identity_like(A), identity_like(A), (a, b))
        return pencil if vectors else pencil.without_vectors()

    @property
    def A(self) -> Array:
        return self.both[0]

    @property
    def B(self) -> Array:
        return self.both[1]

    def without_vectors(self) -> Pencil:
        return replace(self, Qh=self.Qh[:, :0], Z=self.Z[:0])

    def complex_copy(self) -> Pencil:
        return Pencil(
            as_complex(self.both), as_complex(self.Qh), as_complex(self.Z), self.exponents
        )

    def factors(self) -> tuple[Array, Array, Array, Array]:
        """Return A and B at their first scale, Q and Z."""
        a, b = self.exponents
        return self.A.scalb(a), self.B.scalb(b), adjoint(self.Qh), self.Z

    def rotate_rows(self, i: int, c: Array, s: Array, start: int) -> None:
        """Rotate rows i - 1 and i, which are zero before column `start`."""
        rotate(self.both[:, i - 1, start:], self.both[:, i, start:], c, s)
        if self.Qh.size:
            rotate(self.Qh[i - 1], self.Qh[i], c, s)

    def zero_by_rows(self, X: Array, i: int, j: int, start: int) -> None:
        """Zero X[i, j] against the entry above it, where X is A or B."""
        if X[i, j]:
            c, s, r = plane_rotation(X[i - 1, j], X[i, j])
            self.rotate_rows(i, c, s, start)
            X[i - 1, j], X[i, j] = r, 0

    def zero_by_columns(self, X: Array, i: int, j: int, stop: int) -> None:
        """Zero X[i, j] against the entry to its right. Both columns are zero from row `stop` on."""
        if X[i, j]:
            c, s, r = plane_rotation(X[i, j + 1], X[i, j])
            rotate(self.both[:, :stop, j + 1], self.both[:, :stop, j], c, s)
            if self.Z.size:
                rotate(self.Z[:, j + 1], self.Z[:, j], c, s)
            X[i, j + 1], X[i, j] = r, 0

    def reduce(self) -> None:
        """Make B upper triangular, and then A upper Hessenberg."""
        A, B, n = self.A, self.B, len(self.A)
        for j in range(n - 1):
            P = reflector(B[j:, j].copy())
            for X in (B[j:, j + 1 :], A[j:], self.Qh[j:]):
                P._left(X)
            B[j, j], B[j + 1 :, j] = P.alpha, 0
        for j in range(n - 2):
            for i in range(n - 1, j + 1, -1):
                self.zero_by_rows(A, i, j, j)
                self.zero_by_columns(B, i, i - 1, n)

    def sweep(self, first: int, last: int, v: Array) -> None:
        """Chase a bulge down rows first..last, from the first column v of the shift polynomial."""
        A, B, r = self.A, self.B, v[-1]
        for i in range(first + len(v) - 1, first, -1):
            c, s, r = plane_rotation(v[i - first - 1], r)
            self.rotate_rows(i, c, s, first)
            self.zero_by_columns(B, i, i - 1, first + len(v) + 1)
        for j in range(first, last - 1):
            for i in range(min(j + len(v), last), j + 1, -1):
                self.zero_by_rows(A, i, j, j)
                self.zero_by_columns(B, i, i - 1, j + len(v) + 2)

    def deflate_infinite(self, first: int, last: int, k: int) -> None:
        """Chase the zero B[k, k] to an end of rows first..last, and split it off there."""
        A, B = self.A, self.B
        if k == first:
            self.zero_by_rows(A, k + 1, k, k)
            return
        for i in range(k + 1, last + 1):
            self.zero_by_rows(B, i, i, i - 2)
            self.zero_by_columns(A, i, i - 2, i + 1)
        self.zero_by_columns(A, last, last - 1, last + 1)

    def make_beta_real(self, k: int) -> None:
        """Turn column k so that B[k, k] is real and not negative."""
        size, phase = abs(self.B[k, k]), unit_phase(self.B[k, k]).conj()
        if phase != 1:
            self.both[:, : k + 2, k] *= phase
            self.Z[:, k] *= phase
        self.B[k, k] = size
