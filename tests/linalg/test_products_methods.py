import functools
from fractions import Fraction

import numpy as np
import pytest

import precisionlab as pl
from precisionlab import linalg

from support import assert_same

REORDERINGS = ["ijk", "jik", "ikj", "jki", "kij", "kji", "dot", "saxpy", "outer"]
REORDERINGS += ["blocked", "block-outer"]
OTHERS = ["cannon", "real-blocks", "3m", "strassen", "strassen-winograd", "ozaki"]


def random(shape, spec, seed=0):
    return (pl.gallery.randn(shape, "exact", seed=seed) / 3).to(spec)


def integers(shape, is_complex=False, seed=0):
    real, imaginary = np.random.default_rng(seed).integers(-9, 10, (2, *shape))
    return real + 1j * imaginary if is_complex else real


def operations(function, *arguments, **options):
    with pl.count_operations() as counts:
        function(*arguments, **options)
    return counts.operations


@pytest.mark.parametrize("method", REORDERINGS + OTHERS)
def test_every_method_is_exact_on_integers_of_any_shape_and_field(method):
    shapes = [((7, 5), (5, 6)), ((5,), (5, 2)), ((2, 5), (5,)), ((5,), (5,)), ((2, 0), (0, 3))]
    for left, right in shapes:
        for fields in np.ndindex(2, 2):
            A, B = integers(left, fields[0]), integers(right, fields[1], seed=1)
            C = linalg.matmul(pl.array(A, "fp32"), B, method, cutoff=2, block_size=(2, 3, 4))
            assert np.array_equal(C.to_numpy(), A @ B)


@pytest.mark.parametrize("spec", ["fp16", "bf16:rounding=up:fma=on", "float:base=10:t=3"])
def test_loop_orders_and_blocks_give_the_same_bits(spec):
    A, B = random((7, 9), spec), random((9, 5), spec, 1)
    for method in REORDERINGS:
        assert_same(linalg.matmul(A, B, method, block_size=4), A @ B)
    for method in ("row", "column"):
        for block_size in (1, 4):
            assert_same(linalg.gaxpy(A, B, method=method, block_size=block_size), A @ B)


@pytest.mark.parametrize("order", REORDERINGS[:6])
def test_loops_run_in_the_order_of_their_name(order):
    A, B = [[2, 3], [5, 7]], [[11, 13], [17, 19]]
    with pl.trace() as trace:
        linalg.matmul(pl.array(A, "fp16"), pl.array(B, "fp16"), order)
    seen = [step.exact for step in trace.steps if step.operation == "multiply"]
    loops = (dict(zip(order, index, strict=True)) for index in np.ndindex(2, 2, 2))
    assert seen == [A[at["i"]][at["k"]] * B[at["k"]][at["j"]] for at in loops]


def test_cannon_starts_each_entry_at_its_own_term():
    A, B = (random((5, 5), "fp16", seed).to_numpy(np.float16) for seed in (0, 1))
    expected = np.zeros_like(A)
    for i, j, step in np.ndindex(5, 5, 5):
        k = (i + j - step) % 5
        expected[i, j] += A[i, k] * B[k, j]
    A = pl.array(A, "fp16")
    assert np.array_equal(linalg.matmul(A, B, "cannon", block_size=1), expected)
    assert not np.array_equal(A @ B, expected)


def test_operation_counts():
    n = 8
    A, x = pl.ones((n, n), "fp32"), pl.ones(n, "fp32")
    U, Z = np.triu(A), A + 1j * A
    assert operations(linalg.matmul, U, U, "triangular")["multiply"] == n * (n + 1) * (n + 2) // 6
    assert operations(linalg.matmul, Z, Z, "3m")["multiply"] == 3 * n**3
    assert operations(linalg.matmul, Z, Z, "real-blocks")["multiply"] == 4 * n**3
    assert operations(linalg.gaxpy_banded, (1, 1), A[:3], x)["multiply"] == 3 * n - 2
    assert operations(linalg.kron_matvec, [A] * 3, pl.ones(n**3, "fp32"))["multiply"] == 3 * n**4
    for method, sums in (("strassen", 18), ("strassen-winograd", 15)):
        counts = operations(linalg.matmul, A, A, method, cutoff=4)
        assert counts["multiply"] == 7 * 4**3
        assert counts["add"] + counts["subtract"] == 7 * 4**3 + sums * 4**2


@pytest.mark.parametrize("method", ["strassen", "strassen-winograd"])
def test_scaling_makes_strassen_blind_to_the_sizes_of_rows_and_columns(method):
    A, B = random((13, 11), "fp64"), random((11, 14), "fp64", 1)
    A, B = A.scalb(4 * np.arange(13)[:, None]), B.scalb(-4 * np.arange(14))
    plain, scaled = (
        pl.measure.product_error(
            A, B, linalg.matmul(A, B, method, cutoff=4, scale=scale), "componentwise"
        )
        for scale in (False, True)
    )
    assert scaled < 1e-14
    assert plain > 1e-6


def test_3m_loses_a_small_imaginary_part():
    z = pl.array([[1 + 2**-30 * 1j]], "fp32")
    assert linalg.matmul(z, z, "3m").imag == -(2**-60)  # 1·1 - 1·1 - 2^-30·2^-30
    assert linalg.matmul(z, z, "real-blocks").imag == 2**-29


@pytest.mark.parametrize(
    "spec",
    [
        "fp64",
        "bf16",
        "fp32:rounding=up",
        "fp32:rounding=stochastic:seed=1",
        "fp32:unit=a100-fp16",
        "fp64:accumulate=fp32",
        "float:base=10:t=7",
        "float:base=3:t=12",
        "ibm32",
    ],
)
def test_ozaki_is_accurate_through_cancellation(spec):
    a = pl.arithmetic(spec)
    A = random((3, 3), a).scalb(-np.arange(3))
    B = random((3, 3), a, 1)
    A, B = np.hstack([A, -A]), np.vstack([B, B.nextafter(np.inf)])
    truth = A.to("exact") @ B.to("exact")
    assert (
        pl.measure.relative_error(linalg.matmul(A, B, "ozaki"), truth, "componentwise") <= 2 * a.u
    )
    assert pl.measure.relative_error(A @ B, truth, "componentwise") > 20 * a.u


def test_ozaki_cuts_a_long_sum_into_exact_runs():
    x = pl.ones(3000, "bf16")
    assert x @ x == 256
    assert linalg.matmul(x, x, "ozaki") == pl.array(3000, "bf16")


@pytest.mark.parametrize(("spec", "digits"), [("fp64", 25), ("decimal64", 7)])
def test_each_ozaki_slice_adds_its_digits(spec, digits):
    A, B = random((6, 6), spec), random((6, 6), spec, 1)
    base = A.arithmetic.base
    sizes = abs(A.to_numpy()).max(1)[:, None] * abs(B.to_numpy()).max(0)
    for slices in (1, 2):
        C = linalg.matmul(A, B, "ozaki", slices=slices)
        E = (C.to("exact") - A.to("exact") @ B.to("exact")).to_numpy()
        dropped = (abs(E) / sizes).max() * float(base) ** (slices * digits)
        assert 0.01 < dropped <= (slices + 1) * 6 * base**2


@pytest.mark.parametrize("bandwidths", [(0, 0), (2, 0), (1, 3), (8, 7)])
def test_band_gaxpy_reads_only_the_band(bandwidths):
    lower, upper = bandwidths
    A = np.triu(np.tril(random((6, 6), "fp16"), upper), -lower)
    band = pl.array(np.full((lower + upper + 1, 6), np.nan), "fp16")
    for i, j in np.ndindex(6, 6):
        if -upper <= i - j <= lower:
            band[upper + i - j, j] = A[i, j]
    X = random((6, 2), "fp16", 1)
    assert_same(linalg.gaxpy_banded(bandwidths, band, X), A @ X)


def test_packed_gaxpy_of_a_hermitian_matrix():
    A = integers((5, 5), is_complex=True)
    A, x, y = A + A.conj().T, integers((5,), seed=1), integers((5,), seed=2)
    packed = pl.array(np.concatenate([A[j:, j] for j in range(5)]), "fp32")
    assert np.array_equal(linalg.gaxpy_packed(packed, x, y, hermitian=True).to_numpy(), y + A @ x)


def test_saxpy_is_fused_on_request():
    for spec, expected in (("fp16", 0), ("fp16:fma=on", 2**-20)):
        x = pl.array([1 + 2**-10], spec)
        assert linalg.saxpy(x[0], x, [-1 - 2**-9]) == expected


def test_kron_matvec_takes_any_number_of_factors_and_columns():
    factors = [integers(shape) for shape in [(2, 3), (4, 1), (3, 2), (1, 2)]]
    for count in range(1, 5):
        K = functools.reduce(np.kron, factors[:count])
        X = integers((K.shape[1], 3), is_complex=True)
        assert np.array_equal(linalg.kron_matvec(factors[:count], pl.array(X)).to_numpy(), K @ X)


def test_the_best_forward_difference_step_is_near_the_root_of_u():
    powers = np.arange(2, 17)
    slopes = linalg.forward_difference(np.sin, pl.array(1), step=10.0**-powers)
    errors = dict(zip(powers, abs(slopes.to_numpy() - np.cos(1)), strict=True))
    assert min(errors, key=errors.get) == 8
    assert [errors[k] for k in (4, 8, 12)] == pytest.approx([4.2e-5, 3.0e-9, 4.3e-5], rel=0.02)


def test_the_books_quadratic():
    p = pl.array(12345678)
    assert linalg.quadratic_small_root(p, 1, method="cancelling") == -4.0978193283081055e-8
    assert linalg.quadratic_small_root(p, 1) == -4.0500003321000205e-8


@pytest.mark.parametrize("method", ["stable", "cancelling"])
def test_small_roots_of_either_sign_and_beyond_the_range_of_p_squared(method):
    p, q = pl.array([1, -1, 2, 0, 2**-14, 384], "fp16"), [3, 3, -3, 0, 0, 25600]
    roots = linalg.quadratic_small_root(p, q, method=method)
    assert np.array_equal(roots, [-1, 1, 1, 0, 0, -32])


A, x = pl.ones((3, 3), "fp16"), pl.ones(3, "fp16")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: linalg.matmul(A, A, "fast"), "method must be one of"),
        (lambda: linalg.matmul(A, A, "triangular"), "upper triangular"),
        (lambda: linalg.matmul(A, A, scale=True), "Strassen"),
        (lambda: linalg.matmul(A, A, "blocked", block_size=(1, 2)), "one size or three"),
        (lambda: linalg.matmul(A, A, "ozaki", slices=0), "slices"),
        (lambda: linalg.matmul(A, A * np.inf, "ozaki"), "infinite"),
        (lambda: linalg.matmul(A.to("float:base=10:t=2"), np.eye(3), "ozaki"), "too short"),
        (lambda: linalg.gaxpy(A, x, [1]), "y has shape"),
        (lambda: linalg.gaxpy_banded((1, 2), A, x), "need 4 rows"),
        (lambda: linalg.gaxpy_packed(x[:2], x), "entries"),
        (lambda: linalg.kron_matvec([A, A], x), "does not fit"),
        (lambda: linalg.forward_difference(np.sin, x, step=Fraction(1, 10**9)), "step is zero"),
        (lambda: linalg.quadratic_small_root(x, -2), "not real"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
