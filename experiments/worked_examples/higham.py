"""Higham's articles."""

from functools import partial

import numpy as np

import precisionlab as pl
from precisionlab import gallery, linalg, measure

from worked_examples.quantities import Quantities, Quantity, example, read


@example("Higham: LU factorization")
def higham_lu() -> Quantities:
    factors = linalg.lu(read("3 -1 1 1; -1 3 1 -1; -1 -1 3 1; 1 1 1 3"), "none")
    yield Quantity("L", "1 0 0 0; -1/3 1 0 0; -1/3 -1/2 1 0; 1/3 1/2 0 1", factors.L)
    yield Quantity("U", "3 -1 1 1; 0 8/3 4/3 -2/3; 0 0 4 1; 0 0 0 3", factors.U)
    blocks = linalg.block_lu(read("0 1 1 1; -1 1 1 1; -2 3 4 2; -1 2 1 3"), block_size=2)
    yield Quantity("block L", "1 0 0 0; 0 1 0 0; 1 2 1 0; 1 1 0 1", blocks.L)
    yield Quantity("block U", "0 1 1 1; -1 1 1 1; 0 0 1 -1; 0 0 -1 1", blocks.U)


@example("Higham: rank-revealing LU")
def rank_revealing_lu() -> Quantities:
    A = read("1 1 1e-8 0; 1 -1 2 1; 1 0 1.00000001 -1; 1 -1 2 -1", "fp64")
    for rule, printed in [
        ("none", "1.0000 -2.0000 5.0000e-9 -2.0000"),
        ("complete", "2.0000 -2.0000 1.0000 -5.0000e-9"),
    ]:
        yield Quantity(f"diagonal of U, pivoting {rule}", printed, linalg.lu(A, rule).U.diagonal())


@example("Higham: exact inverses")
def exact_inverses() -> Quantities:
    yield Quantity(
        "6 × the inverse second difference",
        "5 4 3 2 1; 4 8 6 4 2; 3 6 9 6 3; 2 4 6 8 4; 1 2 3 4 5",
        6 * linalg.inv(gallery.second_difference(5, "exact")),
    )
    yield Quantity(
        "inverse Vandermonde matrix",
        "1 -25/3 70/3 -80/3 32/3; 0 16 -208/3 96 -128/3; 0 -12 76 -128 64; "
        "0 16/3 -112/3 224/3 -128/3; 0 -1 22/3 -16 32/3",
        linalg.inv_vandermonde(read("0 1/4 1/2 3/4 1")),
    )


@example("Higham: Sherman-Morrison")
def sherman_morrison() -> Quantities:
    T = read("1 -1 -2 -3; 0 1 -4 -5; 0 0 1 -6; 0 0 0 1", "fp64")
    yield Quantity(
        "change of the inverse, entry by entry",
        ".044 .029 .006 .001; .063 .041 .009 .001; .322 .212 .044 .007; 2.258 1.510 .321 .053",
        linalg.inverse_sensitivity(T, "1e-3"),
    )


@example("Higham: the Wilson matrix")
def wilson() -> Quantities:
    W = gallery.wilson(arithmetic="exact")
    factors = linalg.ldl(W, "none")
    yield Quantity("det W", "1", linalg.det(W))
    yield Quantity("W⁻¹", "68 -41 -17 10; -41 25 10 -6; -17 10 5 -3; 10 -6 -3 2", linalg.inv(W))
    yield Quantity("L", "1 0 0 0; 7/5 1 0 0; 6/5 -2 1 0; 1 0 3/2 1", factors.L)
    yield Quantity("D", "5 1/5 2 1/2", factors.D.diagonal())
    yield Quantity("κ₂(W)", "2.98409e3", measure.cond(W))
    for name, printed, A in [
        ("A₀", "3.57924e4", "10 1 4 0; 1 10 5 -1; 4 5 10 7; 0 -1 7 9"),
        ("A₁", "4.80867e4", "1 3 10 10; 3 4 8 9; 10 8 3 9; 10 9 9 3"),
        ("A₂", "7.61190e4", "2 7 10 10; 7 10 10 9; 10 10 10 1; 10 9 1 9"),
        ("A₃", "3.55286e4", "9 1 1 5; 1 10 1 9; 1 1 10 1; 5 9 1 10"),
    ]:
        yield Quantity(f"κ₂({name})", printed, measure.cond(read(A)))


@example("Higham: condition bounds")
def condition_bounds() -> Quantities:
    P = gallery.pascal(5)
    yield Quantity("κ₁(P₅)", "8.52e3", measure.cond(P, 1), "15624", "the printed value is κ₂")
    yield Quantity("κ₂(P₅)", "8.52e3", measure.cond(P))
    bound = partial(linalg.cond_bound, positive_definite=True)
    yield Quantity("bound (4)", "1.22e7", bound(P))
    yield Quantity("bound (5)", "1.22e7", bound(P, method="guggenheimer"))
    yield Quantity("bound (4) after scaling", "4.70e6", bound(P, scale=True))

    # The bounds for Wilson's sets are those of any matrix with determinant 1 and the largest trace
    # or Frobenius norm that entries up to 10 allow.
    s, t = np.sqrt([99, 798])
    C, A = (linalg.kron(pl.eye(2), M) for M in ([[10, s], [s, 10]], [[1, t], [0, 1]]))
    yield Quantity("bound, definite set", "3.99980e4", bound(C))
    note = "the printed value needs a sharper bound on the norm than the article gives"
    yield Quantity("bound, symmetric set", "2.97606e5", linalg.cond_bound(A), "3.20000e5", note)
