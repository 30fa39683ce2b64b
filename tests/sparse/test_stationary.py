from functools import partial

import numpy as np
import pytest

import precisionlab as pl
from precisionlab import sparse

RNG = np.random.default_rng(0)
A = RNG.normal(size=(7, 7)) + 1j * RNG.normal(size=(7, 7)) + 8 * np.eye(7)
B, X0 = RNG.normal(size=(2, 7))
L, D, U = np.tril(A, -1), np.diag(np.diag(A)), np.triu(A, 1)
BLOCK = np.arange(7) // 3


def split(A, b, x, splittings):
    for M in splittings:
        x = x + np.linalg.solve(M, b - A @ x)
    return x


@pytest.mark.parametrize(
    ("solver", "splittings"),
    [
        (sparse.jacobi, [D]),
        (sparse.gauss_seidel, [D + L]),
        (partial(sparse.jacobi, block_size=3), [A * np.equal.outer(BLOCK, BLOCK)]),
        (partial(sparse.gauss_seidel, block_size=3), [A * np.greater_equal.outer(BLOCK, BLOCK)]),
        (partial(sparse.sor, omega=1.3), [D / 1.3 + L]),
        (partial(sparse.sor, omega=1.3, sweep="backward"), [D / 1.3 + U]),
        (partial(sparse.sor, omega=1.3, sweep="symmetric"), [D / 1.3 + L, D / 1.3 + U]),
        (partial(sparse.splitting_iteration, M=np.linalg.inv(D + U)), [D + U]),
    ],
)
def test_each_iteration_has_its_splitting(solver, splittings):
    result = solver(pl.SparseMatrix(A), B, x0=X0, maxiter=3)
    np.testing.assert_allclose(result.x.to_numpy(), split(A, B, X0, 3 * splittings), rtol=1e-11)


@pytest.mark.parametrize("method", ["jacobi", "gauss-seidel", "alternating-direction"])
def test_the_grid_forms_equal_the_matrix_forms(method):
    E1, E2 = (np.eye(n, k=1) + np.eye(n, k=-1) for n in (3, 5))
    rows, columns, four = np.kron(np.eye(3), E2), np.kron(E1, np.eye(5)), 4 * np.eye(15)
    P, (F, start) = four - rows - columns, np.random.default_rng(1).normal(size=(2, 3, 5))
    halves = {"jacobi": [four], "gauss-seidel": [np.tril(P)]}.get(
        method, [four - rows, four - columns]
    )
    result = sparse.relax_poisson(pl.array(F), method=method, x0=start, maxiter=2, history="all")
    x = split(P, F.ravel(), start.ravel(), 2 * halves)
    np.testing.assert_allclose(result.history[-1].x.to_numpy(), x.reshape(3, 5), rtol=1e-11)
    assert result.history[-1].true_residual_norm == pytest.approx(np.linalg.norm(F.ravel() - P @ x))


def test_chebyshev_multiplies_the_error_by_its_polynomial():
    g, polynomial = np.linspace(-0.3, 0.9, 7), np.polynomial.Chebyshev.basis(6, (-0.3, 0.9))
    result = sparse.chebyshev(pl.array(np.diag(1 - g)), 1 - g, interval=(-0.3, 0.9), maxiter=6)
    np.testing.assert_allclose(1 - result.x.to_numpy(), polynomial(g) / polynomial(1), atol=1e-13)


@pytest.mark.parametrize("solver", [sparse.jacobi, sparse.gauss_seidel])
@pytest.mark.parametrize(
    ("A", "status"), [([[1, 2], [2, 1]], "diverged"), ([[0, 1], [1, 0]], "singular")]
)
def test_failures_are_named(solver, A, status):
    assert solver(pl.array(A, "fp16"), [1, 0]).status == status


def test_misuse_is_refused():
    identity, b = pl.eye(2, "fp32"), [1, 1]
    with pytest.raises(ValueError, match="omega"):
        sparse.sor(identity, b, omega=2)
    with pytest.raises(ValueError, match="interval"):
        sparse.chebyshev(identity, b, interval=(0, 1))
    with pytest.raises(ValueError, match="maxiter"):
        sparse.jacobi(identity.to("exact"), b)
    with pytest.raises(TypeError, match="entries"):
        sparse.jacobi(sparse.LinearOperator((2, 2), abs, arithmetic="fp32"), b)
