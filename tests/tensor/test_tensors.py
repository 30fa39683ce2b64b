import numpy as np
import pytest

import precisionlab as pl
from precisionlab import tensor

RNG = np.random.default_rng(0)
REAL = RNG.standard_normal((4, 5, 3, 4))
FIELDS = pytest.mark.parametrize("T", [REAL, REAL + 1j * REAL[::-1, ::-1]], ids=["real", "complex"])


def unfolding(T, mode):
    return np.moveaxis(T, mode, 0).reshape(T.shape[mode], -1)


def distance(form, T):
    return np.linalg.norm(form.to_dense().to_numpy() - T)


def test_the_books_unfoldings():
    i, j, k = np.indices((4, 3, 2)) + 1
    A = pl.array(100 * i + 10 * j + k)
    assert (tensor.unfold(A, 0)[0] == [111, 121, 131, 112, 122, 132]).all()
    assert (tensor.unfold(A, 1)[1] == [121, 221, 321, 421, 122, 222, 322, 422]).all()
    assert (tensor.unfold(A, -1)[1, :5] == [112, 212, 312, 412, 122]).all()


def test_two_products_in_one_mode_are_one_by_gf():
    A, F, G = (
        pl.array(RNG.integers(-9, 9, shape), "exact") for shape in [(2, 3, 2), (4, 3), (2, 4)]
    )
    twice = tensor.mode_product(tensor.mode_product(A, F, 1), G, 1)
    assert (twice == tensor.mode_product(A, G @ F, 1)).all()


@pytest.mark.parametrize("axes", [0, 1, ([3, 0], [0, 3]), ([0, 1, 2, 3], [3, 1, 2, 0])])
def test_tensordot_takes_numpys_axes(axes):
    ours = tensor.tensordot(pl.array(REAL), REAL, axes).to_numpy()
    np.testing.assert_allclose(ours, np.tensordot(REAL, REAL, axes), atol=1e-13)


@pytest.mark.parametrize(("method", "power"), [("pairwise", 6), ("direct", 10)])
def test_the_cost_of_the_four_tensor_contraction(method, power):
    def cost(n):
        with pl.count_operations() as counts:
            tensor.contract("apcq,brst,usdq,purt->abcd", *[pl.ones((n,) * 4)] * 4, method=method)
        return counts.operations["multiply"]

    assert round(np.log2(cost(2) / cost(1))) == power


@FIELDS
def test_truncated_hosvd_meets_the_sum_and_not_the_books_minimum(T):
    dropped = [sum(np.linalg.svdvals(unfolding(T, mode))[2:] ** 2) for mode in range(4)]
    assert min(dropped) < distance(tensor.hosvd(pl.array(T), 2), T) ** 2 <= sum(dropped)


@FIELDS
@pytest.mark.parametrize("decompose", [tensor.hosvd, tensor.tensor_train])
def test_rtol_is_met(decompose, T):
    assert 0.1 < distance(decompose(pl.array(T), rtol=0.9), T) / np.linalg.norm(T) <= 0.9


@FIELDS
def test_tucker_improves_on_the_hosvd_until_no_factor_can(T):
    fit = tensor.tucker(pl.array(T), (2, 3, 2, 2))
    assert fit.converged
    assert distance(fit, T) < 0.99 * distance(tensor.hosvd(pl.array(T), (2, 3, 2, 2)), T)
    U = [F.to_numpy().conj() for F in fit.factors]
    best = np.linalg.svdvals(unfolding(np.einsum("ijkl,jb,kc,ld->ibcd", T, *U[1:]), 0))[:2]
    assert np.linalg.norm(fit.core.to_numpy()) == pytest.approx(np.linalg.norm(best), rel=1e-12)


@pytest.mark.parametrize("method", ["normal", "householder"])
def test_cp_recovers_more_terms_than_a_mode_has_rows(method):
    factors = [
        [[3, 0, 1], [0, 2, 1]],
        *(np.eye(n, 3) + REAL.ravel()[: 3 * n].reshape(n, 3) / 4 for n in (5, 6)),
    ]
    T = np.einsum("ir,jr,kr->ijk", *factors)
    fit = tensor.cp(pl.array(T, "fp32"), 3, method)
    assert fit.converged
    assert distance(fit, T) < 1e-4 * np.linalg.norm(T)


def test_cp_names_a_rank_that_is_too_high_and_a_step_limit():
    assert tensor.cp(pl.ones((1, 1, 3)), 2).status == "not_positive_definite"
    fit = tensor.cp(pl.array(REAL), 3, maxiter=2)
    assert (fit.status, fit.iterations) == ("not_converged", 2)


def test_the_shift_makes_kofidis_and_regalias_tensor_converge():
    """Example 3.4 of Kolda and Mayo, with its three local maxima."""
    entries = [0.2883, -0.0031, 0.1973, -0.2485, -0.2939, 0.3847, 0.2972, 0.1862]
    entries += [0.0919, -0.3619, 0.1241, -0.3420, 0.2127, 0.2727, -0.3054]
    indices = [tuple(sorted(i)) for i in np.ndindex(3, 3, 3, 3)]
    values = dict(zip(sorted(set(indices)), entries, strict=True))
    A = pl.array([values[i] for i in indices], "fp32").reshape(3, 3, 3, 3)
    assert not tensor.symmetric_power_iteration(A, [1, 1, 1], shift=0, maxiter=100).converged
    for shift, extremes in (2, [0.8893, 0.8169, 0.3633]), (-2, [-0.0451, -0.5629, -1.0954]):
        found = tensor.symmetric_power_iteration(A, [1, 1, 1], shift=shift)
        assert found.converged
        assert round(float(found.value), 4) in extremes


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_decompositions_in_fp16_at_any_scale(scale):
    A = pl.array(REAL * scale, "fp16")
    for form in tensor.hosvd(A), tensor.tensor_train(A):
        assert distance(form, A.to_numpy()) < 0.02 * scale * np.linalg.norm(REAL)


def test_an_entry_of_a_train_costs_d_r_squared():
    train = tensor.tensor_train(pl.array(REAL))
    assert float(train.entry((3, 1, 2, 0))) == pytest.approx(REAL[3, 1, 2, 0], rel=1e-12)
    with pl.count_operations() as counts:
        train.entry((0, 0, 0, 0))
    assert counts.operations["multiply"] == 4 * 12 + 12 * 4 + 4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda A: tensor.unfold(A, (0, 0)), "distinct modes"),
        (lambda A: tensor.unfold(A, 0, (1, 2)), "cols must hold"),
        (lambda A: tensor.contract("ijkl,ijkl->i", A, A), "just two"),
        (lambda A: tensor.contract("ijkl,jikl->", A, A), "lengths 5 and 4"),
        (lambda A: tensor.hosvd(A, (2, 2)), "one rank or 4"),
        (lambda A: tensor.hosvd(A / 0), "infinite"),
        (lambda A: tensor.symmetric_power_iteration(A[:3, :3, :3, :3]), "not symmetric"),
        (lambda A: tensor.TensorTrain([A[0], A[0]]), "do not link"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(pl.array(REAL))
