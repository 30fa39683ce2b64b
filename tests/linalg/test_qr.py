from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import measure
from precisionlab.linalg import qr, qr_factored

import lapack_types
from support import assert_same

STABLE = ["householder", "block", "tsqr", "givens", "givens-diagonal", "givens-row", "cgs2"]
GRAM_SCHMIDT = ["cgs", "mgs", "recursive"]
CHOLESKY = ["cholesky", "cholesky2"]
GENERAL = [*STABLE, *GRAM_SCHMIDT, *CHOLESKY]


def factorize(A, method, **options):
    if method in ("block", "recursive", "tsqr"):
        options.setdefault("block_size", 2)
    return qr(A, method, **options)


def errors(A, factors):
    assert not (np.tril(factors.R, -1) != 0).any()
    return (
        measure.factorization_error(A, factors.Q, factors.R),
        measure.orthogonality_loss(factors.Q),
    )


def tolerance(A):
    """LAPACK's threshold, cut down where it would say nothing."""
    return min(30 * max(A.shape) * float(A.arithmetic.u), 0.09)


def check_lapack_types(method, spec, m, n, is_complex):
    for name, A in lapack_types.general(m, spec, is_complex, columns=n).items():
        A = np.triu(A, -1) if method == "hessenberg" else A
        assert max(errors(A, factorize(A, method))) <= tolerance(A), name


@pytest.mark.parametrize("method", [*STABLE, "hessenberg"])
@pytest.mark.parametrize(
    ("spec", "m", "n", "is_complex"), [("fp16", 7, 3, False), ("fp32", 4, 5, True)]
)
def test_lapack_types(method, spec, m, n, is_complex):
    check_lapack_types(method, spec, m, n, is_complex)


@pytest.mark.exhaustive
@pytest.mark.parametrize("method", [*STABLE, "hessenberg"])
@pytest.mark.parametrize(
    ("spec", "m", "n", "is_complex"),
    [
        ("fp64", 21, 10, False),
        ("fp32", 9, 13, False),
        ("fp16", 6, 6, True),
        ("bf16", 4, 3, False),
        ("fp32:rounding=up", 9, 4, True),
        ("fp16:rounding=stochastic:seed=1", 6, 6, False),
        ("float:base=10:t=6:emin=-20:emax=20", 7, 5, False),
        ("mp:bits=1000", 5, 4, True),
    ],
)
def test_lapack_types_in_many_arithmetics(method, spec, m, n, is_complex):
    check_lapack_types(method, spec, m, n, is_complex)


@pytest.mark.parametrize("method", GRAM_SCHMIDT)
def test_gram_schmidt_has_a_small_residual_whatever_the_condition(method):
    for name, A in lapack_types.general(9, "fp32", columns=6).items():
        residual, loss = errors(A, factorize(A, method))
        assert residual <= tolerance(A), name
        if "zero" in name or name in ("cond 2", "near overflow", "near underflow"):
            assert loss <= tolerance(A), name


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("mode", ["reduced", "complete"])
def test_shapes_are_numpys(method, mode):
    for shape in [(0, 0), (10, 0), (0, 3), (1, 1), (4, 1), (1, 4), (7, 3), (3, 5)]:
        G = pl.gallery.randn(shape, "fp64", seed=1)
        for A in (G * (1 + 2j), np.zeros_like(G)):
            factors = factorize(A, method, mode=mode)
            assert (factors.Q.shape, factors.R.shape) == tuple(
                F.shape for F in np.linalg.qr(A.to_numpy(), mode)
            )
            assert factors.Q.is_complex == factors.R.is_complex == A.is_complex
            assert max(errors(A, factors)) <= 1e-13


@pytest.mark.parametrize("method", GENERAL)
def test_scaling_columns_to_the_ends_of_fp16_changes_no_digit(method):
    A = pl.array(np.random.default_rng(0).integers(-9, 10, (9, 4)), "fp16")
    exponents = np.array([10, -11, 0, 9])
    plain, scaled = factorize(A, method), factorize(A.scalb(exponents), method)
    assert max(errors(A, plain)) <= tolerance(A)
    assert_same(scaled.Q, plain.Q)
    assert_same(scaled.R, plain.R.scalb(exponents))


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("spec", ["fp16", "fp16:rounding=zero"])
def test_overflow_is_reported_only_if_r_does_not_fit(method, spec):
    A = pl.array([[1, 40000], [0, 40000], [1, 0]], spec)
    assert max(errors(A, factorize(A, method))) <= tolerance(A)
    with pytest.raises(pl.Breakdown) as failure:
        factorize(pl.array([[1, 0], [0, 60000], [0, 60000]], spec), method)
    assert (failure.value.status, failure.value.step) == ("overflow", 1)


def test_a_small_entry_below_a_large_one_survives():
    A = pl.array([[1, 1e4], [0, 1e-4]], "fp16")
    assert_same(qr(A).R, A)


def test_a_zero_leading_entry_has_a_sign():
    factors = qr_factored(pl.array([[0, 1], [1, 0]], "fp32"))
    x = pl.linalg.solve_triangular(factors.R, factors.Q.apply([1, 2], adjoint=True))
    assert x.to_numpy().tolist() == [2, 1]


@pytest.mark.parametrize("method", ["householder", "block"])
def test_real_factors_have_lapacks_signs(method):
    A = pl.gallery.randn((90, 70), "fp64", seed=0)
    factors, (Q, R) = qr(A, method), scipy.linalg.qr(A.to_numpy(), mode="economic")
    assert max(measure.relative_error(factors.Q, Q), measure.relative_error(factors.R, R)) < 1e-13


def test_lauchlis_matrix_separates_the_gram_schmidt_methods():
    """With fl(1 + e²) = 1, q₂ᵀq₃ is 1/2 by the classical method; q₁ᵀq₂ is -e/√2 by both."""
    e = 2.0**-30
    A = pl.array(np.vstack([np.ones(3), e * np.eye(3)]), "fp64")
    cgs, mgs = (Q.T @ Q for Q in (qr(A, method).Q.to_numpy() for method in ("cgs", "mgs")))
    assert cgs[1, 2] == pytest.approx(0.5)
    assert mgs[0, 1] == pytest.approx(-e / 2**0.5, rel=1e-6, abs=0)
    assert abs(mgs[1, 2]) < 1e-15
    assert max(errors(A, qr(A, "cgs2"))) < 1e-15
    with pytest.raises(pl.Breakdown, match="column 1") as failure:
        qr(A, "cholesky")
    assert (failure.value.status, failure.value.step) == ("not_positive_definite", 1)


@pytest.mark.parametrize("count", [20, pytest.param(400, marks=pytest.mark.exhaustive)])
@pytest.mark.parametrize("method", ["householder", "cgs2", "cholesky2"])
def test_dependent_integer_columns_give_an_orthogonal_q_or_a_breakdown(method, count):
    rng = np.random.default_rng(0)
    for i in range(count):
        m, n, rank = rng.integers(2, 7), rng.integers(2, 7), rng.integers(1, 4)
        product = rng.integers(-2, 3, (m, rank)) @ rng.integers(-2, 3, (rank, n))
        A = pl.array(product, ["fp16", "fp32", "fp64"][i % 3])
        try:
            factors = qr(A, method)
        except pl.Breakdown:
            assert method == "cholesky2"
            assert np.linalg.matrix_rank(product[:, :m]) < min(m, n)
        else:
            assert max(errors(A, factors)) <= tolerance(A), product


def test_tsqr_keeps_long_sums_from_stagnating():
    A = pl.gallery.rand((4096, 2), "bf16", seed=0)
    assert max(errors(A, qr(A, "tsqr"))) < 0.05


def flops(function, *arguments, **options):
    with pl.count_operations() as counts:
        function(*arguments, **options)
    return sum(counts.operations.values())


def test_costs_are_the_books():
    m, n = 90, 60
    A = pl.gallery.randn((m, n), "fp32", seed=0)
    triangle, factored = 2 * n**2 * (m - n / 3), qr_factored(A).Q
    expected = [
        (flops(qr_factored, A), triangle),
        (flops(qr, A), 2 * triangle),
        (flops(qr, A, "givens"), 3 * triangle),
        (flops(qr, A, "mgs"), 2 * m * n**2),
        (flops(qr, A, "cgs2"), 4 * m * n**2),
        (flops(qr, np.triu(A[:n], -1), "hessenberg"), 6 * n**2),
        (flops(factored.apply, A), 2 * n * n * (2 * m - n)),
        (flops(factored.matrix), 4 * (m * m * n - m * n * n + n**3 / 3)),
        (flops(factored.matrix, method="forward"), 4 * m * m * n - 2 * m * n * n),
    ]
    for counted, leading_term in expected:
        assert counted == pytest.approx(leading_term, rel=0.06)


@pytest.mark.parametrize("shape", [(7, 4), (4, 4), (3, 5), (3, 0)])
def test_factored_and_wy_forms_act_as_the_formed_q(shape):
    X, Y = pl.gallery.randn((2, *shape), "fp64", seed=0)
    A, C = X + 1j * Y, np.random.default_rng(0).normal(size=(shape[0], 2))
    factors, formed = qr_factored(A), qr(A, mode="complete")
    assert_same(factors.R, qr(A).R)
    Q = formed.Q.to_numpy()
    for form in (factors.Q, factors.Q.wy()):
        for ours, theirs in [
            (form.apply(C), Q @ C),
            (form.apply(C[:, 0], adjoint=True), Q.conj().T @ C[:, 0]),
            (form.apply(1j * C.T, side="right"), 1j * C.T @ Q),
            (form.apply(C[:, 0], side="right", adjoint=True), C[:, 0] @ Q.conj().T),
            (form.matrix(2), Q[:, :2]),
        ]:
            assert measure.relative_error(ours, theirs) < 1e-14
    assert measure.relative_error(factors.Q.matrix(2, method="forward"), Q[:, :2]) < 1e-14


def test_a_column_that_needs_no_reflection_stores_a_zero_beta():
    Q = qr_factored(pl.array([[2, 1], [0, 3], [0, 4]], "exact")).Q
    assert Q.beta.to_fractions().tolist() == [0, Fraction(8, 5)]
    assert Q.V.to_fractions().tolist() == [[1, 0], [0, 1], [0, Fraction(1, 2)]]
    assert Q.apply([7, 0, 0]).to_fractions().tolist() == [7, 0, 0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda A: qr(A, "gram"), "method must be one of"),
        (lambda A: qr(A, mode="thin"), "mode must be one of"),
        (lambda A: qr(A, block_size=2), "no blocks"),
        (lambda A: qr(A, "block", block_size=0), "at least 1"),
        (lambda A: qr(A, "hessenberg"), "not upper Hessenberg"),
        (lambda A: qr(A[0]), "expected a matrix"),
        (lambda A: qr(A / 0), "infinite or NaN"),
        (lambda A: qr_factored(A / 0), "infinite or NaN"),
        (lambda A: qr_factored(A).Q.apply([1, 2]), "order 3"),
        (lambda A: qr_factored(A).Q.apply(A, side="top"), "side must be one of"),
        (lambda A: qr_factored(A).Q.matrix(4), "4 columns"),
    ],
)
def test_misuse(call, message):
    with pytest.raises(ValueError, match=message):
        call(pl.ones((3, 3), "fp32"))
