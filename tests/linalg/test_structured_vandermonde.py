from fractions import Fraction

import numpy as np
import pytest
from numpy import polynomial

import precisionlab as pl
from precisionlab import linalg
from precisionlab.gallery import confluent_vandermonde, vandermonde, vandermonde_like

from support import fractions_of

QUARTERS = pl.array([0, "1/4", "1/2", "3/4", 1], "exact")
COMPLEX_NODES = pl.array([1 + 2j, -1, 3j, 0, 2 - 1j, -2 - 2j], "exact")


def exact_inverse(nodes):
    return linalg.solve(vandermonde(nodes, "exact"), pl.eye(len(nodes), "exact"))


def operations(function, *arguments, **options):
    with pl.count_operations() as counts:
        function(*arguments, **options)
    return sum(counts.operations.get(name, 0) for name in ("add", "subtract", "multiply", "divide"))


def test_highams_example_of_order_five():
    inverse = [
        [1, "-25/3", "70/3", "-80/3", "32/3"],
        [0, 16, "-208/3", 96, "-128/3"],
        [0, -12, 76, -128, 64],
        [0, "16/3", "-112/3", "224/3", "-128/3"],
        [0, -1, "22/3", -16, "32/3"],
    ]
    assert (vandermonde(5, "exact")[4] == [0, "1/256", "1/16", "81/256", 1]).all()
    assert (linalg.inv_vandermonde(QUARTERS) == inverse).all()
    assert linalg.det_vandermonde(QUARTERS) == Fraction(9, 32768)
    assert linalg.vandermonde_inverse_bounds(QUARTERS)[1] == 12 + 76 + 128 + 64


@pytest.mark.parametrize("transpose", [False, True])
def test_complex_nodes_and_several_right_hand_sides_are_solved_exactly(transpose):
    V, B = vandermonde(COMPLEX_NODES, "exact"), np.arange(18).reshape(6, 3) ** 2
    X = linalg.solve_vandermonde(COMPLEX_NODES, B, transpose=transpose)
    assert ((V.T if transpose else V) @ X == B).all()


def test_the_inverse_of_complex_nodes_is_exact():
    product = linalg.inv_vandermonde(COMPLEX_NODES) @ vandermonde(COMPLEX_NODES, "exact")
    assert (product == np.eye(6)).all()


@pytest.mark.parametrize("transpose", [False, True])
def test_alternating_signs_give_full_accuracy_whatever_the_condition(transpose):
    n = 25
    nodes, b = pl.array(np.arange(n) / (n - 1), "fp32"), (-1.0) ** np.arange(n)
    inverse = exact_inverse(nodes)
    assert pl.measure.cond(vandermonde(nodes, "exact"), np.inf) > 1e20
    x = linalg.solve_vandermonde(nodes, b, transpose=transpose)
    truth = (inverse.T if transpose else inverse) @ b
    assert pl.measure.relative_error(x, truth, "componentwise") <= 5 * (n - 1) * 2.0**-24


@pytest.mark.parametrize("transpose", [False, True])
def test_a_solve_costs_five_halves_of_n_squared(transpose):
    n = 41
    nodes = pl.array(np.arange(n) / n)
    count = operations(linalg.solve_vandermonde, nodes, np.ones(n), transpose=transpose)
    assert count == 5 * n * (n - 1) // 2


@pytest.mark.parametrize(
    "function", [linalg.det_vandermonde, linalg.inv_vandermonde, linalg.vandermonde_inverse_bounds]
)
def test_the_formulas_cost_n_squared(function):
    small, large = (operations(function, pl.array(3 * np.arange(n) / n)) for n in (16, 32))
    assert 3.5 < large / small < 4.5


@pytest.mark.parametrize(
    "nodes", [np.linspace(0, 1, 17), 1.1 / 2 ** np.arange(12), np.random.default_rng(0).random(15)]
)
def test_every_entry_of_the_inverse_is_accurate_for_nonnegative_nodes(nodes):
    W = linalg.inv_vandermonde(pl.array(nodes))
    assert pl.measure.relative_error(W, exact_inverse(nodes), "componentwise") < 1e-14


def test_the_inverse_of_the_fourier_matrix_is_its_scaled_conjugate():
    n = 48
    F = np.fft.fft(np.eye(n))
    assert pl.measure.relative_error(linalg.inv_vandermonde(pl.array(F[1])), F.conj() / n) < 1e-13


@pytest.mark.parametrize("nodes", [[-3, -1, 0, 2, 5], [1j, -1, -1j, 1], [0.5, -0.25, 2 + 1j, 3j]])
def test_gautschis_bounds_enclose_the_norm(nodes):
    lower, upper = linalg.vandermonde_inverse_bounds(pl.array(nodes))
    norm = np.linalg.norm(exact_inverse(nodes).to_numpy(), np.inf)
    assert lower < norm < upper <= 2 ** (len(nodes) - 1) * lower * (1 + 1e-14)


def test_the_determinant_survives_partial_products_that_leave_the_range():
    nodes = pl.array([0, 2**-12, 2**-11, 3 * 2**-12, 256, 512], "fp16")  # four give 12·2^-72
    assert float(linalg.det_vandermonde(nodes)) == pytest.approx(12 * 2.0**4, rel=0.01)


@pytest.mark.parametrize(("scale", "cause"), [(100, "overflow"), (0.01, "underflows")])
def test_a_determinant_out_of_range_is_named(scale, cause):
    with pytest.raises(pl.Breakdown, match=cause):
        linalg.det_vandermonde(pl.array(scale * np.arange(4), "fp16"))


@pytest.mark.parametrize(
    "call",
    [
        lambda x: linalg.solve_vandermonde(x, [1, 2, 3, 4]),
        lambda x: linalg.solve_vandermonde(x, [1, 2, 3, 4], transpose=True),
        linalg.inv_vandermonde,
        linalg.vandermonde_inverse_bounds,
    ],
)
def test_equal_nodes_are_named(call):
    with pytest.raises(pl.Breakdown, match="nodes 1 and 3") as failure:
        call(pl.array([0, 1, 2, 1]))
    assert failure.value.status == "singular"


def test_equal_nodes_give_a_zero_determinant_and_a_taylor_expansion():
    assert linalg.det_vandermonde(pl.array([0, 1, 2, 1])) == 0
    assert (linalg.newton_to_monomial(pl.ones(4), [0, 0, 0, 1]) == [-1, 3, -3, 1]).all()


def test_misuse_is_refused():
    with pytest.raises(TypeError, match="expected an Array"):
        linalg.solve_vandermonde([1, 2], [1, 2])
    with pytest.raises(ValueError, match="must be a vector"):
        linalg.solve_vandermonde(pl.eye(2), [1, 2])
    with pytest.raises(ValueError, match="NaN"):
        linalg.inv_vandermonde(pl.array([1, np.nan]))
    with pytest.raises(ValueError, match="side by side"):
        confluent_vandermonde([1, 2, 1])


def test_a_vandermonde_matrix_is_rounded_once():
    powers = [[Fraction(j, 6) ** i for j in range(7)] for i in range(9)]
    assert (vandermonde(7, "bf16", rows=9) == pl.array(powers, "bf16")).all()


def test_the_confluent_matrix_differentiates_repeated_columns():
    assert fractions_of(confluent_vandermonde([2, 2, 2, 3, 3])) == [
        [1, 0, 0, 1, 0],
        [2, 1, 0, 3, 1],
        [4, 4, 2, 9, 6],
        [8, 12, 12, 27, 27],
        [16, 32, 48, 81, 108],
    ]
    assert (confluent_vandermonde(5) == confluent_vandermonde([0, 0, 0.5, 0.5, 1])).all()


@pytest.mark.parametrize("basis", ["chebyshev", "legendre", "hermite", "laguerre"])
def test_the_bases_and_their_derivatives_are_numpys(basis):
    family, nodes = getattr(polynomial, basis.title()), [-0.3, 0.7, 0.7, 0.7, 2, 2]
    values = [[family.basis(i)(x) for x in nodes] for i in range(6)]
    derivatives = [
        [family.basis(i).deriv(d)(x) for x, d in zip(nodes, [0, 0, 1, 2, 0, 1], strict=True)]
        for i in range(6)
    ]
    assert pl.measure.relative_error(vandermonde_like(nodes, basis=basis), values) < 1e-14
    assert pl.measure.relative_error(confluent_vandermonde(nodes, basis=basis), derivatives) < 1e-14
