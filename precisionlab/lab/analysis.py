"""Solving a user's own system in several arithmetics."""

from __future__ import annotations

import math
import shlex
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from precisionlab import linalg, measure
from precisionlab.arithmetics.arithmetic import Arithmetic
from precisionlab.arithmetics.flags import watch_overflow
from precisionlab.arrays import Array, zeros
from precisionlab.arrays.rational import RationalMatrix
from precisionlab.failures import Breakdown, Status
from precisionlab.io import read_matrix
from precisionlab.lab import grids
from precisionlab.lab.figures import arithmetic_style, mark_failures, new_figure
from precisionlab.lab.presentation import cell_text
from precisionlab.lab.reports import Report
from precisionlab.lab.sweeps import Progress, sweep
from precisionlab.measure.certified import CertifiedSolver
from precisionlab.measure.eight_digits import eight_digits
from precisionlab.measure.errors import forward_error_with

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_ARITHMETICS = ("bf16", "fp16", "fp32", "fp64")
_MEASURES = ("backward_error", "componentwise_backward_error", "forward_error", "growth_factor")


class System:
    """Ax = b exactly as the files state it. Errors against it include the cost of storing it."""

    def __init__(self, matrix: Path, rhs: Path | None):
        self.A = read_matrix(matrix, "exact")
        m, n = self.A.shape
        if m != n or not n:
            raise ValueError(
                f"{matrix}: the matrix must be square and not empty, but it is {m}×{n}"
            )
        self.b = _row_sums(self.A) if rhs is None else read_matrix(rhs, "exact")
        if self.b.shape == (1, n):
            self.b = self.b.T
        if len(self.b) != n or not self.b.size:
            rows, columns = self.b.shape
            raise ValueError(
                f"{rhs}: a {rows}×{columns} right-hand side does not fit a {n}×{n} matrix"
            )
        self.exact_A, self.exact_b = RationalMatrix.of(self.A), RationalMatrix.of(self.b)
        self.solver = CertifiedSolver(self.exact_A)

    def solve(self, arithmetic: Arithmetic, algorithm: str) -> dict[str, Any]:
        row = {"u": eight_digits(arithmetic.u), **dict.fromkeys(_MEASURES), "note": ""}
        try:
            A, b = (
                _stored(self.A, arithmetic, "matrix"),
                _stored(self.b, arithmetic, "right-hand side"),
            )
            factors = linalg.lu(A, pivoting=algorithm.removeprefix("lu-"))
            row["growth_factor"] = factors.growth_factor
            x = factors.solve(b)
            errors = partial(measure.backward_error, self.exact_A, x, self.exact_b)
            row |= {
                "backward_error": errors(),
                "componentwise_backward_error": errors("componentwise"),
            }
            error = forward_error_with(self.solver, RationalMatrix.of(x), self.exact_b)
        except Breakdown as failure:
            return row | {"status": failure.status, "note": str(failure)}
        return row | {"forward_error": error, "note": "no correct digit" if error >= 0.5 else ""}


def _row_sums(A: Array) -> Array:
    sums = zeros((len(A), 1), A.arithmetic, dtype=complex if A.is_complex else float)
    for i, row in enumerate(A):
        sums[i] = row[row != 0].sum()
    return sums


def _stored(X: Array, arithmetic: Arithmetic, name: str) -> Array:
    with watch_overflow() as watch:
        rounded = X.to(arithmetic)
    if watch.overflow:
        raise Breakdown(f"the {name} has entries too large for {arithmetic}", Status.overflow)
    return rounded


def analyze(
    matrix: Path, rhs: Path | None, arithmetics: Sequence[str], progress: Progress | None = None
) -> Report:
    (axes,) = grids.normalized({"arithmetic": arithmetics, "algorithm": ["lu-partial"]})
    system = System(matrix, rhs)
    table = sweep(system.solve, axes, progress=progress)
    n, kappa = len(system.A), measure.cond(system.exact_A, math.inf)
    specs = [word for spec in axes["arithmetic"] for word in ("-a", str(spec))]
    return Report(
        kind="analysis",
        name=matrix.stem,
        question=f"How accurately does each arithmetic solve {matrix.name}?",
        command=shlex.join(
            ["precisionlab", "analyze", matrix.name, *(["--rhs", rhs.name] if rhs else []), *specs]
        ),
        grid=[axes],
        inputs={"matrix": matrix} | ({"rhs": rhs} if rhs else {}),
        table=table,
        figures=[errors_by_arithmetic],
        facts={
            "Matrix": f"{n}×{n}, with {np.count_nonzero(system.A != 0):,} nonzeros",
            "Condition number (infinity norm)": cell_text(kappa),
            "Right-hand side": rhs.name if rhs else "A times a vector of ones, formed exactly",
            "Errors": "against the file's own numbers, so they include the cost of storing them",
        },
    )


def errors_by_arithmetic(table: pd.DataFrame) -> Figure:
    figure, (axes,) = new_figure("How large are the errors in each arithmetic?")
    # Logarithms by hand, since the errors of a wide arithmetic can be too small for a float.
    shapes = {"forward_error": "o", "backward_error": "s", "u": "_"}
    labels = []
    for place, row in enumerate(table.to_dict("records")):
        color = arithmetic_style(row["arithmetic"])["color"]
        for column, marker in shapes.items():
            if pd.notna(row[column]) and row[column] > 0:
                fill = "none" if column == "backward_error" else color
                size = 24 if column == "u" else 8
                axes.plot(place, _log10(row[column]), marker, color=color, mfc=fill, ms=size)
        outcome = row["status"] if row["status"] != "ok" else "exact" * (row["forward_error"] == 0)
        labels.append(row["arithmetic"].replace(":", "\n") + (f"\n({outcome})" if outcome else ""))
    for column, marker in shapes.items():
        fill = "none" if column == "backward_error" else "black"
        axes.plot([], [], marker, color="black", mfc=fill, label=column.replace("_", " "))
    mark_failures(axes, np.flatnonzero(table["status"] != "ok"))
    axes.set_xticks(range(len(table)), labels)
    axes.set(xlim=(-0.5, len(table) - 0.5), ylabel="relative error")
    axes.locator_params("y", integer=True)
    axes.yaxis.set_major_formatter("$10^{{{x:g}}}$")
    return figure


def _log10(value: Any) -> float:
    return math.log10(value) if isinstance(value, float) else float(value.context.log10(value))
