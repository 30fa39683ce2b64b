import pickle
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import scipy.io
import scipy.sparse.linalg

import precisionlab as pl
from precisionlab import sparse
from precisionlab.catalog import Sample

from support import DATA, needs_data

CG = [
    partial(sparse.cg, method=m)
    for m in ("hestenes-stiefel", "lanczos", "full-basis", "three-term")
]
GMRES = [partial(sparse.gmres, orthogonalization=k) for k in ("mgs", "cgs", "cgs2", "householder")]
TWO_SIDED = [sparse.bicg, sparse.cgs, sparse.bicgstab, sparse.qmr]
LEAST_SQUARES = [sparse.cgnr, sparse.lsqr, sparse.lsmr]
EVERY = [*CG, *GMRES, *TWO_SIDED, *LEAST_SQUARES, sparse.cgne, sparse.minres, sparse.symmlq]
N, STEPS = 9, 4


def problem(hermitian):
    rng = np.random.default_rng(1)
    A, (b, x0) = np.split(rng.normal(size=(N + 2, N)) + 1j * rng.normal(size=(N + 2, N)), [N])
    A = A @ A.conj().T + np.eye(N) if hermitian else A + 6 * np.eye(N)
    return A, b, x0, np.diag(1 + rng.random(N))


def basis(B, v, k=STEPS):
    return np.linalg.qr(np.column_stack([np.linalg.matrix_power(B, j) @ v for j in range(k)]))[0]


def projected(A, r, trial, test):
    return trial @ np.linalg.solve(test.conj().T @ A @ trial, test.conj().T @ r)


def check_step(solver, A, b, x0, W, expected):
    result = solver(pl.array(A), b, x0=x0, M=pl.array(W), rtol=0, maxiter=STEPS, history="all")
    assert (result.status, result.iterations) == ("not_converged", STEPS)
    np.testing.assert_allclose(result.x.to_numpy(), expected, rtol=1e-9)
    for step in result.history:
        true = np.linalg.norm(b - A @ step.x.to_numpy())
        assert [step.residual_norm, step.true_residual_norm] == pytest.approx([true, true])


def true_ratio(A, x, b):
    """‖b - Ax‖² / ‖b‖², in fractions."""
    A, x, b = (y.to_fractions() for y in (A, x, b))
    return sum((b - A @ x) ** 2) / sum(b**2)


@pytest.mark.parametrize("solver", [*CG, sparse.minres, sparse.symmlq])
def test_a_hermitian_method_makes_its_projection(solver):
    A, b, x0, W = problem(True)
    r = b - A @ x0
    K = basis(W @ A, W @ r)
    if solver is sparse.symmlq:
        K = basis(W @ A, W @ r, STEPS - 1)
        d = projected(A, r, W @ A @ K, K)
    else:
        d = projected(A, r, K, W @ A @ K if solver is sparse.minres else K)
    check_step(solver, A, b, x0, W, x0 + d)


@pytest.mark.parametrize("solver", GMRES)
@pytest.mark.parametrize("side", ["right", "flexible", "left"])
def test_gmres_minimizes_the_residual(solver, side):
    A, b, x0, W = problem(False)
    r, solver = b - A @ x0, partial(solver, preconditioning=side)
    K = basis(W @ A, W @ r)
    if side != "left":
        return check_step(solver, A, b, x0, W, x0 + projected(A, r, K, A @ K))
    x = x0 + projected(A, r, K, W @ W @ A @ K)
    result = solver(pl.array(A), b, x0=x0, M=W * 2.0**300, maxiter=STEPS)
    np.testing.assert_allclose(result.x.to_numpy(), x, rtol=1e-9)
    size = result.history[-1].residual_norm / 2.0**300
    assert size == pytest.approx(np.linalg.norm(W @ (b - A @ x)))


@pytest.mark.parametrize("solver", [*LEAST_SQUARES, sparse.cgne])
def test_a_method_of_normal_equations_makes_its_projection(solver):
    A, b, x0, W = problem(False)
    r, H = b - A @ x0, A.conj().T
    if solver is sparse.cgne:
        K = basis(W @ A @ H, W @ r)
        d = projected(A, r, H @ K, K)
    else:
        K = basis(W @ H @ A, W @ H @ r)
        d = projected(A, r, K, A @ W @ H @ A @ K if solver is sparse.lsmr else A @ K)
    check_step(solver, A, b, x0, W, x0 + d)


@pytest.mark.parametrize("solver", TWO_SIDED)
def test_a_two_sided_method_follows_scipy(solver):
    A, b, x0, W = problem(False)
    theirs = partial(getattr(scipy.sparse.linalg, solver.__name__), rtol=0, maxiter=STEPS)
    if solver is sparse.qmr:
        left, right = map(scipy.sparse.linalg.aslinearoperator, (np.eye(len(A)), W))
        x = theirs(A, b, x0=x0.copy(), M1=left, M2=right)[0]
    else:
        x = theirs(A, b, x0=x0.copy(), M=W)[0]
    check_step(solver, A, b, x0, W, x)


def test_exact_cg_takes_one_step_more_than_the_rank_of_the_update():
    V = np.random.default_rng(0).integers(-3, 4, (8, 2))
    A, b = pl.array(np.eye(8) + V @ V.T, "exact"), pl.array(range(8), "exact")
    for solver in (CG[0], CG[3]):
        result = solver(A, b)
        assert (result.status, result.iterations, true_ratio(A, result.x, b)) == ("ok", 3, 0)


@pytest.mark.parametrize("solver", EVERY)
@pytest.mark.parametrize("exponents", [(12, 12), (-12, -12), (11, 2), (-10, 0)])
def test_scaling_changes_no_digit_in_fp16(solver, exponents):
    A = pl.gallery.second_difference(6, "fp16") + pl.eye(6, "fp16")
    b, (i, j) = pl.array([1, 2, 3, 1, 1, 2], "fp16"), exponents
    plain, scaled = solver(A, b), solver(A.scalb(i), b.scalb(j))
    assert plain.converged
    assert scaled.converged
    assert pl.measure.relative_error(scaled.x.scalb(i - j), plain.x) < 2**-9


@pytest.mark.parametrize("solver", [*EVERY, sparse.steepest_descent, sparse.gauss_seidel])
def test_a_residual_that_rounds_to_zero_is_not_convergence(solver):
    assert solver(pl.array([[3]], "fp16"), [1], rtol=1e-6).status == "stagnated"


@pytest.mark.parametrize("solver", [*EVERY, sparse.jacobi])
@pytest.mark.parametrize("spec", ["e5m2", "e4m3", "bf16:rounding=stochastic:seed=0", "fp32"])
def test_converged_means_that_the_true_residual_is_small(solver, spec):
    for cond in (10, 1e6):
        sample = Sample(5, spec, cond)
        A, b = sample.positive_definite(), sample.vector()
        rtol = min(4 * A.arithmetic.u, Fraction(1, 16))
        result = solver(A, b, rtol=rtol, maxiter=30)
        assert np.isfinite(result.x).all()
        assert result.iterations <= 30
        if result.status != "not_converged":
            assert result.converged == (true_ratio(A, result.x, b) <= rtol**2)


@pytest.mark.parametrize(
    ("solvers", "A", "status"),
    [
        ([*CG, sparse.steepest_descent], [[-1, 0], [0, 1]], "not_positive_definite"),
        (TWO_SIDED, [[0, 1], [-1, 0]], "breakdown"),
        ([*GMRES, *LEAST_SQUARES, sparse.cgne, sparse.minres], [[0, 0], [0, 1]], "singular"),
        (EVERY, [[2**-20, 0], [0, 2**-20]], "overflow"),
    ],
)
def test_failures_are_named(solvers, A, status):
    assert {solver(pl.array(A, "fp16"), [1, 0]).status for solver in solvers} == {status}


@pytest.mark.parametrize("solver", [*LEAST_SQUARES, sparse.cg, sparse.gmres, sparse.qmr])
def test_operators_and_preconditioners_keep_their_own_arithmetic(solver):
    A, b = pl.gallery.poisson(4), pl.ones(16, "fp64")
    product = A.__matmul__
    operator = sparse.LinearOperator(A.shape, product, product, arithmetic="fp64")
    M = pl.SparseMatrix(np.eye(16) / 3, "fp32")
    result = solver(operator, b, M=M, rtol=1e-12)
    assert result.converged
    assert true_ratio(A, result.x, b) <= 1e-24


@pytest.mark.parametrize("solver", LEAST_SQUARES)
def test_least_squares_with_b_orthogonal_to_a_deficient_range(solver):
    result = solver(pl.array([[1, 1], [1, 1], [0, 0]], "fp32"), [1, -1, 0], x0=[1, 0])
    assert result.converged
    assert result.x.to_numpy().tolist() == pytest.approx([0.5, -0.5])


def test_a_short_product_limits_the_true_residual():
    A, b = pl.gallery.poisson(4, "fp16"), pl.gallery.rand((16,), seed=0)
    assert sparse.cg(A, b, rtol=1e-10).status in ("stagnated", "not_converged")


def test_flexible_gmres_takes_an_inner_iteration():
    A, b = pl.gallery.poisson(5), pl.gallery.rand((25,), seed=0)
    keywords = {"M": lambda r: sparse.cg(A, r, maxiter=2).x, "maxiter": 3, "history": "true-norms"}
    flexible, right = (
        sparse.gmres(A, b, preconditioning=side, **keywords).history[-1]
        for side in ("flexible", "right")
    )
    assert flexible.true_residual_norm == pytest.approx(flexible.residual_norm)
    assert right.true_residual_norm > 2 * right.residual_norm


def test_a_step_of_cg_costs_one_product_and_ten_flops_an_unknown():
    A, b = pl.SparseMatrix(pl.gallery.poisson(12)), pl.gallery.rand((144,), seed=0)
    totals = []
    for steps in (2, 3):
        with pl.count_operations() as counts:
            sparse.cg(A, b, maxiter=steps)
        totals.append(sum(counts.operations.values()))
    assert totals[1] - totals[0] == 2 * A.nnz + 10 * 144 + 2  # and two divisions


@pytest.mark.parametrize(
    "keywords",
    [
        {"rtol": -1},
        {"rtol": np.nan},
        {"maxiter": -1},
        {"x0": [1]},
        {"history": "x"},
        {"restart": 0},
    ],
)
def test_misuse_is_refused(keywords):
    with pytest.raises(ValueError, match=next(iter(keywords))):
        sparse.gmres(pl.eye(2, "fp32"), [1, 1], **keywords)


def test_a_result_pickled_under_the_former_module_loads():
    result = sparse.cg(pl.eye(2, "fp32"), [1, 2])
    text = pickle.dumps(result, 0).replace(b"iterative.results", b"iterative.refinement")
    assert pickle.loads(text).x.to_numpy().tolist() == [1, 2]


def scipy_run(name, A, b, rtol, maxiter):
    """Return the steps that SciPy's method takes to bring the true residual under rtol."""
    norms = []

    def note(x):
        norms.append(np.linalg.norm(b - A @ x) / np.linalg.norm(b) if np.ndim(x) else x)

    keywords = {"maxiter": maxiter, "rtol": 1e-16 if name == "minres" else rtol}
    if name == "gmres":
        keywords |= {"restart": len(b), "maxiter": 3, "callback_type": "pr_norm"}
    x, _ = getattr(scipy.sparse.linalg, name)(A, b, callback=note, **keywords)
    assert np.linalg.norm(b - A @ x) <= 1.01 * rtol * np.linalg.norm(b)
    return next((k for k, norm in enumerate(norms, 1) if norm <= rtol), len(norms) + 1)


def cases(quick, long):
    slow = [pytest.param(*case.split(":"), marks=pytest.mark.exhaustive) for case in long.split()]
    return [case.split(":") for case in quick.split()] + slow


@needs_data
@pytest.mark.parametrize(
    ("name", "matrix"),
    cases(
        "cg:nos4 cg:bcsstk01 cg:LFAT5 minres:nos4 minres:Trefethen_20 minres:bcsstk01 gmres:cage5 "
        "gmres:pores_1 gmres:arc130 gmres:bfwa62 bicgstab:cage5 bicgstab:bfwa62 bicgstab:arc130",
        "cg:494_bus cg:1138_bus cg:lund_a minres:494_bus minres:sherman1 minres:lund_a "
        "gmres:west0067 gmres:gre_115 gmres:rdb200 gmres:steam1 gmres:young1c bicgstab:sherman1 "
        "bicgstab:orsirr_1 bicgstab:young1c bicgstab:pores_1",
    ),
)
def test_real_matrices_take_about_as_many_steps_as_in_scipy(name, matrix):
    A = scipy.io.mmread(DATA / "matrices" / f"{matrix}.mtx").tocsr() * 1.0
    b, maxiter = A @ np.ones(A.shape[0]), 30 * A.shape[0]
    result = getattr(sparse, name)(pl.SparseMatrix(A), b, rtol=1e-10, maxiter=maxiter)
    theirs = scipy_run(name, A, b, 1e-10, maxiter)
    if name == "bicgstab" and len(b) < 100:  # its count swings with the order of summation alone
        orders = (np.roll(np.arange(len(b)), shift) for shift in range(8))
        theirs = max(scipy_run(name, A[p][:, p], b[p], 1e-10, maxiter) for p in orders)
    assert result.converged
    assert result.iterations <= 1.25 * theirs + 2
    assert np.linalg.norm(b - A @ result.x.to_numpy()) <= 1.01e-10 * np.linalg.norm(b)


@needs_data
@pytest.mark.parametrize(
    ("name", "matrix"),
    cases("lsqr:ash219 lsmr:ash219", "lsqr:well1033 lsmr:well1033 lsqr:illc1033"),
)
def test_least_squares_is_as_accurate_as_in_scipy(name, matrix):
    A = scipy.io.mmread(DATA / "matrices" / f"{matrix}.mtx").tocsr() * 1.0
    b = np.random.default_rng(0).normal(size=A.shape[0])
    truth = np.linalg.lstsq(A.toarray(), b)[0]
    theirs, _, steps, *_ = getattr(scipy.sparse.linalg, name)(A, b, 0, 1e-10, 1e-10, 0, 9999)
    result = getattr(sparse, name)(pl.SparseMatrix(A), b, rtol=1e-10, maxiter=9999)
    assert result.converged
    assert result.iterations <= 1.25 * steps + 2
    assert np.linalg.norm(result.x.to_numpy() - truth) <= 2 * np.linalg.norm(theirs - truth)
