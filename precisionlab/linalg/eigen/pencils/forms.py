"""Hessenberg-triangular form, the QZ step, and the generalized Schur form."""

from __future__ import annotations

from precisionlab.arrays import Array, tril
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.matrices import as_complex
from precisionlab.linalg.eigen.pencils.common import matching
from precisionlab.linalg.eigen.pencils.iteration import Triangularized, iterate
from precisionlab.linalg.eigen.pencils.pencil import Pencil
from precisionlab.linalg.eigen.pencils.results import GeneralizedSchur, HessenbergTriangular
from precisionlab.linalg.eigen.pencils.shifts import Corner, first_column
from precisionlab.linalg.systems.triangular import check_pivots
from precisionlab.options import check_choice


def hessenberg_triangular(A: Array, B: Array) -> HessenbergTriangular:
    """Reduce a pencil to QᴴAZ = H, upper Hessenberg, and QᴴBZ = T, upper triangular.

    Reflectors make B triangular. Then rotations of rows zero A, and rotations of columns keep B
    triangular. H and T are exact for matrices within a modest multiple of u‖A‖ and u‖B‖.

    Raises
    ------
    Breakdown
        If H or T overflows.

    References
    ----------
    Golub and Van Loan, Algorithm 7.7.1.

    Examples
    --------
    >>> A = pl.array([[1, 2, 3], [3, 1, 0], [4, 0, 1]], "exact")
    >>> print(pl.linalg.hessenberg_triangular(A, pl.eye(3, "exact")).H[:, 0])
    [1 5 0]
    """
    pencil = Pencil.of(*matching(A, B))
    with stop_on_overflow("the Hessenberg-triangular reduction"):
        pencil.reduce()
        return HessenbergTriangular(*pencil.factors())


def qz_step(H: Array, T: Array) -> HessenbergTriangular:
    """Take one double-shift QZ step on an upper Hessenberg H and an upper triangular T.

    In effect it is a Francis step on HT⁻¹, whose shifts are the eigenvalues of the trailing 2×2
    pencil. The bulge is chased by pairs of rotations in place of the book's reflectors, which
    changes only signs. A pencil of order under 3 comes back as it is. The backward errors are
    modest multiples of u‖H‖ and u‖T‖, however ill conditioned T is.

    Raises
    ------
    Breakdown
        For a zero on the diagonal of T, which `qz` would deflate first, and on overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 7.7.2.

    Examples
    --------
    >>> H = pl.array([[9, 1, 1], ["0.01", 2, 1], [0, 1, 1]])
    >>> print(f"{abs(pl.linalg.qz_step(H, pl.eye(3)).H[1, 0]):.0e}")
    6e-07
    """
    H, T = matching(H, T)
    if (tril(H, -2) != 0).any() or (tril(T, -1) != 0).any():
        raise ValueError("H must be upper Hessenberg, and T upper triangular")
    check_pivots(T.diagonal())
    pencil, last = Pencil.of(H, T), len(H) - 1
    with stop_on_overflow("a QZ step"):
        if last > 1:
            shifts = Corner(pencil.A, pencil.B, last - 1).eigenvalues()
            pencil.sweep(0, last, first_column(pencil.A, pencil.B, 0, shifts))
        return HessenbergTriangular(*pencil.factors())


def qz(A: Array, B: Array, *, output: str = "real") -> GeneralizedSchur:
    """Compute the generalized Schur form QᴴAZ = AA, QᴴBZ = BB by the QZ algorithm.

    AA and BB are exact for matrices within a modest multiple of u‖A‖ and u‖B‖, even where B or the
    whole pencil is singular. The diagonal of BB is real and not negative. An entry of it under
    about 2u‖B‖ becomes zero, which is an infinite eigenvalue.

    Parameters
    ----------
    output
        "real" keeps a real pencil real, with a 2×2 block in AA for each complex pair. "complex"
        makes AA triangular. A complex pencil always has the complex form.

    Raises
    ------
    Breakdown
        If the iteration does not converge, or AA or BB overflows.

    References
    ----------
    Golub and Van Loan, Algorithm 7.7.3 and section 7.7.5.

    Examples
    --------
    >>> form = pl.linalg.qz(pl.array([[1, 2], [0, 3]], "fp16"), pl.array([[1, 0], [0, 0]], "fp16"))
    >>> print(form.alpha, form.beta, form.values)
    [1 3] [1 0] [  1 inf]
    """
    check_choice("output", output, ("real", "complex"))
    A, B = matching(A, B)
    pencil = Pencil.of(as_complex(A), as_complex(B)) if output == "complex" else Pencil.of(A, B)
    with stop_on_overflow("the QZ algorithm") as check:
        pencil.reduce()
        iterate(pencil, check)
        spectrum = Triangularized(pencil.without_vectors(), check)
        return GeneralizedSchur(spectrum.alpha, spectrum.beta, *pencil.factors())
