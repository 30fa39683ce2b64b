"""Orthogonal symplectic reductions of real vectors, and of Hamiltonian matrices' squares."""

from __future__ import annotations

from dataclasses import dataclass

from precisionlab.arrays import Array, block, eye, max_abs, sqrt, triu, zeros_like
from precisionlab.arrays.checks import check_array, check_finite, check_matrix, stop_on_overflow
from precisionlab.arrays.matrices import as_complex
from precisionlab.arrays.rotations import rotate
from precisionlab.arrays.scaling import split_exponent
from precisionlab.linalg.eigen.general.schur_form import schur
from precisionlab.linalg.orthogonal.reflectors import Reflector, reflector
from precisionlab.linalg.orthogonal.rotations import plane_rotation
from precisionlab.linalg.symmetric.hermitian import roundoff_level


@dataclass(frozen=True, eq=False)
class SymplecticReduction:
    """Qᵀx ≈ alpha·e₁, where Q = [Q₁ Q₂; -Q₂ Q₁] is orthogonal and symplectic."""

    Q: Array
    alpha: Array


@dataclass(frozen=True, eq=False)
class SkewHamiltonianSchur:
    """N ≈ Q·T·Qᵀ, with Q orthogonal and symplectic, and T = [S R; 0 Sᵀ].

    S is in real Schur form and R is skew. `values` are the eigenvalues of S; N has each twice.
    """

    T: Array
    Q: Array
    values: Array


class _Sequence:
    """The Householder, Givens and Householder transformations that reduce [upper; lower]."""

    def __init__(self, upper: Array, lower: Array) -> None:
        upper = upper.copy()
        self._first = reflector(lower.copy())
        self._first._left(upper)
        self._c, self._s, upper[0] = plane_rotation(upper[0], self._first.alpha)
        self._second = reflector(upper)
        self.alpha = self._second.alpha

    def apply(self, X: Array) -> None:
        """Overwrite X with QᵀX, where Q acts on the trailing rows of each half."""
        n = len(X) // 2
        k = n - len(self._first.v)

        def reflect(P: Reflector) -> None:
            P._left(X[k:n])
            P._left(X[n + k :])

        reflect(self._first)
        rotate(X[k], X[n + k], self._c, self._s)
        reflect(self._second)


def symplectic_reduction(x: Array) -> SymplecticReduction:
    """Find an orthogonal symplectic Q with Qᵀx = αe₁, for a real vector of even length.

    A reflector diag(P, P) reduces the lower half to one entry, a rotation moves that to the upper
    half, and a second reflector reduces the upper half. Q has its block structure exactly. It is
    orthogonal, and x ≈ αQe₁, to a modest multiple of u.

    Raises
    ------
    Breakdown
        If ‖x‖ overflows.

    References
    ----------
    Golub and Van Loan, section 7.8.1.

    Examples
    --------
    >>> print(pl.linalg.symplectic_reduction(pl.array([3, 4], "exact")).Q)
    [[ 3/5 -4/5]
     [ 4/5  3/5]]
    """
    check_array(x)
    if x.ndim != 1:
        raise ValueError(f"expected a vector, not an array of shape {x.shape}")
    check_finite("the vector", x)
    n, (x, exponent) = _half_order(x), split_exponent(x)
    top = eye((n, 2 * n), x.arithmetic)
    if not n:
        return SymplecticReduction(top, zeros_like(x, shape=()))
    with stop_on_overflow("a symplectic reduction"):
        sequence = _Sequence(x[:n], x[n:])
        sequence.apply(top.T)
        return SymplecticReduction(
            _symplectic(top[:, :n], top[:, n:]), sequence.alpha.scalb(exponent)
        )


def skew_hamiltonian_schur(N: Array) -> SkewHamiltonianSchur:
    """Compute the real skew-Hamiltonian Schur form of N = [A G; F Aᵀ], with F and G skew.

    The square of a Hamiltonian matrix is such a matrix. Symplectic reductions of its columns make
    F zero and A Hessenberg, and the QR algorithm then works on a matrix of half the order. T is
    exact for a matrix within a modest multiple of u‖N‖, and T and Q have their structure exactly.

    Raises
    ------
    Breakdown
        If the QR iteration does not converge, and on overflow.

    References
    ----------
    Golub and Van Loan, (7.8.4).

    Examples
    --------
    >>> M = pl.array([[1, 2], [4, -1]], "fp16")
    >>> print(pl.linalg.skew_hamiltonian_schur(M @ M).values)
    [9]
    """
    N, exponent = _structured(N, "skew-Hamiltonian", sign=-1)
    with stop_on_overflow("the skew-Hamiltonian Schur form"):
        form = _schur(N)
        return SkewHamiltonianSchur(form.T.scalb(exponent), form.Q, form.values.scalb(exponent))


def eigvals_hamiltonian(M: Array) -> Array:
    """Return the eigenvalues of a real M = [A G; F -Aᵀ], with F and G symmetric, through M².

    The first n have no positive real part, and the other n are exactly their negatives. Squaring
    spoils the small ones: a well conditioned λ has an error of about min(u‖M‖²/|λ|, √u·‖M‖),
    where `eig` would commit u‖M‖ and lose the pairing.

    Raises
    ------
    Breakdown
        If the QR iteration does not converge, and on overflow.

    References
    ----------
    Golub and Van Loan, section 7.8.1.

    Examples
    --------
    >>> print(pl.linalg.eigvals_hamiltonian(pl.array([[1, 2], [4, -1]], "fp16")))
    [-3  3]
    """
    M, exponent = _structured(M, "Hamiltonian", sign=1)
    with stop_on_overflow("the eigenvalues of a Hamiltonian matrix"):
        squares = _schur(M @ M).values
        if not squares.is_complex and (squares < 0).any():
            squares = as_complex(squares)
        roots = sqrt(squares).scalb(exponent)
    return block([-roots, roots])


def _schur(N: Array) -> SkewHamiltonianSchur:
    """Return the form of the skew-Hamiltonian matrix that A and the triangles of F and G define."""
    n = len(N) // 2
    A = N[:n, :n]
    N = block([[A, _skew(N[:n, n:])], [_skew(N[n:, :n]), A.T]])
    top = eye((n, 2 * n), N.arithmetic)
    for k in range(n - 1):
        sequence = _Sequence(N[k + 1 : n, k], N[n + k + 1 :, k])
        for X in (N, N.T, top.T):
            sequence.apply(X)
        N[k + 1, k], N[k + 2 :, k] = sequence.alpha, 0
    form = schur(N[:n, :n])
    S, U = form.T, form.Z
    T = block([[S, _skew(U.T @ N[:n, n:] @ U)], [zeros_like(S), S.T]])
    return SkewHamiltonianSchur(T, _symplectic(top[:, :n] @ U, top[:, n:] @ U), form.values)


def _skew(X: Array) -> Array:
    upper = triu(X, 1)
    return upper - upper.T


def _symplectic(Q1: Array, Q2: Array) -> Array:
    return block([[Q1, Q2], [-Q2, Q1]])


def _half_order(X: Array) -> int:
    if X.is_complex:
        raise TypeError("orthogonal symplectic transformations need real input")
    if len(X) % 2:
        raise ValueError(f"expected an even order, not {len(X)}")
    return len(X) // 2


def _structured(M: Array, name: str, *, sign: int) -> tuple[Array, int]:
    """Check that (JM)ᵀ = sign·JM but for roundoff, and return M split from its exponent."""
    check_matrix(M, square=True)
    n, (M, exponent) = _half_order(M), split_exponent(M)
    JM = block([[M[n:]], [-M[:n]]])
    if max_abs(JM.T - sign * JM) > max_abs(M) * (2 * roundoff_level(M)):
        raise ValueError(f"the matrix is not {name}")
    return M, exponent
