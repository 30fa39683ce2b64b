import itertools
import tracemalloc

import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl

from support import bits

PIVOTING = ["none", "partial", "rook", "complete"]
SPECS = ["fp16", "fp64", "float:base=10:t=5", "mp:bits=256", "fp32:rounding=stochastic:seed=0"]


@pytest.mark.parametrize(
    ("spec", "dtype"), [("fp16", np.float16), ("fp32", np.float32), ("fp64", float)]
)
def test_same_bits_as_the_loop_in_numpy(spec, dtype):
    A = np.random.default_rng(0).normal(size=(90, 90)).astype(dtype)
    lu = pl.linalg.lu(pl.array(A, spec))
    rows, stages = np.arange(90), [np.abs(A).max()]
    for k in range(89):
        p = k + np.abs(A[k:, k]).argmax()
        A[[k, p]], rows[[k, p]] = A[[p, k]], rows[[p, k]]
        A[k + 1 :, k] /= A[k, k]
        A[k + 1 :, k + 1 :] -= np.outer(A[k + 1 :, k], A[k, k + 1 :])
        stages.append(np.abs(A[k + 1 :, k + 1 :]).max())
    assert bits(lu.U) == bits(pl.array(np.triu(A), spec))
    assert bits(np.tril(lu.L, -1)) == bits(pl.array(np.tril(A, -1), spec))
    assert (lu.rows.tolist(), lu.growth_factor) == (
        rows.tolist(),
        float(max(stages)) / float(stages[0]),
    )


@pytest.mark.parametrize("pivoting", PIVOTING)
@pytest.mark.parametrize("spec", SPECS)
def test_factors_meet_their_bound(spec, pivoting):
    for shape, unit in itertools.product([(8, 8), (9, 4), (4, 9), (1, 1)], [0, 1j]):
        A = pl.gallery.randn(shape, spec, seed=1) + unit * pl.gallery.randn(shape, spec, seed=2)
        before, lu = bits(A), pl.linalg.lu(A, pivoting)
        assert bits(A) == before
        assert (
            pl.measure.lu_error(A, lu, "componentwise")
            <= pl.measure.lu_bound(min(shape), spec)
            < 0.01
        )
        if pivoting != "none" and not unit:
            assert (abs(lu.L) <= 1).all()
        if pivoting in ("rook", "complete") and not unit:
            assert (abs(lu.U) <= abs(lu.U.diagonal())[:, None]).all()


@pytest.mark.parametrize("pivoting", PIVOTING)
def test_solutions_agree_with_scipy(pivoting):
    rng = np.random.default_rng(3)
    real, imaginary, B = rng.normal(size=(3, 12, 12))
    for A, b in [(real, B[0]), (real, B), (real + 1j * imaginary, B), (real, B[0] + 1j * B[1])]:
        x = pl.linalg.solve(pl.array(A, "fp128"), b, pivoting=pivoting)
        np.testing.assert_allclose(x.to_numpy(), scipy.linalg.solve(A, b), rtol=1e-10)
        assert pl.measure.backward_error(A, x, b) < 1e-31


def test_exact_complex_elimination():
    A = pl.array([[1 + 1j, 2], [1 + 2j, 1j]], "exact")
    assert (A @ pl.linalg.inv(A) == np.eye(2)).all()
    assert pl.linalg.det(A) == -3 - 3j
    assert pl.linalg.lu(A, "complete").U[0, 0] == 1 + 2j


def test_growth_counts_entries_that_later_shrink():
    lu = pl.linalg.lu(pl.array([[1, 0, 1], [0, 1, 1], [-1, 1, 1]], "fp16"))
    assert (abs(lu.U).max(), lu.growth_factor) == (1, 2)


@pytest.mark.parametrize(
    "spec",
    ["fp16", "fp16:rounding=zero", "fp16:saturate=on", "fp16:rounding=zero:backend=reference"],
)
def test_overflow_is_named_even_when_every_number_stays_finite(spec):
    with pytest.raises(pl.Breakdown) as caught:
        pl.linalg.lu(pl.gallery.wilkinson_growth(20, spec))
    assert (caught.value.status, caught.value.step) == ("overflow", 15)
    assert isinstance(caught.value, np.linalg.LinAlgError)


def test_singular_and_nearly_singular_matrices():
    singular = pl.array([[0, 0, 4], [2, 0, 3], [0, 0, -3]], "fp64")
    assert bits(pl.linalg.det(singular)) == ["+0"]
    with pytest.raises(pl.Breakdown) as caught:
        pl.linalg.lu(singular).solve([1, 1, 1])
    assert (caught.value.status, caught.value.step) == (pl.Status.singular, 1)
    with pytest.raises(pl.Breakdown, match="pivot 1 is zero"):
        pl.linalg.lu(pl.array([[1, 2, 3], [2, 4, 7], [3, 5, 3]]), "none")
    small = pl.array(np.diag([1, 1e-20]))
    assert pl.linalg.det(small) == 1e-20
    assert (pl.linalg.solve(small, [1, 1e-20]) == 1).all()
    assert pl.linalg.det(pl.array(np.diag([1024, 1024, 1 / 1024]), "fp16")) == 1024


@pytest.mark.parametrize("pivoting", PIVOTING)
@pytest.mark.parametrize("shape", [(0, 0), (10, 0), (0, 3), (1, 1), (3, 3)])
def test_empty_and_zero_matrices(shape, pivoting):
    lu = pl.linalg.lu(pl.zeros(shape, "fp16"), pivoting)
    assert np.array_equal(lu.L @ lu.U, np.zeros(shape))
    assert lu.growth_factor == 1


def test_misuse():
    A = pl.eye(2, "fp16")
    for error, call in [
        (ValueError, lambda: pl.linalg.lu(A, "best")),
        (ValueError, lambda: pl.linalg.lu(A[0])),
        (ValueError, lambda: pl.linalg.lu(A * np.nan)),
        (ValueError, lambda: pl.linalg.solve(A, [1, np.inf])),
        (ValueError, lambda: pl.linalg.solve(A, [1, 2, 3])),
        (ValueError, lambda: pl.linalg.lu(A[:1]).solve([1])),
        (TypeError, lambda: pl.linalg.lu(np.eye(2))),
        (TypeError, lambda: pl.linalg.solve(A, pl.ones(2, "fp32"))),
    ]:
        with pytest.raises(error) as caught:
            call()
        assert not isinstance(caught.value, pl.Breakdown)


def test_memory_stays_within_four_copies():
    A = pl.array(np.random.default_rng(0).normal(size=(300, 300)), "fp16")
    pl.linalg.lu(A)
    tracemalloc.start()
    pl.linalg.lu(A)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= 4 * 8 * A.size


@pytest.mark.parametrize("method", ["row", "column"])
@pytest.mark.parametrize("lower", [True, False])
@pytest.mark.parametrize("spec", SPECS)
def test_triangular_solves_are_componentwise_stable(spec, lower, method):
    A, b = pl.gallery.randn(8, spec, seed=4) + 3 * np.eye(8), pl.gallery.randn((8, 2), spec, seed=4)
    T = np.tril(A) if lower else np.triu(A)
    x = pl.linalg.solve_triangular(A, b, lower=lower, method=method)
    assert pl.measure.backward_error(T, x, b, "componentwise") <= 8 * A.arithmetic.u
    np.fill_diagonal(T, 1)
    x = pl.linalg.solve_triangular(A, b[:, 0], lower=lower, unit_diagonal=True, method=method)
    assert pl.measure.backward_error(T, x, b[:, 0], "componentwise") <= 8 * A.arithmetic.u


def step_by_step(A, pivoting):
    """A panel as wide as the matrix leaves no update to delay."""
    return pl.linalg.lu(A, pivoting, method="right-looking", block_size=max(A.shape))


@pytest.mark.parametrize("spec", ["fp16", "fp32", "fp64", "bf16:fma=on"])
@pytest.mark.parametrize("shape", [(270, 270), (300, 261), (261, 300)])
def test_delayed_updates_change_nothing(spec, shape):
    X = np.random.default_rng(1).normal(size=shape)
    X[:, [0, 40, 63]] = -0.0
    for pivoting, values in (("partial", X), ("none", X + 40 * np.eye(*shape) * (X != 0))):
        A = pl.array(values, spec)
        ours, expected = pl.linalg.lu(A, pivoting), step_by_step(A, pivoting)
        assert ours.L.to_numpy().tobytes() == expected.L.to_numpy().tobytes()
        assert ours.U.to_numpy().tobytes() == expected.U.to_numpy().tobytes()
        assert ours.rows.tolist() == expected.rows.tolist()
        assert ours.growth_factor == expected.growth_factor


def test_delayed_updates_name_the_step_of_a_failure():
    n = 270
    doubling = np.eye(n) - np.tri(n, k=-1)
    doubling[:, -1] = 1
    with pl.watch_overflow() as watch, pytest.raises(pl.Breakdown) as failure:
        pl.linalg.lu(pl.array(doubling, "fp16"))
    assert (failure.value.status, failure.value.step) == (pl.Status.overflow, 15)
    assert watch.overflow

    exchanged = np.eye(n)[[*range(70), 71, 70, *range(72, n)]]
    with pytest.raises(pl.Breakdown, match="pivot 70 is zero"):
        pl.linalg.lu(pl.array(exchanged, "fp16"), "none")


def test_a_counter_sees_every_operation_of_a_large_elimination():
    n = 256
    A = pl.gallery.randn(n, seed=0).to("fp32")
    with pl.count_operations() as counts:
        pl.linalg.lu(A)
    assert counts.operations["multiply"] == (n - 1) * n * (2 * n - 1) // 6
