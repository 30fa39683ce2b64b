from itertools import combinations

import mpmath
import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import measure
from precisionlab.linalg.eigen.jacobi import orderings, sweeps, symmetric

import lapack_types
import stcollection
from support import MODES, needs_data

EIGH = ["jacobi", "jacobi-classical", "jacobi-cyclic", "jacobi-block"]
SVD = ["jacobi", "jacobi-two-sided"]
exhaustive = pytest.mark.exhaustive


def tolerance(A, multiple=10):
    """Well inside LAPACK's 100nu and 120nu, and meaningful in a short format too."""
    return min(multiple * max(A.shape) * float(A.arithmetic.u), 0.09)


def check_eigh(A, method, label="", **options):
    result = pl.linalg.eigh(A, method, **options)
    V = result.vectors
    assert measure.factorization_error(A, V, result.values, V.conj().T) <= tolerance(A), label
    assert measure.orthogonality_loss(V) <= tolerance(A), label
    return result


def check_svd(A, method, label=""):
    result = pl.linalg.svd(A, method)
    assert measure.factorization_error(A, result.U, result.s, result.Vh) <= tolerance(A), label
    assert measure.orthogonality_loss(result.U) <= tolerance(A), label
    assert measure.orthogonality_loss(result.Vh.T) <= tolerance(A), label
    return result


def random_symmetric(n, spec="fp64", seed=0):
    G = np.random.default_rng(seed).standard_normal((n, n))
    return pl.array(G + G.T, spec)


def pairs(ordering):
    return [list(zip(p.tolist(), q.tolist(), strict=True)) for p, q in ordering]


def test_round_robin_gives_the_rotation_sets_of_the_book():
    rounds = [{(p + 1, q + 1) for p, q in step} for step in pairs(orderings.round_robin(8))]
    assert len(rounds) == 7
    assert rounds[0] == {(1, 2), (3, 4), (5, 6), (7, 8)}
    assert rounds[-1] == {(1, 3), (2, 5), (4, 7), (6, 8)}


@pytest.mark.parametrize("order", [orderings.round_robin, orderings.cyclic_by_row])
@pytest.mark.parametrize("n", [1, 2, 3, 8, 11])
def test_a_sweep_meets_each_pair_once_in_disjoint_sets(order, n):
    steps = pairs(order(n))
    assert sorted(pair for step in steps for pair in step) == list(combinations(range(n), 2))
    assert all(len(set(np.ravel(step))) == 2 * len(step) for step in steps)


def test_antidiagonals_keep_the_row_order_of_pairs_that_do_not_commute():
    visits = [pair for step in pairs(orderings.cyclic_by_row(9)) for pair in step]
    assert all(a < b for a, b in combinations(visits, 2) if set(a) & set(b))


def off_squared(A):
    A = A.to_numpy()[:, : len(A)]
    return (abs(A - np.diag(A.diagonal())) ** 2).sum()


def test_a_rotation_takes_twice_its_square_from_the_off_diagonal():
    A = lapack_types.hermitian(5, "fp64", is_complex=True)["random"]
    rotation, J = pl.linalg.jacobi_rotation(A, 1, 3), pl.eye(5, dtype=complex)
    J[1, 1], J[1, 3], J[3, 1], J[3, 3] = rotation.c, rotation.s, -rotation.s.conj(), rotation.c
    assert abs(rotation.s) <= rotation.c
    fall = off_squared(A) - off_squared(J.conj().T @ A @ J)
    assert fall == pytest.approx(2 * abs(complex(A[1, 3])) ** 2, rel=1e-12)


def test_a_rotation_survives_a_ratio_whose_square_overflows():
    rotation = pl.linalg.jacobi_rotation(pl.array([[0, 1], [1, 1024]], "fp16"))
    assert (rotation.c, rotation.s, rotation.values[0]) == (1, 2**-10, -(2**-10))
    with pytest.raises(ValueError, match="different indices"):
        pl.linalg.jacobi_rotation(pl.eye(3), 1, 1)


def test_a_block_step_removes_the_whole_off_diagonal_of_its_submatrix():
    A, indices = random_symmetric(9), np.array([0, 1, 2, 6, 7, 8])
    W = np.hstack([A, pl.eye(9)])
    symmetric.annihilate_block(W, indices, sweeps.RelativeTest(A), -np.inf)
    fall = off_squared(A) - off_squared(W)
    assert fall == pytest.approx(off_squared(A[indices][:, indices]), rel=1e-12)


def test_the_classical_method_always_takes_the_largest_entry(monkeypatch):
    """So off² falls by at least 1/N at each step. The search here is over the whole matrix."""
    A, taken = random_symmetric(12), []
    rotation = symmetric.diagonalizing_rotation
    monkeypatch.setattr(
        symmetric,
        "diagonalizing_rotation",
        lambda gap, b: taken.append(abs(float(b))) or rotation(gap, b),
    )
    pl.linalg.eigh(A, "jacobi-classical")
    B, expected = A.to_numpy(), []
    for _ in range(120):
        plane = list(np.unravel_index(abs(np.triu(B, 1)).argmax(), B.shape))
        expected.append(abs(B[tuple(plane)]))
        J = np.eye(12)
        J[np.ix_(plane, plane)] = np.linalg.eigh(B[np.ix_(plane, plane)])[1]
        B = J.T @ B @ J
    assert np.divide(taken[:120], expected) == pytest.approx(taken[0] / expected[0], rel=1e-8)
    assert len(taken) < 6 * 66


SPECS = [
    ("fp32", False),
    pytest.param("fp32", True, marks=exhaustive),
    pytest.param("fp16", True, marks=exhaustive),
    pytest.param("fp64", False, marks=exhaustive),
    pytest.param("mp:bits=113", False, marks=exhaustive),
]


@pytest.mark.parametrize("method", EIGH)
@pytest.mark.parametrize(("spec", "is_complex"), SPECS)
def test_lapack_types_of_hermitian_matrix(method, spec, is_complex):
    for name, A in lapack_types.hermitian(7, spec, is_complex).items():
        check_eigh(A, method, name)


@pytest.mark.parametrize("method", SVD)
@pytest.mark.parametrize(("spec", "is_complex"), SPECS)
@pytest.mark.parametrize("columns", [4, 7])
def test_lapack_types_of_general_matrix(method, spec, is_complex, columns):
    for name, A in lapack_types.general(7, spec, is_complex, columns).items():
        check_svd(A, method, name)


@pytest.mark.parametrize("spec", ["fp16", "bf16"])
@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
def test_short_formats_give_meaningful_answers_at_any_scale(spec, scale):
    G = scale * np.random.default_rng(0).standard_normal((6, 6))
    for method in EIGH:
        A = pl.array(G + G.T, spec)
        values = check_eigh(A, method).values
        assert measure.eigenvalue_error(A, values) < 6 * A.arithmetic.u
    for method in SVD:
        A = pl.array(G, spec)
        assert measure.singular_value_error(A, check_svd(A, method).s) < 6 * A.arithmetic.u


@exhaustive
@pytest.mark.parametrize("rounding", MODES)
def test_no_rounding_mode_stalls(rounding):
    a = pl.arithmetic("fp16", rounding=rounding, seed=0)
    for A in (
        random_symmetric(5, a),
        pl.ones((5, 5), a),
        pl.array(np.eye(5, k=1) + np.eye(5, k=-1), a),
    ):
        for method in EIGH:
            check_eigh(A, method)
        for method in SVD:
            check_svd(A, method)


@pytest.mark.parametrize("spec", ["posit:bits=16:es=2", "dd", "fp32:unit=a100-fp16"])
def test_scaling_respects_formats_whose_precision_is_not_uniform(spec):
    A = random_symmetric(4, spec)
    for method in EIGH:
        values = pl.linalg.eigh(A, method).values
        assert measure.eigenvalue_error(A, values) < 40 * A.arithmetic.u_product
    for method in SVD:
        s = pl.linalg.svd(A, method).s
        assert measure.singular_value_error(A, s) < 40 * A.arithmetic.u_product


@pytest.mark.parametrize("block_size", [1, 3, 4, 20])
def test_any_block_size_works(block_size):
    check_eigh(random_symmetric(10), "jacobi-block", block_size=block_size)


@pytest.mark.parametrize("method", EIGH)
def test_every_eigenvalue_of_a_graded_definite_matrix_is_accurate(method):
    d = 10.0 ** np.array([-20, 0, -45, -10, -30, -5])
    A = pl.array(d[:, None] * (np.eye(6) + 0.25) * d)
    with mpmath.workdps(200):
        truth = mpmath.eigsy(mpmath.matrix(A.to_mpmath().tolist()), eigvals_only=True)
    values = pl.linalg.eigh(A, method).values.to_numpy()
    assert values == pytest.approx([float(x) for x in truth], rel=2e-15, abs=0)


@pytest.mark.parametrize(("spec", "span"), [("fp16", 11), ("fp32", 100), ("fp64", 900)])
def test_columns_whose_squares_are_out_of_range_keep_their_singular_values(spec, span):
    B = pl.gallery.randsvd(4, spec, cond=2, seed=0)
    A = B.scalb([-span // 3, span, -span, span // 3])
    s = check_svd(A, "jacobi").s
    assert measure.singular_value_error(A, s, "relative") < 16 * A.arithmetic.u


@pytest.mark.parametrize("method", ["jacobi", "jacobi-cyclic"])
def test_multiple_eigenvalues_do_not_slow_convergence_to_linear(method):
    """Ten times the digits would then take ten times the work."""
    B = np.random.default_rng(0).integers(-3, 4, (10, 4))
    work = []
    for bits in (100, 1000):
        A = pl.array(B @ B.T, f"mp:bits={bits}")
        with pl.count_operations() as counts:
            pl.linalg.eigh(A, method)
        work.append(sum(counts.operations.values()))
    assert work[1] < 2 * work[0]
    check_eigh(A, method)


@pytest.mark.parametrize("spec", ["fp32", "fp64", "mp:bits=256"])
@pytest.mark.parametrize("method", SVD)
def test_hard_cases_of_the_svd(method, spec):
    A = pl.array([[1, 0, 0, 0], [0, 2, 1, 0], [0, 1, 2, 0], [0, 0, 0, -1]], spec)
    assert measure.relative_error(check_svd(A, method).s, [3, 1, 1, 1]) <= tolerance(A)
    for shape in [(0, 0), (10, 0), (0, 3), (1, 1), (4, 3)]:
        result, k = check_svd(pl.zeros(shape, spec), method), min(shape)
        assert (result.U.shape, result.Vh.shape) == ((shape[0], k), (k, shape[1]))
    assert pl.linalg.svd(pl.array([[-3]], spec), method).s[0] == 3
    check_svd(pl.ones((6, 4), spec), method)
    with pytest.raises(ValueError, match="infinite"):
        pl.linalg.svd(pl.array([[1, 1, 1], [1, np.inf, 1], [1, 1, 1]], spec), method)


@pytest.mark.parametrize("spec", ["fp32", "fp64", "mp:bits=256"])
@pytest.mark.parametrize("method", EIGH)
def test_empty_tiny_and_zero_input(method, spec):
    for n in (0, 1, 3):
        assert check_eigh(pl.zeros((n, n), spec), method).vectors.shape == (n, n)
    assert pl.linalg.eigh(pl.array([[-3]], spec), method).values[0] == -3


def test_failures_are_named(monkeypatch):
    A = pl.array(np.full((3, 3), 60000), "fp16:rounding=zero")
    for solve, method in [(pl.linalg.eigh, m) for m in EIGH] + [(pl.linalg.svd, m) for m in SVD]:
        with pytest.raises(pl.Breakdown) as failure:
            solve(A, method)
        assert failure.value.status == "overflow"
    monkeypatch.setattr(sweeps, "sweep_limit", lambda A: 2)
    with pytest.raises(pl.Breakdown) as failure:
        pl.linalg.eigh(random_symmetric(8), "jacobi")
    assert (failure.value.status, failure.value.step) == ("not_converged", 2)


@pytest.mark.parametrize("count", [5, pytest.param(120, marks=exhaustive)])
@pytest.mark.parametrize("spec", ["fp16", "fp32", "mp:bits=100"])
def test_small_integer_matrices_never_stall(spec, count):
    rng = np.random.default_rng(count)
    for _ in range(count):
        m, n = rng.integers(2, 6, 2)
        G = rng.integers(-2, 3, (m, n)) * (rng.random((m, n)) < rng.random() + 0.3)
        H = rng.integers(-1, 2, (n, n))
        for method in SVD:
            check_svd(pl.array(G, spec), method, G)
        S = [G.T @ G, np.triu(H) + np.triu(H, 1).T][rng.integers(2)]
        for method in EIGH:
            check_eigh(pl.array(S, spec), method, S)


def collection(matrices, methods):
    """Jacobi's methods take minutes on the largest, so those run only on request."""
    for name, (d, e, _) in matrices.items():
        specs = ["fp64", "fp32", "mp:bits=256"] if len(d) <= 20 else ["fp64", "fp32"]
        for spec in specs:
            for method in methods:
                marks = [exhaustive] * (len(d) > 20) + [pytest.mark.marathon] * (len(d) > 60)
                yield pytest.param(d, e, spec, method, marks=marks, id=f"{name}-{spec}-{method}")


@needs_data
@pytest.mark.parametrize(
    ("d", "e", "spec", "method"), list(collection(stcollection.symmetric(), EIGH))
)
def test_the_tridiagonal_collection(d, e, spec, method):
    A = pl.array(np.diag(d) + np.diag(e, 1) + np.diag(e, -1), spec)
    values = check_eigh(A, method).values
    truth = scipy.linalg.eigvalsh(A.to_numpy())
    assert measure.relative_error(values, truth) <= max(tolerance(A), len(d) * 2.0**-52)


@needs_data
@pytest.mark.parametrize(
    ("d", "e", "spec", "method"), list(collection(stcollection.bidiagonal(), SVD))
)
def test_the_bidiagonal_collection(d, e, spec, method):
    A = pl.array(np.diag(d) + np.diag(e, 1), spec)
    s, truth = check_svd(A, method).s, scipy.linalg.svdvals(A.to_numpy())
    assert measure.relative_error(s, truth) <= max(tolerance(A), len(d) * 2.0**-52)
