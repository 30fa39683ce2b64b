from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import gallery, linalg, measure

DOWNDATES = ["mixed", "hyperbolic", "orthogonal"]


def normal(*shape, seed=0, is_complex=False):
    rng = np.random.default_rng(seed)
    return rng.normal(size=shape) + (1j * rng.normal(size=shape) if is_complex else 0)


def check_qr(factors, A, is_thin):
    assert factors.Q.shape == (len(A), min(A.shape) if is_thin else len(A))
    assert not np.tril(factors.R.to_numpy(), -1).any()
    assert abs((factors.Q @ factors.R).to_numpy() - A).max(initial=0) < 1e-13
    assert measure.orthogonality_loss(factors.Q) < 1e-14


@pytest.mark.parametrize("shape", [(7, 3), (5, 4), (4, 4), (3, 6), (3, 0)])
@pytest.mark.parametrize("mode", ["reduced", "complete"])
@pytest.mark.parametrize("is_complex", [False, True])
def test_every_change_at_every_position(shape, mode, is_complex):
    A, (m, n) = normal(*shape), shape
    old, is_thin = linalg.qr(pl.array(A), mode=mode), mode == "reduced" and m > n
    u, v = normal(m, 2, seed=1, is_complex=is_complex), normal(n, 2, seed=2, is_complex=is_complex)
    check_qr(linalg.qr_update(old.Q, old.R, u, v), A + u @ v.conj().T, is_thin)
    for axis, (which, lines) in enumerate([("row", v.T), ("col", u)]):
        for k in range(shape[axis] + 1):
            before, after = np.split(A, [k], axis)
            new = np.concatenate([before, lines, after], axis)
            check_qr(linalg.qr_insert(old.Q, old.R, lines, k, which), new, is_thin)
        for k in range(shape[axis] - 1):
            new = np.delete(A, [k, k + 1], axis)
            check_qr(linalg.qr_delete(old.Q, old.R, k, 2, which), new, is_thin)


@pytest.mark.parametrize("A", [np.eye(6, 3), normal(6, 3)])
def test_a_thin_q_stays_orthonormal_when_the_rank_falls(A):
    old = linalg.qr(pl.array(A))
    for column in (A[:, 0], np.zeros(6), A[:, 0] + 1e-15 * normal(6, seed=3)):
        check_qr(linalg.qr_insert(old.Q, old.R, column, 3, "col"), np.c_[A, column], True)
    check_qr(linalg.qr_delete(old.Q, old.R, 0), A[1:], True)
    check_qr(linalg.qr_update(old.Q, old.R, -A[:, 0], [1, 0, 0]), A * [0, 1, 1], True)


def changes(n):
    A, z = normal(2 * n, n), normal(n, seed=1) / 4
    Q, R = map(pl.array, scipy.linalg.qr(A, mode="economic"))
    L = pl.array(np.linalg.cholesky(A.T @ A))
    ulv = linalg.utv(pl.array(A[:, np.arange(n) // 2]), "ulv")
    return {
        "update": lambda: linalg.qr_update(Q, R, A[::-1, 0], z),
        "insert row": lambda: linalg.qr_insert(Q, R, z, 0),
        "insert column": lambda: linalg.qr_insert(Q, R, A[::-1, 0], 0, "col"),
        "delete row": lambda: linalg.qr_delete(Q, R, 0),
        "delete column": lambda: linalg.qr_delete(Q, R, 0, which="col"),
        "cholesky": lambda: linalg.cholesky_update(L, z),
        **{m: lambda m=m: linalg.cholesky_downdate(L, z, m) for m in DOWNDATES},
        "ulv, rank rises": lambda: linalg.ulv_update(ulv, z),
        "ulv, rank stays": lambda: linalg.ulv_update(ulv, z[np.arange(n) // 2]),
    }


def operations(work):
    with pl.count_operations() as counts:
        work()
    return sum(counts.operations.values())


def test_twice_the_order_takes_four_times_the_operations():
    small, large = changes(16), changes(32)
    for name in small:
        assert 3 < operations(large[name]) / operations(small[name]) < 4.3, name


@pytest.mark.parametrize("method", DOWNDATES)
@pytest.mark.parametrize("is_complex", [False, True])
def test_downdates_undo_updates(method, is_complex):
    A, Z = normal(20, 9, is_complex=is_complex), normal(9, 3, seed=1, is_complex=is_complex)
    L = linalg.cholesky_update(pl.zeros((9, 9)), A.conj().T).L
    assert measure.relative_error(L, np.linalg.cholesky(A.conj().T @ A)) < 1e-14
    back = linalg.cholesky_downdate(linalg.cholesky_update(-L, Z).L, Z, method).L
    assert measure.relative_error(back, L) < 1e-14


@pytest.mark.parametrize("method", DOWNDATES)
@pytest.mark.parametrize(("z", "step"), [([1, 0, 0], 0), ([0.8, 0.8, 0], 1), ([0, 0, 1e30], 2)])
def test_a_downdate_names_the_pivot_that_fails(method, z, step):
    with pytest.raises(pl.Breakdown) as failure:
        linalg.cholesky_downdate(pl.eye(3, "fp32"), z, method)
    assert (failure.value.status, failure.value.step) == (pl.Status.not_positive_definite, step)


@pytest.mark.parametrize("scale", [1, 2.0**-14, 2.0**15])
def test_a_hyperbolic_rotation_is_accurate_for_adjacent_numbers(scale):
    a, b = 1.5, 1.5 - 2.0**-10
    H = linalg.hyperbolic_rotation(pl.array(a * scale, "fp16"), b * scale)
    assert measure.relative_error(H.c, a / np.sqrt(a * a - b * b)) < 3 * 2.0**-11


@pytest.mark.parametrize("start", [1, 3, 9])
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("build", [lambda A: linalg.utv(A, "ulv"), linalg.complete_orthogonal])
def test_ulv_follows_the_rank_and_the_null_space(start, is_complex, build):
    ranks = [1, 2, 2, 2, 3, 3, 3, 3, 3, 4, 4, 5, 6, 6]
    weights = normal(14, 6) * (np.arange(6) < np.array(ranks)[:, None])
    A = weights @ normal(6, 6, seed=1, is_complex=is_complex)
    factors = build(pl.array(A[:start]))
    for m in range(start + 1, 15):
        factors = linalg.ulv_update(factors, A[m - 1], rtol=1e-10)
        assert factors.rank == ranks[m - 1]
        assert measure.factorization_error(A[:m], factors.U, factors.T, factors.Vh) < 1e-14
        assert measure.orthogonality_loss(factors.U) < 1e-14
        assert abs(A[:m] @ factors.Vh[factors.rank :].conj().T.to_numpy()).max(initial=0) < 1e-12


def test_a_huge_row_lowers_the_numerical_rank():
    assert linalg.ulv_update(linalg.utv(pl.eye(3), "ulv"), [1e20] * 3).rank == 1


@pytest.mark.parametrize(("n", "p"), [(2, 1), (7, 2), (7, 5), (8, 4)])
@pytest.mark.parametrize("cond", [1, 1e3, 1e12])
def test_pseudo_orthogonal_matrices_and_their_cs_decomposition(n, p, cond):
    ideal = gallery.random_pseudo_orthogonal(n, "mp:bits=200", p=p, cond=cond, seed=1)
    signs, Q = np.where(np.arange(n) < p, 1, -1), ideal.to("fp64")
    assert measure.factorization_error(np.diag(signs), ideal.T, signs, ideal) < 1e-45
    assert measure.cond(ideal) == cond
    assert float(measure.singular_values(ideal)[0] ** 2) == pytest.approx(cond)
    assert (gallery.random_pseudo_orthogonal(n, p=p, cond=cond, seed=1) == Q).all()
    assert measure.orthogonality_loss(linalg.exchange_operator(ideal, p)) < 1e-45

    form, M = linalg.hyperbolic_cossin(Q, p), np.eye(n)
    k = np.arange(min(p, n - p))
    M[k, k] = M[p + k, p + k] = form.c.to_numpy()
    M[k, p + k] = M[p + k, k] = -form.s.to_numpy()
    U = scipy.linalg.block_diag(form.U1.to_numpy(), form.U2.to_numpy())
    V = scipy.linalg.block_diag(form.V1.to_numpy(), form.V2.to_numpy())
    assert measure.factorization_error(Q, U, M, V.T) < 1e-14


def test_the_exchange_operator_is_its_own_inverse():
    A = gallery.hilbert(5, "exact")
    for p in range(6):
        assert (linalg.exchange_operator(linalg.exchange_operator(A, p), p) == A).all()


def test_indefinite_least_squares_does_not_square_the_condition():
    top = gallery.randsvd((12, 5), cond=1e9, seed=0)
    A = np.vstack([top, top[:4] / 2])
    b = A @ pl.ones((5, 2))
    E, signs = A.to("exact"), np.where(np.arange(16) < 12, 1, -1)
    truth = linalg.solve(E.T * signs @ E, E.T * signs @ b.to("exact"))
    assert measure.relative_error(linalg.hyperbolic_qr(A, 12).solve(b), truth) < 1e-6
    assert linalg.hyperbolic_qr(pl.array([[3], [4]], "exact"), 2).solve([1, 0]) == Fraction(3, 25)


@pytest.mark.parametrize(
    ("call", "failure", "words"),
    [
        (lambda E: linalg.qr_delete(E, E, 2, 2), ValueError, "cannot delete"),
        (lambda E: linalg.qr_insert(E, E, [1, 2, 3], 4), ValueError, "position 4"),
        (lambda E: linalg.qr_insert(E, E, [1, 2], 0), ValueError, "length 3"),
        (lambda E: linalg.qr_update(E, E + 1, E, E), ValueError, "triangular"),
        (lambda E: linalg.qr_update(E, E.to("fp16"), E, E), TypeError, "fp16"),
        (lambda E: linalg.cholesky_update(E, [1, np.nan, 1]), ValueError, "NaN"),
        (lambda E: linalg.ulv_update(linalg.utv(E), E), ValueError, "URV"),
        (
            lambda E: linalg.ulv_update(linalg.utv(E * 1.5e308, "ulv"), E * 1.5e308),
            pl.Breakdown,
            "overflow",
        ),
        (lambda E: linalg.hyperbolic_rotation(E[0, 0], -1), pl.Breakdown, "needs"),
        (lambda E: linalg.hyperbolic_qr(E[:, :1] + 1, 0), ValueError, "p = 0"),
        (lambda E: linalg.hyperbolic_qr(E[:, 2:] + 1, 1), pl.Breakdown, "not positive"),
        (lambda E: linalg.hyperbolic_qr((E / 7 + 1)[:, [0, 0]], 3), pl.Breakdown, "not positive"),
        (lambda E: linalg.hyperbolic_cossin(E + 1, 1), pl.Breakdown, "pseudo-orthogonal"),
        (lambda E: linalg.exchange_operator(E[::-1], 1), pl.Breakdown, "singular"),
        (lambda E: gallery.random_pseudo_orthogonal(3, p=3, cond=2), ValueError, "must be 1"),
    ],
)
def test_failures_are_named(call, failure, words):
    with pytest.raises(failure, match=words):
        call(pl.eye(3))
