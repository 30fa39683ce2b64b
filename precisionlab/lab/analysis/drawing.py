"""The figures of an analysis."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from precisionlab.lab.analysis.result import Analysis
from precisionlab.lab.figures import arithmetic_style, mark_failures, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def figures_of(analysis: Analysis) -> list[Callable[[pd.DataFrame], Figure]]:
    def error_by_cost(table: pd.DataFrame) -> Figure:
        return _error_by_cost(table, analysis)

    searched = analysis.table["scaling"].dropna().ne("none").any()
    solved = analysis.table["cost"].lt(math.inf).any()
    return [error_by_cost, errors_by_arithmetic] if searched and solved else [errors_by_arithmetic]


def _error_by_cost(table: pd.DataFrame, analysis: Analysis) -> Figure:
    assert analysis.target
    figure, (axes,) = new_figure("Which recipe meets the target at the least cost?")
    solved = table[table["forward_error"].notna() & (table["cost"] < math.inf)]
    target = math.log10(analysis.target)
    floor = min([target, *(_log10(error) for error in solved["forward_error"] if error)]) - 2

    def height(error: Any) -> float:
        return _log10(error) if error else floor

    for spec, rows in solved.groupby("arithmetic", sort=False):
        style = arithmetic_style(str(spec))
        color, marker = style["color"], style["marker"]
        axes.plot([], [], marker=marker, color=color, linestyle="", label=f"factors in {spec}")
        for row in rows.to_dict("records"):
            fill = "none" if pd.notna(row["working"]) else color
            axes.plot(row["cost"], height(row["forward_error"]), marker=marker, c=color, mfc=fill)
    if solved["working"].notna().any():
        axes.plot([], [], "o", color="0.4", mfc="none", label="hollow: refined")
    axes.axhline(target, color="black", linestyle="--", linewidth=1, label="target")
    if analysis.recipe and analysis.cost and analysis.cost < math.inf:
        place = analysis.cost, height(analysis.forward_error)
        axes.plot(*place, "o", color="black", mfc="none", ms=15, label="cheapest to meet it")
    if (solved["forward_error"] == 0).any():
        axes.axhline(floor, color="0.5", linestyle=":", linewidth=1, label="no error at all")
    failed = (table["forward_error"].isna() & (table["status"] != "skipped")).sum()
    if failed:
        axes.set_title(f"{failed} more failed with no solution; see the table", size="medium")
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="cost, relative to LU in fp64", ylabel="forward error")
    _label_powers(axes)
    return figure


def errors_by_arithmetic(table: pd.DataFrame) -> Figure:
    given = table["algorithm"] == "given"
    plain = (table["algorithm"] == "lu-partial") & (table["scaling"] == "none")
    table = table[given | (plain & (table["status"] != "skipped"))]
    subject = "the given solution" if given.any() else "plain LU in each arithmetic"
    figure, (axes,) = new_figure(f"How large are the errors of {subject}?")
    shapes = {"forward_error": "o", "backward_error": "s", "u": "_"}
    labels = []
    for place, row in enumerate(table.to_dict("records")):
        is_given = row["algorithm"] == "given"
        color = "black" if is_given else arithmetic_style(row["arithmetic"])["color"]
        for column, marker in shapes.items():
            if pd.notna(row[column]) and 0 < row[column] < math.inf:
                fill = "none" if column == "backward_error" else color
                size = 24 if column == "u" else 8
                axes.plot(place, _log10(row[column]), marker, color=color, mfc=fill, ms=size)
        outcome = row["status"] if row["status"] != "ok" else "exact" * (row["forward_error"] == 0)
        name = "given" if is_given else row["arithmetic"].replace(":", "\n")
        labels.append(name + (f"\n({outcome})" if outcome else ""))
    for column, marker in shapes.items():
        if table[column].notna().any():
            fill = "none" if column == "backward_error" else "black"
            axes.plot([], [], marker, color="black", mfc=fill, label=column.replace("_", " "))
    mark_failures(axes, np.flatnonzero(table["status"] != "ok"))
    axes.set_xticks(range(len(table)), labels)
    axes.set(xlim=(-0.5, len(table) - 0.5), ylabel="relative error")
    _label_powers(axes)
    return figure


def _label_powers(axes: Axes) -> None:
    """Logarithms are taken by hand, since the errors of a wide arithmetic underflow a float."""
    low, high = axes.get_ylim()
    axes.set_ylim(math.floor(low), math.ceil(high))
    axes.locator_params("y", integer=True)
    axes.yaxis.set_major_formatter("$10^{{{x:g}}}$")


def _log10(value: Any) -> float:
    return math.log10(value) if isinstance(value, float) else float(value.context.log10(value))
