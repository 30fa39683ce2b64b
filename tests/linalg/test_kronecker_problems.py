import itertools

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize

import precisionlab as pl
from precisionlab import linalg

RNG = np.random.default_rng(0)
A, B, C = RNG.standard_normal((9, 9)), RNG.standard_normal((5, 3)), RNG.standard_normal((4, 2))


def flops(work):
    with pl.count_operations() as counts:
        work()
    return sum(counts.operations.values())


def least(model, unknowns):
    starts = np.random.default_rng(1).standard_normal((6, unknowns))
    fits = (scipy.optimize.least_squares(lambda p: (A - model(p)).ravel(), x) for x in starts)
    return min(np.linalg.norm(fit.fun) for fit in fits)


def halves(p):
    return p[:9].reshape(3, 3), p[9:].reshape(3, 3)


def commutator(X, Y):
    return np.kron(X, Y) - np.kron(Y, X)


@pytest.mark.parametrize(
    ("structure", "product"),
    [("general", np.kron), ("square", lambda X, _: np.kron(X, X)), ("commutator", commutator)],
)
def test_no_optimizer_finds_a_nearer_product(structure, product):
    pair = linalg.nearest_kron(pl.array(A), (3, 3), structure)
    distance = np.linalg.norm(A - product(pair.B.to_numpy(), pair.C.to_numpy()))
    assert distance == pytest.approx(least(lambda p: product(*halves(p)), 18), rel=1e-6)


def test_the_nearest_toeplitz_factors():
    identity = np.eye(9).reshape(3, 3, 9)
    F = (identity[1:, 1:] - identity[:-1, :-1]).reshape(4, 9).T
    pair = linalg.nearest_kron(pl.array(A), (3, 3), constraints=(F, F))
    place = np.subtract.outer(range(3), range(3)) + 2
    distance = np.linalg.norm(A - np.kron(pair.B.to_numpy(), pair.C.to_numpy()))
    assert distance == pytest.approx(least(lambda p: np.kron(p[place], p[place + 5]), 10), rel=1e-6)


def test_complex_constraints_hold_without_conjugation():
    F = B[:3, :1] + 1j * B[:3, 1:2]
    pair = linalg.nearest_kron(pl.array(A + 1j * A.T), (3, 1), constraints=(F, None))
    assert abs(F.T @ pair.B.to_numpy()).max() < 1e-13 < abs(pair.B).max()


def test_a_negative_square_is_nearest_to_zero():
    pair = linalg.nearest_kron(pl.array(-np.kron(B, B), "fp64"), B.shape, "square")
    assert abs(pair.B).max() < 1e-7


def test_truncation_leaves_the_dropped_singular_values():
    s, form = (
        linalg.kron_svd(pl.array(A), (3, 3)).s.to_numpy(),
        linalg.kron_svd(pl.array(A), (3, 3), 2),
    )
    terms = zip(*(x.to_numpy() for x in (form.s, form.U, form.V)), strict=True)
    distance = np.linalg.norm(A - sum(sigma * np.kron(U, V) for sigma, U, V in terms))
    assert distance == pytest.approx(np.linalg.norm(s[2:]), rel=1e-12)


@pytest.mark.parametrize("method", ["qr", "svd"])
def test_least_squares_with_tall_factors(method):
    b = RNG.standard_normal((20, 2))
    x = linalg.kron_factor(pl.array(B), C, method).solve(b)
    assert pl.measure.relative_error(x, scipy.linalg.lstsq(np.kron(B, C), b)[0]) < 1e-13


@pytest.mark.parametrize("method", ["lu", "qr", "schur", "svd"])
def test_a_singular_factor_is_named(method):
    with pytest.raises(pl.Breakdown) as failure:
        linalg.kron_factor(pl.eye(2), np.diag([1, 0]), method).solve(np.ones(4))
    assert failure.value.status == "singular"


def test_factoring_and_solving_cost_n_cubed():
    def cost(n):
        X = pl.gallery.randn(n, seed=0)
        return flops(lambda: linalg.kron_factor(X, X).solve(np.ones(n * n)))

    assert 7 < cost(24) / cost(12) < 9


def test_no_order_of_the_factors_is_cheaper():
    shapes = [(9, 2), (1, 6), (4, 4), (3, 5)]
    x, factors = pl.ones(240), [np.ones(shape) for shape in shapes]
    costs = [
        flops(lambda order=order: linalg.kron_matvec(order, x))
        for order in itertools.permutations(factors)
    ]
    assert (
        flops(lambda: linalg.kron_matvec(factors, x, order="cheapest")) == min(costs) < max(costs)
    )


def test_misfits_are_refused():
    with pytest.raises(ValueError, match="2×3 equal blocks"):
        linalg.kron_svd(pl.array(A), (2, 3))
    with pytest.raises(ValueError, match="numbers of columns"):
        linalg.khatri_rao(pl.array(B), C)
    with pytest.raises(ValueError, match="factors of one shape"):
        linalg.nearest_kron(pl.array(A), (1, 3), "square")
