"""Chapter 9: functions of matrices."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

import precisionlab as pl
from precisionlab import gallery, linalg, measure

from worked_examples.quantities import RESTORED, Quantities, Quantity, example, read

WIDE = "mp:bits=200"


@example("9.1.3 A nearly defective matrix, diagonalized")
def diagonalized() -> Quantities:
    text = "1.00001 1; 0 .99999"
    F = linalg.expm(read(text, WIDE))
    yield Quantity("exp A", "2.718309 2.718282; 0 2.718255", F)
    X = linalg.eig(read(text, WIDE)).vectors
    yield Quantity("κ₂(X)", "1.0e5", measure.cond(X))
    note = "the printed X is not a matrix of eigenvectors"
    yield Quantity("x₂₂", "1.99998", -X[1, 1] / X[0, 1], "2.0000e-5", note)
    short = linalg.expm(read(text, "fp32"), "diagonalization")
    note = "printed as 2.750000 for 2.718282; the wrong digits depend on the format"
    yield Quantity("the error in f₁₂ at u ≈ 1e-7", "~.03", abs(short.to(WIDE) - F)[0, 1], note=note)


@example("9.2.2 The Jordan and Schur bounds")
def bounds() -> Quantities:
    A = read("-.01 1 1; 0 0 1; 0 0 .01", WIDE)
    error = linalg.expm(A) - linalg.expm(A, "taylor", degree=2)
    yield Quantity("‖f(A) - g(A)‖₂", "~1e-5", linalg.norm(error, 2))
    yield Quantity("the same, recomputed", "3.007e-5", linalg.norm(error, 2))

    def remainder(z: Any, order: int = 0) -> Any:
        return np.exp(z) - sum(z**k / math.factorial(k) for k in range(3 - order))

    unit_columns, J = linalg.eig(A).vectors, A * pl.eye(3, WIDE)
    for scaling, X, cond, bound in [
        ("unit diagonal", unit_columns / unit_columns.diagonal(), "2.50e7", "4.18"),
        ("unit columns", unit_columns, "2.12e4", "3.5e-3"),
    ]:
        note = "recomputed; the printed orders, 1e7 and 1, hold only for the unit diagonal"
        yield Quantity(f"κ₂(X), {scaling}", cond, measure.cond(X), note=note)
        jordan = linalg.funm_jordan_bound(X, J, remainder)
        yield Quantity(f"Jordan bound, {scaling}", bound, jordan, note=note)
    schur = linalg.funm_schur_bound(A, [remainder(A[2, 2], r) for r in range(3)])
    yield Quantity("Schur bound", "5.1e-3", schur, note="recomputed; printed as of order 1e-2")


@example("9.2.3 Cancellation in the Taylor series")
def cancellation() -> Quantities:
    text = "-49 24; -64 31"
    F = linalg.expm(read(text, WIDE))
    printed, corrected = (
        "-.735759 .0551819; -1.471518 1.103638",
        "-.735759 .551819; -1.471518 1.103638",
    )
    yield Quantity("exp A", printed, F, corrected, "a slipped decimal point")
    yield Quantity(
        "the sum to degree 59 on a System/360",
        "-22.25880 -1.4322766; -61.49931 -3.474280",
        linalg.expm(read(text, "ibm32"), "taylor", degree=59),
        "-22.25880 -1.432766; -61.42931 -3.742802",
        "three slipped digits",
    )
    truncation = linalg.norm(linalg.expm(read(text, WIDE), "taylor", degree=59) - F, 2)
    yield Quantity("its truncation error", "3.5e-8", truncation, note="recomputed")


@example("9.2.4 Counts of matrix products")
def product_counts() -> Quantities:
    A = gallery.randn(40, seed=0) / 16

    def products(work: Callable[[], Any]) -> Fraction:
        with pl.count_operations() as counts:
            work()
        return Fraction(counts.operations["multiply"], len(A) ** 3)

    nested = products(lambda: linalg.polyvalm(np.arange(1, 11), A, "paterson-stockmeyer"))
    yield Quantity("a polynomial of degree 9", "4", int(nested))
    yield Quantity("A¹³", "5", int(products(lambda: linalg.matrix_power(A, 13))))
    pair = products(lambda: linalg.expm(A, "pade", degree=8)) - products(lambda: linalg.solve(A, A))
    yield Quantity("the Padé pair of degree 8", "5", int(pair))


@example("9.3.3 The hump")
def hump() -> Quantities:
    A = read("-1 1000; 0 -1", "fp64")
    abscissa = linalg.pseudospectral_abscissa(A, ".01")
    yield Quantity("α_ε/ε at ε = .01", "216.", abscissa * 100, note=RESTORED)
    peak = max(linalg.norm(linalg.expm(A * Fraction(k, 8)), 2) for k in range(17))
    yield Quantity(
        "the peak of ‖exp(At)‖₂", "367.88", peak, note="recomputed; drawn a little over 350"
    )


@example("9.4.2 The principal square root")
def square_root() -> Quantities:
    yield Quantity("√A", "2 2; 0 3", linalg.sqrtm(read("4 10; 0 9", "fp16")), note=RESTORED)


@example("9.4.4 The (3, 3) Padé approximant of the logarithm")
def logarithm() -> Quantities:
    """At a nilpotent N = A - I, the first row of D·r(A) lists the numerator's coefficients."""
    N = gallery.jordan_block(7, "exact", eigenvalue=0)
    numerator = linalg.polyvalm([3, 36, 90, 60], N) @ linalg.logm(N + pl.eye(7, "exact"), "pade")
    yield Quantity("N, for the printed D", "0 60 60 11 0 0 0", numerator[0])
