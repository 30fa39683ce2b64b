import numpy as np
import pytest
import scipy.sparse

import precisionlab as pl
from precisionlab import measure, sparse

from support import DATA, needs_data

METHODS = ["cuthill-mckee", "reverse-cuthill-mckee", "minimum-degree", "nested-dissection"]


def random_matrix(m, n, spec="fp64"):
    S = scipy.sparse.random_array((m, n), density=3 / n, rng=0)
    return pl.SparseMatrix(S + scipy.sparse.eye_array(m, n).tocsr()[::-1], spec)


@needs_data
def test_fill_of_494_bus():
    A = pl.io.read_matrix(DATA / "matrices" / "494_bus.mtx", sparse=True)
    natural, band, least = (
        sparse.cholesky(A, ordering=method).L.nnz for method in ("natural", *METHODS[1:3])
    )
    assert natural == 6681
    assert least < band < 0.36 * natural


@pytest.mark.parametrize("method", METHODS)
def test_cholesky_has_the_dense_bits_on_a_disconnected_graph(method):
    grid = pl.gallery.poisson(4, sparse=True).to_scipy()
    A = pl.SparseMatrix(scipy.sparse.block_diag([grid, [[2.0]], grid]), "fp16")
    factors = sparse.cholesky(A, ordering=method)
    assert sorted(factors.perm) == list(range(33))
    dense = pl.linalg.cholesky(A[factors.perm][:, factors.perm].to_dense())
    assert (factors.L.to_dense() == dense.L).all()


@pytest.mark.parametrize("threshold", [0.1, 1])
def test_lu_bounds_its_multipliers(threshold):
    A, b = random_matrix(70, 70), pl.ones(70)
    factors = sparse.lu(A, threshold=threshold)
    assert abs(factors.L.data).max() <= 1 / threshold
    assert measure.lu_error(A, factors) < 1e-14
    assert measure.backward_error(A.T, factors.solve_adjoint(b), b) < 1e-14


def test_diagonal_pivots_keep_the_pattern_symmetric():
    factors = sparse.lu(pl.gallery.poisson(6, sparse=True), pivoting="diagonal")
    assert np.array_equal(factors.rows, factors.cols)
    assert np.array_equal(factors.L.T.indices, factors.U.indices)


def test_one_correction_repairs_the_seminormal_equations():
    A, x = pl.gallery.randsvd(8, cond=1e6, seed=0), pl.ones(8)
    factors, b = sparse.qr(pl.SparseMatrix(A)), A @ x
    plain, corrected = (
        measure.forward_error(A, factors.solve(b, corrections=k), b) for k in (0, 1)
    )
    assert corrected < 1e-9 < 1e-7 < plain


def test_least_squares():
    A, b = random_matrix(60, 25), np.arange(60.0)
    truth = np.linalg.lstsq(A.to_scipy().toarray(), b)[0]
    assert measure.relative_error(sparse.qr(A).solve(b), truth) < 1e-13


def test_cost_follows_the_entries():
    A, x = pl.gallery.second_difference(50, sparse=True), pl.ones(50)
    with pl.count_operations() as count:
        sparse.gaxpy(A, x, x)
    assert count.operations == {"multiply": A.nnz, "add": A.nnz}


def test_failures():
    with pytest.raises(pl.Breakdown, match="not positive definite"):
        sparse.cholesky(pl.SparseMatrix([[1, 2], [2, 1]]))
    with pytest.raises(ValueError, match=r"symmetric|Hermitian"):
        sparse.cholesky(pl.SparseMatrix([[4, 0], [1, 4]]))
    with pytest.raises(pl.Breakdown, match="singular"):
        sparse.lu(pl.SparseMatrix([[1, 2], [2, 4]]))
    with pytest.raises(ValueError, match="permutation"):
        sparse.cholesky(pl.SparseMatrix(np.eye(2)), ordering=[0, 0])


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize("solver", ["lu", "gmres", "cholesky", "gmres-cholesky"])
def test_refinement_never_makes_a_dense_matrix(solver, scale, monkeypatch):
    monkeypatch.delattr(pl.SparseMatrix, "to_dense")
    A, b = pl.gallery.poisson(6, sparse=True) * (1e9 if scale else 1), pl.ones(36)
    result = pl.linalg.refine(A, b, factor="fp16", solver=solver, scale=scale)
    assert result.converged
    assert (
        measure.relative_error(result.x, np.linalg.solve(A.to_scipy().toarray(), [1] * 36)) < 1e-14
    )


@pytest.mark.parametrize("spec", ["fp16", "fp32", "fp64"])
def test_seminormal_equations_name_dependent_columns(spec):
    B = np.random.default_rng(0).integers(-9, 10, (12, 3))
    factors = pl.sparse.qr(pl.SparseMatrix(np.c_[B, B.sum(1)], spec))
    with pytest.raises(pl.Breakdown) as failure:
        factors.solve(np.ones(12))
    assert (failure.value.status, failure.value.step) == ("singular", 3)
