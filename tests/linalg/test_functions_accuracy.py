"""expm, logm and sqrtm over the gallery, against FLINT's exponential and exact squares."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg as sl

import precisionlab as pl
from precisionlab import gallery, linalg, measure
from precisionlab.catalog.function_errors import exponential

N = 5
MULTIPLE = 2 * N
SPECS = ["fp16", "fp32", "fp64", "fp128", "mp:bits=512"]
PRINCIPAL = """
    hilbert cauchy pascal lehmer minij moler gcd kms pei prolate
    triw kahan frank parter grcar jordan_block
"""
OTHERS = """
    fiedler ris wilkinson wilkinson_growth lotkin clement forsythe
    lesp chow redheffer riemann circulant cyclic_shift helmert
"""


def kronecker_form(A):
    """The matrix of the exponential's derivative at A, by SciPy."""
    units = np.eye(A.size).reshape(-1, *A.shape)
    return np.array([sl.expm_frechet(A, E)[1].ravel() for E in units]).T


def corrected(K, residual, X, u):
    """The relative error in X, in units of u, that leaves this exact residual to first order."""
    return sl.norm(sl.solve(K, (residual / u).to_numpy().ravel())) / sl.norm(X)


def expm_error(A):
    """Each of these returns the error in units of u, and the condition number."""
    truth, a = exponential(A), A.to_numpy()
    error = ((linalg.expm(A).to("exact") - truth) / A.arithmetic.u).to_numpy()
    size = sl.norm(truth.to_numpy())
    return sl.norm(error) / size, sl.norm(kronecker_form(a), 2) * sl.norm(a) / size


def inverse_error(A, X, image, K):
    x = X.to_numpy()
    assert X.is_complex == A.is_complex
    condition = sl.norm(A.to_numpy()) / sl.svdvals(K)[-1] / sl.norm(x)
    return corrected(K, image - A.to("exact"), x, A.arithmetic.u), condition


def logm_error(A):
    X = linalg.logm(A)
    assert (abs(sl.eigvals(X.to_numpy()).imag) < np.pi).all()
    return inverse_error(A, X, exponential(X), kronecker_form(X.to_numpy()))


def sqrtm_error(A):
    X = linalg.sqrtm(A)
    x, identity = X.to_numpy(), np.eye(len(A))
    assert (sl.eigvals(x).real > 0).all()
    K = np.kron(x, identity) + np.kron(identity, x.T)
    return inverse_error(A, X, X.to("exact") @ X.to("exact"), K)


def worst_ratio(error_of, names, spec):
    worst = 0
    for name in names.split():
        A = getattr(gallery, name)(N, spec)
        try:
            error, condition = error_of(A)
        except pl.Breakdown:
            # A failure needs a result out of range, or a matrix that is singular but for roundoff.
            if error_of is expm_error:
                assert abs(sl.expm(A.to_numpy())).max() > float(A.arithmetic.max), name
            else:
                assert measure.cond(A) * A.arithmetic.u > 1, name
        else:
            worst = max(worst, error / max(condition, 1))
    return worst


@pytest.mark.parametrize(
    "spec", [s if s == "fp16" else pytest.param(s, marks=pytest.mark.exhaustive) for s in SPECS]
)
@pytest.mark.parametrize("error_of", [expm_error, logm_error, sqrtm_error])
def test_errors_over_the_gallery_are_near_the_condition_number_times_u(error_of, spec):
    names = f"{PRINCIPAL} {OTHERS}" if error_of is expm_error else PRINCIPAL
    worst = worst_ratio(error_of, names, spec)
    print(f"{error_of.__name__} in {spec}: {worst:.3g} cond·u")
    assert worst < MULTIPLE


@pytest.mark.parametrize(
    "spec", ["mp:bits=1000", "float:t=53:emin=-30:emax=30", "float:base=10:t=20", "ibm32", "dd"]
)
@pytest.mark.parametrize("error_of", [expm_error, logm_error, sqrtm_error])
def test_degrees_follow_any_precision_base_and_range(error_of, spec):
    error, condition = error_of(pl.array([[3, 1, 0], [-2, 3, 1], [1, 0, 2]], spec))
    assert error < MULTIPLE * max(condition, 1)


@pytest.mark.parametrize(("spec", "b"), [("fp16", 2**13), ("fp32", 2**40), ("fp64", 2**80)])
def test_a_large_corner_does_not_overscale(spec, b):
    A = pl.array([[1, b], [0, -1]], spec)
    e = np.exp(pl.array(1, "mp:bits=200"))
    truth = np.block([[e, b * (e - 1 / e) / 2], [0 * e, 1 / e]])
    assert measure.relative_error(linalg.expm(A), truth) < 10 * A.arithmetic.u
    assert measure.relative_error(linalg.logm(truth.to(spec)), A) < 20 * A.arithmetic.u


def test_a_hump_sends_the_default_to_the_schur_form():
    Q = pl.array([[3, 4], [-4, 3]], "exact") / 5
    A = (Q @ pl.array([[-1, 30000], [0, -2]], "exact") @ Q.T).to("fp64")
    error, condition = expm_error(A)
    squared = measure.relative_error(linalg.expm(A, "scaling-squaring"), exponential(A))
    assert error < 5 * condition < Fraction(squared) / A.arithmetic.u
