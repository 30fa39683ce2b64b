import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg as sl

import precisionlab as pl
from precisionlab import gallery, linalg, measure
from precisionlab.catalog.function_errors import exponential

SCIPY = {"exp": sl.expm, "log": sl.logm, "sqrt": sl.sqrtm, "sin": sl.sinm, "cos": sl.cosm}


def close(ours, theirs, tol=1e-12):
    return measure.relative_error(ours, theirs) < tol


def status(function, *arguments, **options):
    with pytest.raises(pl.Breakdown) as failure:
        function(*arguments, **options)
    return failure.value.status


def products(function, *arguments, **options):
    """Matrix products of order 40, by the count of multiplications."""
    with pl.count_operations() as counts:
        function(*arguments, **options)
    return counts.operations["multiply"] / 40**3


@pytest.mark.parametrize("name", SCIPY)
@pytest.mark.parametrize(
    "method", ["block-parlett", "parlett", "diagonalization", "paths", "cauchy"]
)
def test_every_method_takes_every_named_function_and_stays_real(name, method):
    A = pl.array([[4, 1, 0], [-1, 4, 1], [0.5, 0, 5]])
    F = linalg.funm(A, name, method)
    assert not F.is_complex
    assert close(F, SCIPY[name](A.to_numpy()))


@pytest.mark.parametrize("name", SCIPY)
@pytest.mark.parametrize("method", ["block-parlett", "paths"])
def test_interleaved_repeated_eigenvalues(name, method):
    T = np.triu(np.ones((5, 5)), 1) + np.diag([1, 3, 1, 3, 1])
    assert close(linalg.funm(pl.array(T), name, method), SCIPY[name](T))


@pytest.mark.parametrize("name", SCIPY)
def test_larger_matrices_and_their_derivatives(name):
    A, E = gallery.randn(13, seed=0) + 5 * pl.eye(13), gallery.randn(13, seed=1)
    assert close(getattr(linalg, f"{name}m")(A), SCIPY[name](A.to_numpy()))
    a, e = A.to_numpy(), 1e-5 * E.to_numpy()
    difference = (SCIPY[name](a + e) - SCIPY[name](a - e)) / 2e-5
    assert close(linalg.funm_frechet(A, name, E), difference, 1e-7)


def test_a_cluster_does_not_straddle_the_cut():
    A = pl.array([[-1, 0.01], [-0.01, -1]])
    assert close(linalg.funm(A, np.log), sl.logm(A.to_numpy()))


def test_a_function_of_ones_own():
    J, turn = gallery.jordan_block(4, eigenvalue=0), pl.array([[0, 1], [-1, 0]])

    def derivative(z, k):
        return math.perm(3, k) * z ** max(3 - k, 0)

    assert close(linalg.funm(J, lambda z: z**3, derivative=derivative), np.eye(4, k=3))
    with pytest.raises(ValueError, match="derivative="):
        linalg.funm(J, lambda z: z**3)
    assert not linalg.funm(turn, lambda z: z**3).is_complex
    assert close(linalg.funm(turn, lambda z: 1j * z), 1j * turn)
    assert close(linalg.funm(gallery.pei(4), lambda z: 1 / z), sl.inv(gallery.pei(4).to_numpy()))
    assert status(linalg.funm, pl.zeros((2, 2)), lambda z: 1 / z) == "breakdown"
    assert status(linalg.funm, J, "exp", "parlett") == "singular"


@pytest.mark.parametrize("function", [linalg.sqrtm, linalg.logm])
def test_no_principal_value_is_a_named_failure(function):
    assert status(function, pl.array([[1, 2], [3, 4]])) == "breakdown"
    assert status(function, pl.array([[1, 2 + 1j], [2 - 1j, -1]])) == "breakdown"
    assert status(function, -pl.eye(2)) == "breakdown"
    assert status(function, pl.array([[0, 1], [0, 0]])) == "singular"


@pytest.mark.parametrize("spec", ["fp16", "fp32", "fp64", "mp:bits=200"])
@pytest.mark.parametrize("function", [linalg.sqrtm, linalg.logm])
def test_a_defective_eigenvalue_on_the_cut_is_found_although_roundoff_moves_it(function, spec):
    for nilpotent in ([[5, -3, 2], [15, -9, 6], [10, -6, 4]], [[2, 2, -2], [5, 1, -3], [1, 5, -3]]):
        assert status(function, pl.array(nilpotent, spec)) in ("singular", "breakdown")
    for k in range(1, 6):
        X = np.array([[1, k, 0], [1, k + 1, 0], [1, 1, 1]])
        inverse = np.linalg.inv(X).round()
        A = X[::-1] @ [[-1, 1, 0], [0, -1, 0], [0, 0, 2]] @ inverse[:, ::-1]
        assert status(function, pl.array(A, spec)) in ("singular", "breakdown")


def test_a_singular_matrix_has_no_logarithm():
    assert status(linalg.logm, pl.array([[2, 1, 3], [1, 2, 3], [3, 3, 6]])) == "singular"


def test_small_is_not_singular():
    graded = pl.array([[1, 2.0**-150], [2.0**-150, 2.0**-200]])
    assert close(linalg.logm(graded)[1, 1], -200 * math.log(2))
    A = pl.array([[1, 0], [0, 2.0**-200]])
    assert close(linalg.sqrtm(A)[1], [0, 2.0**-100])
    assert close(linalg.logm(A)[1], [0, -200 * math.log(2)])
    assert close(linalg.signm(A), np.eye(2))
    assert close(linalg.sqrtm(pl.array([[0, 2], [0, 4]])), [[0, 1], [0, 2]])


def test_a_small_complex_sine_does_not_cancel():
    A = pl.array([[1, 2j], [3, 4]]).scalb(-80)
    assert close(linalg.sinm(A), A)


def test_the_exponential_at_the_ends_of_fp16():
    assert status(linalg.expm, pl.array([[12, 1], [1, 0]], "fp16:rounding=zero")) == "overflow"
    assert not linalg.expm(pl.array([[-60000, 10000], [10000, -60000]], "fp16")).to_numpy().any()


def test_the_classical_algorithm_meets_its_backward_error():
    """With the printed scaling, this is missed by a factor of several hundred."""
    A = pl.array([["0.99"]], "mp:bits=200")
    F = linalg.expm(A, "classical", tol=3.4e-16)
    assert 1e-18 < measure.relative_error(np.log(F), A) < 3.4e-16


def test_counts_of_products():
    A = gallery.randn(40, seed=0) / 16
    assert int(products(linalg.polyvalm, range(1, 11), A)) == 8
    assert int(products(linalg.polyvalm, range(1, 11), A, "paterson-stockmeyer")) == 4
    assert products(linalg.matrix_power, A, 13) == 5
    assert int(products(linalg.expm, A, "pade", degree=8) - products(linalg.solve, A, A)) == 5


@pytest.mark.parametrize("degree", [-1, 0, 1, 2, 5, 8, 9, 10])
@pytest.mark.parametrize("block_size", [None, 1, 2, 4, 20])
def test_paterson_stockmeyer_is_exact(degree, block_size):
    a, p = np.array([[1, 2], [-1, 1]]), np.arange(2, degree + 3)
    F = linalg.polyvalm(p, pl.array(a, "exact"), "paterson-stockmeyer", block_size=block_size)
    truth = sum((b * np.linalg.matrix_power(a, k) for k, b in enumerate(p[::-1])), 0 * a)
    assert (F == truth).all()


@pytest.mark.parametrize("exponent", [-3, 0, 1, 8, 11])
def test_powers_are_exact(exponent):
    a = np.array([[2, 1], [1, 1]])
    F = linalg.matrix_power(pl.array(a, "exact"), exponent)
    assert (F == np.linalg.matrix_power(a, exponent).round()).all()


def test_simpsons_rule_meets_its_bound_and_has_order_four():
    a = np.array([[0, 1], [-1, 0]])
    truth = sl.solve(a, sl.expm(2 * a) - np.eye(2))
    coarse, fine = (
        sl.norm(linalg.funm_integral(pl.array(a), "exp", 0, 2, intervals=m).to_numpy() - truth, 2)
        for m in (8, 16)
    )
    assert coarse < 2 * 0.25**4 * 2 / 180
    assert 15 < coarse / fine < 17


def test_newtons_sign_iteration_squares_its_error():
    A, S = pl.array([[3, 5], [0, -2]], "mp:bits=300"), pl.array([[1, 2], [0, -1]], "mp:bits=300")
    _, old, new = linalg.signm_iteration(A, scaling="none", maxiter=2).history
    assert close(2 * old @ (new - S), (old - S) @ (old - S), 1e-80)


@pytest.mark.parametrize("scaling", ["norm", "determinant", "spectral"])
def test_scaling_shortens_the_sign_iteration(scaling):
    A = gallery.randn(6, seed=0) * 1e6
    scaled, plain = (linalg.signm_iteration(A, scaling=s) for s in (scaling, "none"))
    assert scaled.iterations < 12 < 20 < plain.iterations
    assert close(scaled.X, plain.X)


def test_sign_failures_and_subspaces():
    assert status(linalg.signm, pl.array([[1, 2], [-3, -1]])) == "breakdown"
    assert linalg.signm_iteration(pl.zeros((2, 2))).status == "singular"
    assert (
        linalg.signm_iteration(5 * pl.eye(2), scaling="none", maxiter=2).status == "not_converged"
    )
    assert close(linalg.signm(2 * pl.eye(2), "newton-schulz", scaling="none"), np.eye(2))
    A = gallery.clement(6)
    Q = linalg.sign_subspace(A, "left")
    assert close(np.sort(sl.eigvals((Q.T @ A @ Q).to_numpy()).real), [-5, -3, -1])


def test_the_polar_factor_meets_its_perturbation_bound():
    A, E = gallery.randn(5, seed=0), gallery.randn(5, seed=1) / 1000
    sums = sum(sl.svdvals(B.to_numpy())[-2:].sum() for B in (A, A + E))
    change = linalg.polar(A, "newton").U - linalg.polar(A + E).U
    assert sl.norm(change.to_numpy()) <= 4 * sl.norm(E.to_numpy()) / sums
    assert status(linalg.polar, pl.ones((2, 2)), "newton") == "singular"


def test_the_exponentials_condition_and_bound_on_a_nonnormal_matrix():
    A = gallery.grcar(4) + 3 * gallery.jordan_block(4, eigenvalue=0)
    a = A.to_numpy()
    F = sl.expm(2 * a)
    rotations = (sl.qr(gallery.randn(4, seed=k).to_numpy())[0] for k in range(200))
    sampled = max(sl.norm(sl.expm_frechet(2 * a, 2 * E)[1], 2) for E in rotations)
    frobenius = sl.expm_cond(2 * a) * sl.norm(F) / sl.norm(a)
    found = float(linalg.expm_cond(A, 2)) * sl.norm(F, 2) / sl.norm(a, 2)
    assert sampled <= found <= 2 * frobenius
    assert sl.norm(F, 2) <= linalg.expm_bound(A, 2)


def test_the_reference_exponential():
    assert measure.relative_error(exponential(pl.array([[0, 3], [0, 0]])), [[1, 3], [0, 1]]) == 0
    e = sum(Fraction(1, math.factorial(k)) for k in range(250))
    assert close(exponential(pl.array([[1]])), [[e]], Fraction(1, 2**1020))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda A: linalg.expm(A, degree=3), "degree is for"),
        (lambda A: linalg.expm(A, "pade"), "needs a degree"),
        (lambda A: linalg.expm(A, "anti-block"), "square blocks"),
        (lambda A: linalg.expm(A.to("exact")), "has none"),
        (lambda A: linalg.funm(A, "tan"), "must be one of"),
        (lambda A: linalg.funm(A, "exp", "cauchy", radius=0.1), "enclose"),
        (lambda A: linalg.funm(A, "log", "cauchy", radius=9), "branch cut"),
        (lambda A: linalg.funm_jordan(A, A, "exp"), "not a Jordan"),
        (lambda A: linalg.funm_integral(A, "exp", 0, 1, intervals=3), "even"),
        (lambda A: linalg.expm_bound(A, -1), "at least 0"),
        (lambda A: linalg.logm(A * math.inf), "infinite"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(pl.array([[2, 1], [0, 3]]))
