"""Chapters 1 and 2: products, norms, conditioning and finite precision."""

import numpy as np

import precisionlab as pl
from precisionlab import gallery, linalg, measure

from worked_examples.quantities import RESTORED, Quantities, Quantity, digits, example, read


@example("1.1 Products")
def products() -> Quantities:
    A, B = read("1 2; 3 4; 5 6"), read("5 6; 7 8")
    yield Quantity("gaxpy", "23 53 83", linalg.gaxpy(A, [7, 8]))
    outer = linalg.outer_update(pl.zeros((3, 2), "exact"), [1, 2, 3], [4, 5])
    yield Quantity("outer product", "4 5; 8 10; 12 15", outer, note=RESTORED)
    yield Quantity("product", "19 22; 43 50", linalg.matmul(A[:2], B), note="printed as sums")


@example("1.2 Structure")
def structure() -> Quantities:
    T = pl.array(np.tri(6).T)
    with pl.count_operations() as counts:
        linalg.matmul(T, T, "triangular")
    flops = sum(counts.operations.values())
    yield Quantity("flops of a triangular product", "112", flops, note="n³/3 + n² + 2n/3 at n = 6")
    columns = [linalg.gaxpy_packed(read("1 2 3 4 5 6"), e) for e in np.eye(3)]
    yield Quantity("the matrix packed as 1, ..., 6", "1 2 3; 2 4 5; 3 5 6", np.stack(columns))
    deck = pl.array(np.arange(1, 13))
    yield Quantity("perfect shuffle", "1 5 9 2 6 10 3 7 11 4 8 12", deck.reshape(3, 4).T.ravel())


@example("1.4 Fast transforms")
def transforms() -> Quantities:
    F, W = pl.fft.fft(pl.eye(4)), pl.fft.haar(pl.eye(4), axis=0)
    yield Quantity("F₄, real part", "1 1 1 1; 1 0 -1 0; 1 -1 1 -1; 1 0 -1 0", F.real)
    yield Quantity("F₄, imaginary part", "0 0 0 0; 0 -1 0 1; 0 0 0 0; 0 1 0 -1", F.imag)
    yield Quantity("W₂", "1 1; 1 -1", pl.fft.haar(pl.eye(2), axis=0))
    yield Quantity("W₄", "1 1 1 0; 1 1 -1 0; 1 -1 0 1; 1 -1 0 -1", W)
    yield Quantity(
        "W₈",
        "1 1 1 0 1 0 0 0; 1 1 1 0 -1 0 0 0; 1 1 -1 0 0 1 0 0; 1 1 -1 0 0 -1 0 0; "
        "1 -1 0 1 0 0 1 0; 1 -1 0 1 0 0 -1 0; 1 -1 0 -1 0 0 0 1; 1 -1 0 -1 0 0 0 -1",
        pl.fft.haar(pl.eye(8), axis=0),
    )


@example("2.2.3 Relative error")
def relative_error() -> Quantities:
    error = measure.relative_error(read("1.235 .05128"), read("1.234 .05674"))
    yield Quantity("relative error", ".0043", error, ".004425")


@example("2.3.1 The largest entry as a norm")
def max_norm() -> Quantities:
    A = pl.ones((2, 2))
    size, product = (linalg.norm(M.ravel(), np.inf) for M in (A, A @ A))
    yield Quantity("‖AB‖ ≤ ‖A‖‖B‖", "False", str(product <= size * size), note=RESTORED)


@example("2.6.3 Determinant and condition")
def determinant_and_condition() -> Quantities:
    B, D = gallery.triw(10, "exact"), pl.eye(10, "exact") / 10
    yield Quantity("det B₁₀", "1", linalg.det(B))
    yield Quantity("κ∞(B₁₀)", "5120", measure.cond(B, np.inf), note="n·2^(n-1)")
    yield Quantity("det D₁₀", "1e-10", linalg.det(D))
    yield Quantity("κ₂(D₁₀)", "1", measure.cond(D))


@example("2.6.4 A perturbation bound")
def perturbation() -> Quantities:
    A, b = read("1 0; 0 1e-6"), read("1 1e-6")
    y, z = (linalg.solve(A, b + change) for change in pl.eye(2, "exact") / 10**6)
    yield Quantity("κ∞", "1e6", measure.cond(A, np.inf), note=RESTORED)
    yield Quantity("y₁ (perhaps misread from the page)", "1.00001", y[0], "1.000001")
    yield Quantity("error when b₁ moves", "1e-6", measure.forward_error(A, y, b))
    yield Quantity("error when b₂ moves", "1", measure.forward_error(A, z, b), note=RESTORED)


@example("2.7.1 A three-digit calculator")
def calculator() -> Quantities:
    a = pl.arithmetic("float:base=10:t=3:emin=-9:emax=9:subnormals=off")
    pi = pl.array(np.pi, a)
    yield Quantity("π", "3.14", pi)
    yield Quantity("its relative error", "~1e-3", measure.relative_error(pi, np.pi))
    yield Quantity("1.23e6 + 4.56e4", "1.28e6", pl.array("1.23e6", a) + "4.56e4")
    yield Quantity("1.23e1 × 4.56e2", "5.61e3", pl.array("1.23e1", a) * "4.56e2")
    with pl.count_operations() as counts:
        pl.array("1.23e4", a) * "4.56e7"
        pl.array("1.23e-2", a) / "4.56e8"
    yield Quantity(
        "overflows and underflows of two more", "1 1", [counts.overflow, counts.underflow]
    )
    yield Quantity("least and greatest", "1.00e-9 9.99e9", [a.min_normal, a.max])
    edges = pl.array([a.min_normal, *(f"1e{e}" for e in range(-8, 10)), np.inf], a)
    x, positive = edges[:-1], 0
    while (inside := x < edges[1:]).any():  # step through every decade at once
        x, positive = x.nextafter(np.inf), positive + int(inside.sum())
    yield Quantity("how many numbers", "34201", 2 * positive + 1)


@example("2.7.2 IEEE arithmetic")
def ieee() -> Quantities:
    double, single = pl.arithmetic("fp64"), pl.arithmetic("fp32")
    powers = pl.array([double.eps, double.u, double.min_normal]).logb()
    yield Quantity("log₂ of epsilon, u and the least normal", "-52 -53 -1022", powers)
    yield Quantity("least normal and greatest", "~1e-308 ~1e308", [double.min_normal, double.max])
    yield Quantity("u, double and single", "~1e-16 ~1e-7", [double.u, single.u])


@example("2.7.4 Three maxims")
def maxims() -> Quantities:
    x, y, z = read("1.24 -1.23 1e-3", digits(3))
    yield Quantity("(x + y) + z", "1.10e-2", (x + y) + z)
    yield Quantity("x + (y + z)", "1.00e-2", x + (y + z))
    h = pl.array([f"1e-{k}" for k in range(1, 17)])
    errors = abs(linalg.forward_difference(np.sin, pl.ones(16), step=h) - np.cos(pl.array(1)))
    yield Quantity("best step for sin′(1)", "~1e-8", h[errors.argmin()], note="printed as √u")
    for method, printed, corrected in [
        ("cancelling", "-4.097819328308106e-8", "-4.0978193283081055e-8"),
        ("stable", "-4.050000332100021e-8", "-4.0500003321000205e-8"),
    ]:
        root = linalg.quadratic_small_root(pl.array(12345678), 1, method=method)
        yield Quantity(f"{method} root", printed, root, corrected, "only the last digit is off")


@example("2.7.8 Cancellation in a product")
def cancellation() -> Quantities:
    yield Quantity("AB", ".01 0; 0 0", read("1 1; 0 0", digits(2)) @ read("1 0; -.99 0", digits(2)))


@example("2.7.10 Strassen in two digits")
def strassen() -> Quantities:
    A = read(".99 .001; .001 .99", digits(2))
    a, b = A[0]
    yield Quantity("P₃ and P₅", "-.98 .98", [a * (b - a), (a + b) * a])
    yield Quantity("c₁₂ by Strassen", "0.0", linalg.matmul(A, A, "strassen", cutoff=1)[0, 1])
    yield Quantity("c₁₂, conventional", ".0020", linalg.matmul(A, A)[0, 1])
    yield Quantity("c₁₂, exact", ".00198", (A.to("exact") @ A.to("exact"))[0, 1])
