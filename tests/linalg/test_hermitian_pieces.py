"""QR steps, eigenvalue counts, and the rank-1, inverse and skew problems."""

import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import linalg

from support import assert_same


def flops(function, *arguments, **options):
    with pl.count_operations() as counts:
        function(*arguments, **options)
    return sum(counts.operations.values())


def test_tridiagonalization_keeps_the_first_unit_vector():
    G = pl.gallery.randn(6, seed=0) + 1j * pl.gallery.randn(6, seed=1)
    assert np.array_equal(linalg.tridiagonalize(G + G.conj().T).Q[:, 0], pl.eye(6)[0])


@pytest.mark.parametrize("function", [linalg.qr_tridiagonal, linalg.qr_step_tridiagonal])
def test_a_factorization_or_a_step_takes_linear_time(function):
    assert flops(function, pl.gallery.randn((100,), seed=0), pl.ones(99)) < 30 * 100


@pytest.mark.parametrize("method", ["implicit", "explicit"])
@pytest.mark.parametrize("shift", ["wilkinson", "rayleigh"])
def test_steps_converge_cubically(method, shift):
    d, e = pl.array([1, 2, 3, 7], "mp:bits=1000"), pl.array([1, 1, 0.1], "mp:bits=1000")
    for _ in range(3):
        step = linalg.qr_step_tridiagonal(d, e, method, shift=shift)
        assert abs(step.e[-1]) < abs(e[-1]) ** 3
        d, e = step.d, step.e


@pytest.mark.parametrize("method", ["implicit", "explicit"])
def test_a_perfect_shift_deflates_in_one_step(method):
    step = linalg.qr_step_tridiagonal(pl.array([2, 2, 2]), [1, 1], method, shift=2)
    assert abs(step.e[-1]) < 1e-15
    assert abs(step.d[-1] - 2) < 1e-15


def test_wilkinson_shift_with_equal_diagonal_entries():
    assert linalg.qr_step_tridiagonal(pl.array([3, 3]), [1]).shift == 2


def test_a_large_shift_swamps_the_explicit_step_only():
    d, e = pl.array([0.3, 0.7, 1.1], "fp32"), [0.5, 0.25]
    truth = scipy.linalg.eigvalsh_tridiagonal(d.to_numpy(), e)
    implicit, explicit = (
        abs(scipy.linalg.eigvalsh(step.T.to_numpy()) - truth).max()
        for step in (
            linalg.qr_step_tridiagonal(d, e, method, shift=1e5)
            for method in ("implicit", "explicit")
        )
    )
    assert implicit < 1e-6
    assert explicit > 1e-4


def test_counts_are_of_eigenvalues_strictly_below():
    d, e, shifts = pl.array([1, 1, 3], "fp16"), [1, 0], [-60000, 0, 1, 2, 3, 4, 60000]
    A = pl.array([[1, 1, 0], [1, 1, 0], [0, 0, 3]], "fp16")  # eigenvalues 0, 2 and 3
    expected = [0, 0, 1, 1, 2, 3, 3]
    assert linalg.count_eigenvalues_tridiagonal(d, e, shifts).tolist() == expected
    assert [linalg.count_eigenvalues(A, shift) for shift in shifts] == expected
    assert linalg.count_eigenvalues_tridiagonal(d.scalb(-12), [2**-12, 0], 60000) == 3


def test_bisection_halves_the_interval_where_the_determinant_would_overflow():
    n = 40
    result = linalg.bisect_eigenvalue(pl.zeros(n, "fp16"), [1000] * (n - 1), 1990, 2502)
    assert result.converged
    assert [float(z - y) for y, z in result.history[:4]] == [512, 256, 128, 64]
    assert abs(float(result.value) - 2000 * np.cos(np.pi / (n + 1))) <= 2


def test_bisection_closes_on_zero_and_names_its_failures():
    d, e = pl.zeros(3, "fp32"), [1, 1]
    result = linalg.bisect_eigenvalue(d, e, -0.3, 1)
    assert result.converged
    assert result.iterations <= 50
    assert abs(result.value) < 1e-14
    assert linalg.bisect_eigenvalue(d, e, -0.3, 1, maxiter=3).status is pl.Status.not_converged
    with pytest.raises(ValueError, match="same sign"):
        linalg.bisect_eigenvalue(d, e, -1, 2)


def test_bisection_has_a_small_absolute_error_but_not_a_small_relative_one():
    A = pl.array([[1, "0.7"], ["0.7", "0.49"]], "fp32")
    values = linalg.eigh(A, "bisection", vectors=False).values
    assert pl.measure.eigenvalue_error(A, values) < 4 * 2.0**-24
    assert pl.measure.eigenvalue_error(A, values, "relative") > 1e-2


@pytest.mark.parametrize("rho", [3, -3])
def test_roots_of_the_secular_equation_interlace_strictly(rho):
    d = pl.array(np.arange(12.0))
    values = linalg.eigh_rank_one(d, pl.gallery.randn((12,), seed=1), rho).values
    low, high = (d, values) if rho > 0 else (values, d)
    assert np.all(low < high)
    assert np.all(high[:-1] < low[1:])


def test_deflated_eigenvalues_are_exact():
    values = linalg.eigh_rank_one(pl.array([0.1, 0.1, 0.1, 0.7, 9]), [1, 2, 3, 0, 1], 0.3).values
    assert (values == 0.1).sum() == 2
    assert (values == 0.7).sum() == 1


@pytest.mark.parametrize("spec", ["fp64", "fp32", "fp16", "fp16:subnormals=off"])
@pytest.mark.parametrize("count", [10, pytest.param(100, marks=pytest.mark.exhaustive)])
def test_rank_one_with_close_poles_and_tiny_weights(spec, count):
    rng, n, u = np.random.default_rng(count), 12, float(pl.arithmetic(spec).u)
    for _ in range(count):
        d = np.cumsum(u ** rng.uniform(0, 1.1, n)) - rng.uniform(0, 1)
        z = rng.choice([-1, 1], n) * u ** rng.uniform(0, 1.1, n)
        d, z, rho = (pl.array(x, spec) for x in (d, z, rng.choice([-1, 1, 100])))
        system = linalg.eigh_rank_one(d, z, rho)
        d, z, rho, V, values = (x.to_numpy() for x in (d, z, rho, system.vectors, system.values))
        residual = (np.diag(d) + rho * np.outer(z, z)) @ V - V * values
        assert np.linalg.norm(residual, 2) <= 2 * n * u * (abs(d).max() + abs(rho) * z @ z)
        assert np.linalg.norm(V.T @ V - np.eye(n), 2) <= 2 * n * u


def test_the_inverse_problem_recovers_second_differences():
    values, trailing = (2 + 2 * np.cos(np.pi * np.arange(1, n + 1) / (n + 1)) for n in (30, 29))
    form = linalg.tridiagonal_from_eigenvalues(pl.array(values), trailing)
    assert abs(form.d - 2).max() < 1e-12
    assert abs(form.e - 1).max() < 1e-12
    with pytest.raises(ValueError, match="interlace"):
        linalg.tridiagonal_from_eigenvalues(pl.array([1, 2, 3]), [1.5, 3])


@pytest.mark.parametrize("n", [5, 6])
def test_real_skew_eigenvalues_come_in_exact_pairs(n):
    G = pl.gallery.randn(n, "fp16", seed=n)
    values = linalg.eig_skew(G - G.T).values
    assert np.all(values.real == 0)
    assert np.all(values == -values[::-1])


def test_skew_vectors_are_unitary_at_repeated_eigenvalues():
    J = pl.array([[0, 1, 1, 1], [-1, 0, 1, -1], [-1, -1, 0, 1], [-1, 1, -1, 0]], "fp32")
    system = linalg.eig_skew(J)
    assert abs(abs(system.values) - np.sqrt(3)).max() < 2e-6
    assert pl.measure.orthogonality_loss(system.vectors) < 2e-6
    assert_same(linalg.eig_skew(J, vectors=False).values, system.values)
    with pytest.raises(ValueError, match="not skew-symmetric"):
        linalg.eig_skew(pl.eye(2))
