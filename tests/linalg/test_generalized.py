import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import linalg
from precisionlab.catalog import generalized_errors as reference
from precisionlab.catalog.generalized_errors import wide

LSE = ["nullspace", "augmented", "gsvd", "weighting"]


def random(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def fp64(x):
    return pl.array(x, "fp64")


def close(x, truth, tolerance=1e-13):
    return pl.measure.relative_error(x, truth) < tolerance


SOLVERS = {
    **{
        f"weighted-{m}": lambda A, b, m=m: linalg.lstsq_weighted(A, b, np.arange(1, 10), m)
        for m in ("householder", "normal", "augmented", "svd")
    },
    **{
        f"generalized-{m}": lambda A, b, m=m: linalg.lstsq_generalized(A, b, np.tri(9), m)
        for m in ("paige", "inverse")
    },
    **{
        f"ridge-{m}": lambda A, b, m=m: linalg.ridge(A, b, 0, m)
        for m in ("stacked", "normal", "svd")
    },
    **{
        f"tikhonov-{m}": lambda A, b, m=m: linalg.tikhonov(A, b, [[1, -1, 0, 0]], 2, m)
        for m in ("stacked", "normal", "gsvd")
    },
    **{
        f"constrained-{m}": lambda A, b, m=m: linalg.lstsq_constrained(
            A, b, [[1, 2, 3, 4]], b[:1], m
        )
        for m in LSE
    },
    "sphere": lambda A, b: linalg.lstsq_sphere(A, b, 0.25),
}


@pytest.mark.parametrize("name", SOLVERS)
def test_complex_columns_of_b_are_solved_apart_for_a_real_matrix(name):
    A, b = random(9, 4), (random(9, 2, seed=1) + 1j * random(9, 2, seed=2)) * [1, 1e-200]
    x = SOLVERS[name](fp64(A), b)
    for j in range(2):
        assert close(x[:, j], SOLVERS[name](fp64(A + 0j), b[:, j]))


@pytest.mark.parametrize(
    "name",
    [name for name in SOLVERS if name[-3:] != "svd" and name != "sphere"]
    + ["tikhonov-gsvd", "constrained-gsvd"],
)
def test_a_solution_that_is_not_unique_is_named(name):
    null = np.array([1, 1, -1, 0])  # also of the penalty and of the constraint
    A = random(9, 4)
    with pytest.raises(pl.Breakdown) as failure:
        SOLVERS[name](fp64(A - np.outer(A @ null, null) / 3), random(9, seed=1))
    assert failure.value.status in ("singular", "not_positive_definite")


@pytest.mark.parametrize("method", ["householder", "augmented"])
@pytest.mark.parametrize("weight", [1e4, 1e12, 1e40])
def test_stiff_weights_cost_no_accuracy(method, weight):
    """Powell and Reid's matrix, which defeats QR without row interchanges."""
    A, b = [[0, 2, 1], [1, 1, 0], [1, 0, 1], [0, 1, 1]], [1, 2, 3, 5]
    d = [1, weight, weight, 1]
    truth = reference.least_squares(wide(d)[:, None] * wide(A), wide(d) * wide(b))
    assert close(linalg.lstsq_weighted(fp64(A), b, d, method), truth, 1e-14)


@pytest.mark.parametrize("seed", range(4))
def test_weights_of_many_sizes(seed):
    A, b, d = random(20, 7, seed=seed), random(20, seed=9), 10 ** (8 * random(20, seed=seed + 20))
    truth = reference.least_squares(wide(d)[:, None] * wide(A), wide(d) * wide(b))
    assert close(linalg.lstsq_weighted(fp64(A), b, d), truth, 1e-12)


def test_a_zero_weight_drops_its_equation():
    A, b = random(6, 3), random(6, seed=1)
    for method in ("householder", "normal", "augmented", "svd"):
        x = linalg.lstsq_weighted(fp64(A), b, [0, 1, 1, 1, 1, 1], method)
        assert close(x, scipy.linalg.lstsq(A[1:], b[1:])[0])


def test_column_weights_change_the_numerical_rank():
    A, x = random(8, 3) * [1, 1, 1e-20], np.array([1, 1, 1e20])
    assert abs(linalg.lstsq_weighted(fp64(A), A @ x, method="svd")[2]) < 1
    assert close(linalg.lstsq_weighted(fp64(A), A @ x, method="svd", column_weights="norms"), x)
    assert close(linalg.lstsq_weighted(fp64(A), A @ x), x)


def test_a_full_matrix_of_column_weights():
    A, b, G = random(3, 5), random(3, seed=1), random(5, 5, seed=2) + 3j * np.eye(5)
    x = linalg.lstsq_weighted(fp64(A), b, method="svd", column_weights=G)
    assert close(x, np.linalg.solve(G, np.linalg.pinv(A @ np.linalg.inv(G)) @ b))


def test_paige_takes_a_singular_covariance():
    A, b, B = random(8, 3), random(8, seed=1), random(8, 6, seed=2)
    assert close(
        linalg.lstsq_generalized(fp64(A), b, B), reference.generalized(*map(wide, (A, b, B)))
    )
    with pytest.raises(pl.Breakdown, match=r"rows of \[A B\]"):
        linalg.lstsq_generalized(fp64(A), b, B[:, :4])


@pytest.mark.parametrize("method", ["stacked", "normal", "svd"])
@pytest.mark.parametrize("shape", [(8, 4), (3, 6)])
@pytest.mark.parametrize("lam", [0.5, 1e30])
def test_ridge_for_any_shape_and_a_huge_parameter(method, shape, lam):
    A, b = random(*shape), random(shape[0], seed=1)
    truth = np.linalg.solve(A.T @ A + lam * np.eye(shape[1]), A.T @ b)
    assert close(linalg.ridge(fp64(A), b, lam, method), truth)


@pytest.mark.parametrize("shape", [(7, 3), (4, 4), (3, 6)])
def test_cross_validation_is_its_definition(shape):
    A, b, weights, lams = (
        random(*shape),
        random(shape[0], seed=1),
        np.arange(shape[0]),
        [1e-12, 1, 1e9],
    )
    scores = linalg.ridge_cross_validation(fp64(A), b, lams, weights=weights)
    for lam, score in zip(lams, scores, strict=True):
        assert close(score, reference.leave_one_out(*map(wide, (A, b, lam, weights))), 1e-12)


def test_cross_validation_names_a_fit_that_one_equation_decides():
    with pytest.raises(pl.Breakdown, match="left out"):
        linalg.ridge_cross_validation(fp64([[1, 0], [0, 1], [0, 1]]), [1, 2, 3], 0)


@pytest.mark.parametrize(
    ("spec", "tolerance"), [("fp32", 1e-2), ("fp64", 1e-6), ("mp:bits=200", 1e-27)]
)
def test_the_ridge_parameter_of_a_mean(spec, tolerance):
    """Problem 6.1.4: 1/lam = mean²/variance - 1/m."""
    lam = linalg.ridge_parameter(pl.ones((5, 1), spec), [-1, 1, 2, 3, 5])
    assert close(lam, "5/3", tolerance)


@pytest.mark.parametrize("radius", [1e-30, 1e-3, 1, 1e3, 1e6])
def test_the_sphere_with_graded_singular_values(radius):
    A, b = random(9, 5) * np.geomspace(1, 1e-8, 5), random(9, seed=1)
    x = linalg.lstsq_sphere(fp64(A), b, radius)
    assert close(reference.size(wide(x)), radius, 1e-14)
    assert close(x, reference.on_sphere(*map(wide, (A, b, radius))), 1e-8)


def test_inside_the_sphere_the_solution_has_least_norm():
    assert close(linalg.lstsq_sphere(pl.ones((3, 2), "fp64"), [1, 2, 3], 1e300), [1, 1])


@pytest.mark.parametrize("method", LSE)
@pytest.mark.parametrize(("m", "n", "p"), [(15, 9, 4), (3, 6, 4), (4, 3, 3), (5, 3, 0), (0, 2, 2)])
def test_constraints_of_any_number_and_scale(method, m, n, p):
    A, b, B, d = random(m, n), random(m, seed=1), random(p, n, seed=2), random(p, seed=3)
    scales = 2.0 ** (60 * np.arange(p) - 90)
    x = linalg.lstsq_constrained(fp64(A), b, scales[:, None] * B, scales * d, method)
    assert close(x, reference.constrained(*map(wide, (A, b, B, d))), 1e-12)


@pytest.mark.parametrize("method", LSE)
def test_dependent_constraints_are_named(method):
    with pytest.raises(pl.Breakdown, match="rows of B"):
        linalg.lstsq_constrained(
            pl.eye(3, "fp64"), [1, 2, 3], [[1, 2, 3], [3, 6, 9]], [1, 1], method
        )


@pytest.mark.parametrize("lam", [1, 100, 10**6])
def test_weighting_approaches_the_constraint_as_one_over_lam(lam):
    x = linalg.lstsq_constrained(4 * pl.eye(2, "fp64"), [0, 4], [[8, 0]], [8], "weighting", lam=lam)
    assert close(x, [4 * lam / (4 * lam + 1), 1])


def test_the_total_problem_of_the_book_has_no_solution():
    A, b = fp64([[1, 0], [0, 0], [0, 0]]), [1, 1, 1]
    with pytest.raises(pl.Breakdown, match="no solution"):
        linalg.lstsq_total(A, b)
    fit = linalg.lstsq_total(A, b, "nongeneric")
    assert fit.rank == 1
    assert close(fit.x, [1 + 2**0.5, 0])


@pytest.mark.parametrize("seed", range(5))
def test_roundoff_does_not_disguise_a_nongeneric_problem(seed):
    U, V = (np.linalg.qr(random(n, n, seed=seed))[0] for n in (3, 2))
    with pytest.raises(pl.Breakdown, match="no solution"):
        linalg.lstsq_total(fp64(U @ [[1, 0], [0, 0], [0, 0]] @ V), U.sum(1))


def test_a_multiple_singular_value_gives_the_solution_of_least_norm():
    U, V = np.linalg.qr(random(7, 4))[0], np.linalg.qr(random(4, 4, seed=1))[0]
    C = U * [3, 2, 1, 1] @ V.T
    fit = linalg.lstsq_total(fp64(C[:, :3]), C[:, 3])
    assert fit.rank == 2
    assert close(fit.x, -V[:3, 2:] @ V[3, 2:] / (V[3, 2:] @ V[3, 2:]))
    assert close(linalg.orthogonal_regression_objective(fp64(C[:, :3]), C[:, 3], fit.x), 1)
    assert close((fp64(C[:, :3]) + fit.E) @ fit.x, fp64(C[:, 3]) + fit.r)


def test_a_tie_across_several_right_hand_sides_is_named():
    C = np.diag([3, 2, 2, 1]) @ np.linalg.qr(random(4, 4))[0]
    with pytest.raises(pl.Breakdown, match="not unique"):
        linalg.lstsq_total(fp64(C[:, :2]), C[:, 2:])


def test_the_least_objective_is_the_square_of_the_last_singular_value():
    A, b, d, t = random(12, 4), random(12, seed=1), np.arange(1, 13), np.arange(1, 6)
    weights = {"row_weights": d, "column_weights": t}
    x = linalg.lstsq_total(fp64(A), b, **weights).x
    sigma = scipy.linalg.svdvals(d[:, None] * np.c_[A, b] * t)[-1]
    assert close(linalg.orthogonal_regression_objective(fp64(A), b, x, **weights), sigma**2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda A, b: linalg.ridge(A, b, -1), "nonnegative"),
        (lambda A, b: linalg.ridge(A, b, [1, 2]), "scalar"),
        (lambda A, b: linalg.lstsq_sphere(A, b, np.inf), "infinite"),
        (lambda A, b: linalg.tikhonov(A, b, np.eye(3), 1), "shape"),
        (lambda A, b: linalg.lstsq_weighted(A, b, [1]), "row_weights"),
        (lambda A, b: linalg.lstsq_weighted(A, b, column_weights=[1, 0]), "positive"),
        (lambda A, b: linalg.lstsq_constrained(A, b, [[1, 1]], [1], lam=1), "only to"),
        (lambda A, b: linalg.lstsq_total(A, b, "truncated"), "needs a rank"),
        (lambda A, b: linalg.lstsq_total(A, b, "truncated", rank=3), "at most 2"),
    ],
)
def test_misuse(call, message):
    with pytest.raises(ValueError, match=message):
        call(pl.eye(2, "fp32"), [1, 2])


def test_an_intercept_beside_all_its_indicators_is_named():
    groups = np.arange(3000) % 7 < 3
    A = fp64(np.c_[np.ones(3000), groups, ~groups])
    for method in ("householder", "normal"):
        with pytest.raises(pl.Breakdown):
            linalg.lstsq_weighted(A, random(3000), method=method)


def test_the_augmented_systems_do_not_square_the_condition():
    U, V = np.linalg.qr(random(9, 5))[0], np.linalg.qr(random(5, 5, seed=1))[0]
    A, x, B = U * np.geomspace(1, 1e-9, 5) @ V, random(5, seed=2), V[:1]
    assert close(linalg.lstsq_weighted(fp64(A), A @ x, np.arange(1, 10), "augmented"), x, 1e-6)
    assert close(linalg.lstsq_constrained(fp64(A), A @ x, B, B @ x, "augmented"), x, 1e-6)


def test_further_ridge_parameters_cost_no_further_factorization():
    A, b, products = fp64(random(30, 12)), random(30, seed=1), []
    for lams in ([1], [1, 2]):
        with pl.count_operations() as counts:
            linalg.ridge_cross_validation(A, b, lams)
        products.append(sum(counts.operations.values()))
    assert 0 < products[1] - products[0] < 8 * A.size
