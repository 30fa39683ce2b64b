"""Every algorithm of the catalog, in a ladder of arithmetics, on an easy and a hard problem."""

from dataclasses import replace
from typing import Any

import numpy as np
from atlas_page import ALGORITHMS, FILES, atlas, completed
from atlas_page.verdicts import LADDER, MEANINGLESS, Verdict
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab
from precisionlab.catalog import Entry, Sample

EASY, HARD = 10.0, 1e4  # κu passes 1 in the three shortest formats, and κ²u in the next three
UNDERFLOW = "underflow, since the same digits with a wide exponent range meet the bound"


class Unfit(Exception):
    """The format cannot hold the problem."""


class NearestSample(Sample):
    """Rounds its data to nearest, since stochastic rounding would spoil their symmetry."""

    def rounded(self, values: Any) -> pl.Array:
        name, _, keys = str(pl.arithmetic(self.arithmetic)).partition(":")
        if "stochastic" in keys:
            rounding = ("rounding=", "seed=", "random_bits=")
            kept = (key for key in keys.split(":") if not key.startswith(rounding))
            values = pl.array(values, ":".join([name, *kept]))
        return super().rounded(values)


def numbers(value: Any) -> list[Any]:
    """Return the entries of all the arrays among a problem's arguments."""
    if isinstance(value, list | tuple):
        return [x for item in value for x in numbers(item)]
    value = value.data if isinstance(value, pl.SparseMatrix) else value
    return [*value.to_numpy().flat] if isinstance(value, pl.Array) else []


def with_wide_range(sample: Sample) -> Sample | None:
    """Return the sample with the same digits and room for any exponent, if it is short of room."""
    a = pl.arithmetic(sample.arithmetic)
    if a.t is None or a.emin is None or a.emin < -200:
        return None
    return replace(sample, arithmetic=pl.arithmetic("float", base=a.base, t=a.t))


def posed(make: Any, sample: Sample) -> tuple[Any, ...]:
    with pl.watch_overflow() as watch:
        try:
            arguments: tuple[Any, ...] = make(sample)
        except pl.Breakdown as failure:
            raise Unfit(f"making it failed: {failure}") from None
    if watch.overflow:
        raise Unfit("its data overflow")
    if wide := with_wide_range(sample):
        kept, wanted = (np.count_nonzero(numbers(data)) for data in (arguments, make(wide)))
        if kept < wanted:
            raise Unfit("some of its data underflow to zero")
    return arguments


def judged(entry: Entry, arguments: tuple[Any, ...], sample: Sample) -> dict[str, Any]:
    """Run and measure. Any exception but a failure with a name goes on to the lab's table."""
    assert entry.standard
    with pl.watch_overflow() as watch:
        try:
            answer = entry.answer(*arguments)
        except pl.Breakdown as failure:
            return {"status": failure.status, "verdict": Verdict.failed, "note": str(failure)}
        except ValueError as error:
            if watch.overflow and "infinite or NaN entry" in str(error):
                raise Unfit("its data overflow") from None
            if "too coarse" in str(error):
                return {"status": "refused", "verdict": Verdict.failed, "note": str(error)}
            raise
    status = getattr(answer, "status", "ok")
    if status == "ok" and watch.overflow:
        return {"status": "overflow", "verdict": Verdict.failed}
    try:
        u = float(pl.arithmetic(sample.arithmetic).u)
        bound = float(entry.standard.bound(answer, *arguments)) * u
        found = float(entry.standard.error(answer, *arguments))
    except pl.Breakdown as failure:
        if failure.status == "not_positive_definite":
            raise Unfit("rounding has made its matrix indefinite") from None
        raise RuntimeError(f"the answer could not be judged: {failure}") from failure
    verdict = Verdict.within if found <= bound else Verdict.over
    verdict = Verdict.vacuous if bound >= MEANINGLESS else verdict
    verdict = verdict if status == "ok" else Verdict.failed
    return {"status": status, "verdict": verdict, "error": found, "bound": bound}


def trial(algorithm: str, problem: str, arithmetic: pl.Arithmetic) -> dict[str, Any]:
    entry = ALGORITHMS[algorithm]
    standard = entry.standard
    assert standard
    place, cond = {"easy": (0, EASY), "hard": (-1, HARD)}[problem]
    instability = standard.instability if problem == "hard" else None
    make = instability.problem if instability else standard.problem
    sample = NearestSample(standard.sizes[place], arithmetic, EASY if instability else cond)
    row: dict[str, Any] = dict.fromkeys(["family", "size", "cond", "verdict", "error", "bound"])
    row |= {"note": None, "family": entry.family.title}
    try:
        arguments = posed(make, sample)
        row |= judged(entry, arguments, sample)
    except Unfit as reason:
        row |= {"status": "unfit", "verdict": Verdict.unfit, "note": str(reason)}

    if not instability:
        row |= {"size": sample.n, "cond": cond if takes_cond(make, sample) else None}
    if row["verdict"] == Verdict.over and instability:
        row |= {"verdict": Verdict.unstable, "note": instability.description}
    elif row["verdict"] == Verdict.over and (wide := with_wide_range(sample)):
        again = judged(entry, make(wide), wide)
        row["note"] = UNDERFLOW if again["verdict"] == Verdict.within else None
    return row | {"verdict": str(row["verdict"])}


def takes_cond(make: Any, sample: Sample) -> bool:
    """Many problems, such as a sum or a transform, are the same at every condition."""
    easy, hard = (numbers(make(Sample(sample.n, "fp64", cond))) for cond in (EASY, HARD))
    return easy != hard


def trust_by_family(table: DataFrame) -> Figure:
    table = completed(table)
    families, headings = table.family.unique(), table.heading.unique()
    sizes = table.groupby("family").algorithm.nunique()
    figure, panels = lab.new_figure(
        "What percentage of each family is within a bound that means something?",
        table.problem.nunique(),
    )
    for axes, (problem, rows) in zip(panels, table.groupby("problem", sort=False), strict=True):
        passed = rows.assign(passed=100.0 * (rows.verdict == Verdict.within))
        shares = passed.pivot_table("passed", "family", "heading").loc[families, headings]
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=130, aspect="auto")
        for (y, x), share in np.ndenumerate(shares.to_numpy()):
            color = "white" if share > 80 else "black"
            axes.text(x, y, f"{share:.0f}", ha="center", va="center", size=8, color=color)
        axes.set_xticks(range(len(headings)), headings, size=8)
        axes.set_yticks(range(len(families)), [f"{name} ({sizes[name]})" for name in families])
        axes.set_title(f"The {problem} problem")
        axes.grid(False)
    figure.set_size_inches(13, 1.6 + 0.24 * len(families))
    return figure


def distance_from_bound(table: DataFrame) -> Figure:
    table, least, most = completed(table), 1e-6, 1e6
    families = {name: y for y, name in enumerate(table.family.unique())}
    figure, panels = lab.new_figure(
        "How far is the error from its bound, wherever the bound means something?",
        table.problem.nunique(),
    )
    for axes, (problem, rows) in zip(panels, table.groupby("problem", sort=False), strict=True):
        for verdict, marker, color in [
            (Verdict.within, "|", "#0072B2"),
            (Verdict.unstable, "^", "#E69F00"),
            (Verdict.over, "X", "black"),
        ]:
            cells = rows[rows.verdict == verdict]
            x, y = cells.ratio.clip(least, most), cells.family.map(families)
            axes.semilogx(x, y, marker, color=color, alpha=0.6, label=str(verdict))
        axes.axvline(1, color="black", linewidth=1)
        axes.set_yticks(range(len(families)), list(families))
        axes.set(xlim=(least / 3, most * 3), ylim=(len(families) - 0.4, -0.6))
        axes.set(title=f"The {problem} problem", xlabel="error / bound, clipped to 10⁻⁶ … 10⁶")
    figure.legend(*panels[-1].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.set_size_inches(13, 2.2 + 0.24 * len(families))
    return figure


def listed(rows: DataFrame) -> str:
    return "".join(f"; {r.algorithm}, {r.problem}, {r.arithmetic}" for r in rows[:8].itertuples())


def some(rows: DataFrame) -> DataFrame:
    """No rows decide nothing, and on another grid the lab then leaves the claim out."""
    if rows.empty:
        raise LookupError("no cell bears on it")
    return rows


def every_excess_has_a_cause(table: DataFrame) -> lab.Claim:
    table = completed(table)
    over = table[table.verdict == Verdict.over]
    unexplained = over[over.note.isna()]
    return lab.Claim(
        "No cell exceeds its bound, except by a known instability or by underflow.",
        unexplained.empty,
        f"{(table.verdict == Verdict.within).sum()} of {len(table)} cells are within, "
        f"{(table.verdict == Verdict.unstable).sum()} unstable, {len(over) - len(unexplained)} "
        f"over by underflow and {len(unexplained)} unexplained{listed(unexplained)}",
    )


def every_failure_has_a_name(table: DataFrame) -> lab.Claim:
    table = completed(table)
    stray = table[table.verdict == Verdict.stray]
    return lab.Claim(
        "Every run ends in an answer or a named failure.",
        stray.empty,
        f"{(table.verdict == Verdict.failed).sum()} named failures, "
        f"{len(stray)} stray exceptions{listed(stray)}",
    )


def six_digits_suffice_when_easy(table: DataFrame) -> lab.Claim:
    table = completed(table)
    long = table.arithmetic.map(lambda spec: pl.arithmetic(spec).u < 1e-5)
    rows = some(table[long & (table.problem == "easy")])
    others = rows[rows.verdict != Verdict.within]
    return lab.Claim(
        "With six digits or more, every algorithm is within its bound on its easy problem.",
        others.empty,
        f"{len(rows) - len(others)} of {len(rows)} cells{listed(others)}",
    )


def instabilities_show(table: DataFrame) -> lab.Claim:
    table = completed(table)
    known = [name for name, e in ALGORITHMS.items() if e.standard and e.standard.instability]
    hard = table.query("problem == 'hard' and arithmetic == 'fp64'")
    rows = some(hard[hard.algorithm.isin(known)])
    missed = rows[~((rows.verdict == Verdict.unstable) & (rows.ratio > 10))]
    return lab.Claim(
        "In fp64, each method known to be unstable misses its bound by a factor of 10 or more.",
        missed.empty,
        f"{len(rows) - len(missed)} of {len(rows)} methods{listed(missed)}",
    )


def short_formats_escape_theory(table: DataFrame) -> lab.Claim:
    easy = completed(table).query("problem == 'easy'")
    shares = (easy.verdict == Verdict.within).groupby(easy.arithmetic).mean()
    return lab.Claim(
        "On easy problems, the bounds vouch for over nine in ten algorithms in fp16, "
        "for fewer in bf16, and for under one in ten in e5m2.",
        shares["e5m2"] < 0.1 < shares["bf16"] < shares["fp16"] > 0.9,
        ", ".join(f"{shares[spec]:.0%} in {spec}" for spec in ("fp16", "bf16", "e5m2")),
    )


experiment = lab.Experiment(
    question="Which algorithm can I trust, in which precision?",
    trial=trial,
    grid={"algorithm": list(ALGORITHMS), "problem": ["easy", "hard"], "arithmetic": list(LADDER)},
    quick={
        "algorithm": [
            *("fft-radix-2", "solve", "lu-growth", "hadamard-bound-definite", "cholesky"),
            *("qr-cgs", "qr-mgs", "svd-gram", "cg", "lu-rank"),
        ]
    },
    pages=[atlas],
    figures=[trust_by_family, distance_from_bound],
    claims=[
        every_excess_has_a_cause,
        every_failure_has_a_name,
        six_digits_suffice_when_easy,
        instabilities_show,
        short_formats_escape_theory,
    ],
    inputs=FILES,
)
