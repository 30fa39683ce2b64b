"""Band and block tridiagonal solvers: shapes, pivoting paths, failures, cost and storage."""

import itertools
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import linalg

WIDTHS = [(0, 0), (1, 0), (0, 2), (1, 1), (3, 1), (2, 4)]


def banded(A, lower, upper):
    """The band of a NumPy matrix, with NaN in the corners that no routine may read."""
    bands = np.full((lower + upper + 1, len(A)), np.nan, np.result_type(A, float))
    for i, j in np.ndindex(A.shape):
        if -upper <= i - j <= lower:
            bands[upper + i - j, j] = A[i, j]
    return bands


def random_band(n, lower, upper, shift=0.0, seed=0):
    A = np.random.default_rng(seed).standard_normal((n, n)) + shift * np.eye(n)
    return np.triu(np.tril(A, upper), -lower)


def second_difference(n, arithmetic="fp64"):
    return pl.array(np.outer([-1, 2, -1], np.ones(n)), arithmetic)


def same(x, y):
    return x.shape == y.shape and np.all(x == y)


def flops(function, *arguments, **options):
    with pl.count_operations() as counts:
        function(*arguments, **options)
    return sum(counts.operations.get(name, 0) for name in ("add", "subtract", "multiply", "divide"))


def failure(function, *arguments, **options):
    with pytest.raises(pl.Breakdown) as caught:
        function(*arguments, **options)
    return caught.value.status, caught.value.step


@pytest.mark.parametrize("widths", WIDTHS)
@pytest.mark.parametrize("n", [1, 3, 23])
@pytest.mark.parametrize(("pivoting", "shift"), [("partial", 0.3), ("none", 6)])
def test_band_lu_gives_the_numbers_of_dense_lu(widths, n, pivoting, shift):
    A, B = random_band(n, *widths, shift), pl.gallery.randn((n, 2), "fp32", seed=1)
    band = linalg.lu_banded(widths, pl.array(banded(A, *widths), "fp32"), pivoting=pivoting)
    dense = linalg.lu(pl.array(A, "fp32"), pivoting)
    U = np.nan_to_num(banded(dense.U.to_numpy(), 0, len(band.U) - 1))
    assert len(band.U) == 1 + widths[1] + widths[0] * (pivoting == "partial")
    assert np.array_equal(band.U.to_numpy(), U)
    assert band.growth_factor == dense.growth_factor
    assert same(band.solve(B), dense.solve(B))


def test_pivots_are_those_of_lapack():
    bands = np.nan_to_num(banded(random_band(60, 3, 2), 3, 2))
    _, pivots, _ = scipy.linalg.lapack.dgbtrf(np.vstack([np.zeros((3, 60)), bands]), 3, 2)
    assert set(pivots - np.arange(60)) == {0, 1, 2, 3}
    assert np.array_equal(linalg.lu_banded((3, 2), pl.array(bands)).pivots, pivots)


def test_hessenberg_lu_gives_the_numbers_of_dense_lu():
    H, b = pl.array(random_band(19, 1, 19), "fp16"), pl.ones(19, "fp16")
    ours, dense = linalg.lu_hessenberg(H), linalg.lu(H)
    assert set(ours.pivots[:-1] - np.arange(18)) == {0, 1}
    assert np.all(abs(ours.multipliers) <= 1)
    assert same(ours.U, dense.U)
    assert same(ours.solve(b), dense.solve(b))


def test_hessenberg_growth_reaches_n():
    H = np.eye(9) - np.eye(9, k=-1)
    H[:, -1] = 1
    assert linalg.lu_hessenberg(pl.array(H)).growth_factor == 9


@pytest.mark.parametrize("widths", [(3, 0), (0, 3), (0, 0)])
@pytest.mark.parametrize("unit", [False, True])
def test_band_substitution_gives_the_numbers_of_dense_substitution(widths, unit):
    T, B = random_band(17, *widths, shift=3), pl.gallery.randn((17, 3), "bf16", seed=0)
    bands = pl.array(banded(T, *widths), "bf16")
    dense = linalg.solve_triangular(pl.array(T, "bf16"), B, lower=widths[0] > 0, unit_diagonal=unit)
    assert same(linalg.solve_triangular_banded(widths, bands, B, unit_diagonal=unit), dense)


@pytest.mark.parametrize("widths", [(3, 0), (0, 3), (3, 3)])
@pytest.mark.parametrize("n", [2, 21])
def test_hermitian_solvers_take_either_triangle_or_both(widths, n):
    L = random_band(n, 3, 0, shift=8) + 1j * np.tril(random_band(n, 3, 0, seed=1), -1)
    A, B = L + L.conj().T, np.arange(2 * n).reshape(n, 2)
    bands = pl.array(banded(A, *widths))
    for X in (
        linalg.solveh_banded(widths, bands, B),
        linalg.cholesky_banded(widths, bands).solve(B),
        linalg.ldl_banded(widths, bands).solve(B),
    ):
        assert pl.measure.backward_error(A, X, B) < 4e-16


def test_tridiagonal_solve_is_algorithm_4_3_6_in_hardware_floats():
    n, random = 40, np.random.default_rng(0)
    alpha, beta, b = 2 + random.random(n), random.uniform(-1, 1, n), random.random(n)
    x = linalg.solveh_banded((1, 0), pl.array([alpha, beta]), b)
    for k in range(1, n):
        t = beta[k - 1]
        beta[k - 1] = t / alpha[k - 1]
        alpha[k] -= t * beta[k - 1]
        b[k] -= beta[k - 1] * b[k - 1]
    b /= alpha
    for k in reversed(range(n - 1)):
        b[k] -= beta[k] * b[k + 1]
    assert np.array_equal(x.to_numpy(), b)


@pytest.mark.parametrize("widths", WIDTHS)
@pytest.mark.parametrize("extra", [0, 1, 4, 30, None])
def test_spike_is_exact_in_exact_arithmetic(widths, extra):
    A = np.round(4 * random_band(19, *widths, shift=3))
    X = np.arange(38).reshape(19, 2) * (1 + 2j if extra == 1 else 1)
    size = None if extra is None else max(sum(widths), 1) + extra
    bands = pl.array(np.nan_to_num(banded(A, *widths)), "exact")
    assert np.all(linalg.solve_banded(widths, bands, A @ X, method="spike", block_size=size) == X)


def test_block_factors_multiply_back_and_obey_the_bounds_of_dominance():
    random = np.random.default_rng(0)
    E, F = random.integers(-2, 3, (2, 4, 3, 3))
    D = random.integers(-2, 3, (5, 3, 3)) + 20 * np.roll(np.eye(3, dtype=int), 1, axis=0)
    factors = linalg.lu_block_tridiagonal(*(pl.array(M, "exact") for M in (E, D, F)))
    assert np.all(factors.U[0] == D[0])
    for i, (L, U) in enumerate(zip(factors.L, factors.U, strict=False)):
        assert np.all(L @ U == E[i])
        assert np.all(L @ F[i] + factors.U[i + 1] == D[i + 1])
        assert linalg.norm(L, 1) <= 1
    A = scipy.linalg.block_diag(*D)
    A[3:, :-3] += scipy.linalg.block_diag(*E)
    A[:-3, 3:] += scipy.linalg.block_diag(*F)
    assert max(linalg.norm(U, 1) for U in factors.U) <= np.linalg.norm(A, 1)
    X = np.arange(30).reshape(15, 2) * (1 - 1j)
    assert np.all(factors.solve(A @ X) == X)


@pytest.mark.parametrize("N", [1, 3, 15])
def test_cyclic_reduction_is_exact_in_exact_arithmetic(N):
    F = np.array([[1, 2], [0, -1]])
    D, X = 7 * np.eye(2) + 2 * F, np.arange(6 * N).reshape(2 * N, 3)
    A = np.kron(np.eye(N), D) + np.kron(np.eye(N, k=1) + np.eye(N, k=-1), F)
    solution = linalg.solve_cyclic_reduction(pl.array(D, "exact"), pl.array(F, "exact"), A @ X)
    assert np.all(solution == X)


def test_cyclic_reduction_stays_in_range():
    # Unscaled, the diagonal reaches 1.4e9 after four of these six levels.
    A, b = 4 * np.eye(127) - np.eye(127, k=1) - np.eye(127, k=-1), np.ones(127)
    x = linalg.solve_cyclic_reduction(pl.array([[4]], "fp16"), pl.array([[-1]], "fp16"), b)
    assert pl.measure.backward_error(A, x, b) < 4 * 2.0**-11


def test_condition_of_every_small_pattern_of_zeros():
    singular = 0
    for entries in itertools.product([0, 1], repeat=7):
        a, b, c = np.split(np.multiply(entries, [1, 2, -3, 1, 5, 2, -1]), [3, 5])
        A = np.diag(a) + np.diag(b, 1) + np.diag(c, -1)
        bands = pl.array(np.nan_to_num(banded(A, 1, 1)), "exact")
        if round(np.linalg.det(A)):
            kappa = float(linalg.cond_tridiagonal(bands))
            assert kappa == pytest.approx(np.linalg.cond(A, np.inf), rel=1e-13)
        else:
            singular += 1
            assert failure(linalg.cond_tridiagonal, bands)[0] == "singular"
    assert 0 < singular < 128


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("diagonal", [1, 1e-20])
def test_condition_equals_the_dense_value(seed, diagonal):
    A = random_band(30, 1, 1, seed=seed)
    A[np.diag_indices(30)] *= diagonal
    truth = np.linalg.cond(A, np.inf)
    kappa = linalg.cond_tridiagonal(pl.array(banded(A, 1, 1)))
    assert float(kappa) == pytest.approx(truth, rel=8 * (truth + 30) * 2.0**-53)


def test_condition_where_the_minors_leave_the_range():
    # The determinant is about 1e171, and the inverse's row sums tend to 1/2.
    kappa = linalg.cond_tridiagonal(pl.array(np.outer([-1, 4, -1], np.ones(300)), "fp16"))
    assert float(kappa) == pytest.approx(3, rel=4 * 2.0**-11)
    assert linalg.cond_tridiagonal(second_difference(41, "exact")) == Fraction(42**2, 2)
    graded = pl.array([[0, 0], [512, 2.0**-9], [0, 0]], "fp16")
    assert failure(linalg.cond_tridiagonal, graded)[0] == "overflow"


def test_breakdowns_name_their_cause_and_step():
    ones, b = pl.ones((3, 4)), [1, 2, 3, 4]  # nonsingular, but its minor of order 2 is zero
    assert (
        pl.measure.backward_error(
            np.tri(4, k=1) - np.tri(4, k=-2), linalg.solve_banded((1, 1), ones, b), b
        )
        == 0
    )
    assert failure(linalg.solve_banded, (1, 1), ones, b, pivoting="none") == ("breakdown", 1)
    assert failure(linalg.solve_banded, (1, 1), ones, b, method="spike") == ("breakdown", 1)
    assert failure(linalg.ldl_banded, (1, 1), ones) == ("breakdown", 1)
    assert failure(linalg.cholesky_banded, (1, 1), ones) == ("not_positive_definite", 1)
    assert failure(linalg.solveh_banded, (1, 1), ones, b) == ("not_positive_definite", 1)
    blocks = pl.ones((4, 1, 1))
    assert failure(linalg.lu_block_tridiagonal, blocks[1:], blocks, blocks[1:]) == ("breakdown", 1)
    assert failure(linalg.solve_cyclic_reduction, blocks[0] * 0, blocks[0], b[:3]) == (
        "breakdown",
        0,
    )

    for factors in (
        linalg.lu_banded((1, 1), ones[:, :2]),
        linalg.ldl_banded((1, 1), ones[:, :2]),
        linalg.lu_hessenberg(pl.ones((2, 2))),
        linalg.lu_block_tridiagonal(blocks[:1], blocks[:2], blocks[:1]),
    ):
        assert failure(factors.solve, [1, 2]) == ("singular", 1)


@pytest.mark.parametrize("spec", ["fp16", "fp16:rounding=zero"])
def test_overflow_is_reported_at_its_step(spec):
    bands = pl.array([[0, 0, 4e4], [1, 1, 4e4], [0, -1, 0]], spec)
    assert failure(linalg.lu_banded, (1, 1), bands) == ("overflow", 1)
    E, B = pl.array([[1], [300], [300]], spec), [[0], [1], [0], [0]]
    assert failure(linalg.solve_bidiagonal_batch, E, B) == ("overflow", 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda T: linalg.solve_banded((2, 1), T, np.ones(4)), "call for bands of shape"),
        (lambda T: linalg.solve_banded((-1, 3), T, np.ones(4)), "at least 0"),
        (lambda T: linalg.solve_banded(T, T, np.ones(4)), "pair of bandwidths"),
        (lambda T: linalg.solve_banded((1, 1), T, np.ones(3)), "does not fit"),
        (lambda T: linalg.solve_banded((1, 1), T / 0, np.ones(4)), "infinite or NaN"),
        (lambda T: linalg.solve_banded((1, 1), T, T[0], block_size=2), "only to method='spike'"),
        (lambda T: linalg.solve_banded((1, 1), T, T[0], method="spike", block_size=1), "least 2"),
        (lambda T: linalg.lu_banded((1, 1), T, pivoting="rook"), "pivoting must be"),
        (lambda T: linalg.solve_triangular_banded((1, 1), T, T[0]), "not triangular"),
        (lambda T: linalg.cholesky_banded((1, 1), T * [1, 2, 3, 4]), "not symmetric"),
        (lambda T: linalg.ldl_banded((2, 0), T * 1j), "diagonal is not real"),
        (lambda T: linalg.lu_hessenberg(T[:, :3]), "not upper Hessenberg"),
        (lambda T: linalg.solve_bidiagonal_batch(T, T), "must have shapes"),
        (lambda T: linalg.lu_block_tridiagonal(T, T, T), "must have shapes"),
        (lambda T: linalg.solve_cyclic_reduction(T[:2, :2], T[1:, :2], [1, 1]), "do not commute"),
        (lambda T: linalg.solve_cyclic_reduction(T[:1, :1], T[:1, :1], T[0]), "rows for some k"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(second_difference(4))


def test_flop_counts_are_the_book_s():
    n, p, q = 120, 4, 3
    bands, b = pl.array(banded(random_band(n, p, q, shift=20), p, q)), np.ones(n)
    H, T = pl.array(random_band(n, 1, n)), second_difference(n)
    for counted, expected in [
        (flops(linalg.lu_banded, (p, q), bands, pivoting="none"), n * p * (2 * q + 1)),
        (flops(linalg.lu_banded, (p, q), bands), n * p * (2 * (p + q) + 1)),
        (flops(linalg.solve_triangular_banded, (p, 0), bands[q:], b), n * (2 * p + 1)),
        (flops(linalg.cholesky_banded, (p, 0), bands[q:]), n * p * (p + 2)),
        (flops(linalg.ldl_banded, (p, 0), bands[q:]), n * p * (p + 2)),
        (flops(linalg.solveh_banded, (1, 1), T, b), 8 * n),
        (flops(linalg.solve_bidiagonal_batch, T[1:], T), 4 * n),
        (flops(linalg.lu_hessenberg, H), n**2),
    ]:
        assert 0.94 * expected <= counted <= expected


def block_solve(T):
    blocks = T[:, : len(T[0]) // 2, None, None] * np.eye(2)
    return linalg.lu_block_tridiagonal(blocks[2, 1:], blocks[1], blocks[0, 1:]).solve(T[1, 1:])


LINEAR = {
    "lu": lambda T: linalg.solve_banded((1, 1), T, T[1]),
    "spike": lambda T: linalg.solve_banded((1, 1), T, T[1], method="spike", block_size=8),
    "cholesky": lambda T: linalg.cholesky_banded((1, 1), T).solve(T[1]),
    "ldl": lambda T: linalg.solveh_banded((1, 1), T, T[1]),
    "block": block_solve,
    "cyclic": lambda T: linalg.solve_cyclic_reduction(T[1:2, :1], T[:1, :1], T[1]),
    "condition": linalg.cond_tridiagonal,
}


@pytest.mark.parametrize("solve", LINEAR.values(), ids=LINEAR)
def test_work_and_storage_are_linear_in_n(solve):
    small, large = (flops(solve, second_difference(n)) for n in (63, 127))
    assert 1.7 < large / small < 2.3

    T = second_difference(511)
    solve(T[:, :31])  # loads the kernels
    tracemalloc.start()
    try:
        solve(T)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 511 * 1000  # a dense matrix takes 4088 bytes a row
