import math

import mpmath
import numpy as np
import pytest

import precisionlab as pl
from precisionlab.measure import lstsq_backward_error, lstsq_forward_error, lstsq_sensitivity


def problem(shape, is_complex, rank=None):
    rng = np.random.default_rng(3)

    def integers(*size):
        return rng.integers(-9, 10, size) + (1j * rng.integers(-9, 10, size) if is_complex else 0.0)

    A = integers(shape[0], rank) @ integers(rank, shape[1]) if rank else integers(*shape)
    return A, integers(shape[0]), integers(shape[1])


def walden_karlson_sun(A, x, b):
    with mpmath.workprec(400):
        A, x, b = (mpmath.matrix(v.tolist()) for v in (A, x, b))
        r, size = b - A * x, mpmath.mnorm(A, "f")
        phi = mpmath.norm(r) / mpmath.hypot(mpmath.norm(x), mpmath.norm(b) / size)
        P = mpmath.eye(A.rows) - r * r.H / mpmath.norm(r) ** 2
        least = min(mpmath.eigh(A * A.H + phi**2 * P, eigvals_only=True))
        return float(min(phi, mpmath.sqrt(least)) / size)


CASES = [((6, 3), None), ((4, 4), None), ((3, 6), None), ((6, 4), 2), ((3, 5), 2)]


@pytest.mark.parametrize(("shape", "rank"), CASES)
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("offset", [0, 1e-9, 1e-2, 30])
def test_backward_error_is_that_of_the_formula(shape, rank, is_complex, offset):
    A, b, direction = problem(shape, is_complex, rank)
    x = np.linalg.pinv(A, 1e-10) @ b + offset * direction
    optimal = lstsq_backward_error(A, x, b)
    assert optimal == pytest.approx(walden_karlson_sun(A, x, b), rel=1e-7, abs=0)
    assert optimal / 2**0.5 <= lstsq_backward_error(A, x, b, "estimate") <= optimal


@pytest.mark.parametrize(("shape", "rank"), CASES)
@pytest.mark.parametrize("is_complex", [False, True])
def test_forward_error_is_against_the_shortest_solution(shape, rank, is_complex):
    A, b, direction = problem(shape, is_complex, rank)
    x = np.linalg.pinv(A, 1e-10) @ b
    expected = abs(1e-4 * direction).max() / abs(x).max()
    assert lstsq_forward_error(A, x + 1e-4 * direction, b) == pytest.approx(expected, rel=1e-7)
    assert 0 < lstsq_forward_error(A, x, b) < 1e-13


@pytest.mark.parametrize("k", range(38, 48))
def test_backward_error_just_under_its_ceiling(k):
    A, x, b = np.array([[1.0], [0]]), np.array([1.0]), np.array([-8, 2 ** (-k / 2)])
    for scale in (1, 0.1, -0.01):
        expected = walden_karlson_sun(A, x, scale * b)
        assert lstsq_backward_error(A, x, scale * b) == pytest.approx(expected, rel=1e-7)


def test_exact_zero_and_infinite_answers():
    for error in (lstsq_forward_error, lstsq_backward_error):
        assert error([[3, 3, 3]], ["1/9"] * 3, [1]) == 0
        assert error([[0], [0]], [0], [1, 2]) == 0
        assert error([[1], [1]], [math.nan], [1, 2]) == math.inf
    assert lstsq_forward_error([[1], [1]], [1], [1, -1]) == math.inf
    assert lstsq_backward_error([[2]], [0], [1]) == pytest.approx(1)  # a double root


@pytest.mark.parametrize("is_complex", [False, True])
def test_sensitivity_follows_theorem_5_3_1(is_complex):
    A, b, _ = problem((6, 3), is_complex)
    x, s, norm = np.linalg.pinv(A) @ b, np.linalg.svd(A)[1], np.linalg.norm
    rho, kappa, nu = norm(b - A @ x), s[0] / s[-1], norm(A @ x) / (s[-1] * norm(x))
    theta = math.asin(rho / norm(b))
    solution = nu / math.cos(theta) + (1 + nu * math.tan(theta)) * kappa
    residual = 1 / math.sin(theta) + (1 / (nu * math.tan(theta)) + 1) * kappa
    expected = [kappa, rho, math.sin(theta), nu, solution, residual]
    assert list(vars(lstsq_sensitivity(A, b)).values()) == pytest.approx(expected, rel=1e-7)


def test_sensitivity_at_its_limits():
    assert lstsq_sensitivity([[3], [3]], [1, 1]).residual == math.inf
    assert lstsq_sensitivity([[3], [3]], [1, -1]).solution == math.inf
    with pytest.raises(pl.Breakdown, match="dependent"):
        lstsq_sensitivity([[1, 2], [2, 4], [3, 6]], [1, 0, 0])
    with pytest.raises(ValueError, match="m ≥ n"):
        lstsq_sensitivity([[1, 2]], [1])
