"""Orderings and the fill of a Cholesky factor (Golub and Van Loan, section 11.1)."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, measure, sparse

ORDERINGS = [
    "natural",
    "cuthill-mckee",
    "reverse-cuthill-mckee",
    "minimum-degree",
    "nested-dissection",
]
MATRICES = ["grid", "shuffled grid", "grid with holes"]
SHOWN_SIDE = 14


def build(matrix: str, side: int, arithmetic: pl.Arithmetic | str) -> pl.SparseMatrix:
    """The five-point Laplacian, or a principal submatrix of it in a random order."""
    A = pl.gallery.poisson(side, arithmetic, sparse=True)
    p = np.arange(len(A)) if matrix == "grid" else np.random.default_rng(0).permutation(len(A))
    p = p[: 4 * len(p) // 5] if matrix == "grid with holes" else p
    reordered: pl.SparseMatrix = A[p][:, p]
    return reordered


def trial(matrix: str, side: int, ordering: str, arithmetic: pl.Arithmetic) -> dict[str, Any]:
    A = build(matrix, side, arithmetic)
    factors, b = (
        sparse.cholesky(A, ordering=ordering),
        pl.gallery.randn((len(A),), arithmetic, seed=0),
    )
    return {
        "n": len(A),
        "entries": factors.L.nnz,
        "profile": sparse.profile(A[factors.perm][:, factors.perm]),
        "u": float(arithmetic.u),
        "backward_error": measure.backward_error(A, factors.solve(b), b),
    }


def patterns(table: DataFrame) -> Figure:
    A = build("grid with holes", SHOWN_SIDE, "fp64")
    title = "Where does the factor fill in? A grid with holes: A above the diagonal, L below"
    figure, panels = lab.new_figure(title, len(ORDERINGS))
    figure.set_size_inches(13, 3.6)
    for axes, ordering in zip(panels, ORDERINGS, strict=True):
        factors = sparse.cholesky(A, ordering=ordering)
        upper = A[factors.perm][:, factors.perm].triu()
        for M, color in ((factors.L, "tab:blue"), (upper, "black")):
            axes.scatter(M.indices, M.triplets()[0], s=1.2, c=color, marker="s", linewidths=0)
        axes.set(title=ordering, xlabel=f"{factors.L.nnz:,} entries in L", aspect="equal")
        axes.set(xlim=(-1, len(A)), ylim=(len(A), -1), xticks=[], yticks=[])
    return figure


def fill_by_size(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure("How fast does the factor grow under each ordering?", 3)
    for axes, matrix in zip(panels, MATRICES, strict=True):
        for ordering, marker in zip(ORDERINGS, "ox+s^", strict=True):
            runs = table[(table.matrix == matrix) & (table.ordering == ordering)]
            entries = (runs.entries / runs.n).groupby(runs.n).max()
            axes.loglog(entries, marker=marker, mfc="none", label=ordering)
        axes.set(title=matrix, xlabel="n")
        axes.set_xticks(entries.index, [f"{n:.0f}" for n in entries.index])
        axes.set_xticks([], minor=True)
    panels[0].set(ylabel="entries of L per row")
    return figure


def _by_ordering(table: DataFrame, column: str) -> DataFrame:
    return table.pivot_table(column, ["matrix", "side"], "ordering")


def reversing_never_hurts(table: DataFrame) -> lab.Claim:
    profiles = _by_ordering(table, "profile")
    ratios = profiles["reverse-cuthill-mckee"] / profiles["cuthill-mckee"]
    evidence = f"{ratios.min():.2f} to {ratios.max():.2f} of it"
    return lab.Claim(
        "Reversing Cuthill-McKee never enlarges the profile.", ratios.max() <= 1, evidence
    )


def bands_are_not_best(table: DataFrame) -> lab.Claim:
    entries = _by_ordering(table[table.side == table.side.max()], "entries")
    best = entries[["minimum-degree", "nested-dissection"]]
    worst = (best.max(axis=1) / entries["reverse-cuthill-mckee"]).max()
    return lab.Claim(
        "At the largest size, minimum degree and nested dissection fill less than a band does.",
        worst < 1,
        f"at most {worst:.2f} of reverse Cuthill-McKee's entries",
    )


def every_ordering_is_stable(table: DataFrame) -> lab.Claim:
    worst = (table.backward_error / table.u).max()
    return lab.Claim(
        "The backward error stays under 10u in every ordering and arithmetic.",
        worst < 10 and (table.status == "ok").all(),
        f"at most {worst:.2g} u",
    )


EVERY: dict[str, Any] = {"matrix": MATRICES, "ordering": ORDERINGS}

experiment = lab.Experiment(
    question="How much fill does an ordering save, and does it cost accuracy?",
    trial=trial,
    grid=[
        {**EVERY, "side": [8, 16, 24, 32], "arithmetic": ["fp64"]},
        {**EVERY, "side": [16], "arithmetic": ["bf16", "fp16", "float:base=10:t=5", "fp32"]},
    ],
    quick={"side": [8, 16], "arithmetic": ["fp16"]},
    figures=[patterns, fill_by_size],
    claims=[reversing_never_hurts, bands_are_not_best, every_ordering_is_stable],
)
