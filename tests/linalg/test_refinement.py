import numpy as np
import pytest

import precisionlab as pl
from precisionlab.linalg import refine
from precisionlab.measure import backward_error, forward_error


def problem(cond, spec="fp64", n=20):
    A = pl.gallery.randsvd(n, spec, cond=cond, seed=0)
    return A, A @ pl.gallery.randn((n,), spec, seed=0)


@pytest.mark.parametrize(
    ("factor", "working", "residual"),
    [
        ("fp16", "fp32", "fp64"),
        ("fp16", "fp64", "fp128"),
        ("fp32", "fp32", "fp64"),
        ("float:base=10:t=4", "fp64", "dd"),
        ("fp32:unit=a100-fp16", "decimal32", "exact"),
        ("fp32", "mp:bits=256", "mp:bits=512"),
    ],
)
def test_reaches_the_working_accuracy(factor, working, residual):
    A, b = problem(100, working)
    result = refine(A, b, factor=factor, residual=residual)
    assert (result.converged, result.status, result.x.arithmetic) == (True, "ok", A.arithmetic)
    assert (
        forward_error(A, result.x, b)
        <= 2 * A.arithmetic.u
        < forward_error(A, result.history[0].x, b)
    )
    assert len(result.history) == result.iterations + 1
    assert result.history[-1].residual_norm < result.history[0].residual_norm


def test_complex_and_plain_input():
    A = np.random.default_rng(0).normal(size=(6, 6, 2)) @ [1, 1j]
    result = refine(A, np.ones(6), factor="fp16", working="fp64", residual="fp128")
    assert result.converged
    assert forward_error(A, result.x, np.ones(6)) < 2.0**-52


def test_the_step_limit_is_not_convergence():
    A, b = problem(100)
    result = refine(A, b, factor="fp16", maxiter=2, tol=1)
    assert (result.converged, result.status, result.iterations) == (False, "not_converged", 2)


def test_factors_that_are_too_coarse_do_not_converge():
    A, b = problem(1e8)
    result = refine(A, b, factor="bf16")
    assert result.status in ("stagnated", "diverged")
    assert backward_error(A, result.x, b) > 1e-8


def test_a_residual_that_rounds_to_zero_is_not_convergence():
    result = refine(pl.array([[3]], "fp16"), [1], tol=1e-6)
    assert (result.history[-1].residual_norm, result.status) == (0, "stagnated")


def test_failures_are_named():
    with pytest.raises(pl.Breakdown, match="rounding A to fp16"):
        refine(1e6 * pl.eye(2), [1, 1], factor="fp16:rounding=zero")
    with pytest.raises(pl.Breakdown, match="singular"):
        refine(pl.array([[1, 1], [1, 1 + 1e-6]]), [1, 1], factor="fp16")
    assert refine(pl.eye(2, "fp16") / 1024, [1024, 1]).status == "overflow"
    with pytest.raises(ValueError, match="NaN"):
        refine(pl.eye(2), [1, np.nan])


def test_trivial_systems():
    assert refine(pl.zeros((0, 0)), []).converged
    assert refine(pl.eye(2, "exact"), [0, 0]).converged
