import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import gallery, linalg, measure

from support import bits


def integers(*shape, seed=0):
    return pl.array(np.random.default_rng(seed).integers(-9, 10, shape), "exact")


def leibniz(A):
    def term(p):
        inversions = sum(a > b for a, b in itertools.combinations(p, 2))
        return (-1) ** inversions * math.prod(A[i][j] for i, j in enumerate(p))

    return sum(map(term, itertools.permutations(range(len(A)))))


def operations(run):
    with pl.count_operations() as counts:
        run()
    return sum(counts.operations.values())


def status_of(function, *arguments, **options):
    with pytest.raises(pl.Breakdown) as caught:
        function(*arguments, **options)
    return caught.value.status


@pytest.mark.parametrize("method", ["lu", "cofactor"])
@pytest.mark.parametrize("n", range(7))
def test_determinant_is_the_sum_over_permutations(method, n):
    A = integers(n, n, seed=n)
    assert linalg.det(A, method=method) == leibniz(A.to_fractions())


def test_cofactor_expansion_rounds_as_the_recursion_of_the_book():
    def expand(A):
        total = pl.array(len(A) == 0, A.arithmetic)
        for j in range(len(A)):
            total = total + (-1) ** j * A[0, j] * expand(np.delete(A[1:], j, axis=1))
        return total

    A = gallery.randn(5, "bf16", seed=1)
    assert bits(linalg.det(A, method="cofactor")) == bits(expand(A))


@pytest.mark.parametrize("method", ["lu", "cofactor"])
@pytest.mark.parametrize("spec", ["fp16", "fp16:rounding=up", "fp16:rounding=zero"])
def test_a_determinant_out_of_range_points_to_slogdet(spec, method):
    for size, status in ((2.0**-10, "breakdown"), (2.0**10, "overflow")):
        A = pl.array(-size * np.eye(5), spec)
        with pytest.raises(pl.Breakdown, match="slogdet") as caught:
            linalg.det(A, method=method)
        assert caught.value.status == status
        sign, logarithm = linalg.slogdet(A)
        assert sign == -1
        assert float(logarithm) == pytest.approx(5 * math.log(size), rel=3e-3)


def test_only_the_determinant_needs_to_be_in_range():
    assert linalg.det(pl.array([[1, 2.0**1000], [0, 2.0**-1000]])) == 2.0**-1000
    tiny_pivot = pl.array([[1, 1e-200], [1e-200, 0]])
    assert status_of(linalg.det, tiny_pivot) == "breakdown"
    assert float(linalg.slogdet(tiny_pivot).logabsdet) == pytest.approx(-400 * math.log(10))
    huge_pivot = pl.array([[1e308, 1e308], [-1e308, 1e308]])
    expected = math.log(2) + 616 * math.log(10)
    assert float(linalg.slogdet(huge_pivot).logabsdet) == pytest.approx(expected)


def test_slogdet_of_large_and_singular_matrices():
    A = gallery.randn(201, seed=0) * 1000
    assert tuple(map(float, linalg.slogdet(A))) == pytest.approx(np.linalg.slogdet(A.to_numpy()))
    assert tuple(map(float, linalg.slogdet(pl.ones((3, 3))))) == (0, -math.inf)
    assert status_of(linalg.slogdet, pl.ones((3, 3), "e2m3")) == "singular"


@pytest.mark.parametrize("rank", [5, 4, 3, 0])
def test_adjugate_holds_the_cofactors_at_any_rank(rank):
    A = integers(5, rank) @ integers(rank, 5, seed=1)

    def cofactor(i, j):
        return (-1) ** (i + j) * leibniz(np.delete(np.delete(A.to_fractions(), i, 0), j, 1))

    expected = [[cofactor(j, i) for j in range(5)] for i in range(5)]
    assert (linalg.adjugate(A) == np.array(expected)).all()
    if rank >= 4:
        assert measure.relative_error(linalg.adjugate(A.to("fp32")), expected) < 1e-4


def test_cramer_needs_no_determinant_in_range():
    A, B = gallery.randsvd(9, "fp16", cond=3, seed=0) * 500, gallery.randn((9, 2), "fp16", seed=1)
    assert status_of(linalg.det, A) == "overflow"
    assert measure.forward_error(A, linalg.solve_cramer(A, B), B) < 0.02
    assert (linalg.solve_cramer(pl.array([[0, 2], [1, 0]]), [2j, 3]) == [3, 1j]).all()
    assert status_of(linalg.solve_cramer, pl.ones((2, 2)), [1, 1]) == "singular"


def test_wilson_matrix():
    W = gallery.wilson("exact")
    assert linalg.det(W) == 1
    for X in (linalg.inv(W), linalg.adjugate(W)):
        assert sorted(X.diagonal().to_fractions()) == [2, 5, 25, 68]
        assert (W @ X == np.eye(4)).all()


def test_neumann_series_meets_the_bound_of_its_lemma():
    F = abs(integers(5, 5)) / 50
    A, size = pl.eye(5, "exact") - F, linalg.norm(F, np.inf)
    for terms in (1, 2, 7, 40):
        error = linalg.norm(linalg.inv(A, method="neumann", terms=terms) - linalg.inv(A), np.inf)
        assert 0 < error <= size**terms / (1 - size)


def test_neumann_series_at_the_edge_of_convergence():
    X = linalg.inv(pl.array([[2.0**-20]]), method="neumann")
    assert float(X[0, 0]) == pytest.approx(2**20, rel=1e-9)
    for A in ([[2.0]], [[0.5, -0.5], [-0.5, 0.5]], [[0.4, -0.6], [-0.6, 0.4]]):
        assert status_of(linalg.inv, pl.array(A, "fp16"), method="neumann") == "not_converged"


@pytest.mark.parametrize("lower", [False, True])
@pytest.mark.parametrize("blocks", [None, (3, 1, 5, 2), (11,)])
def test_triangular_inverse_reads_only_its_triangle(lower, blocks):
    A = integers(11, 11) + Fraction(1, 3)
    numbers = np.repeat(range(len(blocks)), blocks) if blocks else np.arange(11)
    T = A * (numbers[:, None] >= numbers if lower else numbers[:, None] <= numbers)
    assert (T @ linalg.inv_triangular(A, lower=lower, blocks=blocks) == np.eye(11)).all()


def test_triangular_inverse_names_the_singular_block():
    with pytest.raises(pl.Breakdown, match="block 2") as caught:
        linalg.inv_triangular(pl.array(np.diag([1, 1, 0, 1])))
    assert (caught.value.status, caught.value.step) == ("singular", 2)


def test_schur_complement_completes_the_determinant():
    A = integers(6, 6)
    for k in range(7):
        S = linalg.schur_complement(A, k)
        assert linalg.det(A[:k, :k]) * linalg.det(S) == leibniz(A.to_fractions())
    assert (linalg.schur_complement(pl.array([[2, 4, 6], [1, 1, 1]]), 1) == [[-1, -2]]).all()


@pytest.mark.parametrize("pivoting", ["partial", "complete"])
@pytest.mark.parametrize("k", [0, 1, 3])
def test_woodbury_gives_the_updated_inverse(pivoting, k):
    A, U, W = integers(7, 7), integers(7, k, seed=1), integers(k, 1) * integers(1, k, seed=3)
    V = integers(7, k, seed=2) + 1j * U
    X = linalg.woodbury(linalg.lu(A, pivoting), U, V, W).solve(np.eye(7))
    assert ((A + U @ W @ V.conj().T) @ X == np.eye(7)).all()


def test_woodbury_costs_two_solves():
    n = 40
    factors, u = linalg.lu(gallery.randn(n, seed=0)), gallery.randn((n,), seed=1)
    assert operations(lambda: linalg.woodbury(factors, u, u).solve(u)) < 5 * n**2


def test_an_update_to_a_singular_matrix_is_named():
    assert status_of(linalg.woodbury, pl.eye(2), [1, 0], [-1, 0]) == "singular"
    assert status_of(linalg.inverse_sensitivity, pl.eye(2), -1) == "singular"


def test_sensitivity_table_of_higham():
    T = pl.array([[1, -1, -2, -3], [0, 1, -4, -5], [0, 0, 1, -6], [0, 0, 0, 1]])
    assert linalg.inverse_sensitivity(T, "1e-3").to_numpy().round(3).tolist() == [
        [0.044, 0.029, 0.006, 0.001],
        [0.063, 0.041, 0.009, 0.001],
        [0.322, 0.212, 0.044, 0.007],
        [2.258, 1.510, 0.321, 0.053],
    ]


def test_hadamard_matrices_attain_the_bound():
    H = pl.array(scipy.linalg.hadamard(16), "fp16")
    assert linalg.hadamard_bound(H.to("exact")) == 4**16
    assert linalg.hadamard_ratio(H) == 1
    assert status_of(linalg.hadamard_bound, H) == "overflow"
    assert status_of(linalg.hadamard_bound, H, positive_definite=True) == "not_positive_definite"
    assert status_of(linalg.hadamard_ratio, pl.ones((2, 2))) == "singular"


def test_pascal_figures_of_higham():
    P = gallery.pascal(5)
    for method in ("merikoski", "guggenheimer"):
        assert f"{linalg.cond_bound(P, method=method, positive_definite=True):.3e}" == "1.217e+07"
    assert f"{linalg.cond_bound(P, positive_definite=True, scale=True):.3e}" == "4.704e+06"
    assert linalg.cond_estimate(P.to("exact"), 1) == 15624  # the article's "κ₁" is κ₂


@pytest.mark.parametrize(
    ("mode", "guggenheimer", "merikoski"),
    [(1, 9.88e7, 9.88e7), (2, 12.1, 12.0), (3, 5.71e4, 5.71e4)],
)
def test_randsvd_table_of_higham(mode, guggenheimer, merikoski):
    A = gallery.randsvd(25, cond=10, mode=mode, seed=0)
    assert float(f"{linalg.cond_bound(A, method='guggenheimer'):.3g}") == guggenheimer
    assert float(f"{linalg.cond_bound(A):.3g}") == merikoski


def test_bounds_for_the_integer_matrices_of_order_four():
    def diagonal(mean):
        """Entries of this mean and of product 1."""
        large = mean + math.sqrt(mean**2 - mean**-2)
        return pl.array(np.diag([large, mean, mean, 1 / (large * mean**2)]))

    definite = linalg.cond_bound(diagonal(10), positive_definite=True)  # trace 40
    general = linalg.cond_bound(np.sqrt(diagonal(400)))  # squared Frobenius norm 1600
    assert (round(float(definite), 1), round(float(general))) == (39998.0, 320000)


def test_merikoski_bound_survives_where_the_printed_formula_divides_by_zero():
    A = pl.array(np.diag([100, 1 / 64]), "fp16")
    assert float(linalg.cond_bound(A)) == pytest.approx(6400, rel=0.005)
    assert linalg.cond_bound(pl.eye(16, "fp16") * 1024) == 1
    assert status_of(linalg.cond_bound, gallery.pascal(5, "fp16")) == "overflow"


@pytest.mark.parametrize("p", [1, np.inf])
@pytest.mark.parametrize(("method", "slack"), [("hager", 3), ("linpack", 10), ("inverse", 1)])
def test_estimates_lie_just_below_the_condition_number(p, method, slack):
    for seed, pivoting in enumerate(["partial", "rook", "complete"]):
        A = gallery.randsvd(21, cond=1e6, mode=seed + 2, seed=seed)
        estimate = linalg.cond_estimate(A, p, method=method, factors=linalg.lu(A, pivoting))
        assert 1 / slack - 1e-7 < float(estimate) / measure.cond(A, p) < 1 + 1e-7


def test_hager_follows_lapack_where_it_misses_too():
    misses = 0
    for seed in range(40):
        A = gallery.randn(10, seed=seed)
        plain = A.to_numpy()
        rcond, _ = scipy.linalg.lapack.dgecon(
            scipy.linalg.lu_factor(plain)[0], np.linalg.norm(plain, 1)
        )
        assert float(linalg.cond_estimate(A, 1)) == pytest.approx(1 / rcond, rel=1e-9)
        misses += 1 / rcond < 0.99 * np.linalg.cond(plain, 1)
    assert misses


def test_looking_ahead_sees_what_the_greedy_choice_misses():
    k = 100
    T = pl.array([[1, 0, k, -k], [0, 1, -k, k], [0, 0, 1, 0], [0, 0, 0, 1]], "exact")
    for M, p in ((T, np.inf), (T.T, 1), (T[::-1, ::-1], np.inf)):
        assert linalg.cond_estimate(M, p, method="greedy") == 2 * k + 1
        assert linalg.cond_estimate(M, p, method="look-ahead") == (2 * k + 1) ** 2


@pytest.mark.parametrize("method", ["hager", "linpack", "refinement"])
def test_estimates_cost_a_few_solves(method):
    n = 48
    A = gallery.randn(n, seed=0)
    factors = linalg.lu(A)
    assert operations(lambda: linalg.cond_estimate(A, method=method, factors=factors)) < 25 * n**2


@pytest.mark.parametrize("method", ["hager", "linpack", "inverse", "greedy", "look-ahead"])
def test_estimates_need_only_the_condition_number_in_range(method):
    def estimate(*diagonal):
        return linalg.cond_estimate(pl.array(np.diag(diagonal), "fp16"), method=method)

    assert float(estimate(2.0**-10, 2.0**-20)) == pytest.approx(1024, rel=0.01)
    assert status_of(estimate, 2.0**10, 2.0**-10) == "overflow"
    assert status_of(estimate, 1, 0) == "singular"


def test_the_first_correction_measures_the_error_of_a_solve():
    A = gallery.randsvd(20, "fp32", cond=1e5, seed=0)
    b = pl.array([Fraction((-1) ** i * (19 + i), 30 * 19) for i in range(20)], "fp32")
    error = measure.forward_error(A, linalg.solve(A, b), b)
    for residual in ("fp64", None):
        estimate = linalg.cond_estimate(A, method="refinement", residual=residual)
        assert float(estimate) * 2**-24 == pytest.approx(error, rel=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda A: linalg.det(pl.eye(17), method="cofactor"), "up to 16"),
        (lambda A: linalg.inv(A, terms=3), "only method 'neumann'"),
        (lambda A: linalg.inv(A.to("exact"), method="neumann"), "give terms"),
        (lambda A: linalg.inv_triangular(A, blocks=(1, 1)), "do not add up"),
        (lambda A: linalg.schur_complement(A, 4), "no leading 4×4"),
        (lambda A: linalg.woodbury(A, A, A[:, :2]), "U and V"),
        (lambda A: linalg.woodbury(A, A, A, A[:2]), "W must be 3×3"),
        (lambda A: linalg.woodbury(A, A, A * np.nan), "V has an infinite"),
        (lambda A: linalg.inverse_sensitivity(A, [1, 2]), "scalar"),
        (lambda A: linalg.cond_estimate(A, 2), "p must be"),
        (lambda A: linalg.cond_estimate(A, method="greedy"), "triangular"),
        (lambda A: linalg.cond_estimate(A, factors=linalg.lu(A[:2])), "not those of"),
        (lambda A: linalg.cond_estimate(A.to("exact"), method="refinement"), "has none"),
        (lambda A: linalg.cond_bound(np.triu(A), positive_definite=True), "not symmetric"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(gallery.hilbert(3))


def test_underflow_of_a_determinant_in_fixed_point_is_named():
    assert status_of(linalg.det, pl.eye(3, "fixed:integer=8:fraction=8") / 16) == "breakdown"
