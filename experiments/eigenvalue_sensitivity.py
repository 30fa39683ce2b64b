"""Sensitive eigenvalues and their pseudospectra (Golub and Van Loan, sections 7.2 and 7.9).

Distances and σ_min refer to the ideal matrix, so they include the cost of storing it.
"""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, measure

ARITHMETICS = ["bf16", "fp16", "fp32", "fp64", "fp128"]
DRAWN = ARITHMETICS[:4]
FINE = "mp:bits=200"
ORDERS = {"Jordan": 8, "Wilkinson": 20, "Frank": 14}
WINDOWS = {"Jordan": (0.2, 1.8, 0.8), "Wilkinson": (-13, 34, 23.5), "Frank": (-3.5, 6.5, 5)}


def ideal(matrix: str) -> pl.Array:
    n = ORDERS[matrix]
    if matrix == "Wilkinson":
        return pl.array(np.diag(np.arange(n, 0, -1)) + n * np.eye(n, k=1), "exact")
    return (pl.gallery.frank if matrix == "Frank" else pl.gallery.jordan_block)(n, "exact")


def in_another_basis(A: pl.Array) -> pl.Array:
    """Apply an exact reflection, or the eigenvalues of a triangular matrix would be read off."""
    v = pl.gallery.randn((len(A),), "exact", seed=0)
    Q = pl.eye(len(A), "exact") - 2 * v[:, None] * v / (v @ v)
    return Q @ A @ Q


def trial(matrix: str, arithmetic: pl.Arithmetic, grid_size: int = 0) -> list[dict[str, Any]]:
    """Give a row for each computed eigenvalue, or each point of a grid above the real axis."""
    A = ideal(matrix)
    size = float(pl.linalg.norm(A.to("fp64"), 2))
    if grid_size:
        left, right, top = WINDOWS[matrix]
        heights = (np.arange(grid_size // 2) + 0.5) * top / (grid_size // 2)
        points = (np.linspace(left, right, grid_size) + 1j * heights[:, None]).ravel()
        levels = pl.linalg.pseudospectrum(A.to(arithmetic), points, "schur", maxiter=3)
        return [
            {"x": z.real, "y": z.imag, "level": float(level) / size}
            for z, level in zip(points, levels, strict=True)
        ]
    stored = (A if matrix == "Frank" else in_another_basis(A)).to(arithmetic)
    values = pl.linalg.eig(stored, vectors=False).values.to(FINE)
    levels = pl.linalg.pseudospectrum(A.to(FINE), values, "schur", maxiter=3)
    truth = measure.eigenvalues(A, bits=200).to(FINE)
    return [
        {
            "x": float(z.real),
            "y": float(z.imag),
            "level": float(level) / size,
            "distance": float(abs(truth - z).min()),
            "u": float(arithmetic.u),
            "n": len(A),
        }
        for z, level in zip(values, levels, strict=True)
    ]


def eigenvalue_rows(table: DataFrame) -> DataFrame:
    return table[table.grid_size.isna()]


def worst(table: DataFrame, matrix: str) -> DataFrame:
    runs = eigenvalue_rows(table[table.matrix == matrix])
    return runs.groupby("arithmetic", sort=False)[["u", "distance"]].max()


def eigenvalues_over_pseudospectra(table: DataFrame) -> Figure:
    title = "Where do computed eigenvalues fall? Each curve bounds the pseudospectrum of ε = u‖A‖₂"
    figure, panels = lab.new_figure(title, 3, share_y=False)
    for axes, (matrix, (left, right, top)) in zip(panels, WINDOWS.items(), strict=True):
        rows = table[table.matrix == matrix]
        half = rows[rows.grid_size.notna()].pivot(index="y", columns="x", values="level")
        y, levels = np.r_[-half.index[::-1], half.index], np.log10(np.r_[half[::-1], half])
        for spec, runs in eigenvalue_rows(rows).groupby("arithmetic", sort=False):
            style, height = lab.arithmetic_style(str(spec)), np.log10(runs.u.max())
            if spec in DRAWN:
                axes.plot(runs.x, runs.y, linestyle="", ms=4, **style)
                if levels.min() < height:
                    axes.contour(
                        half.columns,
                        y,
                        levels,
                        [height],
                        colors=style["color"],
                        linestyles="-",
                        linewidths=1,
                    )
            lab.mark_failures(
                axes, [left for status in runs.status if status != "ok"], style["color"]
            )
        truth = measure.eigenvalues(ideal(matrix)).to_numpy()
        axes.plot(truth, 0 * truth, "k|", ms=9, label="true eigenvalues")
        part = ", the small eigenvalues" * (matrix == "Frank")
        axes.set(title=f"{matrix}, n = {ORDERS[matrix]}{part}", xlabel="Re z", aspect="equal")
        axes.set(xlim=(left, right), ylim=(-top, top))
    panels[0].set(ylabel="Im z")
    return figure


def distance_by_precision(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure("How much accuracy does more precision buy?", 3)
    for axes, (matrix, n) in zip(panels, ORDERS.items(), strict=True):
        runs = worst(table, matrix)
        axes.loglog(runs.u, runs.distance, color="0.6")
        for spec, run in runs.iterrows():
            axes.loglog(run.u, run.distance, linestyle="", **lab.arithmetic_style(str(spec)))
        axes.plot(runs.u, runs.u, "k--", label="u")
        axes.plot(runs.u, runs.u ** (1 / n), "k:", label="$u^{1/n}$")
        axes.set(title=f"{matrix}, n = {n}", xlabel="u", xticks=[1e-32, 1e-24, 1e-16, 1e-8, 1])
    panels[0].set(ylabel="largest distance to a true eigenvalue")
    return figure


def eigenvalues_are_pseudoeigenvalues(table: DataFrame) -> lab.Claim:
    runs = eigenvalue_rows(table)
    ratio = (runs.level / (runs.n * runs.u)).max()
    return lab.Claim(
        "Every computed eigenvalue lies in the pseudospectrum of ε = 2n·u·‖A‖₂.",
        bool((runs.status == "ok").all() and ratio <= 2),
        f"ε is at most {ratio:.2g} n·u·‖A‖₂",
    )


def jordan_takes_a_root(table: DataFrame) -> lab.Claim:
    runs = worst(table, "Jordan")
    ratios = runs.distance / runs.u ** (1 / ORDERS["Jordan"])
    return lab.Claim(
        "The eigenvalue of a Jordan block moves by u^(1/n), within a factor of 2.",
        ratios.between(0.5, 2).all(),
        f"by {ratios.min():.2g} to {ratios.max():.2g} times that",
    )


def simple_eigenvalues_can_be_sensitive(table: DataFrame) -> lab.Claim:
    runs = {matrix: worst(table, matrix).loc["fp64"] for matrix in ("Wilkinson", "Frank")}
    ratios = {matrix: run.distance / run.u for matrix, run in runs.items()}
    return lab.Claim(
        "Wilkinson's and Frank's eigenvalues are simple, yet in fp64 some move by over 10⁸u.",
        bool(min(ratios.values()) > 1e8),
        ", ".join(f"{matrix}: {ratio:.2g} u" for matrix, ratio in ratios.items()),
    )


def single_precision_leaves_the_real_axis(table: DataFrame) -> lab.Claim:
    runs = eigenvalue_rows(table[table.matrix == "Wilkinson"])
    counts = (runs.y != 0).groupby(runs.arithmetic).sum()
    return lab.Claim(
        "Most of Wilkinson's eigenvalues 1, ..., 20 come out complex in fp32, and none in fp64.",
        bool(counts["fp32"] > 10 and counts["fp64"] == 0),
        f"{counts['fp32']} and {counts['fp64']} of 20",
    )


experiment = lab.Experiment(
    question="How far does roundoff move a sensitive eigenvalue, and where to?",
    trial=trial,
    grid=[
        {"matrix": list(ORDERS), "arithmetic": ARITHMETICS},
        {"matrix": list(ORDERS), "arithmetic": ["fp64"], "grid_size": [48]},
    ],
    quick={"grid_size": [16]},
    figures=[eigenvalues_over_pseudospectra, distance_by_precision],
    claims=[
        eigenvalues_are_pseudoeigenvalues,
        jordan_takes_a_root,
        simple_eigenvalues_can_be_sensitive,
        single_precision_leaves_the_real_axis,
    ],
)
