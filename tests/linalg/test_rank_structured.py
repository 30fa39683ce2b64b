from functools import partial

import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import linalg, measure

U = 2.0**-53


def normal(*shape, seed=0, arithmetic="fp64"):
    return pl.gallery.randn(shape, arithmetic, seed=seed)


def orthogonal_hessenberg(angles, last=1):
    H = np.eye(len(angles) + 1)
    for k, angle in enumerate(angles):
        c, s = np.cos(angle), np.sin(angle)
        H[:, k : k + 2] = H[:, k : k + 2] @ [[c, -s], [s, c]]
    H[:, -1] *= last
    return H


def cauchy_lu(n, rank=2, **options):
    R, S = normal(n, rank), normal(n, rank, seed=1)
    return lambda: linalg.lu_cauchy_like(np.arange(n), np.arange(n) + 0.5, R, S, **options)


def on_vectors(work):
    def prepare(n):
        vectors = 1 + normal(4, n) / 8
        return lambda: work(*vectors)

    return prepare


def unit_eigenvalues(n):
    H = pl.array(orthogonal_hessenberg(normal(n - 1).to_numpy()), "fp64")
    return lambda: linalg.eigvals_orthogonal_hessenberg(H)


def operations(work):
    with pl.count_operations() as counts:
        work()
    return sum(
        counts.operations[name] for name in ("add", "subtract", "multiply", "divide", "sqrt")
    )


LINEAR = {
    "generators": lambda u, v, p, q: linalg.toeplitz_hankel_generators((u, v)),
    "generators of a sum": lambda u, v, p, q: linalg.toeplitz_hankel_generators((u, v), (p, q)),
    "quasiseparable product": lambda u, v, p, q: linalg.quasiseparable(u, v, p, q, d=u) @ u,
    "triangular product": lambda u, v, p, q: linalg.triangular_semiseparable(p, q) @ u,
    "triangular solve": lambda u, v, p, q: linalg.triangular_semiseparable(p, q).solve(u),
    "LU and solve": lambda u, v, p, q: linalg.lu_semiseparable(u, v, v, u).solve(p),
    "Givens-vector": lambda u, v, p, q: linalg.givens_vector(u, v).qr().solve(p),
    "QR and solve": lambda u, v, p, q: linalg.qr_semiseparable(u, v, p, q).solve(u),
    "book QR": lambda u, v, p, q: linalg.qr_semiseparable(u, v, p, q, method="generators").solve(u),
    "low rank": lambda u, v, p, q: linalg.solve_triangular_low_rank(
        np.stack([u, v], 1), np.stack([p, q], 1), u
    ),
}
QUADRATIC = {
    "Cauchy-like LU": cauchy_lu,
    "no pivoting": lambda n: cauchy_lu(n, pivoting="none"),
    "Toeplitz": on_vectors(lambda u, v, p, q: linalg.solve_toeplitz((u, v), p, method="fourier")),
    "Hankel": on_vectors(lambda u, v, p, q: linalg.solve_hankel((u, v), p)),
    "orthogonal Hessenberg": unit_eigenvalues,
}


@pytest.mark.parametrize("name", LINEAR)
def test_cost_is_linear(name):
    small, large = (operations(on_vectors(LINEAR[name])(n)) for n in (64, 128))
    assert 1.95 < large / small < 2.05


@pytest.mark.parametrize("name", QUADRATIC)
def test_cost_is_quadratic(name):
    # The transforms take O(n log n), and at these orders pull the ratio below 4.
    small, large = (operations(QUADRATIC[name](n)) for n in (64, 128))
    assert 3.4 < large / small < 4.2


def test_toeplitz_plus_hankel_costs_a_quadratic_elimination_and_fast_transforms():
    # DST-I takes an FFT of length 2(n + 1). Unless that is a power of 2 it goes by Bluestein's
    # method, which at these orders costs more than the elimination, so the two are counted apart.
    def transforms(X):
        for Y, kind in (X, 2), (X[:, :1], 3):
            pl.fft.idst(Y, type=1, axis=0)
            pl.fft.dct(Y, type=kind, axis=0)

    solve = on_vectors(lambda u, v, p, q: linalg.solve_toeplitz_plus_hankel((u, v), (p, q), u))
    fast = {n: operations(partial(transforms, normal(n, 4))) for n in (64, 128)}
    small, large = (operations(solve(n)) - fast[n] for n in (64, 128))
    assert fast[128] / fast[64] < 2 * 7 / 6  # n·log n
    assert 3.9 < large / small < 4.1
    assert large == pytest.approx((4 * 4 + 3 + 2) * 128**2, rel=0.02)  # rank 4, and substitution


@pytest.mark.parametrize("rank", [1, 2, 4])
def test_cauchy_like_lu_has_its_stated_constant(rank):
    assert operations(cauchy_lu(100, rank)) == pytest.approx((4 * rank + 3) * 100**2, rel=0.02)


@pytest.mark.parametrize(
    ("name", "each"),
    [("triangular product", 4), ("triangular solve", 4), ("quasiseparable product", 13)],
)
def test_linear_methods_have_their_stated_constants(name, each):
    assert operations(on_vectors(LINEAR[name])(200)) == pytest.approx(each * 200, rel=0.02)


@pytest.mark.parametrize("n", [1, 2, 3, 12, 33])
@pytest.mark.parametrize("method", ["fourier", "trigonometric"])
def test_any_order_and_several_right_hand_sides(n, method):
    (c, r), B = normal(2, n), normal(n, 2, seed=1) * [1, 1e-30j]
    for solve, dense in (
        (linalg.solve_toeplitz, scipy.linalg.toeplitz),
        (linalg.solve_hankel, scipy.linalg.hankel),
    ):
        for borders in ((c, r), (c + 1j * r,)):
            X = solve(borders if len(borders) == 2 else borders[0], B, method=method)
            A = dense(*(x.to_numpy() for x in borders))
            for j in range(2):
                assert measure.backward_error(A, X[:, j], B[:, j]) < 4 * n * n * U


def test_pivoting_solves_what_levinson_cannot():
    c, b = pl.array([0, 1, 2, 5], "fp64"), [8, 4, 4, 8]
    with pytest.raises(pl.Breakdown, match="leading block"):
        linalg.solve_toeplitz(c, b)
    x = linalg.solve_toeplitz(c, b, method="fourier")
    assert not x.is_complex
    assert measure.relative_error(x, np.ones(4)) < 100 * U


@pytest.mark.parametrize("pivoting", ["none", "partial"])
def test_cauchy_like_lu_is_gaussian_elimination(pivoting):
    R, S = (normal(6, 2, seed=seed, arithmetic="fp16").to("exact") for seed in (0, 1))
    form = np.arange(6), np.arange(6)[::-1] + 0.5, R, S
    fast = linalg.lu_cauchy_like(*form, pivoting=pivoting)
    slow = linalg.lu(linalg.cauchy_like(*form), pivoting)
    assert (fast.rows == slow.rows).all()
    assert (fast.L == slow.L).all()
    assert (fast.U == slow.U).all()
    assert (fast.rows != np.arange(6)).any() == (pivoting == "partial")


@pytest.mark.parametrize("method", ["givens-vector", "generators"])
@pytest.mark.parametrize("phase", [1, 0.6 + 0.8j])
def test_semiseparable_qr_solves(method, phase):
    (u, v, p, q), B = normal(4, 25), normal(25, 2, seed=1)
    p = p * phase
    for first in (u, u * phase + v):
        A = np.tril(np.outer(first, v)) + np.triu(np.outer(p, q), 1)
        X = linalg.qr_semiseparable(first, v, p, q, method=method).solve(B)
        assert measure.backward_error(A, X[:, 1], B[:, 1]) < 25 * U


def test_links_hold_a_matrix_whose_generators_would_overflow():
    n, e = 300, pl.ones(300, "fp16")
    half, b = e[1:] / 2, normal(n, arithmetic="fp16")
    A = scipy.linalg.toeplitz(0.5 ** np.arange(n))
    for factorize in (linalg.lu_semiseparable, linalg.qr_semiseparable):
        x = factorize(e, e, e, e, t=half, r=half).solve(b)
        assert measure.backward_error(A, x, b) < 8 * 2.0**-11


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 20, 21])
@pytest.mark.parametrize("last", [1, -1])
@pytest.mark.parametrize("kind", ["random", "reducible", "cyclic", "diagonal"])
def test_orthogonal_hessenberg_of_any_order_and_determinant(n, last, kind):
    k, random = np.arange(n - 1), 3 * normal(n - 1).to_numpy()
    angles = {"random": random, "reducible": random * (k % 3), "cyclic": 0 * k + np.pi / 2}
    H = orthogonal_hessenberg(angles.get(kind, 0 * k), last)
    found, truth = linalg.eigvals_orthogonal_hessenberg(pl.array(H, "fp64")), np.linalg.eigvals(H)
    for part in (np.real, np.imag):
        assert abs(np.sort(part(found.values.to_numpy())) - np.sort(part(truth))).max() < 20 * n * U
    assert (np.diff(found.angles) >= 0).all()


def test_a_small_angle_is_not_lost_in_its_cosine():
    H = pl.array([[1, -1e-12], [1e-12, 1]], "fp64")
    angles = linalg.eigvals_orthogonal_hessenberg(H).angles
    assert measure.relative_error(angles, [-1e-12, 1e-12]) < 8 * U


def test_failures_are_named():
    e, E, gap = pl.ones(3, "fp32"), pl.ones((3, 1), "fp32"), pl.array([1, 0, 1], "fp32")
    for message, work in {
        "share an entry": lambda: linalg.lu_cauchy_like([1, 2, 3], [4, 5, 1], E, E),
        "no pivoting": lambda: linalg.lu_semiseparable(gap, e, gap, e),
        "singular": lambda: linalg.solve_hankel(0 * e, e),
        "pivot 1 is zero": lambda: linalg.triangular_semiseparable(e, gap).solve(e),
        "sines": lambda: linalg.qr_semiseparable([1, 1, 0] * e, e, e, e, method="generators"),
        "not orthogonal": lambda: linalg.eigvals_orthogonal_hessenberg(np.triu(E @ E.T)),
    }.items():
        with pytest.raises(pl.Breakdown, match=message):
            work()
    for message, work in {
        "not semiseparable": lambda: linalg.lu_semiseparable(e, e, e, 2 * e),
        "different orders": lambda: linalg.solve_toeplitz_plus_hankel(e, e[1:], e),
        "structure must be": lambda: linalg.toeplitz_hankel_generators(e, e, structure="hankel"),
        "method must be": lambda: linalg.solve_toeplitz(e, e, method="fast"),
        "no t or r": lambda: linalg.qr_semiseparable(e, e, e, e, t=e[1:], method="generators"),
        "not upper Hessenberg": lambda: linalg.eigvals_orthogonal_hessenberg(E @ E.T),
    }.items():
        with pytest.raises(ValueError, match=message):
            work()


def test_generator_qr_refuses_a_product_of_sines_that_underflows_gradually():
    # The product is about 0.6³¹ = 1e-7, and the matrix is too small for its reciprocal to overflow.
    e = pl.ones(32, "fp16")
    form = pl.array(600 * 0.6 ** np.arange(32), "fp16"), e / 2**14 / 16, e / 2**9, e
    A = np.tril(np.outer(*(x.to("fp64") for x in form[:2]))) + np.triu(np.ones((32, 32)), 1) / 2**9
    with pytest.raises(pl.Breakdown, match="sines"):
        linalg.qr_semiseparable(*form, method="generators")
    factors = linalg.qr_semiseparable(*form)
    assert measure.factorization_error(A, factors.Q, factors.R.to_dense()) < 32 * 2.0**-11


@pytest.mark.parametrize(
    ("solve", "row"), [(linalg.solve_toeplitz, "first"), (linalg.solve_hankel, "last")]
)
def test_a_row_that_overflows_is_named(solve, row):
    e = pl.ones(2, "fp16")
    with pytest.raises(pl.Breakdown, match=f"rounding the {row} row"):
        solve((e, [1, 1e9]), e)
