"""An analysis as a report folder, and its table again from that folder's settings."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Any

import pandas as pd

from precisionlab.lab.analysis import drawing
from precisionlab.lab.analysis.analyzer import analyze
from precisionlab.lab.analysis.inputs import literal
from precisionlab.lab.analysis.result import Analysis, facts_of, question_of
from precisionlab.lab.reports import Report

_GALLERY = "gallery:"
_ROLES = ("matrix", "rhs", "solution")


def report_of(analysis: Analysis, sources: dict[str, str], options: dict[str, Any]) -> Report:
    """Present an analysis of these sources, by role, with these keywords of `analyze`."""
    if analysis.route == "sparse":
        options = options | {"sparse": True}
    named = {role: source for role, source in sources.items() if source.startswith(_GALLERY)}
    files = {role: Path(source) for role, source in sources.items() if role not in named}
    facts = ({"Verdict": analysis.verdict} if analysis.verdict else {}) | facts_of(analysis)
    if analysis.coefficients is not None:
        rows = analysis.coefficients.to_dict("records")
        facts["Coefficients"] = "; ".join(f"{row['name']} = {row['value']:.15g}" for row in rows)
    if analysis.code:
        code = "; ".join(filter(None, analysis.code.split("\n")))
        for role, path in files.items():  # a report names no folder of this machine
            code = code.replace(literal(sources[role]), literal(path.name))
        facts["In Python"] = code
    for row in analysis.formats.itertuples():
        if row.overflow or row.underflow:
            facts[f"Entries lost in {row.arithmetic}"] = (
                f"{row.overflow} to overflow and {row.underflow} to underflow"
            )
    return Report(
        kind="analysis",
        name=files["matrix"].stem if "matrix" in files else named["matrix"],
        question=question_of(analysis),
        command=_command(named | {role: path.name for role, path in files.items()}, options),
        grid=[{"arithmetic": list(analysis.formats["arithmetic"])}]
        if len(analysis.formats)
        else [],
        inputs=files,
        table=analysis.table,
        figures=drawing.figures_of(analysis),
        facts=facts,
        settings=named | options,
    )


def recompute(inputs: dict[str, Path], settings: dict[str, Any]) -> pd.DataFrame:
    # The sparse route is always recorded, so a report that names none took the dense one.
    options: dict[str, Any] = {"sparse": False, **settings, **inputs}
    matrix, rhs, solution = (options.pop(role, None) for role in _ROLES)
    return analyze(matrix, rhs, solution=solution, **options).table


def _command(sources: dict[str, str], options: dict[str, Any]) -> str:
    matrix = sources["matrix"]
    words = ["precisionlab", "analyze", f"./{matrix}" if matrix.startswith("-") else matrix]
    for name, value in (sources | options).items():
        flag = name.replace("_", "-")
        if name == "arithmetics":
            words += [word for spec in value for word in ("-a", spec)]
        elif name == "predictors":
            words += [word for column in value for word in ("--predictor", column)]
        elif name == "sparse":
            words.append("--sparse" if value else "--dense")
        elif isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif name != "matrix":
            words += [f"--{flag}", str(value)]
    return shlex.join(words)
