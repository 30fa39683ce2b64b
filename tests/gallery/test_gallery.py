import hashlib

import mpmath
import numpy as np
import pytest
import scipy.linalg
import scipy.stats

import precisionlab as pl
from precisionlab import gallery

from support import bits

RANDOM = [
    lambda spec: gallery.randn(5, spec, seed=3),
    lambda spec: gallery.rand(5, spec, seed=3),
    lambda spec: gallery.random_orthogonal(5, spec, seed=3),
    lambda spec: gallery.randsvd((5, 4), spec, cond=1e9, mode=5, seed=3),
]


@pytest.mark.parametrize("make", RANDOM)
def test_every_arithmetic_meets_one_ideal_matrix(make):
    ideal = make("mp:bits=1000")
    for spec in ("bf16", "fp64:rounding=down", "decimal64", "mp:bits=300"):
        assert bits(make(spec)) == bits(ideal.to(spec))


def test_a_seed_keeps_its_matrices_from_release_to_release():
    entries = np.concatenate([make("fp64").to_numpy().ravel() for make in RANDOM])
    assert hashlib.sha256(entries.astype("<f8").tobytes()).hexdigest()[:16] == "8c730f93bce6a4c4"


def test_distributions():
    assert scipy.stats.kstest(gallery.randn(100, seed=0).to_numpy().ravel(), "norm").pvalue > 0.01
    assert scipy.stats.kstest(gallery.rand(100, seed=0).to_numpy().ravel(), "uniform").pvalue > 0.01
    # By Archimedes' theorem, each entry of a Haar matrix of order 3 is uniform on [-1, 1].
    samples = np.array(
        [gallery.random_orthogonal(3, seed=s).to_numpy().ravel() for s in range(400)]
    )
    assert scipy.stats.kstest(samples, "uniform", args=(-1, 2)).pvalue.min() > 0.001


def test_orthogonal_to_the_precision_asked():
    Q = gallery.random_orthogonal(12, "mp:bits=400", seed=0).to_fractions()
    assert abs(Q.T @ Q - np.eye(12, dtype=int)).max() < 2.0**-398


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        (1, [1, 1e-3, 1e-3, 1e-3]),
        (2, [1, 1, 1, 1e-3]),
        (3, [1, 0.1, 0.01, 1e-3]),
        (4, [1, 0.667, 0.334, 1e-3]),
    ],
)
@pytest.mark.parametrize("shape", [4, (6, 4), (4, 7)])
def test_randsvd_modes(shape, mode, expected):
    A = gallery.randsvd(shape, cond=1e3, mode=mode, seed=0)
    np.testing.assert_allclose(scipy.linalg.svdvals(A.to_numpy()), expected, rtol=1e-12)


def test_randsvd_beyond_binary64():
    A = gallery.randsvd(5, "mp:bits=400", cond="1e80", mode=5, seed=0)
    with mpmath.workprec(500):
        sigma = mpmath.svd(mpmath.matrix(A.to_mpmath().tolist()), compute_uv=False)
        assert abs(min(sigma) * 10**80 - 1) < 1e-30


def test_hilbert():
    assert (gallery.hilbert(9) == scipy.linalg.hilbert(9)).all()
    assert (
        pl.linalg.inv(gallery.hilbert(9, "exact")) == scipy.linalg.invhilbert(9, exact=True)
    ).all()


def test_small_orders_and_bad_arguments():
    for n in (0, 1):
        for A in (
            gallery.hilbert(n),
            gallery.wilkinson_growth(n),
            gallery.random_orthogonal(n),
            gallery.randsvd(n, cond=1),
        ):
            assert np.array_equal(abs(A), np.eye(n))
    for keys in ({"cond": 0.5}, {"cond": np.inf}, {"cond": 2, "mode": 6}, {"cond": 2, "seed": -1}):
        with pytest.raises(ValueError, match="must be"):
            gallery.randsvd(3, **keys)
