"""What the matrix is like: its condition, its definiteness, and what each format does to it."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from precisionlab import measure
from precisionlab.arithmetics.arithmetic import arithmetic
from precisionlab.arithmetics.digits import to_decimal
from precisionlab.arithmetics.exact import Scaled
from precisionlab.arithmetics.flags import watch_overflow
from precisionlab.arithmetics.real_results import Real, as_real
from precisionlab.arrays import Array
from precisionlab.arrays.rational import RationalMatrix
from precisionlab.lab.analysis.system import System
from precisionlab.measure.certified import CertifiedSolver, real_form, scaled_floats, to_flint
from precisionlab.measure.eight_digits import eight_digits

_SMALL = 128  # up to this order, n³ operations on long integers take about a second
_MEDIUM = 1200
_FEW_COLUMNS = 16
_BITS = 53
_SURVEY = ["arithmetic", "u", "overflow", "underflow", "subnormal", "positive_definite"]


def condition_numbers(system: System) -> tuple[dict[str, Real], tuple[str, ...]]:
    """Return the condition numbers by name, and the names of those that are only estimates."""
    A = system.exact_A
    if system.solver.is_singular:
        return dict.fromkeys(("1", "inf", "skeel"), math.inf), ()
    if system.n * len(A.parts) <= _SMALL:
        one, infinity = measure.cond(A, 1), measure.cond(A, math.inf)
        return {"1": one, "inf": infinity, "skeel": measure.skeel_cond(A)}, ()
    estimates = {name: two_digits(value) for name, value in _estimates(system).items()}
    certified = {}
    if system.n <= _MEDIUM and not A.is_complex:
        for name, p, solver in ("1", 1, system.solver), ("inf", math.inf, CertifiedSolver(A.T)):
            if len(solver.heavy_columns()) <= _FEW_COLUMNS:
                certified[name] = measure.cond(A, p)
    return estimates | certified, tuple(name for name in estimates if name not in certified)


def _estimates(system: System) -> dict[str, Fraction]:
    A, n, P = system.exact_A, system.n, system.solver._preconditioner
    if P is None:  # beyond binary64, so one certified solve gives a lower bound
        signs = np.random.RandomState(0).choice([-1, 1], (n, 1)).astype(object)
        x = system.solver.solve(RationalMatrix((signs,)), _BITS)
        return {"inf": A.norm(_BITS) * x.norm(_BITS)}
    shifts = P.columns + P.rows.T
    top = int(shifts.max())
    inverse = np.abs(np.ldexp(P.R, np.maximum(shifts - top, -2000).astype(np.int32)))
    M, exponent = scaled_floats(real_form(A))
    M = np.abs(M)
    if A.is_complex:
        M, inverse = (np.hypot(X[:n, :n], X[n:, :n]) for X in (M, inverse))
    found = {
        "1": M.sum(axis=0).max() * inverse.sum(axis=0).max(),
        "inf": M.sum(axis=1).max() * inverse.sum(axis=1).max(),
        "skeel": (inverse @ M.sum(axis=1)).max(),
    }
    return {name: Fraction(x) * Fraction(2) ** (top + exponent) for name, x in found.items() if x}


def two_digits(x: Fraction) -> Real:
    return as_real(to_decimal(Scaled(x.numerator, x.denominator), 2))


def is_definite(A: RationalMatrix) -> bool | None:
    """Whether a Hermitian matrix is positive definite; None if large and too close to call."""
    M = real_form(A)
    n, diagonal = len(M), M.diagonal()
    if min(diagonal) <= 0:
        return False
    halves = np.array([-(int(x).bit_length() // 2) for x in diagonal])
    S, _ = scaled_floats(M, halves[:, None] + halves)
    # Well above both the rounding of S and the backward error of the eigensolver.
    least, margin = np.linalg.eigvalsh(S)[0], 8 * n * 2.0**-52 * np.abs(S).sum(axis=1).max()
    if abs(least) > margin:
        return bool(least > 0)
    if n > _SMALL:
        return None
    # The eigenvalues are real, so they are all positive just when these signs alternate.
    coefficients = to_flint(M).charpoly().coeffs()
    return all((-1) ** (n - k) * c > 0 for k, c in enumerate(coefficients))


def survey_formats(
    entries: Array, specs: list[str], definite: System | None = None
) -> pd.DataFrame:
    """Tabulate what rounding does to the nonzeros of the unscaled A, and to a definite system."""
    rows = []
    for spec in specs:
        owner = arithmetic(spec)
        rounded = entries.to(spec)
        overflows = _count_overflows(entries, spec)
        lost = rounded == 0
        tiny = np.zeros_like(lost)
        if owner.min_normal:
            tiny = np.all([abs(x) < owner.min_normal for x in (rounded.real, rounded.imag)], axis=0)
        row: dict[str, Any] = {
            "arithmetic": spec,
            "u": eight_digits(owner.u),
            "overflow": overflows,
            "underflow": int(lost.sum()),
            "subnormal": int((tiny & ~lost).sum()),
            "positive_definite": None,
        }
        if definite and not overflows:
            row["positive_definite"] = _stays_definite(definite, rounded)
        rows.append(row)
    return pd.DataFrame(rows, columns=_SURVEY).astype({"positive_definite": object})


def _count_overflows(entries: Array, spec: str) -> int:
    """Ask the flag, since an entry can overflow to a finite number, or just not overflow."""

    def overflows(x: Array) -> bool:
        with watch_overflow() as watch:
            x.to(spec)
        return bool(watch.overflow)

    return sum(map(overflows, entries)) if overflows(entries) else 0


def _stays_definite(system: System, rounded: Array) -> bool | None:
    A = RationalMatrix.of(system.with_entries(rounded))
    # Directed or stochastic rounding can break the symmetry; xᴴAx depends on this part alone.
    return is_definite(A + A.conj().T)
