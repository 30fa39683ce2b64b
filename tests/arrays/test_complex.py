import mpmath
import numpy as np
import pytest

import precisionlab as pl

from support import bits

SPECS = ["fp16", "fp64", "float:base=10:t=5", "mp:bits=200", "dd", "fp32:rounding=zero"]


def random_complex(shape, spec, seed):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, *shape))
    return pl.array(real + 1j * imaginary, spec)


@pytest.mark.parametrize("spec", SPECS)
def test_operations_are_accurate_in_norm(spec):
    z, w = random_complex((30,), spec, 0), random_complex((30,), spec, 1)
    cases = [
        (z + w, lambda z, w: z + w),
        (z * w, lambda z, w: z * w),
        (z / w, lambda z, w: z / w),
        (z.real - w, lambda z, w: z.real - w),
        (z.real / w, lambda z, w: z.real / w),
        (abs(z), lambda z, w: abs(z)),
        (np.angle(z), lambda z, w: mpmath.arg(z)),
        (z**3, lambda z, w: z**3),
        (np.log(z + 5), lambda z, w: mpmath.log(z + 5)),
        *[
            (getattr(np, f)(z), lambda z, w, f=f: getattr(mpmath, f)(z))
            for f in ("sqrt", "exp", "sin", "cos")
        ],
    ]
    with mpmath.workprec(400):
        for actual, function in cases:
            for value, *operands in zip(
                actual.to_mpmath(), z.to_mpmath(), w.to_mpmath(), strict=True
            ):
                assert abs(value / function(*operands) - 1) < 6 * float(z.arithmetic.u)


@pytest.mark.parametrize("spec", ["fp16", "fp64", "decimal32"])
def test_no_needless_overflow_or_underflow(spec):
    a = pl.arithmetic(spec)
    for size in (a.max * 3 / 5, 8 * a.min_subnormal):
        z = pl.array(size, a) * (1 + 1j)
        with pl.watch_overflow() as watch:
            assert z / z.conj() == 1j
            assert abs(z) > z.real
            assert abs(np.sqrt(z) / np.sqrt(z.real) - (1 + 1j) ** 0.5) < 4 * a.u
        assert not watch.overflow


def test_square_roots_on_the_axes():
    z = pl.array([complex(-4, 0.0), complex(-4, -0.0), 0j, 2j], "fp16")
    assert np.sqrt(z).to_numpy().tolist() == [2j, -2j, 0, 1 + 1j]


@pytest.mark.parametrize("spec", ["fp16", "float:base=10:t=3", "mp:bits=30"])
def test_a_product_is_the_loop_over_scalars(spec):
    A, B = random_complex((2, 7), spec, 2), random_complex((7, 3), spec, 3)
    for left, right in [(A, B), (A.real, B), (A, B.real)]:
        C = pl.zeros((2, 3), spec, dtype=complex)
        for i, j, k in np.ndindex(2, 3, 7):
            C[i, j] += left[i, k] * right[k, j]
        assert bits(left @ right) == bits(C)


@pytest.mark.parametrize(
    "spec", ["fp32:fma=on", "fp16:accumulate=fp32", "fp32:unit=v100-fp16", "exact"]
)
def test_products_under_other_keys(spec):
    real, imaginary = np.random.default_rng(4).integers(-5, 6, (2, 5, 5))
    A = real + 1j * imaginary
    assert (pl.array(A, spec) @ A.T == A @ A.T).all()


def test_real_and_complex_do_not_mix_silently():
    x, z = pl.ones(2, "fp16"), pl.ones(2, "fp16", dtype=complex)
    for misuse in (
        lambda: x.__setitem__(0, 1j),
        lambda: z < 1,
        lambda: float(z[0]),
        lambda: x.add_product(np.eye(2), z),
    ):
        with pytest.raises(TypeError):
            misuse()
    z.imag[0] = 2
    assert z.to_numpy().tolist() == [1 + 2j, 1]


def test_the_two_parts_always_share_a_layout():
    H = pl.array([[1 + 2j, 3 + 4j], [5 + 6j, 7 + 8j]], "fp32").T.conj()
    H.reshape(-1)[1] = 9 + 9j
    assert H.ravel("K").to_numpy().tolist() == [1 - 2j, 9 + 9j, 3 - 4j, 7 - 8j]


def test_division_in_formats_with_little_room():
    assert pl.array(240 + 240j, "e4m3") / (1 + 1j) == 240
    assert pl.array(0.25 + 0j, "fixed:integer=0:fraction=15") / (0.5 + 0j) == 0.5
