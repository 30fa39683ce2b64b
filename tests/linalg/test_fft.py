import gmpy2
import numpy as np
import pytest
import scipy.fft

import precisionlab as pl

from support import DETERMINISTIC, assert_same, bits

TRANSFORMS = [("fft", {}), ("ifft", {})] + [
    (name, {"type": type}) for name in ("dct", "idct", "dst", "idst") for type in (1, 2, 3, 4)
]


def normal(shape, spec="fp64"):
    return pl.array(np.random.default_rng(0).normal(size=shape), spec)


def roundoffs(y, truth):
    return np.linalg.norm(y.to_numpy() - truth) / np.linalg.norm(truth) / float(y.arithmetic.u)


def operations(function, x):
    with pl.count_operations() as counts:
        function(x)
    return counts.operations.total()


@pytest.mark.parametrize(("name", "options"), TRANSFORMS, ids=str)
def test_lengths_and_axes_agree_with_scipy(name, options):
    ours, theirs = getattr(pl.fft, name), getattr(scipy.fft, name)
    for n in (2, 3, 4, 6, 7, 9, 17, 64, 101):
        x = normal(n, "fp32")
        y, truth = ours(x, **options), theirs(x.to_numpy(), **options)
        assert roundoffs(y, truth) < 10
        assert y.is_complex == np.iscomplexobj(truth)
    X = normal((3, 4, 5), "fp32")
    for axis in (0, 1, -1):
        truth = theirs(X.to_numpy(), axis=axis, **options)
        assert roundoffs(ours(X, axis=axis, **options), truth) < 10
    assert ours(pl.zeros((0, 3)), **options).shape == (0, 3)


@pytest.mark.parametrize("n", [4096, 1000])
def test_long_transforms_stay_accurate_and_in_range_in_fp16(n):
    x = 50 * normal(n, "fp16") + 5
    y = pl.fft.fft(x)
    assert roundoffs(y, scipy.fft.fft(x.to_numpy())) < 10
    assert roundoffs(pl.fft.ifft(y), x.to_numpy()) < 15


def test_the_inverse_divides_by_a_length_beyond_the_range():
    x = pl.fft.ifft(pl.ones(256, "float:t=8:emin=-14:emax=7"))
    assert (x == np.eye(256)[0]).all()


def test_the_books_matrix_of_order_four():
    F = [[1, 1, 1, 1], [1, -1j, -1, 1j], [1, -1, 1, -1], [1, 1j, -1, -1j]]
    for method in ("fast", "direct"):
        assert (pl.fft.fft(pl.eye(4, "exact"), method=method) == F).all()


def test_the_books_haar_matrix_of_order_eight():
    W = [
        [1, 1, 1, 0, 1, 0, 0, 0],
        [1, 1, 1, 0, -1, 0, 0, 0],
        [1, 1, -1, 0, 0, 1, 0, 0],
        [1, 1, -1, 0, 0, -1, 0, 0],
        [1, -1, 0, 1, 0, 0, 1, 0],
        [1, -1, 0, 1, 0, 0, -1, 0],
        [1, -1, 0, -1, 0, 0, 0, 1],
        [1, -1, 0, -1, 0, 0, 0, -1],
    ]
    assert (pl.fft.haar(pl.eye(8, "exact"), axis=0) == W).all()
    assert (pl.fft.ihaar(pl.array(W, "exact"), axis=0) == np.eye(8)).all()


def test_the_bits_are_those_of_the_books_recursion():
    def recursion(x):
        if len(x) == 1:
            return x
        d = pl.array(np.exp(-2j * np.pi * np.arange(len(x) // 2) / len(x)).round(12), "fp16")
        top, z = recursion(x[0::2]), d * recursion(x[1::2])
        return np.concatenate([top + z, top - z])

    x = normal(32, "fp16")
    assert (pl.fft.fft(x) == recursion(x)).all()


def twiddles(n, arithmetic):
    """Column 1 of F, which the direct method finds with no rounding of its own."""
    return pl.fft.fft(pl.array(np.eye(n)[1], arithmetic), method="direct")


@pytest.mark.parametrize(
    "spec",
    [f"bf16:rounding={mode}" for mode in DETERMINISTIC]
    + ["fp64", "mp:bits=256", "float:base=10:t=20", "posit:bits=16", "fixed:integer=2:fraction=9"],
)
def test_twiddles_are_correctly_rounded(spec):
    n = 24
    with gmpy2.context(precision=1000):
        angles = [-2 * gmpy2.const_pi() * k / n for k in range(n)]
        # Rounding to 900 places makes the values 0, ±1/2 and ±1 exact.
        real, imaginary = (
            [gmpy2.rint(f(angle) * 2**900) / 2**900 for angle in angles]
            for f in (gmpy2.cos, gmpy2.sin)
        )
    w = twiddles(n, spec)
    assert (w.real == pl.array(real, spec)).all()
    assert (w.imag == pl.array(imaginary, spec)).all()


def test_stochastic_twiddles_are_the_nearest_and_draw_nothing():
    arithmetic = pl.arithmetic("bf16:rounding=stochastic")
    for _ in range(2):
        assert bits(twiddles(20, arithmetic)) == bits(twiddles(20, "bf16"))
    spec = "float:t=9:rounding=stochastic:seed=3"  # the first call fills the cache
    assert_same(pl.fft.fft(normal(21, spec)), pl.fft.fft(normal(21, spec)))


def test_costs():
    x = normal(256)
    assert operations(pl.fft.fft, x) == 5 * 256 * 8
    assert operations(pl.fft.haar, x) == 2 * 255
    assert operations(lambda x: pl.fft.fft(x, method="direct"), x[:32]) >= 4 * 32**2
    for transform in (pl.fft.fft, pl.fft.dct, pl.fft.idst):
        assert operations(transform, x[:251]) < 6 * operations(transform, x[:61])


@pytest.mark.parametrize("name", pl.fft.__all__)
def test_failures_are_named(name):
    transform = getattr(pl.fft, name)
    with pytest.raises(pl.Breakdown) as failure:
        transform(pl.array([60000, 60000], "fp16:rounding=zero"))
    assert failure.value.status == "overflow"
    with pytest.raises(ValueError, match="NaN"):
        transform(pl.array([1, np.nan]))
    with pytest.raises(ValueError, match="empty"):
        transform(pl.zeros(0))
    with pytest.raises(ValueError, match="no axis 1"):
        transform(pl.ones(4), axis=1)
    with pytest.raises(TypeError, match=r"pl\.array"):
        transform(np.ones(4))


def test_misuse():
    with pytest.raises(ValueError, match="exact arithmetic cannot hold"):
        pl.fft.fft(pl.ones(8, "exact"))
    with pytest.raises(ValueError, match="power of two, not 6"):
        pl.fft.haar(pl.ones(6))
    with pytest.raises(ValueError, match="at least 2 points"):
        pl.fft.idct(pl.ones(1), type=1)
    with pytest.raises(ValueError, match="type must be"):
        pl.fft.dst(pl.ones(4), type=5)
    with pytest.raises(ValueError, match="method must be"):
        pl.fft.fft(pl.ones(4), method="quick")


def test_a_format_without_the_number_one_overflows_on_every_call():
    for _ in range(2):
        with pytest.raises(pl.Breakdown, match="overflow"):
            pl.fft.fft(pl.array([0.125, 0.25], "fixed:integer=0:fraction=8"))


def test_a_result_never_shares_memory_with_the_input():
    x = pl.ones(1)
    pl.fft.haar(x)[0] = 2
    assert x[0] == 1
