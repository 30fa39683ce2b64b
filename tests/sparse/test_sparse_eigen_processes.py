"""The Krylov processes, quadrature and CUR, beyond the sizes of the conformance suite."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import precisionlab as pl
from precisionlab import measure, sparse

SPECTRUM = np.append(np.linspace(0.1, 1, 57), [2, 3, 5])


def diagonal(values, spec="fp64"):
    return pl.SparseMatrix(np.diag(values), spec)


def test_ghosts_appear_and_are_removed():
    form = sparse.lanczos(diagonal(SPECTRUM), 45, reorthogonalization="none")
    assert (abs(form.ritz().values - 5) < 1e-10).sum() > 1
    assert_allclose(form.distinct_values()[-4:].to_numpy(), SPECTRUM[-4:], rtol=1e-5)
    bounds = form.loss_bounds().to_numpy()
    for k in (10, 15, 45):
        Q = form.Q[:, :k].to_numpy()
        loss = np.linalg.norm(Q.T @ Q - np.eye(k), 2)
        assert loss - 1e-14 <= bounds[k - 1] <= k * loss


def test_selective_reorthogonalization_gives_the_whole_spectrum():
    form = sparse.lanczos(diagonal(SPECTRUM), 60, reorthogonalization="selective")
    assert measure.orthogonality_loss(form.Q, "fro") < 1e-7
    assert_allclose(np.linalg.eigvalsh(form.T.to_numpy()), SPECTRUM, atol=1e-13)


def test_complete_reorthogonalization_passes_an_invariant_subspace():
    A = diagonal([1, 1, 1, 2, 2, 2])
    assert len(sparse.lanczos(A, 6, reorthogonalization="none", x0=[1, 1, 0, 1, 1, 0]).alpha) == 2
    assert_allclose(sparse.lanczos(A, 9).ritz().values.to_numpy(), [1, 1, 1, 2, 2, 2], rtol=1e-14)
    values = sparse.block_lanczos(A, 3, x0=np.ones((6, 2))).ritz().values
    assert_allclose(values.to_numpy(), [1, 1, 1, 2, 2, 2], rtol=1e-14)


def test_two_vector_lanczos_keeps_no_basis_and_costs_the_same_each_step():
    A, counts = diagonal(SPECTRUM), []
    for steps in (10, 20, 30):
        with pl.count_operations() as counted:
            form = sparse.lanczos(A, steps, reorthogonalization="none", vectors=False)
        counts.append(counted.operations["add"])
    assert counts[2] - counts[1] == counts[1] - counts[0]
    assert form.Q.size == 0
    assert (form.alpha == sparse.lanczos(A, 30, reorthogonalization="none").alpha).all()


def test_the_largest_ritz_value_meets_the_kaniel_paige_bound():
    values, k = np.append(np.linspace(0, 1, 49), 1.1), 15
    chebyshev = np.cosh((k - 1) * np.arccosh(1.2))
    top = sparse.lanczos(diagonal(values), k, x0=np.ones(50)).ritz().values[-1]
    assert 0 < 1.1 - top <= 1.1 * 49 / chebyshev**2


def test_brackets_pass_through_a_chosen_point():
    ends = sparse.lanczos(diagonal(SPECTRUM), 8).brackets(through=1.5).to_numpy()
    assert abs(ends - 1.5).min() < 1e-13
    assert ((ends[:, :1] <= SPECTRUM) & (SPECTRUM <= ends[:, 1:])).any(axis=1).all()


def test_gauss_is_below_and_radau_above_for_the_inverse_square():
    A, x, truth = diagonal(SPECTRUM), np.full(60, 3), 9 * (SPECTRUM**-2).sum()
    for k in (1, 4, 12):
        gauss, radau = (sparse.lanczos_quadrature(A, x, k, node=node) for node in (None, 0.05))
        assert gauss.integrate(lambda t: 1 / t**2) < truth < radau.integrate(lambda t: 1 / t**2)


@pytest.mark.parametrize("f", [np.reciprocal, np.log, np.exp, np.sqrt])
def test_bounds_close_in_on_the_quadratic_form(f):
    bounds = sparse.quadratic_form_bounds(diagonal(SPECTRUM), np.ones(60), f, (0.05, 6), rtol=1e-4)
    truth = f(SPECTRUM).sum()
    assert bounds.converged
    assert all(lower <= truth <= upper for _, lower, upper in bounds.history)
    assert bounds.upper - bounds.lower < 1.01e-4 * abs(truth)


@pytest.mark.parametrize("interval", [(0.3, 6), (0.05, 4), (7, 8)])
def test_an_interval_that_misses_eigenvalues_is_refused(interval):
    with pytest.raises(pl.Breakdown, match="spectrum"):
        sparse.quadratic_form_bounds(diagonal(SPECTRUM), np.ones(60), np.reciprocal, interval)


def test_lanczos_on_the_augmented_matrix_interleaves_the_bidiagonal():
    A = np.random.default_rng(0).standard_normal((9, 6))
    C = np.block([[np.zeros((9, 9)), A], [A.T, np.zeros((6, 6))]])
    form = sparse.lanczos(pl.array(C), 8, reorthogonalization="none", x0=[0] * 9 + [1] * 6)
    B = sparse.golub_kahan(pl.array(A), 4, x0=[1] * 6).B.to_numpy()
    assert (form.alpha == 0).all()
    assert_allclose(form.beta[::2].to_numpy(), B.diagonal(), rtol=1e-13)
    assert_allclose(form.beta[1:-1:2].to_numpy(), B.diagonal(1), rtol=1e-13)


def test_residual_estimates_of_arnoldi_and_lower_bidiagonalization_are_true():
    A = np.random.default_rng(1).standard_normal((20, 20))
    for process in (sparse.arnoldi, sparse.unsymmetric_lanczos):
        pairs = process(pl.array(A), 6).ritz()
        Y = pairs.vectors.to_numpy()
        truth = np.linalg.norm(A @ Y - Y * pairs.values.to_numpy(), axis=0)
        assert_allclose(pairs.residual_estimates.to_numpy(), truth, rtol=1e-9)
    t = sparse.golub_kahan(pl.array(A[:13]), 6, lower=True).ritz()
    truth = np.linalg.norm(A[:13] @ t.Vh.T.to_numpy() - (t.U * t.s).to_numpy(), axis=0)
    assert_allclose(t.residual_estimates.to_numpy(), truth, rtol=1e-9)


def test_serious_breakdown_is_told_from_an_invariant_subspace():
    shift = pl.array(np.roll(np.eye(6), 2, axis=0))
    with pytest.raises(pl.Breakdown, match="serious") as failure:
        sparse.unsymmetric_lanczos(shift, 3, block_size=2, x0=np.eye(6, 2))
    assert failure.value.step == 1
    assert sparse.unsymmetric_lanczos(shift, 3, x0=[1, 0, 1, 0, 1, 0]).H.size == 1


def test_cur_samples_by_squared_norms_and_improves_with_the_sample():
    factors = sparse.cur(pl.array([[1, 0, 3]]), 1, samples=(1, 400))
    assert_allclose(np.bincount(factors.cols) / 400, [0.1, 0, 0.9], atol=0.04)
    rng = np.random.default_rng(0)
    A = rng.standard_normal((30, 2)) @ rng.standard_normal((2, 20)) + rng.random((30, 20)) / 1000
    errors = []
    for rows in (10, 4000):
        f = sparse.cur(pl.SparseMatrix(A), 2, samples=(rows, 10), seed=1)
        assert np.linalg.matrix_rank(f.U.to_numpy()) == 2
        errors.append(np.linalg.norm(A - (f.C @ (f.U @ f.R)).to_numpy()) / np.linalg.norm(A))
    assert errors[1] < min(errors[0], 0.05)
