"""The loops on MPFR's numbers and for short formats in any base, against single operations."""

import decimal
import itertools
import random
from fractions import Fraction

import gmpy2
import numpy as np
import pytest

import precisionlab as pl
from precisionlab.arithmetics.backends import mpfr_in_place
from precisionlab.arithmetics.backends.multiprecision import MPFR_MODES
from precisionlab.arithmetics.backends.reference import build
from precisionlab.arithmetics.formats.floating import FloatFormat
from precisionlab.arrays.rotations import rotate, rotate_rows

needs_layout = pytest.mark.skipif(
    not mpfr_in_place._addresses(), reason="gmpy2 is not built as the loops assume"
)


def slow(*values):
    return [pytest.param(value, marks=pytest.mark.exhaustive) for value in values]


def significand(rng, t):
    """Runs of equal bits, and few bits, make ties, carries and cancellation."""
    x, kind = 1 << (t - 1), rng.randrange(4)
    if kind == 0:
        return x | rng.getrandbits(t - 1)
    for _ in range(rng.randrange(4)):
        place = rng.choice([0, 1, 2, t - 64, t - 65, t // 2, t - 1, rng.randrange(t)]) % t
        x ^= (1 << place) - 1 if kind < 3 else (1 << place) % (1 << (t - 1))
    return x


def hard_numbers(rng, t, shape, exponents):
    def number():
        size = significand(rng, t) * (rng.random() < 0.97)
        x = gmpy2.mpfr(size, t) * gmpy2.exp2(rng.choice(exponents) - t)
        return -x if rng.random() < 0.5 else x

    return build((number() for _ in itertools.count()), shape)


def binary_digits(X):
    return [x.digits(2) for x in X.flat]  # with the sign of a zero, and the precision


def check_against_gmpy2(t, rounding, size, seed):
    rng, kernels = (
        random.Random(seed),
        mpfr_in_place.InPlace(FloatFormat(2, t, -9999, 9999), rounding),
    )
    gaps = [0, 0, 1, 2, 3, 63, 64, 65, 126, 127, 128, 129, 700, *range(t - 2, t + 4)]
    with gmpy2.context(precision=t, round=rounding):
        for subtract, nearly_cancels in itertools.product([False, True], repeat=2):
            A, B = (hard_numbers(rng, t, shape, [0, 1]) for shape in [(size, 2), (2, size)])
            C = hard_numbers(rng, t, (size, size), [*gaps, *(-gap for gap in gaps)])
            if nearly_cancels:
                C = C * gmpy2.exp2(-t) + A[:, :1] * B[:1] * (1 if subtract else -1)
            expected, largest = C, 0
            for k in range(2):
                terms = A[:, k, None] * B[k]
                expected = expected - terms if subtract else expected + terms
                largest = max(largest, np.abs(expected).max())
            assert kernels.add_product(C, A, B, subtract, True) == largest
            assert binary_digits(C) == binary_digits(expected)


@needs_layout
@pytest.mark.parametrize("t", [53, 64, 65, 113, 124, 125, 128, 256])
def test_products_to_nearest_match_gmpy2(t):
    check_against_gmpy2(t, gmpy2.RoundToNearest, 40, seed=t)


@needs_layout
@pytest.mark.parametrize("rounding", MPFR_MODES.values())
def test_products_in_each_mode_match_gmpy2(rounding):
    check_against_gmpy2(113, rounding, 20, seed=0)


@needs_layout
@pytest.mark.exhaustive
def test_every_precision_in_two_words_matches_gmpy2():
    for t in range(65, 125):
        check_against_gmpy2(t, gmpy2.RoundToNearest, 40, seed=1000 + t)


def assert_identical(x, y):
    """Compare stored numbers, with the signs of zeros, and with every NaN alike."""
    assert list(map(repr, x._parts[0].flat)) == list(map(repr, y._parts[0].flat))


def check_product(C, A, B):
    tiny = pl.ones(1, C.arithmetic).scalb(-1)
    expected, seen, growth = C.copy(), pl.GrowthTracker(tiny), pl.GrowthTracker(tiny)
    with pl.watch_overflow() as expected_watch:
        for k in range(len(B)):
            expected = expected - A[:, k, None] * B[k]
            seen.include(expected)
    with pl.watch_overflow() as watch:
        C.subtract_product(A, B, growth=growth)
    assert_identical(C, expected)
    assert watch.overflow == expected_watch.overflow
    assert str(growth.factor) == str(seen.factor)


def operands(spec, seed, shapes=((9, 11), (9, 3), (3, 11))):
    rng = np.random.default_rng(seed)
    for shape in shapes:
        yield pl.array(rng.normal(size=shape) * (rng.random(shape) < 0.8), spec) / 3


@pytest.mark.parametrize(
    "spec",
    [
        "fp128",
        "float:base=10:t=4",
        *slow(
            "fp128:rounding=up",
            "fp128:subnormals=off",
            "float:t=60",
            "float:base=10:t=7:emin=-20:emax=20:subnormals=off",
            "float:base=16:t=5:emin=-9:emax=9:saturate=on",
            "float:base=3:t=4:emin=-9:emax=9",
        ),
    ],
)
def test_products_at_the_ends_of_the_range(spec):
    format = pl.arithmetic(spec)._format
    low, high = format.emin, format.emax
    for seed, (c, a) in enumerate(
        [(0, 0), (low, low // 2), (low - 2, low // 2), (0, low), (high, high // 2 + 1), (high, 0)]
    ):
        C, A, B = operands(spec, seed)
        check_product(C.scalb(c), A.scalb(a), B.scalb(a))
    for which, special in itertools.product(range(3), [np.inf, -np.inf, np.nan]):
        matrices = list(operands(spec, which))
        matrices[which][2, 2] = special
        check_product(*matrices)


def test_a_number_that_is_seen_elsewhere_is_not_overwritten():
    C, A, B = operands("fp128", 0)
    C[1] = C[0]
    copy, entry, before = C.copy(), C[4, 5], C.to_fractions()
    expected = C - A[:, :1] * B[:1]
    C.subtract_product(A[:, :1], B[:1])
    assert_identical(C, expected)
    assert (copy.to_fractions() == before).all()
    assert entry == before[4, 5]
    assert not pl.zeros(1, "fp128").any()


def test_an_overwritten_number_forgets_its_hash():
    C, A, B = operands("fp128", 0)
    list(map(hash, C._parts[0].flat))
    C.subtract_product(A, B)
    assert list(map(hash, C._parts[0].flat)) == list(map(hash, C.to_fractions().flat))


@pytest.mark.parametrize("spec", ["fp128", "mp:bits=200:rounding=down"])
def test_products_of_views_that_overlap(spec):
    (M,) = operands(spec, 0, [(20, 20)])
    expected = M.copy()
    for k in range(3):
        expected[::-2, 1:] = expected[::-2, 1:] - M[:10, k, None] * M.T[k, 1:]
    M[::-2, 1:].subtract_product(M[:10, :3], M.T[:3, 1:])
    assert_identical(M, expected)


@pytest.mark.parametrize("spec", ["fp128", "mp:bits=200:rounding=up"])
@pytest.mark.parametrize("special", [1, np.inf, Fraction(1, 2**16400)], ids=["1", "inf", "tiny"])
def test_rotations_match_their_definition(spec, special):
    M, factors = operands(spec, 0, [(6, 20), (20, 2)])
    M[5, 3] = special
    pairs = [(0, 1), (1, 2), (3, 0), (2, 4), (4, 5), (0, 1), (-1, 2)]
    rotations = [(i, k, c, s) for (i, k), (c, s) in zip(pairs, factors, strict=False)]
    expected, original, before = M.copy(), M.copy(), repr(M.tolist())
    for i, k, c, s in rotations:
        x, y = expected[i], expected[k]
        expected[i], expected[k] = c * x + s * y, c * y - s * x
    rotate_rows(M, rotations)
    assert_identical(M, expected)
    assert repr(original.tolist()) == before

    X, Y, c, s = M.T[:, :3], M.T[:, 3:], factors[:, :1], factors[:, 1:]
    new_X, new_Y = c * X + s * Y, c * Y - s * X
    rotate(X, Y, c, s)
    assert_identical(X, new_X)
    assert_identical(Y, new_Y)


def test_the_python_loops_serve_where_gmpy2_is_built_otherwise(monkeypatch):
    monkeypatch.setattr(mpfr_in_place, "_addresses", tuple)
    C, A, B = operands("float:t=101:emin=-5000:emax=5001", 0)  # a format that nothing else uses
    check_product(C, A, B)
    assert C.arithmetic._kernels.backend._in_place._library is None


@pytest.mark.parametrize("t", [1, 4, 7])
def test_decimal_products_match_pythons(t):
    rng = random.Random(t)

    def numbers(shape, reach):
        def number():
            text = "".join(rng.choice(rng.choice(["09", "05", "0123456789"])) for _ in range(t))
            return decimal.Decimal(f"{rng.choice('+-')}{text}e{rng.randint(-reach, reach) - t}")

        return build((number() for _ in itertools.count()), shape)

    C, A, B = numbers((40, 40), t + 4), numbers((40, 3), 1), numbers((3, 40), 1)
    ours, *factors = (pl.array(X, f"float:base=10:t={t}") for X in (C, A, B))
    with decimal.localcontext(prec=t):
        for k in range(3):
            C = C - A[:, k, None] * B[k]
    ours.subtract_product(*factors)
    assert_identical(ours, pl.array(C, ours.arithmetic))


@pytest.mark.parametrize(
    "digits", [(10, 1), (3, 2), *slow((10, 2), (3, 3), (4, 3), (7, 2))], ids=str
)
def test_every_sum_and_product_in_a_small_format(digits):
    base, t = digits
    spec, exponents = f"float:base={base}:t={t}:emin=-40:emax=40", range(t + 4)
    sizes = [0, *(m * base**e for m in range(base ** (t - 1), base**t) for e in exponents)]
    x = pl.array([*sizes, *(-size for size in sizes)], spec)
    ones, zeros = pl.ones((len(x), 1), spec), pl.zeros((len(x), len(x)), spec)
    for C, A in [(x[:, None] + zeros, ones), (zeros, x[:, None])]:
        expected = C - A * x
        C.subtract_product(A, x[None])
        assert (C == expected).all()
