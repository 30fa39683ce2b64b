from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg

import precisionlab as pl
from precisionlab import sparse

from support import DATA, assert_same, needs_data


def poisson(m, arithmetic="fp64"):
    T = scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(m, m))
    return pl.SparseMatrix(scipy.sparse.kronsum(T, T, "csr"), arithmetic)


def scattered(n, arithmetic="fp64", symmetric=False):
    rng = np.random.default_rng(n)
    B = rng.standard_normal((n, n)) * (rng.random((n, n)) < 3 / n)
    B = B + B.T if symmetric else B
    return pl.SparseMatrix(B + np.diag(1 + 2 * abs(B).sum(axis=1)), arithmetic)


def dense(A):
    return A.to_dense().to_numpy()


def preconditioned(M, A):
    return M.solve(A.to_dense()).to_numpy()


def cg_steps(A, M):
    """By SciPy's CG, to a relative residual of 1e-8."""
    steps = []
    inverse = M and scipy.sparse.linalg.LinearOperator(A.shape, lambda r: M.solve(r).to_numpy())
    b = np.random.default_rng(0).standard_normal(A.shape[0])
    _, info = scipy.sparse.linalg.cg(A.to_scipy(), b, rtol=1e-8, M=inverse, callback=steps.append)
    assert info == 0
    return len(steps)


@pytest.mark.parametrize("spec", ["fp16", "bf16:rounding=zero", "fp32:fma=on"])
def test_wavefronts_give_the_bits_of_the_plain_loop(spec):
    A = scattered(24, spec)
    F, kept = A.to_dense(), dense(A) != 0
    for k in range(24):
        F[k + 1 :, k] /= F[k, k]
        F[k + 1 :, k + 1 :].subtract_product(F[k + 1 :, k, None], F[None, k, k + 1 :])
        F[~kept] = 0
    M = sparse.incomplete_lu(A)
    assert np.array_equal(M.L.to_dense(), np.tril(F, -1) + np.eye(24))
    assert np.array_equal(M.U.to_dense(), np.triu(F))


@pytest.mark.parametrize(
    "options", [{"level": 20}, {"drop_tol": 0}, {"extra_fill": 20}, {"pattern": np.ones((20, 20))}]
)
def test_keeping_everything_is_cholesky(options):
    A = scattered(20, "fp16", symmetric=True)
    L = sparse.incomplete_cholesky(A, **options).L
    assert np.array_equal(L.to_dense(), pl.linalg.cholesky(A.to_dense()).L)


def test_incomplete_lu_matches_a_exactly_where_it_keeps_entries():
    A, counts = scattered(15, "exact"), []
    for level in (0, 1, 2):
        M = sparse.incomplete_lu(A, level=level)
        kept = (M.L.to_dense() != 0) | (M.U.to_dense() != 0)
        lost = (M.L @ M.U - A).to_dense() != 0
        assert lost.any()
        assert not (lost & kept).any()
        counts.append(kept.sum())
    assert A.nnz == counts[0] < counts[1] < counts[2]


def test_a_stieltjes_matrix_has_a_factor_for_any_pattern():
    A = poisson(6)
    for seed in range(5):
        Z = np.tril(np.random.default_rng(seed).random((36, 36)) < 0.5) | np.eye(36, dtype=bool)
        L = dense(sparse.incomplete_cholesky(A, pattern=Z).L)
        assert not L[~Z].any()
        assert abs((L @ L.T - dense(A))[Z]).max() < 1e-14


KERSHAW = [[3, -2, 0, 2], [-2, 3, -2, 0], [0, -2, 3, -2], [2, 0, -2, 3]]


@pytest.mark.parametrize("options", [{}, {"drop_tol": 0.5}])
def test_a_positive_definite_matrix_may_need_a_shift(options):
    A = pl.array(KERSHAW)
    with pytest.raises(pl.Breakdown, match="shift") as failure:
        sparse.incomplete_cholesky(A, **options)
    assert (failure.value.status, failure.value.step) == ("not_positive_definite", 3)
    L = dense(sparse.incomplete_cholesky(A, shift=0.5, **options).L)
    assert np.allclose(np.diag(L @ L.T), 4.5, 1e-14, 0)


def test_lin_and_more_bound_the_storage_of_each_column():
    A = poisson(7)
    for p in (0, 2):
        extra = np.diff(sparse.incomplete_cholesky(A, extra_fill=p).L.T.indptr - A.triu(0).indptr)
        assert extra.max() == p


def test_a_dense_row_and_column_cost_linear_work():
    n = 3000
    i, border = np.arange(n), np.zeros(n, int)
    arrow = scipy.sparse.coo_array((np.ones(n), (i, border)), shape=(n, n))
    A = pl.SparseMatrix(arrow + arrow.T + n * scipy.sparse.eye_array(n))
    with pl.count_operations() as counts:
        M = sparse.incomplete_lu(A)
    assert M.L.nnz == 2 * n - 1
    assert counts.operations["multiply"] == n - 1


def test_ssor_has_the_corrected_sign():
    A = poisson(8)
    values = np.linalg.eigvals(preconditioned(sparse.ssor_preconditioner(A, omega=1.5), A)).real
    assert values.max() / values.min() < np.linalg.cond(dense(A)) / 8


@pytest.mark.parametrize("n", [1, 2, 15, 16])
def test_chans_circulant_is_the_nearest(n):
    c = 1 / (1 + np.arange(n)) ** 2 * np.exp(1j * np.arange(n))
    column = sparse.circulant_preconditioner(pl.array(c)).column.to_numpy()
    R = scipy.linalg.toeplitz(c) - scipy.linalg.circulant(column)
    assert max(abs(np.trace(np.roll(R, k, axis=0))) for k in range(n)) < 1e-14


def test_strangs_circulant_of_the_second_difference_is_singular():
    with pytest.raises(pl.Breakdown) as failure:
        sparse.circulant_preconditioner(pl.array([2, -1, 0, 0, 0, 0, 0]), "strang")
    assert failure.value.status == "singular"


def test_a_wider_pattern_gives_a_better_inverse():
    A = scattered(20)
    patterns = [np.eye(20), A, A @ A, np.ones((20, 20))]
    inverses = [dense(sparse.approximate_inverse(A, pattern=Z).inverse) for Z in patterns]
    errors = [np.linalg.norm(dense(A) @ T - np.eye(20)) for T in inverses]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 1e-14


def test_the_neumann_series_takes_any_splitting():
    A = poisson(3, "exact")
    inner, identity = sparse.ssor_preconditioner(A), pl.eye(9, "exact")
    G = identity - inner.solve(A.to_dense())
    M = sparse.neumann_preconditioner(A, degree=1, M=inner)
    assert_same(identity - M.solve(A.to_dense()), G @ G)


def test_saddle_point_preconditioners_leave_few_eigenvalues():
    A, B = dense(poisson(2)), np.array([[1, 0], [2, 1], [0, -1], [1, 3]])
    K = pl.array(np.block([[A, B], [B.T, np.zeros((2, 2))]]), "exact")
    identity = pl.eye(6, "exact")
    D, T, F = (
        sparse.saddle_point_preconditioner(K, 4, method, schur="full").solve(K) - identity
        for method in ("diagonal", "triangular", "factored")
    )
    assert not (D @ (D @ D + D - identity)).any()  # 1 and (1 ± √5)/2
    assert T.any()
    assert not (T @ T).any()
    assert not F.any()
    S = pl.array(B.T, "exact") @ pl.linalg.solve(K[:4, :4], B)
    assert_same(sparse.saddle_point_preconditioner(K, 4, "factored", schur=S).solve(K), identity)


@pytest.mark.parametrize("alpha", [0.1, 2, 30])
def test_the_symmetric_and_skew_splitting_converges_for_every_alpha(alpha):
    B = np.random.default_rng(0).standard_normal((9, 3))
    K = pl.SparseMatrix(np.block([[dense(poisson(3)), B], [-B.T, np.eye(3)]]))
    G = np.eye(12) - preconditioned(sparse.hermitian_skew_preconditioner(K, alpha), K)
    values = np.append(np.linalg.eigvalsh(dense(poisson(3))), 1)
    assert abs(np.linalg.eigvals(G)).max() <= max(abs(alpha - values) / (alpha + values))


def test_subdomains_err_only_on_the_interface():
    A, points = poisson(7), np.arange(49).reshape(7, 7)
    corners = [points[:3, :3].ravel(), points[:3, 4:].ravel(), points[4:].ravel()]
    M = sparse.domain_decomposition_preconditioner(A, corners)
    difference = np.linalg.inv(M.solve(np.eye(49)).to_numpy()) - dense(A)
    assert np.linalg.matrix_rank(difference, 1e-10) <= 10
    assert abs(difference[np.concatenate(corners)]).max() < 1e-12
    full = sparse.domain_decomposition_preconditioner(A, corners, schur="full")
    assert abs(preconditioned(full, A) - np.eye(49)).max() < 1e-13


def test_better_preconditioners_take_fewer_steps():
    A, strips = poisson(16), np.split(np.arange(256), 4)
    chains = [
        [sparse.incomplete_cholesky(A, level=level) for level in (0, 1, 3)],
        [sparse.incomplete_cholesky(A, drop_tol=tol) for tol in (0.1, 0.01, 0.001)],
        [sparse.incomplete_block_cholesky(A, 16, name) for name in ("diagonal", "tridiagonal")],
        [sparse.schwarz_preconditioner(A, strips, "symmetric", overlap=k) for k in (0, 2)],
        [sparse.schwarz_preconditioner(A, strips, solver=sparse.incomplete_cholesky)],
        [sparse.neumann_preconditioner(A, degree=degree) for degree in (1, 5)],
    ]
    for chain in chains:
        steps = [cg_steps(A, M) for M in [None, *chain]]
        assert (np.diff(steps) < 0).all(), steps


@needs_data
def test_incomplete_cholesky_of_a_power_network():
    path = next((DATA / "matrices").rglob("494_bus*"))
    A = pl.SparseMatrix(pl.io.read_matrix(path))
    assert cg_steps(A, sparse.incomplete_cholesky(A)) < cg_steps(A, None) / 8


@pytest.mark.parametrize("spec", ["fp16", "bf16"])
def test_a_low_precision_factor_serves_a_solver_in_binary64(spec):
    A = poisson(12)
    M, b = sparse.incomplete_cholesky(A.to(spec)), 1e-30 * pl.ones(144)
    assert (M.shape, M.arithmetic) == (A.shape, pl.arithmetic(spec))
    result = sparse.cg(A, b, M=M, rtol=1e-10)
    assert result.converged
    assert pl.measure.forward_error(A.to_dense(), result.x, b) < 1e-9


BUILDERS = [
    sparse.jacobi_preconditioner,
    sparse.ssor_preconditioner,
    sparse.neumann_preconditioner,
    sparse.approximate_inverse,
    sparse.incomplete_cholesky,
    sparse.incomplete_lu,
    sparse.multigrid_preconditioner,
    lambda A: sparse.incomplete_block_cholesky(A, 3),
    lambda A: sparse.saddle_point_preconditioner(A, 6, "triangular"),
    lambda A: sparse.hermitian_skew_preconditioner(A, Fraction(3, 2)),
    lambda A: sparse.domain_decomposition_preconditioner(A, [range(3), range(6, 9)]),
    lambda A: sparse.schwarz_preconditioner(A, [range(5), range(4, 9)], "multiplicative"),
]


@pytest.mark.parametrize("build", BUILDERS)
def test_a_real_preconditioner_takes_a_complex_matrix(build):
    M = build(poisson(3, "fp32"))
    X, Y = pl.gallery.randn((2, 9, 2), "fp32", seed=0)
    Z = M.solve(X + 1j * Y)
    for k in range(2):
        assert pl.measure.relative_error(Z[:, k], M.solve(X[:, k]) + 1j * M.solve(Y[:, k])) < 1e-6


@pytest.mark.parametrize(
    ("build", "status", "step"),
    [
        (lambda: sparse.jacobi_preconditioner(pl.array([[1, 1], [1, 0]])), "singular", 1),
        (lambda: sparse.incomplete_lu(pl.array([[1, 1], [1, 1]])), "breakdown", 1),
        (lambda: sparse.incomplete_lu(pl.array([[1, 300], [300, 1]], "fp16")), "overflow", 1),
        (lambda: sparse.approximate_inverse(pl.array([[1, 0], [0, 0]])), "singular", 1),
        (
            lambda: sparse.incomplete_block_cholesky(pl.array([[1, 2], [2, 1]]), 1),
            "not_positive_definite",
            1,
        ),
    ],
)
def test_failures_are_named(build, status, step):
    with pytest.raises(pl.Breakdown) as failure:
        build()
    assert (failure.value.status, failure.value.step) == (status, step)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda A: sparse.incomplete_cholesky(A.tril(0)), "not symmetric"),
        (lambda A: sparse.incomplete_cholesky(A, level=1, drop_tol=0.1), "not both"),
        (lambda A: sparse.incomplete_cholesky(A, drop_tol=-1), "drop_tol"),
        (lambda A: sparse.incomplete_lu(A, shift=np.nan), "shift"),
        (lambda A: sparse.incomplete_lu(A, pattern=np.eye(2)), "pattern of shape"),
        (lambda A: sparse.ssor_preconditioner(A, omega=2), "omega"),
        (lambda A: sparse.hermitian_skew_preconditioner(A, 0), "alpha"),
        (lambda A: sparse.incomplete_block_cholesky(A, 2), "divide"),
        (lambda A: sparse.incomplete_block_cholesky(A, 1), "five-point"),
        (lambda A: sparse.saddle_point_preconditioner(A, 6, schur=A), "schur must have shape"),
        (lambda A: sparse.domain_decomposition_preconditioner(A, [[0], [1]]), "joins"),
        (lambda A: sparse.domain_decomposition_preconditioner(A, [[0], [0]]), "overlap"),
        (lambda A: sparse.schwarz_preconditioner(A, [range(8)]), "unknown 8"),
        (lambda A: sparse.schwarz_preconditioner(A, [range(-1, 9)]), "outside"),
        (lambda A: sparse.jacobi_preconditioner(A).solve([1, 2]), "does not fit"),
    ],
)
def test_misuse_is_explained(build, message):
    with pytest.raises(ValueError, match=message):
        build(poisson(3))


@pytest.mark.exhaustive
def test_zero_fill_on_a_million_unknowns():
    A = poisson(1000)
    L = sparse.incomplete_cholesky(A).L.to_scipy()
    assert L.nnz == A.tril(0).nnz
    assert abs((L @ L.T - A.to_scipy()).multiply(A.to_scipy() != 0)).max() < 1e-14
