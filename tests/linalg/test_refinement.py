import numpy as np
import pytest
import scipy.sparse.linalg

import precisionlab as pl
from precisionlab.linalg import refine
from precisionlab.linalg.iterative.gmres import gmres_cycle
from precisionlab.measure import backward_error, forward_error

from support import DATA, needs_data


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


@pytest.mark.parametrize("unit", [0, 1j])
@pytest.mark.parametrize("steps", [1, 4, 12])
def test_a_gmres_cycle_agrees_with_scipy(steps, unit):
    A, b = (
        np.random.default_rng(1).normal(size=(*shape, 2)) @ [1, unit] for shape in [(12, 12), (12,)]
    )
    expected, _ = scipy.sparse.linalg.gmres(A, b, rtol=1e-300, restart=steps, maxiter=1)
    x, products = gmres_cycle(lambda v: A @ v, pl.array(b), 0, steps)
    np.testing.assert_allclose(x.to_numpy(), expected, rtol=1e-10)
    assert products == steps


@pytest.mark.parametrize("precisions", [{}, {"gmres": "fp32", "product": "fp64"}])
def test_gmres_converges_where_substitution_cannot(precisions):
    A, b = problem(1e6)
    keys = {"factor": "fp16", "residual": "fp128", "scale": True}
    assert not refine(A, b, **keys).converged
    result = refine(A, b, solver="gmres", **keys, **precisions)
    assert result.converged
    assert forward_error(A, result.x, b) <= 2.0**-52
    assert all(1 <= step.inner_iterations <= 20 for step in result.history[1:])


@pytest.mark.parametrize("solver", ["lu", "gmres", "cholesky", "gmres-cholesky"])
def test_scaling_brings_a_matrix_into_the_range(solver):
    exponents = 15 * np.arange(8) - 50
    A = pl.catalog.Sample(8, "fp64").positive_definite().scalb(np.add.outer(exponents, exponents))
    b = pl.ones(8).scalb(exponents)
    with pytest.raises(pl.Breakdown, match="overflow"):
        refine(A, b, factor="fp16", solver=solver)
    result = refine(A, b, factor="fp16", residual="fp128", solver=solver, scale=True)
    assert result.converged
    assert forward_error(A, result.x, b) <= 2.0**-52


def test_scaling_leaves_more_room_when_the_entries_grow():
    A = pl.gallery.wilkinson_growth(10)
    assert refine(A, np.ones(10), factor="fp16", scale=True).converged


def test_the_shift_restores_definiteness_but_does_not_invent_it():
    A = pl.gallery.hilbert(6)
    with pytest.raises(pl.Breakdown):
        pl.linalg.cholesky(A.to("fp16"))
    assert refine(A, np.ones(6), factor="fp16", solver="gmres-cholesky", scale=True).converged
    with pytest.raises(pl.Breakdown) as caught:
        refine(pl.array([[1, 2], [2, 1]]), [1, 1], factor="fp16", solver="cholesky")
    assert caught.value.status == "not_positive_definite"


@needs_data
@pytest.mark.parametrize("name", ["494_bus", "bcsstk01", "lund_a", "pores_1", "steam1"])
def test_real_matrices_from_half_precision_factors(name):
    A = pl.io.read_matrix(DATA / f"matrices/{name}.mtx")
    b = pl.gallery.randn((len(A),), seed=0)
    result = refine(A, b, factor="fp16", solver="gmres", scale=True)
    assert result.converged
    assert backward_error(A, result.x, b) < 1e-15
    assert np.isinf(A.to("fp16")).any() == (name != "494_bus")
