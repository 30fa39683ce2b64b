from fractions import Fraction
from functools import partial

import mpmath
import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab.linalg.symmetric.pivots import ALPHA

STABLE = {
    "bunch-kaufman": pl.linalg.ldl,
    "bunch-parlett": partial(pl.linalg.ldl, pivoting="bunch-parlett"),
    "aasen": pl.linalg.ltl,
    "parlett-reid": partial(pl.linalg.ltl, method="parlett-reid"),
}
UNPIVOTED = {
    "ldl-none": partial(pl.linalg.ldl, pivoting="none"),
    "aasen-none": partial(pl.linalg.ltl, pivoting="none"),
    "parlett-reid-none": partial(pl.linalg.ltl, pivoting="none", method="parlett-reid"),
}
METHODS = STABLE | UNPIVOTED
fields = pytest.mark.parametrize("is_complex", [False, True])


def hermitian(n, is_complex=False, seed=0):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, n, n))
    B = real + 1j * imaginary if is_complex else real
    return B + B.conj().T


def reproduces(factors, A):
    middle = factors.D if isinstance(factors, pl.linalg.LDL) else factors.T
    return (factors.L @ middle @ factors.L.conj().T == A[factors.rows][:, factors.rows]).all()


@fields
@pytest.mark.parametrize("name", METHODS)
def test_factors_and_solutions_are_exact_in_exact_arithmetic(name, is_complex):
    A = pl.array(np.round(20 * hermitian(9, is_complex)), "exact")
    factors = METHODS[name](A)
    assert reproduces(factors, A)
    assert (np.triu(factors.L) == np.eye(9)).all()
    x = pl.array(np.arange(18).reshape(9, 2), "exact")
    assert (factors.solve(A @ x) == x).all()


@pytest.mark.parametrize("name", STABLE)
def test_sparse_and_singular_matrices_are_factorized(name):
    for seed in range(25):
        entries = np.trunc(hermitian(5, seed=seed) / 1.5)
        A = pl.array(entries, "exact")
        factors = STABLE[name](A)
        assert reproduces(factors, A)
        if np.linalg.matrix_rank(entries) == 5:
            assert (A @ factors.solve([1] * 5) == 1).all()
        else:
            with pytest.raises(pl.Breakdown) as failure:
                factors.solve([1] * 5)
            assert failure.value.status == "singular"


@fields
@pytest.mark.parametrize("name", STABLE)
def test_a_zero_diagonal_is_solved_stably(name, is_complex):
    A, b = pl.array(hermitian(45, is_complex) * (1 - np.eye(45)), "fp32"), pl.ones(45, "fp32")
    assert pl.measure.backward_error(A, STABLE[name](A).solve(b), b) < 45 * A.arithmetic.u


@pytest.mark.parametrize("seed", range(4))
def test_bunch_kaufman_makes_the_choices_of_lapack(seed):
    A = hermitian(31, seed=seed)
    L, D, rows = scipy.linalg.ldl(A)
    factors = pl.linalg.ldl(pl.array(A))
    assert factors.rows.tolist() == rows.tolist()
    assert pl.measure.relative_error(factors.L, L[rows]) < 1e-12
    assert pl.measure.relative_error(factors.D, D) < 1e-12


def test_bunch_kaufman_avoids_the_singular_pivot_of_the_printed_rule():
    A = pl.array([[0, 0.5, 0], [0.5, 0.5, 1], [0, 1, 2]], "exact")
    factors = pl.linalg.ldl(A)
    assert (factors.D[:2, :2] == A[:2, :2]).all()
    assert reproduces(factors, A)


def test_only_bunch_parlett_bounds_the_multipliers():
    e = Fraction(1, 1000)
    A = pl.array([[e * e, e, e], [e, 0, 1], [e, 1, 0]], "exact")
    assert abs(pl.linalg.ldl(A).L).max() == 1 / e
    for matrix in (A, pl.array(hermitian(40))):
        assert abs(pl.linalg.ldl(matrix, "bunch-parlett").L).max() < 1 / (1 - float(ALPHA))


@pytest.mark.parametrize("pivoting", ["bunch-kaufman", "bunch-parlett"])
@pytest.mark.parametrize("scale", [2**-12, 1, 2**14])
def test_the_pivot_changes_size_at_alpha_whatever_the_scale(pivoting, scale):
    for diagonal, is_pair in [(0.64, True), (0.642, False)]:
        A = pl.array([[diagonal, 1], [1, 0]], "fp16") * scale
        assert bool(pl.linalg.ldl(A, pivoting).D[1, 0]) == is_pair


def test_alpha_is_right_to_its_last_digit():
    with mpmath.workdps(60):
        assert mpmath.nstr((1 + mpmath.sqrt(17)) / 8, 40) == ALPHA


def test_an_underflowing_threshold_does_not_admit_a_zero_pivot():
    A = pl.array([[0, 2**-14, 0], [2**-14, 0, 1], [0, 1, 1]], "fp16")
    assert reproduces(pl.linalg.ldl(A), A)


@fields
@pytest.mark.parametrize("pivoting", ["bunch-kaufman", "bunch-parlett", "none"])
def test_inertia_counts_the_eigenvalues(pivoting, is_complex):
    A = scipy.linalg.block_diag(hermitian(12, is_complex) + 3 * np.eye(12), np.zeros((2, 2)))
    positive = int((scipy.linalg.eigvalsh(A[:12, :12]) > 0).sum())
    factors = pl.linalg.ldl(pl.array(A), pivoting)
    assert (factors.inertia, factors.rank) == ((positive, 12 - positive, 2), 12)


def test_growth_factor_sees_every_reduced_matrix():
    A = pl.array([[1, 0, 1], [0, -1, 1], [1, 1, -1]], "exact")  # the corner passes through -2
    for pivoting in ("none", "bunch-kaufman"):
        factors = pl.linalg.ldl(A, pivoting)
        assert (factors.growth_factor, abs(factors.D).max()) == (2, 1)
    assert pl.linalg.ltl(pl.array([[0, 1, 1], [1, 1, -1], [1, -1, 1]])).growth_factor == 4


@fields
def test_aasen_and_parlett_reid_agree_and_keep_the_multipliers_small(is_complex):
    A = pl.array(np.round(99 * hermitian(10, is_complex)), "exact")
    aasen, parlett_reid = STABLE["aasen"](A), STABLE["parlett-reid"](A)
    assert (aasen.L == parlett_reid.L).all()
    assert (aasen.T == parlett_reid.T).all()
    assert abs(aasen.L.to_numpy()).max() == 1
    assert not aasen.L[1:, 0].any()
    assert not np.tril(aasen.T, -2).any()


@pytest.mark.parametrize("name", UNPIVOTED)
def test_a_zero_pivot_is_a_breakdown_without_pivoting(name):
    with pytest.raises(pl.Breakdown) as failure:
        UNPIVOTED[name](pl.array([[0, 0, 1], [0, 1, 0], [1, 0, 0]]))
    assert (failure.value.status, failure.value.step) == ("breakdown", 0)


@pytest.mark.parametrize("name", METHODS)
def test_overflow_to_a_finite_number_is_reported(name):
    A = pl.array([[1, 1, 1], [1, 1, -1], [1, -1, 1]], "fp16:rounding=zero") * 40000
    with pytest.raises(pl.Breakdown) as failure:
        METHODS[name](A)
    assert failure.value.status == "overflow"


@pytest.mark.parametrize("name", METHODS)
def test_cost_is_that_of_cholesky_and_twice_that_for_parlett_reid(name):
    n = 100
    A = pl.array(hermitian(n))
    with pl.count_operations() as counts:
        METHODS[name](A)
    leading_term = n**3 / (3 if "parlett-reid" in name else 6)
    assert 0.99 < counts.operations["multiply"] / leading_term < 1.15
