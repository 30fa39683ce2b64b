from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab.linalg import lstsq, refine_lstsq
from precisionlab.measure import lstsq_backward_error, lstsq_forward_error, relative_error

import lapack_types
import nist
from support import DATA, ROOT, bits, needs_data

STABLE = ["householder", "givens", "mgs"]
FULL_RANK = [*STABLE, "mgs-explicit", "normal"]
ANY_RANK = ["svd", "complete-orthogonal", "pivoted", "subset"]
METHODS = FULL_RANK + ANY_RANK


def gaussian(shape, spec, seed=0):
    return pl.array(np.random.default_rng(seed).standard_normal(shape), spec)


@pytest.mark.parametrize("method", [*METHODS, "preprocessed"])
@pytest.mark.parametrize("spec", ["fp16", "fp64"])
def test_a_zero_at_the_head_of_a_reflector(method, spec):
    A = pl.array([[0, 1], [1, 0]], spec)
    assert relative_error(lstsq(A, [1, 2], method), [2, 1]) <= 6 * A.arithmetic.u
    assert lstsq(A, [1, 2]).tolist() == [2, 1]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(13, 5), (5, 13), (6, 6), (4, 1), (1, 4)])
def test_several_complex_sides_of_a_real_matrix(method, shape):
    A = gaussian(shape, "fp64")
    B = gaussian((shape[0], 3), "fp64", 1) + 1j * gaussian((shape[0], 3), "fp64", 2)
    X = lstsq(A, B, method)
    assert lstsq_backward_error(A, X, B) < 1e-13
    if method not in ("pivoted", "subset") or shape[0] >= shape[1]:
        assert relative_error(X, scipy.linalg.lstsq(A.to_numpy(), B.to_numpy())[0]) < 1e-11
    assert lstsq(A, B[:, :0], method).shape == (shape[1], 0)


@pytest.mark.parametrize("method", [*STABLE, *ANY_RANK])
def test_lapack_matrix_types(method):
    for name, A in lapack_types.general(9, "fp32", columns=6).items():
        b = gaussian(9, "fp32").scalb(int(max(abs(A).max().logb(), -100)) - 2)
        try:
            x = lstsq(A, b, method)
        except pl.Breakdown as failure:
            status = failure.status
        else:
            assert lstsq_backward_error(A, x, b) < 30 * 2**-24, name
            continue
        assert (method in STABLE, status) == (True, "singular"), name
        assert pl.measure.cond(A) > 1e6, name


@pytest.mark.parametrize("method", FULL_RANK)
@pytest.mark.parametrize("spec", ["fp64", "bf16", "fp16", "fp32:rounding=zero"])
def test_dependent_columns_are_named(method, spec):
    rng = np.random.default_rng(1)
    for m in (4, 9, 200):
        ones, dummy = np.ones(m), np.arange(m) % 3 == 0
        y, z = rng.integers(-9, 10, (2, m))
        for columns in ([ones, ones], [dummy, ones, ~dummy], [y, y - 2 * z, z], [y, 0 * y]):
            A = pl.array(np.array(columns, float), spec)
            for M in (A.T, A):
                with pytest.raises(pl.Breakdown) as failure:
                    lstsq(M, np.ones(len(M)), method)
                named = ("singular", "not_positive_definite")[: 1 + (method == "normal")]
                assert failure.value.status in named


def test_dependence_with_no_small_pivot_is_named():
    K = pl.gallery.kahan(60, "fp16", s="0.96")
    assert abs(K.diagonal()).min() > 0.08
    with pytest.raises(pl.Breakdown, match="rank deficient"):
        lstsq(K, pl.ones(60, "fp16"))


def test_rtol_sets_the_test_of_full_rank():
    A = pl.array([[1, 1], [0, 1e-20], [0, 0]], "fp64")
    for rtol in (None, 1e-19):
        with pytest.raises(pl.Breakdown):
            lstsq(A, [2, 1e-20, 1], rtol=rtol)
    for rtol in (0, 1e-21):
        assert lstsq(A, [2, 1e-20, 1], rtol=rtol).tolist() == [1, 1]


@pytest.mark.parametrize("method", METHODS)
def test_scaling_the_columns_changes_no_bit(method):
    A, b, exponents = gaussian((9, 4), "fp32"), gaussian(9, "fp32", 1), np.array([0, 60, -70, 9])
    assert bits(lstsq(A.scalb(exponents), b, method).scalb(exponents)) == bits(lstsq(A, b, method))


def test_a_large_problem_in_fp16_is_not_taken_for_singular():
    A, b = gaussian((1000, 60), "fp16"), gaussian(1000, "fp16", 1)
    assert lstsq_forward_error(A, lstsq(A, b), b) < 0.05


def test_normal_equations_lose_what_qr_keeps():
    A = pl.array([[1, 1], [2**-27, 0], [0, 2**-27]], "fp64")
    b = [2, 2**-27, 2**-27]
    assert relative_error(lstsq(A, b), [1, 1]) < 1e-7
    with pytest.raises(pl.Breakdown) as failure:
        lstsq(A, b, "normal")
    assert failure.value.status == "not_positive_definite"


def test_exact_normal_equations():
    A = pl.array([[1, 1, 0], [0, 1, 1]], "exact")
    assert lstsq(A, [1, 0], "normal").tolist() == [Fraction(k, 3) for k in (2, 1, -1)]


def test_the_residual_from_the_svd():
    A, b = gaussian((9, 3), "fp64") @ gaussian((3, 5), "fp64", 1), gaussian(9, "fp64", 2)
    outside = pl.linalg.svd(A, full_matrices=True).U[:, 3:].T @ b
    residual = b - A @ lstsq(A, b, "svd")
    assert relative_error(pl.linalg.norm(residual), pl.linalg.norm(outside)) < 1e-14


def test_a_basic_solution_is_longer_by_a_bounded_factor():
    A, b = gaussian((9, 3), "fp64") @ gaussian((3, 6), "fp64", 1), gaussian(9, "fp64", 2)
    R = pl.linalg.qr(A, pivoting=True).R.to_numpy()
    basic, shortest = (np.linalg.norm(lstsq(A, b, m).to_numpy()) for m in ("pivoted", "svd"))
    growth = np.linalg.norm(np.linalg.solve(R[:3, :3], R[:3, 3:]), 2)
    assert 1 < basic / shortest <= np.hypot(1, growth)


def test_the_least_bound_drops_only_terms_that_are_roundoff():
    A = pl.array(np.diag([1, 1e-2, 1e-7]), "fp32")
    X = lstsq(A, [[1, 1], [1e-2, 1e-2], [1e-8, 1e-3]], "svd", rank="least-bound")
    assert relative_error(X, [[1, 1], [1, 1], [0, 1e4]], "componentwise") < 1e-6


@pytest.mark.parametrize(
    ("method", "flops"), [("householder", 2 * 200 - 2 * 40 / 3), ("normal", 200 + 40 / 3)]
)
def test_cost(method, flops):
    A, b = gaussian((200, 40), "fp32"), gaussian(200, "fp32", 1)
    with pl.count_operations() as counts:
        lstsq(A, b, method)
    assert 1 < 2 * counts.operations["multiply"] / (flops * 40**2) < 1.35


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "qr"}, "method must be"),
        ({"rank": 1}, "needs full rank"),
        ({"method": "svd", "rank": 3}, "cannot have rank"),
        ({"method": "svd", "rank": 1, "rtol": 0.1}, "not both"),
        ({"method": "pivoted", "rank": "least-bound"}, "rank must be"),
        ({"rtol": float("nan")}, "rtol must be"),
        ({"method": "preprocessed"}, "square"),
    ],
)
def test_misuse(options, message):
    with pytest.raises(ValueError, match=message):
        lstsq(gaussian((3, 2), "fp32"), [1, 2, 3], **options)


def test_overflow_is_named():
    with pytest.raises(pl.Breakdown) as failure:
        lstsq(pl.array([[0.001], [0.001]], "fp16:rounding=zero"), [1000, 1000])
    assert failure.value.status == "overflow"


@pytest.mark.parametrize("residual_size", [0, 1e-6, 1e-3, 1, 1e3])
@pytest.mark.parametrize(
    ("factor", "working", "residual", "cond"),
    [
        ("fp16", "fp32", "fp64", 50),
        ("fp32", "fp64", "fp128", 1e5),
        ("float:base=10:t=5", "fp32", "fp64", 100),
    ],
)
def test_refinement_reaches_the_working_precision(factor, working, residual, cond, residual_size):
    A = pl.gallery.randsvd((20, 6), working, cond=cond, seed=0).scalb(np.arange(6) * 9)
    outside = pl.linalg.qr(A, mode="complete").Q[:, -1]
    b = A @ gaussian(6, working).scalb(np.arange(6) * -9) + residual_size * outside
    result = refine_lstsq(A, b, factor=factor, residual=residual)
    assert result.converged
    assert 2 <= result.iterations <= 20
    assert lstsq_forward_error(A, result.x, b) <= 2 * A.arithmetic.u


def test_refinement_says_how_it_ended():
    A, b = pl.gallery.randsvd((20, 6), cond=100, seed=0), gaussian(20, "fp64")
    assert refine_lstsq(A, b).converged
    short = refine_lstsq(A, b, factor="fp16", maxiter=2)
    assert (short.status, short.iterations) == ("not_converged", 2)
    assert refine_lstsq(A, b, factor="fp16", residual="fp32").status == "stagnated"
    assert refine_lstsq([[1e-3], [1e-3]], [1e3, 1e3], working="fp16").status == "overflow"
    assert not refine_lstsq([[3e4], [3e4]], [1e-4, 1e-4], working="fp16").converged
    with pytest.raises(pl.Breakdown, match="rank deficient in fp16"):
        refine_lstsq(pl.gallery.randsvd((20, 6), cond=1e6, seed=0), b, factor="fp16")
    with pytest.raises(ValueError, match="as many rows"):
        refine_lstsq(A.T, b[:6])


@needs_data
@pytest.mark.parametrize("name", nist.NAMES)
def test_nist(name):
    A, b, _ = nist.problem(name)
    for method in METHODS:
        assert nist.digits(lstsq(A.to("mp:bits=256"), b.to("mp:bits=256"), method), name) >= 14
    Q, R = scipy.linalg.qr(A.to_numpy(), mode="economic")
    lapack = nist.digits(scipy.linalg.solve_triangular(R, Q.T @ b.to_numpy()), name)
    assert nist.digits(lstsq(A.to("fp64"), b.to("fp64")), name) > lapack - 1.25


def digits_row(spec, method):
    cells = []
    for name in nist.NAMES:
        A, b, _ = nist.problem(name)
        A, b = A.to(spec), b.to(spec)
        try:
            x = (
                refine_lstsq(A, b, residual="fp128").x
                if method == "refined"
                else lstsq(A, b, method)
            )
            cells.append(f"{nist.digits(x, name):.1f}")
        except pl.Breakdown:
            cells.append("fails")
    return f"| {' | '.join([spec, method, *cells])} |"


@needs_data
def test_the_documented_digits():
    lines = (ROOT / "docs" / "least-squares.md").read_text(encoding="utf-8").splitlines()
    rows = [line for line in lines if line.startswith(("| fp", "| mp"))]
    assert len(rows) >= 15
    assert rows == [digits_row(*row.strip("| ").split(" | ")[:2]) for row in rows]


@needs_data
@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["illc1033", "well1033"])
def test_harwell_boeing(name):
    A = pl.io.read_matrix(DATA / "matrices" / f"{name}.mtx")
    b = pl.io.read_matrix(DATA / "matrices" / f"{name}_rhs1.mtx").reshape(-1)
    for spec in ("fp32", "fp64"):
        x, u = lstsq(A.to(spec), b.to(spec)), pl.arithmetic(spec).u
        assert lstsq_backward_error(A, x, b) < 5 * u
        assert lstsq_forward_error(A, x, b) < 10 * u * np.linalg.cond(A.to_numpy())
