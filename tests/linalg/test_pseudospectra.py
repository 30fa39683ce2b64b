import numpy as np
import pytest
import scipy.linalg
import scipy.optimize

import precisionlab as pl
from precisionlab import linalg, measure
from precisionlab.linalg.eigen.pseudospectra import extremes

HUMP = [["0.999", 1000], [0, "0.998"]]
NILPOTENT = [
    [-9, 11, -21, 63, -252],
    [70, -69, 141, -421, 1684],
    [-575, 575, -1149, 3451, -13801],
    [3891, -3891, 7782, -23345, 93365],
    [1024, -1024, 2048, -6144, 24572],
]


def smallest(A, z):
    return np.linalg.svd(np.asarray(z)[..., None, None] * np.eye(len(A)) - A)[1][..., -1]


def grid(radius, count):
    x = np.linspace(-radius, radius, count)
    return x + 1j * x[:, None]


def test_a_grid_by_the_svd():
    A, z = pl.gallery.grcar(5), grid(2, 3)
    assert linalg.pseudospectrum(A, z).to_numpy() == pytest.approx(smallest(A.to_numpy(), z), 1e-13)


@pytest.mark.parametrize("name", ["grcar", "frank", "kahan"])
def test_estimates_are_close_upper_bounds(name):
    A, z = getattr(pl.gallery, name)(10), grid(3, 12)
    ratios = linalg.pseudospectrum(A, z, "schur").to_numpy() / smallest(A.to_numpy(), z)
    assert 1 - 1e-10 < ratios.min() <= ratios.max() < 1.05
    assert np.median(ratios) < 1.001


def test_a_resolvent_may_be_out_of_range():
    """For this Jordan block σ_min is about zⁿ."""
    A = pl.array(np.eye(12, k=1), "fp16")
    values = linalg.pseudospectrum(A, [0, 0.01, 0.375, 60000], "schur").to_numpy()
    assert values == pytest.approx([0, 0, float(smallest(A.to_numpy(), 0.375)), 60000], rel=0.01)
    tiny = linalg.pseudospectrum(A.to("mp:bits=64"), 2.0**-100, "schur")
    assert measure.relative_error(tiny.scalb(1200), 1) < 1e-17


def test_the_estimates_cost_n_squared_a_point():
    T, z = np.triu(pl.gallery.randn(24, "fp32", seed=0)), grid(3, 6)
    with pl.count_operations() as counts:
        linalg.pseudospectrum(T, z, "schur", maxiter=1)
    assert sum(counts.operations.values()) < 15 * 24**2 * z.size


def test_the_smallest_singular_value_of_the_books_kahan_matrix():
    s = 0.1 ** (1 / 29)
    A = s ** np.arange(30)[:, None] * (np.eye(30) - (1 - s * s) ** 0.5 * np.triu(np.ones(30), 1))
    assert float(linalg.pseudospectrum(pl.array(A), 0, "schur")) == pytest.approx(1.5244e-5, 1e-4)


def test_the_five_islands_of_the_books_nilpotent_matrix_are_roundoff():
    assert not np.linalg.matrix_power(np.array(NILPOTENT, dtype=object), 5).any()
    specs = ["fp32", "fp64", "mp:bits=200"]
    radii = [abs(linalg.eig(pl.array(NILPOTENT, spec)).values).max() for spec in specs]
    assert float(radii[0]) > 10 * float(radii[1]) > 1e8 * float(radii[2])
    z = np.array([0.005, 0.02, 0.028]) * np.exp(2j * np.pi / 10 * np.arange(10))[:, None]
    inside = linalg.pseudospectrum(pl.array(NILPOTENT, specs[2]), z, "schur") <= 10**-13.5
    assert (inside == [True, True, False]).all()


def test_the_books_hump_is_foretold_by_the_radius():
    radius = float(linalg.pseudospectral_radius(pl.array(HUMP, "mp:bits=100"), "1e-8"))
    peak = np.linalg.norm(np.linalg.matrix_power(pl.array(HUMP).to_numpy(), 693), 2)
    assert (radius - 1) / 1e-8 == pytest.approx(170156.21, abs=0.01)
    assert (radius - 1) / 1e-8 < peak


def test_the_abscissa_foretells_growth_of_the_exponential():
    A = np.array([[-1, 40], [0, -2]])
    bound = float(linalg.pseudospectral_abscissa(pl.array(A), 0.2)) / 0.2
    assert 5 < bound < max(np.linalg.norm(scipy.linalg.expm(t / 10 * A), 2) for t in range(20))


def furthest(A, eps, point, across):
    """Scan lines point(t, c) for the last t inside, then refine the best c."""
    ts = np.linspace(1, -1, 300) * (np.linalg.norm(A, 2) + 2 * eps)

    def reach(c):
        inside = np.flatnonzero(smallest(A, point(ts, c)) < eps)
        if not len(inside):
            return ts[-1]
        ends = ts[inside[0]], ts[inside[0] - 1]
        return scipy.optimize.brentq(lambda t: smallest(A, point(t, c)) - eps, *ends, xtol=1e-14)

    best, h = max(across, key=reach), across[1] - across[0]
    bounds, options = (best - h, best + h), {"xatol": 1e-9}
    return -scipy.optimize.minimize_scalar(lambda c: -reach(c), bounds=bounds, options=options).fun


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(k, marks=pytest.mark.exhaustive) for k in range(1, 6))]
)
def test_extremes_agree_with_a_scan(seed):
    G, H = np.random.default_rng(seed).normal(size=(2, 4, 4))
    A = G + 3 * np.triu(G, 1) + (1j * H if seed % 2 else 0)
    abscissa = furthest(A, 0.5, lambda t, y: t + 1j * y, np.linspace(-8, 8, 60))
    radius = furthest(A, 0.5, lambda t, angle: t * np.exp(1j * angle), np.linspace(-3.2, 3.2, 60))
    assert float(linalg.pseudospectral_abscissa(pl.array(A), 0.5)) == pytest.approx(abscissa, 1e-11)
    assert float(linalg.pseudospectral_radius(pl.array(A), 0.5)) == pytest.approx(radius, 1e-11)


def test_a_search_does_not_stop_at_a_point_that_is_only_stationary():
    """Demmel's matrix is real, but its pseudospectrum reaches furthest off the real axis."""
    A = -scipy.linalg.toeplitz(np.eye(5)[0], 5.0 ** np.arange(5))
    truth = furthest(A, 0.01, lambda t, y: t / 400 + 1j * y, np.linspace(0, 3, 30)) / 400
    assert float(linalg.pseudospectral_abscissa(pl.array(A), 0.01)) == pytest.approx(truth, 1e-9)


@pytest.mark.parametrize("spec", ["fp64", "fp16", "bf16", "fp32:rounding=up"])
def test_a_disc_about_the_origin(spec):
    """Every point of the circle is a crossing, so the pencil is singular."""
    A = pl.array([[0, 8], [0, 0]], spec)
    for function in (linalg.pseudospectral_abscissa, linalg.pseudospectral_radius):
        assert measure.relative_error(function(A, 1), 3) <= 10 * A.arithmetic.u


def test_a_disc_about_the_origin_hides_nothing_beyond_it():
    A = pl.array(scipy.linalg.block_diag([[2.1]], [[0, 8.92], [0, 0]], [[2j, 1], [0, 2j]]))
    assert float(linalg.pseudospectral_radius(A, 1)) == pytest.approx(2 + 2**0.5, 1e-13)


def test_an_unfinished_search_is_named(monkeypatch):
    monkeypatch.setattr(extremes, "MAX_SEARCHES", 0)
    for function in (linalg.pseudospectral_abscissa, linalg.pseudospectral_radius):
        with pytest.raises(pl.Breakdown, match="did not end"):
            function(pl.eye(2), 1)


def test_misuse():
    for eps in (0, -1, 1j, [1, 2], np.nan, 1e-9):
        with pytest.raises(ValueError, match="eps"):
            linalg.pseudospectral_radius(pl.eye(2, "fp16"), eps)
    with pytest.raises(ValueError, match="infinite"):
        linalg.pseudospectrum(pl.eye(2), np.inf)
    with pytest.raises(ValueError, match="square"):
        linalg.pseudospectrum(pl.ones((2, 3)), 0)
