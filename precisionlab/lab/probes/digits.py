"""How many digits of each output survive stochastic rounding."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from precisionlab.arithmetics.arithmetic import Arithmetic, ArithmeticLike
from precisionlab.arithmetics.arithmetic import arithmetic as make_arithmetic
from precisionlab.arithmetics.exact import from_ratio
from precisionlab.arithmetics.real_results import as_real
from precisionlab.arrays.rational import RationalMatrix
from precisionlab.failures import Status
from precisionlab.gallery.random_entries import Sampler
from precisionlab.lab.probes.outputs import SOLE_OUTPUT, Output
from precisionlab.lab.probes.runs import Function, Runner, check_inputs
from precisionlab.options import check_count

_COLUMNS = ["output", "entry", "status", "failures", "mean", "digits", "exits"]


def significant_digits(
    function: Function,
    *inputs: Any,
    arithmetic: ArithmeticLike = "fp64",
    samples: int = 30,
    seed: int = 0,
) -> pd.DataFrame:
    """Estimate the significant decimal digits of every entry that ``function(*inputs)`` returns.

    The function runs `samples` times with stochastic rounding, of its inputs too. The estimate is
    -log10(standard deviation / |mean|), kept between 0 and the digits of the format. It needs no
    reference, but cannot see an error that all the samples share; `compare` can.

    Parameters
    ----------
    function, inputs
        As for `compare`.
    arithmetic
        Its rounding becomes `stochastic`, unless it is `stochastic-equal`.
    seed
        Decides the streams of all the samples, unless the arithmetic has a seed of its own.

    Returns
    -------
    DataFrame
        A row for each `output` and `entry` (its index), with `status`, the number of `failures`
        among the samples, `mean`, `digits` and `exits`. Digits are NaN for an entry that is always
        zero, and for every entry if a sample failed: the rest would be a flattering selection.

    Warns
    -----
    ArithmeticExitWarning

    Examples
    --------
    >>> def outputs(x):
    ...     return {"stable": x * x, "cancelled": (1 + x) - 1}
    >>> table = pl.lab.significant_digits(outputs, "1e-6", arithmetic="fp32")
    >>> table.digits.round().tolist()
    [7.0, 1.0]
    """
    check_inputs(inputs)
    runner, owner = Runner(function), make_arithmetic(arithmetic)
    streams = _streams(owner, check_count("samples", samples, least=2), check_count("seed", seed))
    runs = [runner.run(inputs, stream) for stream in streams]
    runner.warn_of_exits()

    failures = [run.status for run in runs if run.status is not Status.ok]
    shared = {
        "status": str(failures[0] if failures else Status.ok),
        "failures": len(failures),
        "exits": max(run.exits for run in runs),
    }
    shapes = [{name: x.shape for name, x in run.outputs.items()} for run in runs]
    if not failures and any(shape != shapes[0] for shape in shapes):
        raise ValueError("the outputs change in number or shape between samples; return fixed ones")
    most = (owner.t or 0) * math.log10(owner.base)
    rows = []
    for name, shape in (next(filter(None, shapes), None) or {SOLE_OUTPUT: ()}).items():
        entries = list(np.ndindex(shape))
        estimates = (
            [(math.nan, math.nan)] * len(entries)
            if failures
            else _estimates([run.outputs[name] for run in runs], most)
        )
        rows += [
            {"output": name, "entry": entry, "mean": mean, "digits": digits, **shared}
            for entry, (mean, digits) in zip(entries, estimates, strict=True)
        ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _streams(owner: Arithmetic, samples: int, seed: int) -> list[Arithmetic]:
    rounding = owner.rounding if owner._spec.rule.rounding.is_stochastic else "stochastic"
    sampler = Sampler(seed if owner._spec.seed is None else owner._spec.seed, "digits", ())
    seeds = (int(x * 2**53) for x in sampler.uniform(samples))
    return [make_arithmetic(owner, rounding=rounding, seed=seed) for seed in seeds]


def _estimates(samples: list[Output], most: float) -> list[tuple[Any, float]]:
    """Return each entry's mean and digits. The sums are exact, so any precision can be judged."""
    X, n = RationalMatrix.of([sample.ravel() for sample in samples]), len(samples)
    sums = [part.sum(axis=0) for part in X.parts]
    signal = sum(total * total for total in sums)  # n²·|mean|²
    spread = n * sum((part * part).sum(axis=0) for part in X.parts) - signal  # n(n - 1)·variance

    def mean(j: int) -> Any:
        parts = (Fraction(total[j], n) * X.scale for total in sums)
        real, *imaginary = (as_real(from_ratio(x.numerator, x.denominator)) for x in parts)
        return real + 1j * imaginary[0] if imaginary else real

    def digits(signal: int, spread: int) -> float:
        if not (signal and spread):
            return most if signal else 0.0 if spread else math.nan
        return min(max((math.log10(signal * (n - 1)) - math.log10(spread * n)) / 2, 0.0), most)

    pairs = enumerate(zip(np.asarray(signal), np.asarray(spread), strict=True))
    return [(mean(j), round(digits(*pair), 2)) for j, pair in pairs]
