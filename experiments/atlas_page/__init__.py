"""The atlas as a page: a heat map of families, and then of every algorithm."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from pandas import DataFrame

import precisionlab as pl

from .verdicts import LADDER, MARKS, Verdict

FILES = [f"atlas_page/page.{kind}" for kind in ("html.jinja", "css", "js")]
ALGORITHMS = {
    entry.name: entry
    for entry in sorted(pl.catalog.entries(), key=lambda entry: entry.family)
    if entry.standard
}


def completed(table: DataFrame) -> DataFrame:
    """Fill in the rows of stray exceptions, and add error over bound and the column's heading."""
    columns = ["family", "verdict", "error", "bound", "cond", "size", "note", "exception"]
    table = table.assign(**{name: float("nan") for name in columns if name not in table})
    known = table.algorithm.map({name: entry.family.title for name, entry in ALGORITHMS.items()})
    return table.assign(
        family=table.family.astype(object).where(table.family.notna(), known),
        verdict=table.verdict.astype(object).where(table.verdict.notna(), str(Verdict.stray)),
        note=table.note.astype(object).where(table.note.notna(), table.exception),
        ratio=(table.error / table.bound).mask(table.error == 0, 0.0),
        heading=table.arithmetic.map(lambda spec: LADDER.get(spec, spec)),
    )


@dataclass(frozen=True)
class Cell:
    style: str
    text: str
    description: str


def _short(ratio: float) -> str:
    if not 0.00995 <= ratio < 995:
        return f"{ratio:.0e}".replace("e-0", "e-").replace("e+0", "e").replace("+", "")
    return f"{ratio:.2f}".removeprefix("0") if ratio < 0.995 else f"{ratio:.{int(ratio < 9.95)}f}"


def _cell(row: Any) -> Cell:
    verdict = Verdict(row.verdict)
    style, text, facts = verdict.name, MARKS[verdict], [str(verdict)]
    if verdict in (Verdict.within, Verdict.unstable, Verdict.over):
        text += _short(row.ratio) if row.ratio else "0"
    if verdict == Verdict.within:
        style += " near" if row.ratio >= 0.1 else " far" if row.ratio < 0.01 else ""
    if pd.notna(row.bound):
        facts += [f"error {row.error:.3g}", f"bound {row.bound:.3g}"]
    facts += [f"status {row.status}", *([row.note] if pd.notna(row.note) else [])]
    return Cell(style, text, " · ".join(facts))


def _problem(rows: DataFrame) -> str:
    size, cond = rows["size"].max(), rows["cond"].max()
    if pd.isna(size):
        return ""
    return f"size {size:g}" + (", with no condition to set" if pd.isna(cond) else f", κ = {cond:g}")


def _algorithm(name: str, rows: DataFrame) -> dict[str, Any]:
    entry = ALGORITHMS.get(name)  # an older table may outlive an entry
    options = entry.options.items() if entry else ()
    return {
        "name": name,
        "entry": entry,
        "options": ", ".join(f"{key}={value!r}" for key, value in options),
        "problems": {kind: _problem(part) for kind, part in rows.groupby("problem")},
        "cells": {(row.problem, row.arithmetic): _cell(row) for row in rows.itertuples()},
    }


def _family(title: str, rows: DataFrame) -> dict[str, Any]:
    tallies = rows.groupby(["problem", "arithmetic"]).verdict
    return {
        "title": title,
        "tallies": {key: verdicts.value_counts().to_dict() for key, verdicts in tallies},
        "algorithms": [_algorithm(str(k), v) for k, v in rows.groupby("algorithm", sort=False)],
    }


def atlas(table: DataFrame) -> str:
    table = completed(table)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    headings = dict(zip(table.arithmetic, table.heading, strict=True))
    return environment.get_template("page.html.jinja").render(
        families=[_family(str(k), v) for k, v in table.groupby("family", sort=False)],
        problems=list(table.problem.unique()),
        headings=headings,
        roundoffs={spec: float(pl.arithmetic(spec).u) for spec in headings},
        counts=table.verdict.value_counts().to_dict(),
        algorithms=table.algorithm.nunique(),
        excesses=list(table[table.verdict.isin([Verdict.over, Verdict.stray])].itertuples()),
        marks=MARKS,
        Verdict=Verdict,
    )
