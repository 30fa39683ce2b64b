import tracemalloc

import numpy as np
import pytest
import scipy.linalg
from scipy.linalg import toeplitz

import precisionlab as pl
from precisionlab import linalg
from precisionlab.linalg.structured.toeplitz_eigenvalue import _descend

HERMITIAN = np.array([9, 2 + 1j, -1j, 1 - 1j, 0, 1, 1j])


def decaying(n):
    return 3 / (1 + np.arange(n))


def second_difference(n):
    return np.r_[2, -1, np.zeros(n - 2)]


@pytest.mark.parametrize(
    ("c", "r"),
    [
        (HERMITIAN, None),
        ([-2, 5, 1, 7, 3], None),
        ([3 + 1j, 1, 2j, 4], None),
        ([2, 3, 6, 10], [99, -1, -2, -3]),
        ([2, 3, 6, 10], [0, 1j, -2, 3 - 1j]),
        ([2j, 3, 6 - 1j, 10], [0, 1, -2, 3]),
    ],
    ids=["hermitian", "indefinite", "complex diagonal", "general", "complex r", "complex c"],
)
def test_levinson_is_exact_with_scipys_conventions(c, r):
    B = np.arange(2 * len(c)).reshape(-1, 2) - 3
    column = pl.array(c, "exact")
    X = linalg.solve_toeplitz(column if r is None else (column, r), B)
    assert (toeplitz(c, r) @ X == B).all()


def test_a_real_matrix_takes_a_complex_right_hand_side():
    x = linalg.solve_toeplitz(pl.array([2, -1, 0], "exact"), [1j, 0, 1j])
    assert (x == 1j).all()


def test_a_larger_system_agrees_with_scipy():
    c, r, b = decaying(101), decaying(101) ** 2 / 4, np.cos(np.arange(101))
    for ours, theirs in [(pl.array(c), c), ((pl.array(c), r), (c, r))]:
        x = linalg.solve_toeplitz(ours, b)
        assert pl.measure.relative_error(x, scipy.linalg.solve_toeplitz(theirs, b)) < 1e-13


@pytest.mark.parametrize("method", ["durbin", "inner-product"])
def test_durbin_recovers_an_autoregression_exactly(method):
    c = pl.array([81, 54, 36, 24, 16], "exact")
    fit = linalg.yule_walker(c, method=method)
    assert (fit.y == ["-2/3", 0, 0, 0]).all()
    assert fit.prediction_error == 45


@pytest.mark.parametrize("method", ["durbin", "inner-product"])
def test_the_reflections_end_the_solutions_of_lower_orders(method):
    fit, T = linalg.yule_walker(pl.array(HERMITIAN), method=method), toeplitz(HERMITIAN)
    ends = [np.linalg.solve(T[:k, :k], -HERMITIAN[1 : k + 1])[-1] for k in range(1, 7)]
    assert pl.measure.relative_error(fit.reflections, ends) < 1e-14
    assert float(fit.prediction_error) == pytest.approx(1 / np.linalg.inv(T)[0, 0].real, rel=1e-14)


def test_the_reflections_bound_the_norm_of_the_inverse():
    c = 0.8 ** (np.arange(9) ** 2)
    alpha = linalg.yule_walker(pl.array(c)).reflections.to_numpy()
    lower = max(1 / np.prod(1 - alpha**2), 1 / np.prod(1 - alpha))
    upper = np.prod((1 + abs(alpha)) / (1 - abs(alpha)))
    assert lower <= np.linalg.norm(np.linalg.inv(toeplitz(c)), 1) <= upper  # (4.7.6)


@pytest.mark.parametrize("n", range(1, 8))
def test_trench_is_exact_at_odd_and_even_orders(n):
    B = linalg.inv_toeplitz(pl.array(HERMITIAN[:n], "exact"))
    assert (B @ toeplitz(HERMITIAN[:n]) == np.eye(n)).all()


def test_trenchs_inverse_keeps_both_symmetries_when_it_is_rounded():
    B = linalg.inv_toeplitz(pl.array(HERMITIAN / 7, "bf16:rounding=up"))
    assert (B == B.conj().T).all()
    assert (B == B[::-1, ::-1].T).all()


@pytest.mark.parametrize(
    ("call", "multiple"),
    [
        (linalg.yule_walker, 2),
        (lambda c: linalg.yule_walker(c, method="inner-product"), 3),
        (lambda c: linalg.solve_toeplitz(c, c), 4),
        (lambda c: linalg.solve_toeplitz((c, c), c), 6),
        (linalg.inv_toeplitz, 3),
    ],
)
def test_the_cost_is_the_stated_multiple_of_n_squared(call, multiple):
    n = 80
    c = pl.array(decaying(n))
    with pl.count_operations() as counts:
        call(c)
    assert sum(counts.operations.values()) == pytest.approx(multiple * n**2, rel=0.05)


@pytest.mark.parametrize(
    "solve", [lambda c: linalg.solve_toeplitz((c, c), c), lambda c: linalg.solve_vandermonde(c, c)]
)
def test_no_matrix_is_stored(solve):
    n = 300
    c = pl.array(np.linspace(4, 1, n))
    solve(c[:5])  # so that loading the kernels is not counted
    tracemalloc.start()
    try:
        solve(c)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 8 * n**2 / 4


@pytest.mark.parametrize(
    ("c", "status", "step"),
    [([0, 1], "breakdown", 0), ([1, 1, 0], "breakdown", 1), ([2, 1, 2], "singular", 2)],
)
def test_levinson_tells_a_singular_block_from_a_singular_matrix(c, status, step):
    for argument in (pl.array(c), (pl.array(c), c)):
        with pytest.raises(pl.Breakdown) as failure:
            linalg.solve_toeplitz(argument, c)
        assert (failure.value.status, failure.value.step) == (status, step)


@pytest.mark.parametrize("call", [linalg.yule_walker, linalg.inv_toeplitz, linalg.eigmin_toeplitz])
@pytest.mark.parametrize("c", [[-1, 0], [1, 2, 0], [4, 3, 0, 0]])
def test_an_indefinite_matrix_is_named(call, c):
    with pytest.raises(pl.Breakdown) as failure:
        call(pl.array(c))
    assert failure.value.status == "not_positive_definite"


def test_misuse_is_refused():
    c = pl.array([2, 1])
    with pytest.raises(ValueError, match="r has shape"):
        linalg.solve_toeplitz((c, [2, 1, 0]), c)
    with pytest.raises(TypeError):
        linalg.solve_toeplitz((c, c.to("fp32")), c)
    with pytest.raises(ValueError, match="is real"):
        linalg.inv_toeplitz(c * 1j)
    with pytest.raises(ValueError, match="method"):
        linalg.yule_walker(c, method="burg")
    with pytest.raises(ValueError, match="exact"):
        linalg.eigmin_toeplitz(c.to("exact"))


@pytest.mark.parametrize("n", [3, 10, 31])
def test_newton_descends_from_between_the_two_eigenvalues(n):
    result = linalg.eigmin_toeplitz(pl.array(second_difference(n)))
    smallest, trailing = (4 * np.sin(np.pi / (2 * m + 2)) ** 2 for m in (n, n - 1))
    assert smallest < result.start < trailing
    assert (np.diff(result.iterates) < 0).all()
    assert abs(result.value - smallest) < 1e-15
    assert result.bisections + len(result.iterates) < 25


@pytest.mark.parametrize("spec", ["fp16", "float:base=10:t=4", "fp32:rounding=up"])
@pytest.mark.parametrize(
    ("c", "smallest"), [([3, 0, 0, 0], 3), ([2, 1, 1, 1, 1], 1), ([2, 0, -1, 0], 1), ([5, -2], 3)]
)
def test_a_multiple_eigenvalue_is_found_by_bisection(c, smallest, spec):
    c = pl.array(c, spec)
    result = linalg.eigmin_toeplitz(c)
    assert abs(float(result.value) - smallest) <= 4 * c.arithmetic.u * float(c[0])


@pytest.mark.parametrize("gap", [2.0**-k for k in (20, 48, 50, 51, 52)])
def test_a_start_beside_the_pole_is_not_taken_for_the_zero(gap):
    c = pl.array([2, -1, 0])  # B's smallest eigenvalue is 1
    path = _descend(c, pl.array(1 - gap), pl.array(2.0**-51), 200)
    assert abs(path[-1] - (2 - np.sqrt(2))) < 1e-15
