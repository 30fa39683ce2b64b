"""`eigh` and `eigh_tridiagonal`."""

import math

import mpmath
import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab.linalg import eigh, eigh_tridiagonal

import lapack_types
import stcollection
from support import assert_same, needs_data

METHODS = ["qr", "qr-explicit", "bisection", "divide-and-conquer"]
COLLECTION = stcollection.symmetric()
each_method = pytest.mark.parametrize("method", METHODS)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.exhaustive)


def full(d, e):
    return np.diag(d) + np.diag(e, 1) + np.diag(e, -1)


def check_ratios(A, system, label=None):
    """LAPACK's two ratios, under 10 where it allows 120."""
    V, values = system.vectors, system.values
    tolerance = min(10 * len(A) * A.arithmetic.u, 0.09)
    assert np.all(values[:-1] <= values[1:]), label
    assert pl.measure.factorization_error(A, V, values, V.conj().T) <= tolerance, label
    assert pl.measure.orthogonality_loss(V) <= tolerance, label


def check_in_binary64(A, system, tolerance, wanted=slice(None)):
    """The errors of the values, the residual and the loss of orthogonality, in the 2-norm."""
    A, V, values = A.to_numpy(), system.vectors.to_numpy(), system.values.to_numpy()
    truth = scipy.linalg.eigvalsh(A)
    size = abs(truth).max()
    assert tolerance < 0.1
    assert abs(values - truth[wanted]).max() <= tolerance * size, A
    assert np.linalg.norm(A @ V - V * values, 2) <= tolerance * size, A
    assert np.linalg.norm(V.conj().T @ V - np.eye(len(values)), 2) <= tolerance, A


@each_method
@pytest.mark.parametrize(
    ("n", "spec", "is_complex"),
    [
        (5, "fp32", False),
        slow(19, "fp64", False),
        slow(10, "fp32", True),
        slow(6, "fp16", True),
        slow(5, "decimal32", False),
        slow(5, "mp:bits=256", False),
    ],
)
def test_lapack_types(method, n, spec, is_complex):
    for name, A in lapack_types.hermitian(n, spec, is_complex).items():
        check_ratios(A, eigh(A, method), name)


@each_method
@pytest.mark.parametrize(("n", "spec"), [(24, "fp16"), (8, "bf16")])
@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
def test_short_formats_at_three_scales(method, n, spec, scale):
    G = np.random.default_rng(n).standard_normal((n, n))
    A = pl.array(scale * (G + G.T), spec)
    check_in_binary64(A, eigh(A, method), 3 * n * float(A.arithmetic.u))


@each_method
@pytest.mark.parametrize("rounding", ["up", "zero", "stochastic:seed=1", "nearest:subnormals=off"])
def test_other_roundings_do_not_stall(method, rounding):
    matrices = lapack_types.hermitian(6, f"fp16:rounding={rounding}")
    for name in ("random", "one large", "definite, clustered", "two clusters"):
        check_in_binary64(matrices[name], eigh(matrices[name], method), 0.06)


@each_method
@pytest.mark.parametrize("spec", [slow("mp:bits=1000"), "mp:bits=113"])
def test_second_differences_have_their_known_eigenvalues(method, spec):
    n, a = 5, pl.arithmetic(spec)
    values = eigh_tridiagonal(2 * pl.ones(n, a), [-1] * (n - 1), method, vectors=False).values
    with mpmath.workprec(1100):
        truth = [2 - 2 * mpmath.cospi(mpmath.mpf(k + 1) / (n + 1)) for k in range(n)]
        assert max(abs(values.to_mpmath() - truth)) * a.u.denominator <= 8 * n


@needs_data
@each_method
@pytest.mark.parametrize(
    ("name", "spec"),
    [
        (name, spec) if len(d) <= 10 else slow(name, spec)
        for name, (d, _, _) in COLLECTION.items()
        for spec in ["fp64", "fp32", "mp:bits=256"][: 3 if len(d) < 60 else 2]
    ],
)
def test_collection(method, name, spec):
    d, e, reference = COLLECTION[name]
    system = eigh_tridiagonal(pl.array(d, spec), pl.array(e, spec), method)
    A = pl.array(full(d, e), spec)
    if len(d) < 60:
        check_ratios(A, system)
    else:  # exact products of vectors that span hundreds of binades are slow
        check_in_binary64(A, system, 2 * len(d) * float(A.arithmetic.u))
    tolerance = 4 * len(d) * max(pl.arithmetic(spec).u, 2.0**-53) * abs(reference).max()
    assert abs(system.values.to_numpy() - reference).max() <= tolerance


@pytest.mark.parametrize("method", ["bisection", "divide-and-conquer"])
@pytest.mark.parametrize(
    ("spec", "glue"), [("fp32", 1e-6), slow("fp64", 1e-14), slow("fp16", 1e-2)]
)
def test_vectors_of_glued_wilkinson_matrices_are_orthogonal(method, spec, glue):
    d, e = np.tile(abs(np.arange(-10, 11)), 3), np.tile([1] * 20 + [glue], 3)[:-1]
    system = eigh_tridiagonal(pl.array(d, spec), e, method)
    check_in_binary64(pl.array(full(d, e), spec), system, len(d) * float(pl.arithmetic(spec).u))


@pytest.mark.parametrize("subset", [(0, 79), (10, 60)])
def test_inverse_iteration_along_a_chain_of_eigenvalues_within_roundoff(subset):
    d, e = pl.ones(80, "fp16"), [1 / 16] * 79
    system = eigh_tridiagonal(d, e, "bisection", subset_by_index=subset)
    A = pl.array(full(np.ones(80), e), "fp16")
    check_in_binary64(A, system, 80 * 2.0**-11, slice(subset[0], subset[1] + 1))


@pytest.mark.parametrize(
    ("method", "count"),
    [
        *((method, 25) for method in METHODS),
        slow("qr", 2000),
        slow("qr-explicit", 500),
        slow("bisection", 250),
        slow("divide-and-conquer", 500),
    ],
)
def test_small_integer_matrices(method, count):
    rng = np.random.default_rng(count)
    for trial in range(count):
        n, spec = rng.integers(2, 7), ("fp64", "fp32", "fp16")[trial % 3]
        L = np.tril(rng.integers(-2, 3, (n, n)) * (rng.random((n, n)) < rng.uniform(0.3, 1)))
        L = L + 1j * np.tril(rng.integers(-1, 2, (n, n)), -1) if trial % 10 == 0 else L
        A = pl.array(L + np.tril(L, -1).conj().T, spec)
        check_in_binary64(A, eigh(A, method), 12 * n * float(A.arithmetic.u))


@each_method
@pytest.mark.parametrize("spec", ["fp32", "fp64", "mp:bits=256"])
def test_empty_zero_and_not_finite_input(method, spec):
    for A in (pl.zeros((0, 0), spec), pl.array([[-3]], spec), pl.zeros((4, 4), spec)):
        d, e = A.diagonal(), A.diagonal(1)
        for system in (eigh(A, method), eigh_tridiagonal(d, e, method)):
            assert np.array_equal(system.values, d)
            assert np.array_equal(system.vectors, pl.eye(len(A), spec))
    assert eigh(pl.zeros((0, 0), spec, dtype=complex), method).vectors.shape == (0, 0)
    with pytest.raises(ValueError, match="square"):
        eigh(pl.zeros((10, 0), spec), method)
    for bad in (math.inf, math.nan):
        with pytest.raises(ValueError, match="infinite or NaN"):
            eigh(pl.array([[1, 1], [1, bad]], spec), method)
        with pytest.raises(ValueError, match="infinite or NaN"):
            eigh_tridiagonal(pl.ones(2, spec), [bad], method)


@each_method
def test_values_alone_and_subsets_are_the_same_values(method):
    A = lapack_types.hermitian(7, "fp32", True)["random"]
    whole, alone = eigh(A, method), eigh(A, method, vectors=False)
    assert alone.vectors.shape == (7, 0)
    assert_same(alone.values, whole.values)
    part = eigh(A, method, subset_by_index=(2, 4))
    assert_same(part.values, whole.values[2:5])
    check_in_binary64(A, part, 70 * 2.0**-24, slice(2, 5))


def test_only_roundoff_may_spoil_the_symmetry_and_the_lower_triangle_counts():
    assert_same(
        eigh(pl.array([[2, 1 + 2e-16], [1, 2]])).values, eigh(pl.array([[2, 1], [1, 2]])).values
    )
    with pytest.raises(ValueError, match="not symmetric"):
        eigh(pl.array([[2, 1], [0, 2]]))
    with pytest.raises(ValueError, match="not Hermitian"):
        eigh(pl.array([[2, 1j], [1j, 2]]))


def test_rayleigh_shift_stalls_where_wilkinson_shift_does_not():
    A = pl.array([[0, 1], [1, 0]])
    check_in_binary64(A, eigh(A), 1e-15)
    with pytest.raises(pl.Breakdown) as failure:
        eigh(A, shift="rayleigh")
    assert failure.value.status is pl.Status.not_converged


@each_method
@pytest.mark.parametrize("spec", ["fp16", "fp16:rounding=zero"])
def test_an_eigenvalue_out_of_range_is_an_overflow(method, spec):
    with pytest.raises(pl.Breakdown) as failure:
        eigh(40000 * pl.ones((2, 2), spec), method)
    assert failure.value.status is pl.Status.overflow


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "mrrr"}, "method must be"),
        ({"shift": "francis"}, "shift must be"),
        ({"method": "bisection", "shift": "rayleigh"}, "takes no shift"),
        ({"block_size": 2}, "takes no block_size"),
        ({"method": "divide-and-conquer", "block_size": 0}, "at least 1"),
        ({"subset_by_index": (1, 3)}, "last < 3"),
        ({"subset_by_index": 1}, "a pair"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        eigh(pl.ones((3, 3)), **options)


def test_bad_diagonals_are_named():
    with pytest.raises(ValueError, match="one shorter"):
        eigh_tridiagonal(pl.ones(3), [1, 1, 1])
    with pytest.raises(ValueError, match="d must be real"):
        eigh_tridiagonal(pl.array([1, 1j]), [1])
    with pytest.raises(ValueError, match="not exact"):
        eigh_tridiagonal(pl.ones(2, "exact"), [1])


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("options", "growth"),
    [
        ({"method": "qr"}, 4),
        ({"method": "divide-and-conquer", "block_size": 4}, 4),
        ({"method": "bisection", "subset_by_index": (0, 0)}, 2),
    ],
)
def test_cost_of_the_values_when_n_doubles(options, growth):
    def flops(n):
        with pl.count_operations() as counts:
            eigh_tridiagonal(pl.zeros(n, "fp32"), [1] * (n - 1), vectors=False, **options)
        return sum(counts.operations.values())

    assert flops(32) < 1.2 * growth * flops(16)
