import itertools
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab.measure.pivot_safety import dominance_margin, skew_ratio

from support import bits


def integers(*shape, seed=0):
    return np.random.default_rng(seed).integers(-9, 10, shape)


def failure(call, *arguments, **options):
    with pytest.raises(pl.Breakdown) as caught:
        call(*arguments, **options)
    return caught.value.status, caught.value.step


@pytest.mark.parametrize("spec", ["fp16", "bf16:rounding=up", "float:base=10:t=4"])
def test_block_substitution_rounds_as_column_substitution(spec):
    T, B = pl.gallery.randn(11, spec, seed=0) + 4 * np.eye(11), pl.array(integers(11, 3), spec)
    for lower, unit, b in itertools.product([True, False], [True, False], [B, 1j * B[:, 0] + 1]):
        options = {"lower": lower, "unit_diagonal": unit}
        expected = bits(pl.linalg.solve_triangular(T, b, **options))
        for size in (1, 4, None):
            x = pl.linalg.solve_triangular(T, b, method="block", block_size=size, **options)
            assert bits(x) == expected


@pytest.mark.parametrize("options", [{}, {"method": "row"}, {"method": "block", "block_size": 2}])
def test_substitution_names_its_failures(options):
    T = pl.array(np.diag([1, 2**-10, 1, 1, 1]), "fp16:rounding=zero")
    assert failure(pl.linalg.solve_triangular, T, [100] * 5, **options) == ("overflow", 1)
    T[3, 3] = 0
    assert failure(pl.linalg.solve_triangular, T, [1] * 5, **options) == ("singular", 3)


@pytest.mark.parametrize("unit", [True, False])
@pytest.mark.parametrize("lower", [True, False])
@pytest.mark.parametrize("shape", [(6, 4), (4, 6)])
def test_nonsquare_triangular_systems(shape, lower, unit):
    A = integers(*shape) + 20 * np.eye(*shape, dtype=int)
    T = np.tril(A) if lower else np.triu(A)
    if unit:
        np.fill_diagonal(T, 1)
    X = integers(shape[1], 2) * (np.arange(shape[1]) < 4)[:, None] * (1 + 2j)
    B, options = T @ X, {"lower": lower, "unit_diagonal": unit}
    assert np.array_equal(pl.linalg.solve_triangular(pl.array(A, "exact"), B, **options), X)
    if shape[0] > shape[1]:
        B[5, 1] += 1e-6
        assert failure(pl.linalg.solve_triangular, pl.array(A), B, **options) == ("breakdown", 5)


def test_small_consistent_equations_are_accepted_without_subnormals():
    T = np.tril(integers(9, 5)) + 20 * np.eye(9, 5)
    x = pl.gallery.rand((5,), "fp16:subnormals=off", seed=0) / 512 + 1 / 512
    found = pl.linalg.solve_triangular(pl.array(16 * T, x.arithmetic), 16 * T @ x, lower=True)
    assert 0 < pl.measure.relative_error(found, x) < 10 * x.arithmetic.u


def test_ill_conditioning_is_not_taken_for_inconsistency():
    T = np.vstack([np.eye(20) - np.tri(20, k=-1), np.ones(20)])
    b = pl.array(pl.array(T, "exact") @ pl.gallery.randn((20,), "exact", seed=0), "fp64")
    x = pl.linalg.solve_triangular(pl.array(T), b, lower=True)
    assert 1e-13 < pl.measure.backward_error(T, x, b) < 2**20 * 1e-15


@pytest.mark.parametrize("pivoting", ["rook", "complete"])
def test_underdetermined_systems(pivoting):
    A, B = integers(4, 7), integers(4, 2)
    A[:, :2] = 0
    for scaling in ("none", "row-column"):
        X = pl.linalg.solve(pl.array(A, "exact"), B, pivoting=pivoting, scaling=scaling)
        assert np.array_equal(A @ X, B)
        assert (X != 0).sum() == 8
    A[3] = A[0] + A[1]
    assert failure(pl.linalg.solve, pl.array(A, "exact"), B, pivoting=pivoting) == ("singular", 3)


@pytest.mark.parametrize("pivoting", ["partial", "complete"])
def test_transposes_powers_and_forms_are_exact_in_exact_arithmetic(pivoting):
    A, X, C = integers(5, 5) + 1j * integers(5, 5, seed=1), integers(5, 2), 1j * integers(5, 3)
    lu = pl.linalg.lu(pl.array(A, "exact"), pivoting)
    for k in range(4):
        power = np.linalg.matrix_power(A, k)
        assert np.array_equal(lu.solve(power @ X, power=k), X)
        assert np.array_equal(lu.solve(power.T @ X, power=k, transposed=True), X)
    assert np.array_equal(lu.inverse_form(C, A @ X), C.T @ X)


def test_powers_and_forms_cost_only_substitutions():
    lu, b = pl.linalg.lu(pl.gallery.randn(10, seed=0)), pl.ones(10)
    with pl.count_operations() as counts:
        lu.solve(b, power=3)
        lu.inverse_form(b, b)
    assert counts.operations["multiply"] == 4 * 90 + 10


@pytest.mark.parametrize("spec", ["exact", "fp64", "fp32", "float:base=10:t=8"])
def test_rank(spec):
    for shape, rank in itertools.product([(9, 9), (12, 7), (7, 12)], [0, 1, 4, 7]):
        A = pl.array(integers(shape[0], rank) @ integers(rank, shape[1], seed=1), spec) / 7
        assert pl.linalg.lu(A, "complete").rank() == rank


def test_rank_thresholds_are_exact_and_relative():
    lu = pl.linalg.lu(pl.array(np.diag([2**15, 2**-20, 0, 2**3 * 1j]), "fp16"), "complete")
    tolerances = [None, 2**-12, 0.9 * 2**-12, 2**-35, 0]
    assert [lu.rank(rtol=rtol) for rtol in tolerances] == [1, 1, 2, 2, 3]


@pytest.mark.parametrize("pivoting", ["none", "partial", "complete"])
def test_perturbation_agrees_with_an_exact_difference_quotient(pivoting):
    A, dA = pl.array(integers(5, 5), "exact"), integers(5, 5, seed=1) * (1 + 1j)
    lu, h = pl.linalg.lu(A, pivoting), Fraction(1, 10**40)
    moved = pl.linalg.lu((A + h * pl.array(dA, "exact"))[lu.rows][:, lu.cols], "none")
    change = lu.perturbation(dA)
    assert pl.measure.relative_error(change.dL, (moved.L - lu.L) / h) < 1e-36
    assert pl.measure.relative_error(change.dU, (moved.U - lu.U) / h) < 1e-36


def test_block_lu_of_a_matrix_with_no_lu():
    A = pl.array([[0, 1, 1, 1], [-1, 1, 1, 1], [-2, 3, 4, 2], [-1, 2, 1, 3]], "exact")
    assert failure(pl.linalg.lu, A, "none") == ("breakdown", 0)
    factors = pl.linalg.block_lu(A, block_size=2)
    assert np.array_equal(factors.L, [[1, 0, 0, 0], [0, 1, 0, 0], [1, 2, 1, 0], [1, 1, 0, 1]])
    assert np.array_equal(factors.U, [[0, 1, 1, 1], [-1, 1, 1, 1], [0, 0, 1, -1], [0, 0, -1, 1]])
    assert failure(factors.solve, [1, 1, 1, 1]) == ("singular", 1)
    assert failure(pl.linalg.block_lu, A, block_size=1) == ("breakdown", 0)
    growing = 4096 * pl.gallery.wilkinson_growth(8, "fp16:rounding=zero")
    assert failure(pl.linalg.block_lu, growing, block_size=2) == ("overflow", 1)


@pytest.mark.parametrize("size", [1, 3, 8, 20])
def test_block_lu_is_exact_in_exact_arithmetic(size):
    A, X = integers(8, 8) + 1j * integers(8, 8, seed=1), integers(8, 2)
    factors, block = pl.linalg.block_lu(pl.array(A, "exact"), block_size=size), np.arange(8) // size
    assert np.array_equal(factors.L @ factors.U, A)
    assert not (factors.L - np.eye(8))[block[:, None] <= block].any()
    assert not factors.U[block[:, None] > block].any()
    assert np.array_equal(factors.solve(A @ X), X)


@pytest.mark.parametrize("spec", ["fp16", "fp64", "float:base=10:t=3", "ibm32", "exact"])
def test_equilibrated_rows_and_columns_have_norms_just_under_one(spec):
    A = pl.gallery.randn((5, 6), spec, seed=0).scalb(integers(5, 1) // 2 + integers(6) // 3)
    A[2], A[:, 4] = 0, 0
    for method, axes in (("row", [1]), ("row-column", [0, 1])):
        scaled = pl.linalg.equilibrate(A, method=method).scaled
        for axis in axes:
            norms = np.delete(abs(scaled).max(axis), 2 if axis else 4)
            assert ((norms >= Fraction(1, A.arithmetic.base)) & (norms < 1)).all()


def test_a_small_column_does_not_underflow_on_the_way():
    A = pl.array([[2**15, 3 * 2**-24], [2**14, 2**-24]], "fp16")
    assert np.array_equal(pl.linalg.equilibrate(A).scaled, [[0.5, 0.75], [0.5, 0.5]])
    assert np.array_equal(pl.linalg.solve(A, 1024 * A[:, 1], scaling="row-column"), [0, 1024])


def test_row_scaling_repairs_a_badly_scaled_system():
    A, b = pl.array([[10, 100000], [1, 1]], "float:base=10:t=3"), [100000, 2]
    assert np.array_equal(pl.linalg.solve(A, b), [0, 1])
    for scaling in ("row", "row-column", ([-5, 0], [0, 0])):
        assert np.array_equal(pl.linalg.solve(A, b, scaling=scaling), [1, 1])


def test_scaling_adds_no_roundoff():
    A, B = pl.gallery.randn(9, "fp32", seed=0), pl.gallery.randn((9, 2), "fp32", seed=1)
    B, scaling = B.scalb([40, -40]), (integers(9), integers(9, seed=1))
    plain = pl.linalg.solve(A, B, pivoting="none")
    assert bits(pl.linalg.solve(A, B, pivoting="none", scaling=scaling)) == bits(plain)


def test_a_scaled_solve_names_overflow():
    A = pl.array(np.diag([2**-10, 1]), "fp16:rounding=zero")
    assert failure(pl.linalg.solve, A, [100, 1], scaling="row")[0] == "overflow"
    assert failure(pl.linalg.solve, A, [1, 1], scaling=([0, 20], [0, 0]))[0] == "overflow"


def test_column_dominance_makes_pivoting_needless():
    A = integers(12, 12)
    np.fill_diagonal(A, 0)
    np.fill_diagonal(A, (-1) ** np.arange(12) * (abs(A).sum(axis=0) + 3 + np.arange(12)))
    assert dominance_margin(A) == 3
    assert np.linalg.norm(scipy.linalg.inv(A), 1) <= 1 / 3
    lu = pl.linalg.lu(pl.array(A, "fp16"), "none")
    assert bits(lu.U) == bits(pl.linalg.lu(pl.array(A, "fp16")).U)
    assert (abs(lu.L) <= 1).all()
    assert lu.growth_factor <= 2


def test_dominance_margins_are_exact():
    assert dominance_margin([[1, 5], [2, 1]]) == -4
    assert dominance_margin([[1, 0, 0], [1, 1, 0], [1e-300, 0, 1]]) == -1e-300
    assert dominance_margin([[2 + 2j, 0, 0], [1 + 1j, 1, 0], [1 - 1j, 0, 1]]) == 0
    assert dominance_margin([[1 + 1e-30j, 0], [1, 1]]) == 5e-61


@pytest.mark.parametrize("unit", [0, 1j])
@pytest.mark.parametrize("skewness", [0, 1, 1000])
def test_the_skew_ratio_bounds_unpivoted_factors(skewness, unit):
    B = integers(6, 6) + unit * integers(6, 6, seed=1)
    T, S = B.conj().T @ B, skewness * (B - B.conj().T)
    size = np.linalg.norm(T + S, 2)
    omega = skew_ratio(T + S)
    assert omega == pytest.approx(np.linalg.norm(S @ scipy.linalg.solve(T, S), 2) / size, rel=1e-7)
    lu = pl.linalg.lu(pl.array(T + S), "none")
    assert np.linalg.norm((abs(lu.L) @ abs(lu.U)).to_numpy()) <= 6 * (1 + omega) * size


def test_the_skew_ratio_needs_a_positive_definite_matrix():
    for A in ([[1, 2], [0, 1]], [[-1, 0], [0, -1]], [[1, 3], [3, 1]]):
        assert failure(skew_ratio, A)[0] == "not_positive_definite"


def test_misuse():
    A, wide = pl.eye(2), pl.eye((2, 3))
    for error, message, call in [
        (ValueError, "square", lambda: pl.linalg.solve(wide, [1, 1])),
        (ValueError, "3×2", lambda: pl.linalg.solve(wide.T, [1, 1, 1], pivoting="rook")),
        (ValueError, "2×3", lambda: pl.linalg.lu(wide, "rook").solve([1, 1], power=2)),
        (ValueError, "power", lambda: pl.linalg.lu(A).solve([1, 1], power=-1)),
        (ValueError, "scaling", lambda: pl.linalg.solve(A, [1, 1], scaling="column")),
        (TypeError, "scaling", lambda: pl.linalg.solve(A, [1, 1], scaling=True)),
        (TypeError, "integer", lambda: pl.linalg.solve(A, [1, 1], scaling=([0.5, 1], [0, 0]))),
        (ValueError, "do not fit", lambda: pl.linalg.solve(A, [1, 1], scaling=([0], [0, 0]))),
        (ValueError, "complete", lambda: pl.linalg.lu(A).rank()),
        (ValueError, "rtol", lambda: pl.linalg.lu(A, "complete").rank(rtol=-1)),
        (ValueError, "coarse", lambda: pl.linalg.lu(pl.eye(20, "bf16"), "complete").rank()),
        (ValueError, "does not fit", lambda: pl.linalg.lu(A).perturbation([1, 1])),
        (ValueError, "block_size", lambda: pl.linalg.solve_triangular(A, [1, 1], block_size=2)),
        (ValueError, "block_size", lambda: pl.linalg.block_lu(A, block_size=0)),
        (ValueError, "square", lambda: dominance_margin(wide)),
    ]:
        with pytest.raises(error, match=message):
            call()
