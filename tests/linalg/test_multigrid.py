import math
from functools import reduce

import numpy as np
import pytest
import scipy.sparse

import precisionlab as pl
from precisionlab import sparse


def laplacian(*grid, arithmetic="fp64"):
    lines = [
        scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n)) for n in grid
    ]
    return pl.SparseMatrix(reduce(scipy.sparse.kronsum, lines[::-1]), arithmetic)


def random(A, arithmetic="fp64"):
    return pl.array(np.random.default_rng(0).standard_normal(A.shape[0]), arithmetic)


def error_operator(A, *arguments, **options):
    M = sparse.multigrid_preconditioner(A, *arguments, **options)
    return np.eye(A.shape[0]) - M.solve(A.to_dense()).to_numpy()


def radius(E):
    return abs(np.linalg.eigvals(E)).max()


def test_the_smoother_scales_each_mode_as_the_book_says():
    j = np.arange(1, 32)
    Q = np.sin(np.pi * np.outer(j, j) / 32)
    factors = 1 - 4 / 3 * np.sin(np.pi * j / 64) ** 2
    smoothed = sparse.weighted_jacobi(laplacian(31), 0 * Q, x0=Q, steps=3).to_numpy()
    assert abs(smoothed - Q * factors**3).max() < 1e-13


@pytest.mark.parametrize("n", [7, 31])
def test_the_two_grid_radius_is_a_ninth(n):
    assert radius(error_operator(laplacian(n), method="two-grid")) == pytest.approx(1 / 9, 1e-12)


def test_the_two_grid_error_operator():
    A, n = laplacian(15), 15
    T, B = A.to_dense().to_numpy(), 4 * np.eye(n) - A.to_dense().to_numpy()
    G, R, P = np.eye(n) - T / 4, B[1::2] / 4, B[:, 1::2] / 2
    E = np.eye(n) - P @ np.linalg.solve(T[:7, :7] / 4, R @ T)
    ours = error_operator(A, method="two-grid", presmooth=2, postsmooth=1, omega=0.5)
    assert abs(ours - G @ E @ G @ G).max() < 1e-14
    same = error_operator(A, levels=2, presmooth=2, postsmooth=1, omega=0.5)
    assert np.array_equal(ours, same)


def test_transfers_on_a_grid_are_kronecker_products():
    for transfer in (sparse.restriction, sparse.prolongation):
        lines = [transfer(n).to_dense().to_numpy() for n in (4, 1, 5)]
        assert np.array_equal(transfer((4, 1, 5)).to_dense().to_numpy(), reduce(np.kron, lines))


def test_the_v_cycle_is_positive_definite():
    inverse = sparse.multigrid_preconditioner(laplacian(6, 7), (6, 7)).solve(np.eye(42)).to_numpy()
    assert abs(inverse - inverse.T).max() < 1e-15
    assert np.linalg.eigvalsh(inverse).min() > 0


@pytest.mark.parametrize(
    "grids",
    [[(63,), (4095,)], [(15, 15), (127, 127)], [(20, 12), (100, 70)], [(7,) * 3, (23,) * 3]],
)
def test_the_rate_does_not_depend_on_the_size(grids):
    steps = []
    for grid in grids:
        A = laplacian(*grid)
        b = random(A)
        result = sparse.solve_multigrid(A, b, grid, rtol=1e-8)
        r = b.to_numpy() - A.to_scipy() @ result.x.to_numpy()
        assert result.converged
        assert np.linalg.norm(r) <= 1e-8 * np.linalg.norm(b.to_numpy())
        steps.append(result.iterations)
    assert steps[1] <= 1.25 * steps[0] + 1


@pytest.mark.parametrize("method", ["v-cycle", "full"])
def test_a_cycle_takes_linear_work(method):
    work = []
    for n in (127, 1023):
        M = sparse.multigrid_preconditioner(laplacian(n), method=method)
        with pl.count_operations() as counts:
            M.solve(pl.ones(n))
        work.append(sum(counts.operations.values()) / n)
    assert work[0] < work[1] < 1.25 * work[0]


@pytest.mark.parametrize("n", [63, 1023])
def test_one_full_cycle_reaches_the_discretization_error(n):
    h = 1 / (n + 1)
    u = np.sin(math.pi * h * np.arange(1, n + 1))
    x = sparse.multigrid_preconditioner(laplacian(n), method="full").solve((math.pi * h) ** 2 * u)
    # V-cycles of rate ρ = 1/5 add at most 3ρ/(1 - 4ρ) = 3 times the discretization's own error.
    assert abs(x.to_numpy() - u).max() < 4 * (math.pi * h) ** 2 / 12


def test_cycles_in_half_precision_reach_double_accuracy():
    A = laplacian(31, 31)
    b = random(A)
    low, high = (
        sparse.solve_multigrid(A, b, (31, 31), cycle=a, rtol=1e-12) for a in ("fp16", None)
    )
    assert low.converged
    assert low.iterations <= high.iterations + 2
    assert not np.array_equal(low.x, high.x)


def test_it_claims_no_convergence_that_the_arithmetic_cannot_give():
    A = laplacian(63, arithmetic="fp16")
    assert not sparse.solve_multigrid(A, random(A, "fp16"), rtol=1e-4).converged
    stopped = sparse.solve_multigrid(laplacian(63), random(A), rtol=1e-12, maxiter=2)
    assert (stopped.status, stopped.iterations) == ("not_converged", 2)


def test_overflow_in_a_cycle_is_a_status():
    A = laplacian(1023, arithmetic="fp16")
    assert sparse.solve_multigrid(A, pl.ones(1023, "fp16")).status == "overflow"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grid": (2, 3)}, "does not fit"),
        ({"method": "w-cycle"}, "method"),
        ({"presmooth": 0, "postsmooth": 0}, "no smoothing"),
        ({"method": "two-grid", "levels": 3}, "2 levels"),
        ({"omega": 0}, "omega"),
    ],
)
def test_misuse_is_explained(options, message):
    with pytest.raises(ValueError, match=message):
        sparse.multigrid_preconditioner(laplacian(7), **options)
