import itertools
from fractions import Fraction

import numpy as np
import pytest

import precisionlab as pl
from precisionlab import measure
from precisionlab.linalg import Givens, block_reflector, givens, householder


def reflector_error(P, x, y=None):
    v, identity = P.v.to("exact"), pl.eye(len(x), "exact")
    matrix = identity - P.beta.to("exact") * v[:, None] * v.conj()
    image = P.alpha.to("exact") * (identity[0] if y is None else y.to("exact"))
    return max(
        measure.orthogonality_loss(matrix), measure.relative_error(matrix @ x.to("exact"), image)
    )


@pytest.mark.parametrize("method", ["safe", "parlett"])
@pytest.mark.parametrize("spec", ["fp16", "bf16", "fp32:rounding=up", "mp:bits=200"])
def test_a_vector_near_the_axis_at_any_scale(method, spec):
    u = float(pl.arithmetic(spec).u)
    for first, tail, scale in itertools.product(
        [1, -1, 0.6 + 0.8j], [0, 1e-7, 1e-3, 2e-2, 1], [1e-3, 1, 1e3]
    ):
        x = pl.array(scale * np.array([first, tail, -tail / 3]), spec)
        P = householder(x, method=method)
        assert reflector_error(P, x) <= 16 * u
        assert method == "safe" or P.alpha.real > 0
        assert tail < 0.1 or P.v[0] == 1


def test_the_naive_vector_cancels_where_parletts_does_not():
    x = pl.array([1, "1e-5"], "fp32")
    naive, parlett = (householder(x, method=m).apply(x) for m in ("naive", "parlett"))
    assert naive[1] == -x[1]
    assert abs(parlett[1]) < 1e-11


def test_a_negative_multiple_of_the_axis_is_reflected():
    """The book prints beta = -2 here, which would give (-9, 0)."""
    P = householder(pl.array([-3, 0], "fp32"), method="parlett")
    assert (P.beta, P.alpha) == (2, 3)
    assert P.apply([-3, 0]).to_numpy().tolist() == [3, 0]


@pytest.mark.parametrize("spec", ["fp16", "fp64"])
@pytest.mark.parametrize("field", [1, 1j])
def test_x_goes_to_y_however_close_they_are(spec, field):
    u, rng = float(pl.arithmetic(spec).u), np.random.default_rng(0)
    basis = np.linalg.qr(rng.normal(size=(5, 2)) + field * rng.normal(size=(5, 2)))[0]
    for angle in [0, 10 * u, u**0.5, 1, np.pi / 2, 3, np.pi]:
        x, y = (pl.array(100 * basis @ [np.cos(t), np.sin(t)], spec) for t in (0, angle))
        P = householder(x, y)
        assert reflector_error(P, x, y) <= 24 * u
        assert measure.relative_error(P.apply(x), y) <= 24 * u


def test_vectors_of_different_norms_and_fields():
    x, y = pl.array([3, 0, 4], "fp64"), pl.array([1j, 2, 2], "fp64")
    P = householder(x, y)
    assert float(abs(P.alpha)) == pytest.approx(5 / 3)
    assert reflector_error(P, x, y) < 2e-15


def test_highams_examples():
    Z = pl.array([[1, 5], [2, 6], [3, 7], [4, 8]], "mp:bits=200")
    printed = [[-2, -4, -1, 2], [-4, 2, -2, -1], [-1, -2, 2, -4], [2, -1, -4, -2]]
    assert measure.relative_error(5 * block_reflector(Z).matrix(), printed) < 1e-58
    hadamard = 2 * np.eye(4) - 1
    assert (
        measure.relative_error(2 * block_reflector(pl.ones(4, "fp64")).matrix(), hadamard) < 1e-15
    )
    P = householder(pl.array([1, 1, 1], "fp64"), [-1, -1, -1])
    assert measure.relative_error(3 * P.sqrt(), 3 * np.eye(3) - 1 + 1j) < 2e-15


@pytest.mark.parametrize("x", [[1, 2, 2], [5, 0, 0]])
def test_each_choice_of_signs_gives_another_square_root(x):
    P = householder(pl.array(x, "fp64"))
    roots = [P.sqrt(signs) for signs in itertools.product([1, -1], repeat=3)]
    assert max(measure.factorization_error(P.matrix(), X, X) for X in roots) < 4e-15
    assert min(measure.relative_error(X, Y) for X, Y in itertools.combinations(roots, 2)) > 0.5


def test_a_block_reflector_finds_the_rank():
    a, b = np.array([1, 2, 3, 4, 5]), np.array([1, -1, 0, 2, 1])
    Z = pl.array(np.c_[a, 0 * a, a + b / 2**20, b * 2.0**-60], "fp64")
    P = block_reflector(Z)
    assert P.V.shape == (5, 2)
    assert measure.relative_error(P.apply(np.c_[a, b]), -np.c_[a, b]) < 2e-15
    assert block_reflector(Z[:, :3], rtol=1e-3).V.shape == (5, 1)
    assert (block_reflector(0 * Z).matrix() == np.eye(5)).all()


@pytest.mark.parametrize("method", ["safe", "ratio"])
@pytest.mark.parametrize("spec", ["fp16", "fp16:rounding=zero"])
def test_cosine_and_sine_have_small_relative_errors(method, spec):
    u = float(pl.arithmetic(spec).u)
    for (a, b), scale, field in itertools.product(
        [(3, 4), (-4, 3), (1, -0.003), (0.003, 1), (0, 2), (2, 0)], [1e-6, 1e-3, 1e4], [1, 1 - 0.5j]
    ):
        x = pl.array([a * scale * field, b * scale], spec)
        G, (a, b) = givens(*x, method=method), x.to_numpy()
        ours, truth = abs(np.array([complex(G.c), complex(G.s)])), abs(x.to_numpy())
        assert ours == pytest.approx(truth / np.hypot(*truth), rel=8 * u, abs=0)
        assert abs(complex(G.c) * b - complex(G.s).conjugate() * a) <= 8 * u * truth.min()


def test_the_ratio_method_has_the_books_signs():
    for a, b, c, book_s in [(4, 3, 4, -3), (-4, 3, 4, 3), (3, 4, -3, 4), (3, -4, 3, 4)]:
        G = givens(*pl.array([a, b], "exact"), method="ratio")
        assert (5 * G.c, -5 * G.s) == (c, book_s)
        assert G.apply([a, b]).to_fractions().tolist() == [G.r, 0]
        assert G.apply([G.r, 0], adjoint=True).to_fractions().tolist() == [a, b]


@pytest.mark.parametrize(("size", "status"), [(300, "overflow"), (1e-4, "breakdown")])
def test_the_naive_rotation_names_its_failure(size, status):
    with pytest.raises(pl.Breakdown) as failure:
        givens(*pl.array([size, size], "fp16"), method="naive")
    assert failure.value.status == status


def test_stewarts_codes():
    cases = [
        (4, 3, "3/10"),
        (-4, 3, "-3/10"),
        (3, 4, "10/3"),
        (3, -4, "-10/3"),
        (0, -1, 1),
        (1, 0, 0),
    ]
    for a, b, code in cases:
        G = givens(*pl.array([a, b], "exact"))
        assert G.encode() == Fraction(code)
        decoded = Givens.decode(G.encode())
        assert (decoded.c, decoded.s) in [(G.c, G.s), (-G.c, -G.s)]


@pytest.mark.parametrize("spec", ["fp16", "fp16:rounding=zero"])
def test_a_cosine_too_small_to_invert_is_coded_as_zero(spec):
    with pl.watch_overflow() as watch:
        assert givens(*pl.array([1e-6, 1], spec)).encode() == 1
    assert not watch.overflow


def test_a_result_does_not_share_memory_with_the_input():
    x = pl.array([2, 0], "fp32")
    P, G = householder(x), givens(x[0, ...], x[1, ...])
    x[0] = 7
    assert P.alpha == G.r == 2


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda x: householder(x[:0]), ValueError, "a vector with entries"),
        (lambda x: householder(x / 0), ValueError, "infinite or NaN"),
        (lambda x: householder(x, [0, 0]), ValueError, "must not be zero"),
        (lambda x: householder(x, [1, 2, 3]), ValueError, "shape"),
        (lambda x: householder(x, method="fast"), ValueError, "method must be"),
        (lambda x: householder(x).sqrt([1, 2]), ValueError, "each 1 or -1"),
        (lambda x: householder([3, 4]), TypeError, "expected an Array"),
        (lambda x: block_reflector(x, rtol=1), ValueError, "rtol"),
        (lambda x: givens(x, x), ValueError, "must be a scalar"),
        (lambda x: givens(x[0], x[1] / 0), ValueError, "infinite or NaN"),
        (lambda x: givens(x[0], x[1].to("fp64")), TypeError, "fp64"),
        (lambda x: givens(x[0], 1j).encode(), TypeError, "complex"),
        (lambda x: Givens.decode(x[0] / x[1]), ValueError, "not the code"),
    ],
)
def test_misuse(call, error, message):
    with pytest.raises(error, match=message):
        call(pl.array([3, 4], "fp32"))
