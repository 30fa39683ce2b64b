"""The worked examples of Golub and Van Loan's book and of Higham's articles, run in the library.

To add one, write a function that yields its quantities, and name it with `@example`. The table,
the figure and the claims follow. Examples that only fix notation, a data layout, a division of
tasks or an estimate of speed are left out.
"""

from collections.abc import Callable, Iterator
from decimal import Context, Decimal
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import gallery, lab, linalg, measure


class Quantity(NamedTuple):
    """A number, vector or matrix as printed, and the library's value for it.

    In `printed`, spaces part the entries and semicolons the rows. An integer, a fraction or a word
    must match exactly; a number with a point or an exponent, to its significant digits; and one
    that starts with ~, within a factor of 10. Where the print is known not to reproduce,
    `corrected` is the value that a recomputation without this library gave.
    """

    name: str
    printed: str
    computed: Any
    corrected: str = ""
    note: str = ""


Quantities = Iterator[Quantity]
Example = Callable[[], Quantities]
EXAMPLES: dict[str, Example] = {}
RESTORED = "partly illegible in the copy consulted, and restored from its context"


def example(name: str) -> Callable[[Example], Example]:
    return lambda function: EXAMPLES.setdefault(name, function)


def read(text: str, arithmetic: str = "exact") -> pl.Array:
    rows = [row.split() for row in text.split(";")]
    return pl.array(rows if len(rows) > 1 else rows[0], arithmetic)


def digits(t: int) -> str:
    return f"float:base=10:t={t}"


# Chapter 1: matrix multiplication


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


# Chapter 2: norms, conditioning and finite precision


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


# Chapter 3: general linear systems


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


# Chapter 4: special linear systems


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


# Higham's articles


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


def entries(value: Any) -> list[Any]:
    """Return the exact entries of a value, row by row."""
    return [value] if isinstance(value, str) else [*pl.array(value, "exact").to_fractions().flat]


def rounded(x: Fraction, digits: int) -> Decimal:
    return Context(digits).divide(x.numerator, x.denominator)


def significant_digits(word: str) -> int:
    """Return how many digits a number was rounded to, or 0 if it is exact."""
    return len(Decimal(word).as_tuple().digits) if "." in word or "e" in word else 0


def matches(word: str, x: Fraction | str) -> bool:
    if isinstance(x, str):
        return word == x
    if word.startswith("~"):
        return 0.1 < x / Fraction(word[1:]) < 10
    count = significant_digits(word)
    return rounded(x, count) == Decimal(word) if count else x == Fraction(word)


def shown(word: str, x: Fraction | str) -> str:
    """Write x in the notation of the printed word, with up to two more digits."""
    if isinstance(x, str) or "/" in word:
        return str(x)
    count = significant_digits(word.lstrip("~"))
    return format(rounded(x, count + 2 if count else 20).normalize(), "e" if "e" in word else "f")


def agrees(text: str, value: Any) -> bool:
    words = text.replace(";", "").split()
    return all(matches(word, x) for word, x in zip(words, entries(value), strict=True))


def trial(example: str) -> list[dict[str, Any]]:
    rows = []
    for quantity in EXAMPLES[example]():
        values = iter(entries(quantity.computed))
        lines = (line.split() for line in quantity.printed.split(";"))
        computed = "; ".join(" ".join(shown(w, next(values)) for w in line) for line in lines)
        corrected = quantity.corrected
        rows.append(
            {
                "status": "ok",  # some examples overflow on purpose
                "quantity": quantity.name,
                "printed": quantity.printed,
                "computed": computed,
                "agrees": agrees(quantity.printed, quantity.computed),
                "corrected": corrected or None,
                "agrees_with_corrected": agrees(corrected, quantity.computed)
                if corrected
                else None,
                "note": quantity.note or None,
            }
        )
    return rows


def printed_and_computed(table: DataFrame) -> Figure:
    figure, (tally, listing) = lab.new_figure(
        "Which printed values does the library reproduce?", 2, share_y=False
    )
    place, names = table.groupby("example", sort=False).cumcount() + 1, table.example.unique()
    row = table.example.map({name: i for i, name in enumerate(names)})
    same, known = table.agrees.eq(True), table.corrected.notna()
    for label, chosen, marker, color in [
        ("agrees", same & ~known, "o", "#0072B2"),
        ("differs, as the recomputation found", ~same & known, "X", "#D55E00"),
        ("unexpected, or failed", same == known, "s", "black"),
    ]:
        label += f" ({chosen.sum()})"
        tally.plot(place[chosen], row[chosen], marker, color=color, ms=8, label=label)
    tally.set_yticks(range(len(names)), names)
    tally.set(ylim=(len(names) - 0.4, -0.6), xticks=[], title="One mark for each quantity")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)

    differing = table[~same].fillna("")
    listing.set(ylim=(len(differing), 0), title="The values that differ")
    listing.axis("off")
    for i, found in enumerate(differing.itertuples()):
        listing.text(0, i + 0.5, f"{found.example}\n{found.quantity}", va="center", size=9)
        pair = f"printed   {found.printed}\ncomputed  {found.computed}"
        listing.text(0.46, i + 0.5, pair, va="center", size=9, family="monospace")
        listing.axhline(i, color="0.9", linewidth=1)
    figure.set_size_inches(13.5, 1.3 + max(0.27 * len(names), 0.45 * len(differing)))
    return figure


def only_known_misprints_disagree(table: DataFrame) -> lab.Claim:
    same, known = table.agrees.eq(True), table.corrected.notna()
    surprises = table[same == known]
    return lab.Claim(
        "The values known to be misprinted or not to follow from the text, and only those, "
        "disagree with the library.",
        surprises.empty,
        f"{same.sum()} of {len(table)} agree, and {known.sum()} are known not to"
        + "".join(f"; unexpected: {r.example}, {r.quantity}" for r in surprises.itertuples()),
    )


def corrections_are_reproduced(table: DataFrame) -> lab.Claim:
    confirmed = table.agrees_with_corrected[table.corrected.notna()].eq(True)
    return lab.Claim(
        "For each of those, the library gives the value of an independent recomputation.",
        confirmed.all(),
        f"{confirmed.sum()} of {len(confirmed)}",
    )


experiment = lab.Experiment(
    question="Do the worked examples of the book and the articles reproduce?",
    trial=trial,
    grid={"example": list(EXAMPLES)},
    figures=[printed_and_computed],
    claims=[only_known_misprints_disagree, corrections_are_reproduced],
)
