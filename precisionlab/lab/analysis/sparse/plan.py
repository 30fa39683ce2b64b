"""Which recipes a sparse system gets, by what the factorizations can do in reasonable time."""

from __future__ import annotations

from itertools import product

from precisionlab.lab.analysis.recipes import Recipe
from precisionlab.lab.analysis.search import doubled, roundoff
from precisionlab.lab.analysis.sparse.system import SparseSystem

# The most unknowns and multiplications of a complete factorization: about 20 seconds of each.
_CHOLESKY_LIMITS, _LU_LIMITS = (60_000, 2.5e8), (15_000, 3e7)
_COMPLEX_SLOWDOWN = 8
_SMALL_ORDER, _SMALL_WORK = 1000, 3e6  # up to these, every pair of precisions is tried


def _can_factorize(system: SparseSystem) -> bool:
    if system.solver is None or system.solver.work is None:
        return False
    order, work = _CHOLESKY_LIMITS if system.is_definite else _LU_LIMITS
    slowdown = _COMPLEX_SLOWDOWN if system.A.is_complex else 1
    return system.n <= order and system.solver.work * slowdown <= work


def _krylov_methods(system: SparseSystem) -> list[str]:
    if system.is_definite:
        return ["cg-ic", "cg-jacobi"]
    if system.is_hermitian:
        return ["cg-ic"] * (system.is_definite is None) + ["minres", "gmres-ilu"]
    # Incomplete LU does not pivot, so it needs the diagonal.
    has_diagonal = (system.A.diagonal() != 0).all()
    return ["bicgstab-ilu", "gmres-ilu"] if has_diagonal else ["gmres"]


def _too_large(system: SparseSystem) -> list[str]:
    name = "Cholesky" if system.is_definite else "LU"
    return [
        f"A complete sparse {name} factorization would be too slow here, so only Krylov solvers "
        "are tried; one may still be cheaper."
    ]


def plain_recipes(system: SparseSystem, specs: list[str]) -> tuple[list[Recipe], list[str]]:
    """Return one solve in each arithmetic, and notices of what is left out."""
    if not specs or system.is_singular:
        return [Recipe("lu-markowitz", spec) for spec in specs], []
    if _can_factorize(system):
        return [Recipe("cholesky" if system.is_definite else "lu-markowitz", s) for s in specs], []
    method = _krylov_methods(system)[0]
    notices = [] if system.obstacle else _too_large(system)
    return [Recipe(method, spec, system.scaling, spec, spec) for spec in specs], notices


def candidates(
    system: SparseSystem, specs: list[str], residuals: list[str], target: float
) -> tuple[list[Recipe], list[str]]:
    """Return the recipes in the order in which to run them, and notices of what is left out."""
    assert system.solver
    specs = sorted(specs, key=roundoff)
    finest, condition, notices = specs[0], system.scaled_condition, []
    workings = [spec for spec in specs if roundoff(spec) <= target] or [finest]
    factors = specs
    is_small = system.n <= _SMALL_ORDER and (system.solver.work or 0) <= _SMALL_WORK

    def suffices(spec: str) -> bool:
        return bool(roundoff(spec) * condition <= target)

    if not is_small:
        chosen = next(filter(suffices, reversed(workings)), finest)
        factors = [spec for spec in specs if roundoff(spec) * condition <= 1 or spec == finest]
        left_out = []
        if others := [spec for spec in workings if roundoff(spec) > roundoff(chosen)]:
            left_out.append(
                f"no solver works in {' or '.join(others)}, where κu is over the target"
            )
        if (others := specs[len(factors) :]) and _can_factorize(system):
            left_out.append(f"no complete factors are in {' or '.join(others)}, where κu is over 1")
        if left_out:
            notices.append(f"To save time at κ ≈ {condition:.2g}, {', and '.join(left_out)}.")
        workings = [chosen]

    found = []
    for method, working in product(_krylov_methods(system), workings):
        lower = [s for s in specs if roundoff(s) >= roundoff(working)] if "-i" in method else []
        found += [Recipe(method, s, system.scaling, working, working) for s in lower or [working]]
    if not _can_factorize(system):
        return found, notices + _too_large(system)
    algorithm = "refine-cholesky" if system.is_definite else "refine-lu"
    scaling = "diagonal" if system.is_definite else "row-column"
    # Coarse factors first, since their cost can rule out a fine factorization.
    for factor, working in product(reversed(factors), workings):
        finer = doubled(working, residuals) if is_small or not suffices(working) else None
        if roundoff(factor) >= roundoff(working):
            found += [Recipe(algorithm, factor, scaling, working, r) for r in (working, finer) if r]
    return found, notices
