"""The QZ algorithm and what is built on it."""

import numpy as np
import pytest
import scipy.linalg
from scipy.optimize import linear_sum_assignment

import precisionlab as pl
from precisionlab import linalg
from precisionlab.catalog.pencil_errors import eigensystem_error, polynomial_error, schur_error
from precisionlab.linalg.eigen.pencils import iteration

import lapack_types

exhaustive = pytest.mark.exhaustive
QUADRATIC = ["companion", "general", "general-reversed", "damped", "gyroscopic", "palindromic"]


def tolerance(A):
    return min(20 * len(A) * float(A.arithmetic.u), 0.099)


def farthest(ours, theirs):
    gaps = abs(ours.to_numpy()[:, None] - np.asarray(theirs))
    assert gaps.shape[0] == gaps.shape[1]
    return gaps[linear_sum_assignment(gaps)].max()


def residuals(A, B):
    """LAPACK's ratios in binary64, which is quick, and wide enough for the arithmetics given."""
    form, system = linalg.qz(A, B), linalg.eig_pencil(A, B)
    A, B, S, T, Q, Z = (X.to_numpy() for X in (A, B, form.AA, form.BB, form.Q, form.Z))
    alpha, beta, X = (x.to_numpy() for x in (system.alpha, system.beta, system.vectors))
    a, b = np.linalg.norm(A, 2) or 1, np.linalg.norm(B, 2) or 1
    below = np.diag(S, -1) != 0
    assert not any(X.any() for X in (np.tril(S, -2), np.tril(T, -1), below[1:] & below[:-1]))
    scales = beta * a + abs(alpha) * b
    errors = [(A - Q @ S @ Z.conj().T) / a, (B - Q @ T @ Z.conj().T) / b]
    errors += [V.conj().T @ V - np.eye(len(A)) for V in (Q, Z)]
    errors += [(A @ X * beta - B @ X * alpha) / np.where(scales, scales, 1)]
    errors += [np.diag(np.linalg.norm(X, axis=0) - 1)]
    return max(np.linalg.norm(E, 2) for E in errors)


@pytest.mark.parametrize(
    ("spec", "n", "is_complex"),
    [
        pytest.param("fp16", 4, False, marks=exhaustive),
        pytest.param("fp16", 4, True, marks=exhaustive),
        pytest.param("fp32", 7, False, marks=exhaustive),
        pytest.param("fp64", 5, True, marks=exhaustive),
        pytest.param("fp32:rounding=stochastic:seed=1", 4, False, marks=exhaustive),
    ],
)
def test_lapack_types(spec, n, is_complex):
    types = lapack_types.general(n, spec, is_complex)
    other = types["random"].T[::-1]
    for name, M in types.items():
        for A, B in ((M, other), (other, M), (M, M.T)):
            assert schur_error(linalg.qz(A, B), A, B) <= tolerance(A), name
        assert eigensystem_error(linalg.eig_pencil(other, M), other, M) <= tolerance(M), name


@pytest.mark.parametrize("spec", ["fp16", "bf16"])
@pytest.mark.parametrize(("a", "b"), [(1, 1), (1e-3, 1e-3), (1e3, 1e3), (1e3, 1e-3), (1e-3, 1e3)])
def test_short_formats_at_any_scale(spec, a, b):
    A, B = np.random.default_rng(0).standard_normal((2, 6, 6))
    A, B = pl.array(a * A, spec), pl.array(b * B, spec)
    assert residuals(A, B) <= 25 * A.arithmetic.u


@pytest.mark.parametrize(
    ("spec", "count"),
    [
        ("fp32", 25),
        pytest.param("fp32", 250, marks=exhaustive),
        pytest.param("fp16", 150, marks=exhaustive),
        pytest.param("fp32:rounding=up", 50, marks=exhaustive),
    ],
)
def test_small_integer_pencils_neither_stall_nor_go_wrong(spec, count):
    rng = np.random.default_rng(count)
    for trial in range(count):
        n = rng.integers(2, 6)
        pair = rng.integers(-1, 2, (2, n, n)) * (rng.random((2, n, n)) < rng.uniform(0.3, 1))
        A, B = pl.array(pair * (1 + 1j * rng.integers(0, 2, n) if trial % 5 == 0 else 1), spec)
        assert residuals(A, B) <= tolerance(A), pair


@pytest.mark.parametrize("spec", ["fp32", "fp64", "mp:bits=200"])
@pytest.mark.parametrize("output", ["real", "complex"])
def test_matrices_that_stall_qr(spec, output):
    swaps = np.kron(np.eye(4), [[0, 1], [1, 0]])
    swaps[[2, 4, 6, 0], [1, 3, 5, 7]] = 1e-3
    roots = 1j ** np.arange(4)
    near_one = np.sqrt(1 + 1e-3 * roots)
    for M, truth in ((np.roll(np.eye(4), 1, 0), roots), (swaps, np.r_[near_one, -near_one])):
        A, B = pl.array(M, spec), pl.eye(len(M), spec)
        form = linalg.qz(A, B, output=output)
        assert schur_error(form, A, B) <= tolerance(A)
        assert farthest(form.values, truth) <= max(tolerance(A), 1e-15)


def test_a_defective_pencil_converges_in_a_thousand_bits():
    P = np.array([[1, 2, 0], [1, 3, 1], [-1, 0, 3]])
    A, B = pl.array([P @ (np.eye(3) + np.eye(3, k=1)) @ P.T, P @ P.T], "mp:bits=1000")
    form = linalg.qz(A, B)
    assert schur_error(form, A, B) <= tolerance(A)
    assert abs(form.values - 1).max() < 1e-95  # the cube root of u


def test_the_sweep_limit_is_a_named_failure(monkeypatch):
    monkeypatch.setattr(iteration.Pencil, "sweep", lambda *arguments: None)
    with pytest.raises(pl.Breakdown) as failure:
        linalg.qz(pl.array([[1, 2], [3, 4]], "fp16"), pl.eye(2, "fp16"))
    assert (failure.value.status, failure.value.step) == (pl.Status.not_converged, 1)


@pytest.mark.parametrize(
    ("A", "B", "values"),
    [
        ([[1, 2], [0, 3]], [[1, 0], [0, 0]], [1, np.inf]),
        ([[1, 2], [0, 3]], [[0, 1], [0, 0]], [np.inf, np.inf]),
        ([[1, 2], [0, 0]], [[1, 0], [0, 0]], [1, np.nan]),
    ],
)
def test_the_books_finite_empty_and_infinite_spectra(A, B, values):
    np.testing.assert_array_equal(linalg.eig_pencil(*pl.array([A, B])).values.to_numpy(), values)


@pytest.mark.parametrize("k", range(5))
def test_a_zero_anywhere_on_the_diagonal_of_b_is_one_infinite_eigenvalue(k):
    A, B = np.random.default_rng(k).standard_normal((2, 5, 5))
    A, B = np.triu(A, -1), np.triu(B)
    B[k, k] = 0
    values, truth = linalg.qz(*pl.array([A, B])).values, scipy.linalg.eigvals(A, B)
    assert farthest(values[np.isfinite(values)], truth[np.isfinite(truth)]) < 1e-10


def test_inverting_b_spoils_a_well_conditioned_eigenvalue():
    A, B = [["1.746", ".940"], ["1.246", "1.898"]], [[".780", ".563"], [".913", ".659"]]
    assert farthest(linalg.qz(*pl.array([A, B], "mp:bits=200")).values, [2, 1071334]) == 0
    A, B = pl.array([A, B], "float:base=10:t=7")
    assert abs(linalg.eig_pencil(A, B).values.min() - 2) < 1e-5
    assert abs(linalg.eig_pencil(A, B, "inverse").values.min() - 2) > 1e-3
    assert abs(1 / linalg.eig_pencil(B, A, "inverse").values.max() - 2) < 1e-5


def test_the_condition_number_is_attained_in_the_chordal_metric():
    A, B = pl.array(np.random.default_rng(1).standard_normal((2, 4, 4)))
    system, epsilon = linalg.eig_pencil(A, B), 1e-8
    for k, value in enumerate(system.values):
        E = np.outer(system.left_vectors[:, k], system.vectors[:, k].conj())
        E *= epsilon / np.sqrt(1 + abs(value) ** 2)
        moved = linalg.eig_pencil(A + E, B - value.conj() * E, vectors=False).values
        chord = linalg.chordal_distance(moved, value).min()
        assert float(chord / system.condition[k]) == pytest.approx(epsilon, rel=1e-5)


def test_chordal_distance_at_the_ends_of_the_range():
    a = pl.array([6e4, 6e4, np.inf, 0, np.nan], "fp16")
    distances = linalg.chordal_distance(a, [0, 1, -np.inf, 1e-3, 1]).to_numpy()
    np.testing.assert_allclose(distances, [1, 0.5**0.5, 0, 1e-3, np.nan], rtol=2e-3)


def test_a_quotient_out_of_range_is_named_and_the_pair_survives():
    for spec, a, b in (("fp16:rounding=zero", 1024, 2**-10), ("e4m3", 1, 0), ("e2m3", 1, 0)):
        system = linalg.eig_pencil(*pl.array([[[a]], [[b]]], spec))
        assert (system.alpha[0], system.beta[0]) == (a, b)
        with pytest.raises(pl.Breakdown) as failure:
            _ = system.values
        assert failure.value.status is pl.Status.overflow


def test_a_defective_eigenvalue_has_a_huge_condition_and_finite_vectors():
    A = pl.array(np.eye(12) + np.eye(12, k=1), "fp16")
    system = linalg.eig_pencil(A, pl.eye(12, "fp16"))
    assert eigensystem_error(system, A, pl.eye(12, "fp16")) < 0.01
    assert (system.condition > 1000).all()


def test_the_reduction_is_cubic_and_a_step_quadratic():
    def flops(function, *arguments):
        with pl.count_operations() as counts:
            function(*arguments)
        return sum(counts.operations.get(name, 0) for name in ("add", "subtract", "multiply"))

    n = 24
    A, B = pl.array(np.random.default_rng(0).standard_normal((2, n, n)))
    # With Q and Z: 16n³/3 for the reflectors, 7n³ for rotations of rows and 9n³ for columns.
    assert flops(linalg.hessenberg_triangular, A, B) == pytest.approx(64 / 3 * n**3, rel=0.09)
    assert 30 * n**2 < flops(linalg.qz_step, np.triu(A, -1), np.triu(B)) < 60 * n**2  # 48n²


@exhaustive
def test_a_larger_pencil_agrees_with_lapack():
    A, B = np.random.default_rng(0).standard_normal((2, 31, 31))
    values = linalg.eig_pencil(*pl.array([A, B]), vectors=False).values
    assert farthest(values, scipy.linalg.eigvals(A, B)) < 1e-10


@pytest.mark.parametrize("method", QUADRATIC)
def test_a_badly_scaled_quadratic_in_half_precision(method):
    K, C, M = np.random.default_rng(3).standard_normal((3, 3, 3)) / 4 + np.eye(3)
    P = pl.array([1e3 * K, C, 1e-3 * M], "fp16")
    system = linalg.polyeig(*P, linearization=method)
    assert polynomial_error(system.alpha, system.beta, system.vectors, *P) < 0.03


def test_linearizations_keep_their_structure():
    X, Y, W = pl.array(np.random.default_rng(0).integers(-9, 9, (3, 3, 3)), "exact")
    K, M = X @ X.T, Y @ Y.T
    A, B = linalg.linearize(K, W + W.T, M, method="damped")
    assert ((A == A.T) & (B == B.T)).all()
    J = pl.array(np.kron([[0, 1], [-1, 0]], np.eye(3)), "exact")
    A, B = (J @ Z for Z in linalg.linearize(K, W - W.T, M, method="gyroscopic"))
    assert ((A == A.T) & (B == -B.T)).all()
    A, B = linalg.linearize(Y.T, W + W.T, Y, method="palindromic")
    assert (A == -B.T).all()


@pytest.mark.parametrize("method", ["damped", "gyroscopic", "palindromic"])
def test_a_pencil_that_is_no_linearization_is_refused(method):
    singular = [[1, 2], [2, 4]]
    with pytest.raises(pl.Breakdown, match="no linearization"):
        linalg.polyeig(*pl.array([singular] * 3), linearization=method)


def test_zero_and_infinite_eigenvalues_of_a_polynomial():
    K, C, M = pl.array([np.diag([0, 6]), np.diag([1, 3]), np.diag([1, 0])])
    values = np.sort(linalg.polyeig(K, C, M).values.to_numpy())
    np.testing.assert_allclose(values, [-2, -1, 0, np.inf], atol=1e-15)
    values = np.sort(linalg.polyeig(0 * K, K, C, 0 * K, vectors=False).values.to_numpy())
    np.testing.assert_allclose(values, [-2, 0, 0, 0, np.inf, np.inf], atol=1e-15)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda A: linalg.qz(A, A[:2, :2]), ValueError, "differ in shape"),
        (lambda A: linalg.qz(A, A.to("fp32")), TypeError, "differ in arithmetic"),
        (lambda A: linalg.qz(A, A / 0), ValueError, "infinite"),
        (lambda A: linalg.qz(A, A, output="upper"), ValueError, "output"),
        (lambda A: linalg.qz_step(A, A), ValueError, "Hessenberg"),
        (lambda A: linalg.qz_step(np.triu(A), np.triu(A, 1)), pl.Breakdown, "singular"),
        (lambda A: linalg.eig_pencil(A, A, "inverse"), pl.Breakdown, "singular"),
        (lambda A: linalg.polyeig([A, A]), ValueError, "each as an argument"),
        (lambda A: linalg.polyeig(A, A, linearization="damped"), ValueError, "quadratic"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call(pl.ones((3, 3)))
