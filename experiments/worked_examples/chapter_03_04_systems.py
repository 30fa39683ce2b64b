"""Chapters 3 and 4: linear systems."""

import numpy as np

import precisionlab as pl
from precisionlab import gallery, linalg, measure

from worked_examples.quantities import RESTORED, Quantities, Quantity, digits, example, read


@example("3.1.3 Forward substitution")
def substitution() -> Quantities:
    x = linalg.solve_triangular(read("2 0 0; 1 5 0; 7 9 8"), [6, 2, 5], lower=True)
    yield Quantity("x₁", "3", x[0], note=RESTORED)


@example("3.2 LU factorization")
def elimination() -> Quantities:
    first = linalg.lu(read("3 5; 6 7"), "none")
    y = linalg.solve_triangular(first.L, [9, 4], lower=True)
    yield Quantity("the reduced second equation", "-3 -14", [first.U[1, 1], y[1]])
    C = read("1 4 7; 2 5 8; 3 6 10")
    transformed, factors = linalg.outer_update(C, -read("0 1 -1"), C[0]), linalg.lu(C, "none")
    yield Quantity("a Gauss transformation", "1 4 7; 1 1 1; 4 10 17", transformed)
    yield Quantity("L", "1 0 0; 2 1 0; 3 2 1", factors.L)
    yield Quantity("U", "1 4 7; 0 -3 -6; 0 0 1", factors.U)
    try:
        linalg.lu(read("1 2 3; 2 4 7; 3 5 3"), "none")
        outcome = pl.Status.ok
    except pl.Breakdown as failure:
        outcome = failure.status
    yield Quantity("a singular leading submatrix", "breakdown", str(outcome))
    for shape, A, L, U in [
        ("tall", "1 2; 3 4; 5 6", "1 0; 3 1; 5 2", "1 2; 0 -2"),
        ("wide", "1 2 3; 4 5 6", "1 0; 4 1", "1 2 3; 0 -3 -6"),
    ]:
        factors = linalg.lu(read(A), "none")
        yield Quantity(f"L of a {shape} matrix", L, factors.L, note=RESTORED)
        yield Quantity(f"U of a {shape} matrix", U, factors.U, note=RESTORED)


@example("3.3.2 A small pivot")
def small_pivot() -> Quantities:
    factors = linalg.lu(read(".001 1; 1 2", digits(3)), "none")
    note = "the printed value needs two digits, or no guard digit"
    yield Quantity("l₂₁", "1000", factors.L[1, 0])
    yield Quantity("u₂₂", "-1000", factors.U[1, 1], "-998", note)
    yield Quantity("x", "0 1", factors.solve([1, 3]), "1.00 .999", note)


@example("3.4 Pivoting")
def pivoting() -> Quantities:
    for rule, printed in [("none", "10000 -9999"), ("partial", ".0001 .9999")]:
        factors = linalg.lu(read(".0001 1; 1 1"), rule)
        yield Quantity(f"l₂₁ and u₂₂, pivoting {rule}", printed, [factors.L[1, 0], factors.U[1, 1]])
    factors = linalg.lu(read("3 17 10; 2 4 -2; 6 18 -12"))
    yield Quantity("row order", "3 1 2", factors.rows + 1, note="printed as piv = (3, 3)")
    yield Quantity("L", "1 0 0; 1/2 1 0; 1/3 -1/4 1", factors.L)
    yield Quantity("U", "6 18 -12; 0 8 16; 0 0 6", factors.U)
    growth = linalg.lu(gallery.wilkinson_growth(20)).growth_factor
    yield Quantity("worst growth", "524288", growth, note="2^(n-1) at n = 20")
    A = read("24 36 13 61; 42 67 72 50; 38 11 36 43; 52 37 48 16")
    yield Quantity("complete pivot", "72", linalg.lu(A, "complete").U[0, 0])
    yield Quantity("rook pivot", "52", linalg.lu(A, "rook").U[0, 0], note="or 61, or 72")


@example("3.4.3 The small pivot, exchanged")
def small_pivot_exchanged() -> Quantities:
    factors = linalg.lu(read(".001 1; 1 2", digits(3)))
    yield Quantity("l₂₁", ".001", factors.L[1, 0])
    yield Quantity("u₂₂", "1.00", factors.U[1, 1], ".998")
    yield Quantity("x", "1.00 .996", factors.solve([1, 3]), "1.00 .999")


@example("3.5.1 Residual and accuracy")
def residual_and_accuracy() -> Quantities:
    A, b = read(".986 .579; .409 .237"), read(".235 .107")
    yield Quantity("κ∞", "7.0e2", measure.cond(A, np.inf))
    yield Quantity("x", "2 -3", linalg.solve(A, b))
    for t, solution, error, residual in [  # each as printed, then as corrected
        (3, ["2.11 -3.17"], ["5e-2", "5.67e-2"], ["2.0e-3"]),
        (4, ["1.986 -2.975"], ["8e-3"], ["1.5e-4", "1.44e-4"]),
        (5, ["2.0019 -3.0032"], ["1e-3"], ["2.1e-6", "4.38e-6"]),
        (6, ["2.00025 -3.00094", "2.00025 -3.00044"], ["3e-4", "1.47e-4"], ["4.2e-7", "1.76e-6"]),
    ]:
        x = linalg.solve(A.to(digits(t)), b.to(digits(t))).to("exact")
        r, size, length = (linalg.norm(M, np.inf) for M in (b - A @ x, A, x))
        for name, (printed, *corrected), computed in [
            ("x", solution, x),
            ("error", error, measure.forward_error(A, x, b)),
            ("exact residual", residual, r / (size * length)),
        ]:
            yield Quantity(f"{name} in {t} digits", printed, computed, *corrected)


@example("4.4.3 The Bunch-Parlett threshold")
def bunch_parlett() -> Quantities:
    low, high = 0.0, 1.0
    for _ in range(30):  # for the least diagonal entry that is taken as a 1×1 pivot
        a = (low + high) / 2
        D = linalg.ldl(pl.array([[a, 1], [1, 0]]), "bunch-parlett").D
        low, high = (a, high) if D[1, 0] else (low, a)
    yield Quantity("α", ".64039", high, note="printed as (1 + √17)/8")


@example("4.8.3 Second differences")
def second_differences() -> Quantities:
    for boundary, n, printed in [
        ("dirichlet", 4, "2 -1 0 0; 0 0 -1 2"),
        ("mixed", 5, "2 -1 0 0 0; 0 0 0 -2 2"),
        ("neumann", 6, "2 -2 0 0 0 0; 0 0 0 0 -2 2"),
        ("periodic", 5, "2 -1 0 0 -1; -1 0 0 -1 2"),
    ]:
        T = gallery.second_difference(n, boundary=boundary)
        yield Quantity(f"first and last rows, {boundary}", printed, T[[0, -1]])
