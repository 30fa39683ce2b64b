"""Loss of orthogonality in each QR method (Golub and Van Loan, section 5.2.9)."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, measure

ROWS, COLUMNS = 32, 16
BLOCK_SIZES = {"block": 4, "recursive": 2, "tsqr": 16}
STABLE = ["householder", "block", "tsqr", "givens", "givens-diagonal", "givens-row", "cgs2"]
METHODS = [*STABLE, "cholesky2", "mgs", "recursive", "cgs", "cholesky"]


def trial(share_of_digits: float, seed: int, arithmetic: pl.Arithmetic) -> list[dict[str, Any]]:
    """Factorize, by every method, one matrix whose κ uses up this share of the digits."""
    digits = len(str(int(1 / arithmetic.u))) - 1
    cond = pl.array(10, "fp64") ** (share_of_digits * digits)
    A = pl.gallery.randsvd((ROWS, COLUMNS), arithmetic, cond=float(cond), seed=seed)
    s = measure.singular_values(A)
    problem = {"u": float(arithmetic.u), "cond": float(f"{float(s[0] / s[-1]):.8g}")}
    return [{"method": method, **problem, **outcome(A, method)} for method in METHODS]


def outcome(A: pl.Array, method: str) -> dict[str, Any]:
    try:
        factors = pl.linalg.qr(A, method, block_size=BLOCK_SIZES.get(method))
    except pl.Breakdown as failure:
        return {"status": failure.status, "loss": np.nan, "residual": np.nan}
    return {
        "status": "ok",
        "loss": measure.orthogonality_loss(factors.Q, "fro"),
        "residual": measure.factorization_error(A, factors.Q, factors.R, p="fro"),
    }


def slopes(table: DataFrame) -> Any:
    """Fit loss/u = c·κ^slope by method, clear of the floor at small κ and the ceiling at 1."""
    runs = table[(table.cond >= 30) & (table.loss < 0.1)]
    x, y = np.log(runs.cond), np.log(runs.loss / runs.u)
    return x.groupby(runs.method).cov(y) / x.groupby(runs.method).var()


def loss_by_condition(table: DataFrame, title: str, methods: list[str]) -> Figure:
    figure, panels = lab.new_figure(title, len(methods))
    fitted = slopes(table)
    for axes, method in zip(panels, methods, strict=True):
        for spec, runs in table[table.method == method].groupby("arithmetic", sort=False):
            style = lab.arithmetic_style(str(spec))
            axes.loglog(runs.cond, runs.loss / runs.u, linestyle="none", ms=5, **style)
            lab.mark_failures(axes, runs.cond[runs.status != "ok"], style["color"])
        ends = np.array([1, table.cond.max()])
        for power, line, label in [(0, "k:", "u"), (1, "k--", "κu"), (2, "k-.", "κ²u")]:
            axes.plot(ends, ends**power, line, linewidth=1, label=label)
        axes.set(title=f"{method}: slope {fitted[method]:z.2f}", xlabel="κ₂(A)")
    shown = table[table.method.isin(methods)]
    panels[0].set(
        ylabel="‖QᵀQ − I‖ / u, Frobenius norm", ylim=(0.3, 100 * (shown.loss / shown.u).max())
    )
    return figure


def gram_schmidt(table: DataFrame) -> Figure:
    title = "How fast does Gram-Schmidt lose orthogonality as κ grows? (It levels off at 1/u.)"
    return loss_by_condition(table, title, ["cgs", "recursive", "mgs", "cgs2"])


def tall_and_skinny(table: DataFrame) -> Figure:
    title = "Which method for tall matrices keeps Q orthogonal?"
    return loss_by_condition(table, title, ["cholesky", "cholesky2", "tsqr"])


def reflectors_and_rotations(table: DataFrame) -> Figure:
    title = "Does κ matter to reflectors and rotations?"
    return loss_by_condition(table, title, ["householder", "block", "givens"])


def slope_claim(
    table: DataFrame, statement: str, methods: list[str], low: float, high: float
) -> lab.Claim:
    fitted = slopes(table)[methods]
    evidence = ", ".join(f"{method} {slope:z.2f}" for method, slope in fitted.items())
    return lab.Claim(statement, fitted.between(low, high).all(), f"fitted slopes: {evidence}")


def stable_methods_ignore_the_condition(table: DataFrame) -> lab.Claim:
    statement = "For reflectors, rotations and the two-pass methods, the loss does not grow with κ."
    return slope_claim(table, statement, [*STABLE, "cholesky2"], -0.05, 0.05)


def stable_methods_stay_near_u(table: DataFrame) -> lab.Claim:
    runs = table[table.method.isin(STABLE)]
    worst = (runs.loss / runs.u).max(skipna=False) / ROWS
    return lab.Claim(
        "Reflectors, rotations and reorthogonalized Gram-Schmidt finish, and lose under 2mu.",
        worst < 2,
        f"at most {worst:.2g} mu",
    )


def modified_gram_schmidt_is_linear(table: DataFrame) -> lab.Claim:
    return slope_claim(table, "Modified Gram-Schmidt loses about κu.", ["mgs"], 0.85, 1.15)


def classical_and_cholesky_are_quadratic(table: DataFrame) -> lab.Claim:
    statement = "Classical Gram-Schmidt and CholeskyQR lose about κ²u."
    return slope_claim(table, statement, ["cgs", "cholesky"], 1.7, 2.3)


def recursive_is_a_gram_schmidt(table: DataFrame) -> lab.Claim:
    statement = "The recursive method, though built on reflectors, loses between κu and κ²u."
    return slope_claim(table, statement, ["recursive"], 1, 2)


def cholesky_fails_at_the_square_root(table: DataFrame) -> lab.Claim:
    runs = table[table.method == "cholesky2"]
    size, failed = runs.cond**2 * runs.u, runs.status != "ok"
    return lab.Claim(
        "CholeskyQR2 breaks down only when κ²u exceeds 1.",
        size[failed].min() > 1,
        f"{failed.sum()} of {len(runs)} runs failed, the first at κ²u = {size[failed].min():.2g}",
    )


def every_residual_is_small(table: DataFrame) -> lab.Claim:
    worst = (table.residual / table.u).max()
    return lab.Claim(
        "However far Q is from orthogonal, ‖A − QR‖ stays under mu‖A‖.",
        worst < ROWS,
        f"at most {worst:.2g} u‖A‖, with m = {ROWS}",
    )


experiment = lab.Experiment(
    question="How orthogonal is the Q that each QR method computes?",
    trial=trial,
    grid={
        "share_of_digits": [k / 10 for k in range(11)],
        "seed": [0],
        "arithmetic": ["fp16", "fp32", "fp64", "mp:bits=80"],
    },
    quick={
        "share_of_digits": [0.25, 0.45, 0.9],
        "seed": [0],
        "arithmetic": ["fp32", "fp64"],
    },
    figures=[gram_schmidt, tall_and_skinny, reflectors_and_rotations],
    claims=[
        stable_methods_ignore_the_condition,
        stable_methods_stay_near_u,
        modified_gram_schmidt_is_linear,
        classical_and_cholesky_are_quadratic,
        recursive_is_a_gram_schmidt,
        cholesky_fails_at_the_square_root,
        every_residual_is_small,
    ],
)
