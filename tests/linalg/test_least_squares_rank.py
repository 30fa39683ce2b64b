import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import linalg
from precisionlab.linalg.orthogonal.column_orders import _strengthen
from precisionlab.linalg.orthogonal.pivoted import pivoted_qr
from precisionlab.measure import factorization_error, orthogonality_loss, relative_error

import lapack_types

SHAPES = [(12, 7), (7, 12), (8, 8)]


def with_spectrum(shape, s, is_complex=False):
    rng = np.random.default_rng(0)
    G = rng.standard_normal(shape) + (1j * rng.standard_normal(shape) if is_complex else 0)
    U, _, Vh = np.linalg.svd(G, full_matrices=False)
    return pl.array(U[:, : len(s)] * s @ Vh[: len(s)], "fp64")


def kahan(n, spec, s, shrink):
    return (pl.gallery.kahan(n, s=s) * (1 - shrink) ** np.arange(n)).to(spec)


@pytest.mark.parametrize("pivoting", [True, "chan", "strong"])
@pytest.mark.parametrize("shape", [(7, 5), (5, 7)])
def test_pivoted_qr_of_lapack_matrix_types(pivoting, shape):
    for name, A in lapack_types.general(shape[0], "fp32", True, shape[1]).items():
        factors = linalg.qr(A, pivoting=pivoting, mode="complete")
        assert factors.R.shape == shape
        assert not np.tril(factors.R.to_numpy(), -1).any()
        assert factorization_error(A[:, factors.cols], factors.Q, factors.R) < 50 * 2**-24, name
        assert orthogonality_loss(factors.Q) < 70 * 2**-24, name


def test_columns_keep_their_order_without_pivoting():
    assert linalg.qr(pl.array([[1, 5, 2]], "fp16")).cols.tolist() == [0, 1, 2]
    assert linalg.qr(pl.zeros((2, 2), "fp16"), pivoting="strong").cols.tolist() == [0, 1]


@pytest.mark.parametrize(("spec", "shrink"), [("fp64", 1e-10), ("fp32", 1e-3), ("fp16", 1e-2)])
def test_kahan_defeats_only_column_pivoting(spec, shrink):
    K = kahan(40, spec, "0.9", shrink)
    assert linalg.qr(K, pivoting=True).cols.tolist() == list(range(40))
    least = float(pl.measure.singular_values(K)[-1]) + 40 * float(K.arithmetic.u)
    for pivoting in ("chan", "strong"):
        assert abs(linalg.qr(K, pivoting=pivoting).R[-1, -1]) < 40**0.5 * least
    ranks = [linalg.matrix_rank(K, method, rtol=1e-3) for method in ("pivoted", "chan", "svd")]
    assert ranks == [40, 39, 39]


def assert_strong(A, factors, k):
    R, s, n = factors.R.to_numpy(), scipy.linalg.svdvals(A.to_numpy()), A.shape[1]
    q = np.sqrt(1 + 4 * k * (n - k))
    assert factorization_error(A[:, factors.cols], factors.Q, factors.R) < 1e-14
    assert not np.tril(R, -1).any()
    assert (scipy.linalg.svdvals(R[:k, :k]) >= s[:k] / q).all()
    assert k == len(R) or (scipy.linalg.svdvals(R[k:, k:]) <= s[k:] * q).all()
    assert abs(np.linalg.solve(R[:k, :k], R[:k, k:])).max() <= 2


@pytest.mark.parametrize("k", [5, 12, 19])
def test_exchanges_alone_mend_kahan(k):
    K = kahan(20, "fp64", "0.8", 1e-6)
    factors = pivoted_qr(K)
    _strengthen(factors, k)
    assert_strong(K, factors, k)
    assert_strong(K, linalg.qr(K, pivoting="strong", rank=k), k)


def test_strong_pivoting_reaches_beyond_the_square_of_a_wide_matrix():
    K = kahan(20, "fp64", "0.8", 1e-6)[:15]
    factors = linalg.qr(K, pivoting="strong")
    assert factors.cols[:15].max() >= 15
    assert_strong(K, factors, 15)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("is_complex", [False, True])
def test_two_sided_factorizations_of_any_shape(shape, is_complex):
    A, b = with_spectrum(shape, [3, 2, 1, 0.1], is_complex), np.arange(shape[0])
    truth = scipy.linalg.lstsq(A.to_numpy(), b, cond=1e-10)[0]
    for F in (linalg.utv(A), linalg.utv(A, "ulv"), linalg.complete_orthogonal(A)):
        T = F.T.to_numpy()
        assert F.rank == 4
        assert not (np.triu(T, 1) if F.lower else np.tril(T, -1)).any()
        assert factorization_error(A, F.U, F.T, F.Vh) < 1e-14
        assert relative_error(F.solve(b), truth) < 1e-12


@pytest.mark.parametrize("method", ["urv", "ulv"])
def test_stewart_bounds_on_the_null_space(method):
    A = with_spectrum((12, 7), [1, 0.9, 0.8, 0.7, 0.3, 0.2, 0.1])
    F = linalg.utv(A, method, rank=4)
    T, true = F.T.to_numpy(), np.linalg.svd(A.to_numpy())[2]
    distance = np.linalg.norm(true[:4] @ F.Vh[4:].to_numpy().T, 2)
    least = scipy.linalg.svdvals(T[:4, :4])[-1]
    rho = np.linalg.norm(T[4:, 4:], 2) / least
    coupling = np.linalg.norm(T[:4, 4:], 2) + rho * np.linalg.norm(T[4:, :4], 2)
    assert distance <= coupling / ((1 - rho**2) * least) < 0.05


@pytest.mark.parametrize("shape", SHAPES)
def test_subspaces_and_pseudoinverse(shape):
    A = with_spectrum(shape, [1, 0.5, 1e-3, 1e-9], True)
    for options, rank in [({}, 4), ({"rtol": 1e-6}, 3), ({"rank": 2}, 2), ({"rank": 0}, 0)]:
        assert linalg.null_space(A, **options).shape == (shape[1], shape[1] - rank)
        assert linalg.orth(A, **options).shape == (shape[0], rank)
        assert len(set(linalg.select_columns(A, **options))) == rank
    truth = scipy.linalg.pinv(A.to_numpy(), rtol=1e-6)
    assert relative_error(linalg.pinv(A, rtol=1e-6), truth) < 1e-11


def test_the_default_tolerance_leaves_room_in_a_short_format():
    assert linalg.matrix_rank(pl.gallery.randn((600, 8), "fp16", seed=0)) == 8


@pytest.mark.parametrize("method", ["qr", "lu", "svd"])
def test_the_diagonal_follows_the_singular_values(method):
    t = 1e-8
    A = pl.array([[1, 1, t, 0], [1, -1, 2, 1], [1, 0, 1 + t, -1], [1, -1, 2, -1]], "fp64")
    factors = linalg.rank_revealing(A, method)
    conditions = [float(c) for c in factors.conditions()]
    assert conditions == pytest.approx(
        [np.linalg.cond(M.to_numpy()) for M in (factors.X, factors.Yh)]
    )
    assert max(conditions) < 5
    ratios = scipy.linalg.svdvals(A.to_numpy()) / abs(factors.d).to_numpy()
    assert ratios.max() / ratios.min() <= np.prod(conditions) * (1 + 1e-6)
    jordan = linalg.rank_revealing(pl.array(np.eye(4, k=1), "fp16"), method)
    assert abs(jordan.d).tolist() == [1, 1, 1]


def test_misuse():
    A = pl.eye(3, "fp32")
    for call, message in [
        (lambda: linalg.qr(A, "mgs", pivoting=True), "needs the method"),
        (lambda: linalg.qr(A, pivoting="rook"), "pivoting must be"),
        (lambda: linalg.qr(A, pivoting=True, rank=1), "rank is for"),
        (lambda: linalg.matrix_rank(A, tol=1, rtol=0.1), "not both"),
        (lambda: linalg.matrix_rank(A, tol=-1), "tol must be"),
        (lambda: linalg.utv(A, rank=4), "cannot have rank"),
        (lambda: linalg.pinv(0 * A, rank=1), "singular"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
