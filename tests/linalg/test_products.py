import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import precisionlab as pl

sizes = st.integers(0, 9)


@given(sizes, sizes, sizes, st.integers(1, 4), st.sampled_from([0, 1j]))
def test_strassen_is_exact_on_small_integers_of_any_shape(m, k, n, cutoff, unit):
    rng = np.random.default_rng([m, k, n])
    A, B = rng.integers(-9, 10, (m, k)) * (1 + unit), rng.integers(-9, 10, (k, n))
    assert np.array_equal(
        pl.linalg.matmul(pl.array(A, "fp32"), B, "strassen", cutoff=cutoff), A @ B
    )


def test_strassen_multiplies_seven_times_per_level():
    A = pl.ones((8, 8), "fp16")
    with pl.count_operations() as counts:
        pl.linalg.matmul(A, A, "strassen", cutoff=2)
    assert counts.operations["multiply"] == 7**2 * 2**3


@pytest.mark.parametrize(
    "spec", ["bf16", "decimal32", "ibm32", "mp:bits=256", "fp32:unit=a100-tf32"]
)
def test_conventional_product_meets_its_bound(spec):
    A, B = (pl.gallery.randn(12, spec, seed=seed) / 3 for seed in (0, 1))
    error = pl.measure.product_error(A, B, pl.linalg.matmul(A, B), "componentwise")
    assert 0 < error <= pl.measure.product_bound(12, spec) < 0.1


def test_overflow_is_a_breakdown():
    x = pl.array([300.0], "fp16:rounding=zero")
    for product in (pl.linalg.dot, pl.linalg.matmul):
        with pytest.raises(pl.Breakdown, match="overflow"):
            product(x, x)


@pytest.mark.parametrize("order", [None, 1, 2, 3, 2.5, np.inf])
def test_vector_norms(order):
    x = np.array([3e200, -4e200, 1e200j])
    expected = 1e200 * np.linalg.norm(x / 1e200, order)
    assert float(pl.linalg.norm(pl.array(x), order)) == pytest.approx(expected, rel=1e-15)
    assert pl.linalg.norm(pl.zeros(0), order) == pl.linalg.norm(pl.zeros(2), order) == 0


@pytest.mark.parametrize(
    ("spec", "entry", "n"),
    [
        ("fp16:accumulate=fp32", 0.0019, 20_000),
        ("e4m3:accumulate=fp32", 0.12, 200),
        ("float:base=10:t=3:emin=-2:emax=1", 0.9, 2),
    ],
)
def test_a_norm_overflows_only_if_it_is_too_large(spec, entry, n):
    x = pl.array([entry] * n, spec)
    with pl.watch_overflow() as watch:
        norm = pl.linalg.norm(x, np.int64(2))
    assert not watch.overflow
    assert abs(float(norm) / (float(x[0]) * n**0.5) - 1) <= 1.5 * x.arithmetic.u


def test_fixed_point_is_not_rescaled():
    spec = "fixed:integer=16:fraction=0"
    assert pl.linalg.norm(pl.array([3, 4], spec)) == 5
    assert pl.linalg.det(pl.array(np.diag([3, 1001]), spec)) == 3003
    assert pl.linalg.det_vandermonde(pl.array([0, 3, 10], spec)) == 210
