"""Hermitian, Hamiltonian and product eigenproblems, and the Riccati equation."""

import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import linalg

import lapack_types

METHODS = ["cholesky", "schur", "combination"]


def gaussian(*shape):
    return np.random.default_rng(sum(shape)).standard_normal(shape)


def relative(X, truth):
    return np.linalg.norm(X.to_numpy() - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("spec", ["fp16", "bf16"])
@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
def test_definite_pencils_in_short_formats(method, spec, scale):
    X, Y = gaussian(2, 5, 5)
    A, B = pl.array(scale * np.array([(X + X.T) / 4, Y @ Y.T / 4 + 2 * np.eye(5)]), spec)
    truth = scipy.linalg.eigvalsh(A.to_numpy(), B.to_numpy())
    assert relative(linalg.eigh_pencil(A, B, method).values, truth) < 15 * A.arithmetic.u


@pytest.mark.exhaustive
@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize("is_complex", [False, True])
def test_definite_pencils_of_lapack_types(method, is_complex):
    types = lapack_types.hermitian(7, "fp32", is_complex)
    B = types["definite, cond 2"]
    for name, A in types.items():
        system = linalg.eigh_pencil(A, B, method)
        a, b, X, values = (M.to_numpy() for M in (A, B, system.vectors, system.values))
        bound = 60 * 2.0**-24
        assert np.linalg.norm(a @ X - b @ X * values, 2) <= bound * np.linalg.norm(a, 2), name
        assert np.linalg.norm(X.conj().T @ b @ X - np.eye(7), 2) <= bound, name


def test_ordering_b_saves_the_small_eigenvalues_that_cholesky_loses():
    X = gaussian(6, 6)
    A, B = X + X.T, np.diag(np.geomspace(1, 1e-14, 6))
    truth = 1 / scipy.linalg.eigvals(B, A).real
    smallest = truth[abs(truth).argmin()]
    values = {m: linalg.eigh_pencil(*pl.array([A, B]), m).values for m in METHODS[:2]}
    errors = {m: abs(x / smallest - 1).min() for m, x in values.items()}
    assert errors["schur"] < 1e-12 < 1e-8 < errors["cholesky"]


def test_a_combination_takes_a_singular_b_and_a_common_null_space():
    P = np.array([[1, 2, 0, 1], [0, 1, 1, 0], [1, 0, 2, 1], [1, 1, 0, -1]])
    A, B = (P.T * d @ P for d in ([3, -1, 2, 0], [-1, 4, 0, 0]))
    system = linalg.eigh_pencil(*pl.array([A, B]), "combination")
    np.testing.assert_allclose(system.values.to_numpy(), [-3, -0.25, np.inf, np.nan], rtol=1e-12)
    X = system.vectors.to_numpy()
    np.testing.assert_allclose(X.T @ (A + B) @ X / 2, np.diag([1, 1, 1, 0]), atol=1e-13)
    assert np.linalg.cond(X) < 100


def test_an_overdamped_system_is_diagonalized_by_congruence():
    K, C, M = pl.array([[[2, -1], [-1, 2]], 10 * np.eye(2), np.eye(2)])
    A, B = linalg.linearize(K, C, M, method="damped")
    truth = np.sort(np.r_[np.roots([1, 10, 1]), np.roots([1, 10, 3])])
    assert relative(linalg.eigh_pencil(A, B, "combination", mu="0.2").values, truth) < 1e-14


def test_stewarts_bound_holds_with_the_square_root_of_the_crawford_number():
    A, B = np.diag([30.0, -10, 5]), np.diag([20.0, 30, 40])
    E, F = (1e-2 * (X + X.T) for X in gaussian(2, 3, 3))
    before, after = (
        np.arctan(linalg.eigh_pencil(*pl.array(pair), "combination").values.to_numpy())
        for pair in ([A, B], [A + E, B + F])
    )
    weights = np.random.default_rng(0).dirichlet([0.3] * 3, 20000)
    crawford = np.hypot(weights @ np.diag(A), weights @ np.diag(B)).min()
    epsilon = np.hypot(np.linalg.norm(E, 2), np.linalg.norm(F, 2))
    assert epsilon / crawford**2 < abs(after - before).max() < np.arctan(epsilon / crawford)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("B", [[[1, 0], [0, -1]], [[1, 0], [0, 0]]])
def test_a_pencil_that_is_not_definite_is_named(method, B):
    with pytest.raises(pl.Breakdown) as failure:
        linalg.eigh_pencil(*pl.array([[[0, 1], [1, 0]], B]), method)
    assert failure.value.status is pl.Status.not_positive_definite


@pytest.mark.parametrize("spec", ["fp16", "bf16", "fp32:rounding=down", "fp64"])
@pytest.mark.parametrize(("f", "g"), [(1, 1), (1e-3, 1e3), (1e3, 1e-3), (1e-3, 1e-3), (1, 0)])
def test_riccati_agrees_with_scipy_at_any_scale(spec, f, g):
    X, Y, W = gaussian(3, 3, 3) / 3
    unit = np.eye(3)
    A, F, G = (pl.array(M, spec) for M in (X + unit, f * (Y @ Y.T + unit), g * (W @ W.T + unit)))
    a, root = A.to_numpy(), np.linalg.cholesky(F.to_numpy())
    truth = scipy.linalg.solve_continuous_are(a, root, G.to_numpy(), unit)
    bound = min(max(50 * A.arithmetic.u, 1e-9), 0.09)
    assert relative(linalg.solve_riccati(A, F, G), truth) < bound


def test_riccati_for_the_double_integrator_and_for_no_control():
    A, F, G = pl.array([[[0, 1], [0, 0]], [[0, 0], [0, 1]], [[1, 0], [0, 2]]], "mp:bits=300")
    assert abs(linalg.solve_riccati(A, F, G) - [[2, 1], [1, 2]]).max() < 1e-88
    A, F, G = pl.array([[[-1e30]], [[0]], [[1e-30]]])
    assert relative(linalg.solve_riccati(A, F, G), 5e-61) < 1e-15


@pytest.mark.parametrize("spec", ["fp16", "fp32", "fp64"])
@pytest.mark.parametrize("seed", range(4))
def test_riccati_without_a_stabilizing_solution_is_named(spec, seed):
    Q = np.linalg.qr(np.random.default_rng(seed).standard_normal((2, 2)))[0]
    imaginary = np.zeros((2, 2)), np.eye(2), -Q @ np.diag([1, 4]) @ Q.T
    P = np.array([[1, seed], [0, 1]])
    uncontrollable = P @ np.diag([1, -1]) @ np.linalg.inv(P), np.outer(P[:, 1], P[:, 1]), np.eye(2)
    for problem in (imaginary, uncontrollable):
        with pytest.raises(pl.Breakdown):
            linalg.solve_riccati(*pl.array(problem, spec))


@pytest.mark.parametrize("spec", ["fp16", "fp64"])
def test_the_square_of_a_general_hamiltonian_matrix(spec):
    A, F, G = gaussian(3, 5, 5)
    M = pl.array(np.block([[A, G + G.T], [F + F.T, -A.T]]), spec)
    N, u = M @ M, float(M.arithmetic.u)
    form = linalg.skew_hamiltonian_schur(N)
    assert pl.measure.factorization_error(N, form.Q, form.T, form.Q.T) < 100 * u
    values, truth = linalg.eigvals_hamiltonian(M).to_numpy(), np.linalg.eigvals(M.to_numpy())
    assert abs(values - truth[:, None]).min(axis=1).max() < 30 * u * abs(truth).max()


@pytest.mark.parametrize("count", [1, 2, 4])
def test_a_product_keeps_the_determinant_that_forming_it_loses(count):
    factors = [pl.gallery.randsvd(5, cond=1e6, seed=k) for k in range(count)]
    form = linalg.product_hessenberg(*factors)
    ours, truth = (
        np.prod([linalg.det(X.to("exact")).to_fractions() for X in matrices])
        for matrices in (form.T, factors)
    )
    assert abs(ours / truth - 1) < 1e-8
    assert pl.measure.factorization_error(factors[-1], form.U[-1], form.T[-1], form.U[0].T) < 1e-14


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda A: linalg.eigh_pencil(np.triu(A), A), ValueError, "not symmetric"),
        (lambda A: linalg.eigh_pencil(A, A, mu=0), ValueError, "takes no mu"),
        (lambda A: linalg.eigh_pencil(A, A, "combination", mu=2), ValueError, "from 0 to 1"),
        (lambda A: linalg.solve_riccati(A, A, np.triu(A)), ValueError, "not symmetric"),
        (lambda A: linalg.eigvals_hamiltonian(A), ValueError, "not Hamiltonian"),
        (lambda A: linalg.skew_hamiltonian_schur(A), ValueError, "not skew-Hamiltonian"),
        (lambda A: linalg.symplectic_reduction(A[0, :3]), ValueError, "even order"),
        (lambda A: linalg.symplectic_reduction(A[0] * 1j), TypeError, "real input"),
        (lambda A: linalg.product_hessenberg(), ValueError, "one or more"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call(pl.ones((4, 4)))
