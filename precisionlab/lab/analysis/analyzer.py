"""`analyze`: from a user's system to a verdict."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import pandas as pd

from precisionlab.arithmetics.arithmetic import ArithmeticLike, arithmetic
from precisionlab.arrays import Array
from precisionlab.failures import Status
from precisionlab.lab.analysis import diagnosis, inputs, verdicts
from precisionlab.lab.analysis.recipes import Recipe, code_lines
from precisionlab.lab.analysis.result import Analysis
from precisionlab.lab.analysis.search import Row, candidates, search
from precisionlab.lab.analysis.system import System
from precisionlab.lab.sweeps import Progress

DEFAULT_ARITHMETICS = ("bf16", "fp16", "fp32", "fp64", "fp128")
DEFAULT_TARGET = 1e-6

_SLOW = "fp128"
# The largest orders at which the default ladder spends n³ and n² operations in it.
_SLOW_FACTOR_ORDER, _SLOW_RESIDUAL_ORDER = 150, 1500
_SHORT, _SLOW_COMPLEX_ORDER = ("bf16", "fp16"), 300
_COLUMNS = (
    *("arithmetic", "algorithm", "scaling", "working", "residual", "status", "u", "cost"),
    *("steps", "gmres_steps", "backward_error", "componentwise_backward_error", "forward_error"),
    *("growth_factor", "meets_target", "note"),
)


def analyze(
    A: Any,
    b: Any = None,
    *,
    target: float | None = None,
    arithmetics: Iterable[ArithmeticLike] | ArithmeticLike | None = None,
    solution: Any = None,
    progress: Progress | None = None,
    notify: Callable[[str], None] | None = None,
    **options: Any,
) -> Analysis:
    """Find the cheapest way to solve Ax = b to a target forward error, or say why there is none.

    It measures LU, Cholesky and LDL as they suit A, with and without scaling, and iterative
    refinement, against the certified solution of the system exactly as given.

    Parameters
    ----------
    A, b
        Paths, or anything that `pl.array` takes. b may have several columns. By default it is A
        times a vector of ones, formed exactly.
    target
        The relative forward error to meet, in the ∞-norm. It is 1e-6 if neither `arithmetics`
        nor `solution` is given.
    arithmetics
        The ladder to build recipes from: by default bf16, fp16, fp32, fp64 and fp128. Given
        with no target, each one just solves by plain LU.
    solution
        An x computed elsewhere. It is measured, and judged by `target`, in place of a search.
    progress
        Called with the number of recipes done and their total.
    notify
        Called, before the long work, with each notice of what a large A leaves out.
    **options
        The keywords of `pl.io.read_matrix`, with `rhs_name` and `solution_name` as `name` for
        those files. `max_size` limits arrays too.

    Examples
    --------
    >>> result = pl.lab.analyze(pl.gallery.hilbert(6, "exact"), target=1e-8)
    >>> print(result.recipe, result.forward_error < 1e-8)
    Cholesky in fp64 True
    >>> pl.lab.analyze("gallery:hilbert:12", target=1e-8, arithmetics=["fp32", "fp64"]).reason
    'conditioning'
    >>> pl.lab.analyze([[3]], [1], solution=["0.333"]).forward_error
    0.001
    """
    specs = _specs(arithmetics)
    if target is None and specs is None and solution is None:
        target = DEFAULT_TARGET
    if target is not None and not 0 < (target := float(target)) < math.inf:
        raise ValueError(f"the target must be a positive number, such as 1e-10, not {target:g}")
    options = {name: value for name, value in options.items() if value is not None}
    inputs.check_options(options)
    matrix = inputs.load_matrix(A, options)
    n = len(matrix.values)
    rhs = None if b is None else inputs.load_columns("b", b, n, options)
    given = None if solution is None else inputs.load_columns("x", solution, n, options)
    searching = target is not None and given is None
    if searching and rhs and not (rhs.values != 0).any(axis=0).all():
        raise ValueError("a right-hand side is zero, so its solution is zero in every precision")

    factors = specs or []
    notices: list[str] = []
    if specs is None and searching:
        specs, factors, notices = _default_ladder(n, matrix.values.is_complex)
    if notify:
        for notice in notices:
            notify(notice)

    system = System(matrix.values, rhs.values if rhs else inputs.row_sums(matrix.values))
    checked = [] if given is None else [_check(system, given.values, target)]
    singular = system.solver.is_singular
    definite = None
    if system.is_hermitian:
        definite = not singular and diagnosis.is_definite(system.exact_A)
    listed = [Recipe("lu-partial", spec) for spec in factors]
    if target and searching and not singular:
        listed = candidates(system, specs or [], factors, definite, target)
    rows = search(system, listed, target, progress)
    conditions, estimated = diagnosis.condition_numbers(system)
    analysis = Analysis(
        matrix=matrix.path,
        rhs=_describe(rhs),
        n=n,
        nonzeros=len(system.entries),
        is_complex=system.A.is_complex,
        hermitian=system.is_hermitian,
        singular=singular,
        positive_definite=definite,
        condition_numbers=conditions,
        estimated=estimated,
        formats=diagnosis.survey_formats(system, specs or [], definite),
        table=_table([*checked, *rows.values()]),
        notices=tuple(notices),
        target=target,
    )
    if checked:
        verdict = verdicts.on_solution(checked[0], target)
        return _concluded(analysis, checked[0], verdict, "singular" if singular else None)
    if target is None:
        return analysis
    if singular:
        return replace(analysis, met=False, reason="singular", verdict=verdicts.SINGULAR)
    if (recipe := verdicts.cheapest(rows)) is None:
        reason, verdict = verdicts.failure(system, rows, conditions["inf"], target)
        return replace(analysis, met=False, reason=reason, verdict=verdict)
    lines = [matrix.code, rhs.code if rhs else "b = A.sum(axis=1)", *code_lines(recipe, system)]
    code = ["import precisionlab as pl", "", *lines, "print(pl.measure.forward_error(A, x, b))"]
    analysis = replace(analysis, recipe=recipe, code="\n".join(code))
    return _concluded(analysis, rows[recipe], verdicts.success(recipe, rows[recipe], target))


def _specs(arithmetics: Any) -> list[str] | None:
    """Return canonical specs. A stochastic one gets a seed, so that its recipe can be repeated."""
    if arithmetics is None:
        return None
    several = isinstance(arithmetics, Iterable) and not isinstance(arithmetics, str)
    specs = []
    for owner in map(arithmetic, arithmetics if several else [arithmetics]):
        unseeded = owner.rounding.startswith("stochastic") and owner._spec.seed is None
        specs.append(str(arithmetic(owner, seed=0) if unseeded else owner))
    if not specs:
        raise ValueError("arithmetics is empty; leave it out for the default ladder")
    return list(dict.fromkeys(specs))


def _default_ladder(n: int, is_complex: bool) -> tuple[list[str], list[str], list[str]]:
    """Return the arithmetics, those of them that may factorize, and notices of the difference."""
    every = list(DEFAULT_ARITHMETICS)
    if n <= _SLOW_FACTOR_ORDER:
        return every, every, []
    partly = n <= _SLOW_RESIDUAL_ORDER
    notice = f"{_SLOW} is slow at n = {n:,}, so it is left out"
    notice += " of factorizations and GMRES." if partly else "."
    slow = [_SLOW]
    if is_complex and n > _SLOW_COMPLEX_ORDER:
        slow += _SHORT
        notice += f" Complex factorizations are slow too, so none is in {' or '.join(_SHORT)}."
    ladder = " ".join(f"-a {spec}" for spec in every)
    notice += f" To leave nothing out, name the ladder and a target: {ladder} --target ERROR."
    specs = [spec for spec in every if partly or spec != _SLOW]
    return specs, [spec for spec in every if spec not in slow], [notice]


def _describe(rhs: inputs.Input | None) -> str:
    if rhs is None:
        return "A times a vector of ones, formed exactly"
    return PurePath(rhs.path).name if rhs.path else "as given"


def _check(system: System, x: Array, target: float | None) -> Row:
    if x.shape != system.b.shape:
        raise ValueError(
            f"the solution has {x.size // system.n} columns, "
            f"but the right-hand side has {system.columns}"
        )
    row: Row = {"algorithm": "given", **system.backward_errors(x)}
    if system.solver.is_singular:
        row |= {"status": str(Status.singular), "note": "A is exactly singular"}
    else:
        row |= {"status": str(Status.ok), "forward_error": system.forward_error(x), "note": ""}
    if target is not None:
        row["meets_target"] = bool(row.get("forward_error", math.inf) <= target)
    return row


def _concluded(analysis: Analysis, row: Row, verdict: str, reason: str | None = None) -> Analysis:
    return replace(
        analysis,
        met=row.get("meets_target"),
        verdict=verdict,
        reason=reason,
        forward_error=row.get("forward_error"),
        backward_error=row["backward_error"],
        cost=row.get("cost"),
    )


def _table(rows: list[Row]) -> pd.DataFrame:
    types: dict[str, Any] = {"steps": "Int64", "gmres_steps": "Int64", "meets_target": "boolean"}
    columns = {name: [row.get(name, math.nan) for row in rows] for name in _COLUMNS}
    return pd.DataFrame({name: pd.Series(x, dtype=types.get(name)) for name, x in columns.items()})
