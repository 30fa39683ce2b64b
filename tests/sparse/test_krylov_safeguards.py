"""Solvers with inexact or awkward preconditioners, and what may count as converged."""

import numpy as np
import pytest
import scipy.sparse

import precisionlab as pl
from precisionlab import sparse

from support import DATA, needs_data


@needs_data
def test_qmr_keeps_pace_with_bicg_under_a_single_precision_preconditioner():
    A = pl.io.read_matrix(DATA / "matrices" / "orsirr_1.mtx", sparse=True)
    b, M = pl.ones(len(A)), sparse.incomplete_lu(A.to("fp32"))
    steps = sparse.bicg(A, b, M=M, rtol=1e-8).iterations
    assert sparse.qmr(A, b, M=M, rtol=1e-8, maxiter=steps + 5).converged


@pytest.mark.parametrize("solver", [sparse.lsqr, sparse.lsmr, sparse.cgnr])
@pytest.mark.parametrize("last", [0, 1e-30])
def test_a_small_gradient_does_not_solve_a_square_system(solver, last):
    assert not solver(pl.array(np.diag([1, 2, last]), "fp32"), [1, 1, 1]).converged


@pytest.mark.parametrize("corner", [0, 1e-9, 1e-38])
def test_blocks_are_solved_with_pivoting(corner):
    A = scipy.sparse.block_diag([[[corner, 9], [7, 1]], [[2, 1], [1, 3]]]).toarray()
    M = sparse.jacobi_preconditioner(pl.SparseMatrix(A, "fp32"), block_size=2)
    r = [1, 2, 3, 4]
    assert M.solve(r).to_numpy() == pytest.approx(np.linalg.solve(A, r), rel=1e-5)
    assert M.solve_adjoint(r).to_numpy() == pytest.approx(np.linalg.solve(A.T, r), rel=1e-5)


def test_a_singular_block_is_named():
    with pytest.raises(pl.Breakdown) as failure:
        sparse.jacobi_preconditioner(pl.SparseMatrix(np.ones((2, 2))), block_size=2)
    assert failure.value.status == "singular"
