import itertools
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import precisionlab as pl
from precisionlab import measure

import lapack_types


def gaussian(shape, is_complex, seed=0):
    rng = np.random.default_rng(seed)
    return rng.standard_normal(shape) + (1j * rng.standard_normal(shape) if is_complex else 0)


def hidden(T):
    """An integer matrix that is similar to T."""
    L = np.tril(np.ones(T.shape))
    X, inverse = L @ L.T, np.rint(np.linalg.inv(L @ L.T))
    return X @ T @ inverse


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("p", [1, 2, math.inf, "fro"])
def test_residuals_agree_with_numpy_where_its_rounding_is_negligible(p, is_complex):
    A, F, G = (gaussian((5, 5), is_complex, seed) for seed in range(3))
    d, norm = G[0], np.linalg.norm
    loss = norm(F[:, :3].conj().T @ F[:, :3] - np.eye(3), p)
    assert measure.orthogonality_loss(F[:, :3], p) == pytest.approx(loss, rel=1e-7)
    error = norm(A - F * d @ G, p) / norm(A, p)
    assert measure.factorization_error(A, F, d, G, p=p) == pytest.approx(error, rel=1e-7)
    q = 2 if p == "fro" else p
    worst = max(norm(A @ F - F * d, q, axis=0) / norm(F, q, axis=0)) / norm(A, p)
    assert measure.eigenpair_error(A, d, F, p) == pytest.approx(worst, rel=1e-7)


def test_residuals_are_exact_far_below_binary64():
    tiny = Fraction(1, 10**100)
    assert measure.orthogonality_loss([[1], [tiny]]) == 1e-200
    assert measure.factorization_error([[1]], [1 + tiny], [1 - tiny]) == 1e-200


def test_a_broken_result_has_an_infinite_error_and_a_misfit_is_refused():
    A = np.eye(2)
    assert measure.orthogonality_loss([[math.nan]]) == math.inf
    assert measure.factorization_error(A, A, [1, math.inf]) == math.inf
    assert measure.eigenpair_error(A, [1, 1], [[1, 0], [0, 0]]) == math.inf
    assert measure.eigenvalue_error(A, [1, math.nan]) == math.inf
    with pytest.raises(ValueError, match="do not fit"):
        measure.factorization_error(A, A, [1, 2, 3])
    with pytest.raises(ValueError, match="expected 2 values, not 1"):
        measure.eigenvalue_error(A, [1])
    with pytest.raises(ValueError, match="square"):
        measure.eigenvalues(np.ones((2, 3)))


@pytest.mark.parametrize(
    "diagonal", [[2, 2, 2, 2], [0, 0, 3, 3], [1j, 1j, -1j, 2], [1 + 2j, 1 + 2j, 1 + 2j, 0]]
)
def test_defective_eigenvalues_are_exact(diagonal):
    A = hidden(np.diag(diagonal) + np.eye(4, k=1))
    assert (measure.eigenvalues(A) == np.sort(diagonal)).all()
    assert measure.eigenvalue_error(A, diagonal) == 0
    assert measure.eigenvalue_error(A, diagonal, "relative") == 0


@pytest.mark.parametrize("is_complex", [False, True])
def test_values_agree_with_mpmath_to_the_bits_asked(is_complex):
    A = gaussian((6, 6), is_complex) * np.geomspace(1, 1e-30, 6)
    with mpmath.workprec(900):
        M = mpmath.matrix(A.tolist())
        eigenvalues, s = mpmath.eig(M, right=False), list(mpmath.svd(M, compute_uv=False))
        for ours, theirs in (measure.eigenvalues, eigenvalues), (measure.singular_values, s):
            found = ours(A, bits=300).to_mpmath()
            assert max(min(abs(w / z - 1) for w in found) for z in theirs) < 2.0**-299
        values = [z * (1 + mpmath.mpf("1e-150")) for z in eigenvalues]
        assert measure.eigenvalue_error(A, values, "relative") == 1e-150
        s[0] *= 1 - mpmath.mpf("3e-120")
        assert measure.singular_value_error(A, s) == 3e-120


def test_complex_values_are_paired_in_the_best_way():
    for seed in range(20):
        truth, values = gaussian((2, 5), True, seed)
        best = min(abs(truth - order).max() for order in itertools.permutations(values))
        error = measure.eigenvalue_error(np.diag(truth), values)
        assert error == pytest.approx(best / abs(truth).max(), rel=1e-7)


def test_empty_and_zero_matrices():
    assert measure.eigenvalues(np.zeros((0, 0))).shape == (0,)
    assert measure.singular_value_error(np.zeros((4, 0)), []) == 0
    assert measure.singular_value_error(np.zeros((2, 3)), [0, 0], "relative") == 0
    assert measure.eigenvalue_error(np.zeros((2, 2)), [0, 1e-300]) == math.inf
    assert measure.eigenvalue_error(np.diag([0, 1]), [1e-300, 1], "relative") == math.inf
    assert measure.orthogonality_loss(np.zeros((3, 0)), 2) == 0


@pytest.mark.parametrize("is_complex", [False, True])
def test_lapack_passes_on_its_own_matrix_types(is_complex):
    u = float(pl.arithmetic("fp64").u)
    for A in lapack_types.hermitian(6, "fp64", is_complex).values():
        assert measure.eigenvalue_error(A, np.linalg.eigvalsh(A.to_numpy())) < 60 * u
    for A in lapack_types.general(6, "fp64", is_complex, columns=4).values():
        assert measure.singular_value_error(A, np.linalg.svdvals(A.to_numpy())) < 50 * u
