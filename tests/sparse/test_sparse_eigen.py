"""The restarted eigensolvers, against LAPACK and ARPACK."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg as arpack
from numpy.testing import assert_allclose
from scipy.optimize import linear_sum_assignment

import precisionlab as pl
from precisionlab.sparse import correct_eigenpair, eigs, eigsh, svds

from support import DATA, bits, needs_data

RESTARTS = ["krylov-schur", "implicit", "explicit"]
HERMITIAN = [*RESTARTS, "block", "davidson", "jacobi-davidson"]
long = pytest.mark.exhaustive


def normal(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def with_spectrum(values):
    Q = np.linalg.qr(normal(len(values), len(values)))[0]
    return Q * values @ Q.T


def distance(ours, theirs):
    gaps = abs(ours[:, None] - theirs)
    return gaps[linear_sum_assignment(gaps)].max()


@pytest.mark.parametrize("method", HERMITIAN)
def test_every_copy_of_a_multiple_eigenvalue_is_found(method):
    A = with_spectrum([*np.linspace(1, 2, 26), 5, 9, 9, 9])
    result = eigsh(pl.array(A), 3, method=method, ncv=12)
    assert result.converged
    assert_allclose(result.values.to_numpy(), [9, 9, 9], rtol=1e-13)
    assert pl.measure.orthogonality_loss(result.vectors) < 1e-14


@pytest.mark.parametrize("method", HERMITIAN[1:])
def test_each_method_finds_the_smallest_values_unaided(method):
    B = normal(40, 40) / 20
    A = np.diag(np.arange(40.0) ** 0.5) + B + B.T
    result = eigsh(pl.array(A), 2, which="SA", method=method, ncv=12, confirm=False)
    assert result.converged
    assert_allclose(result.values.to_numpy(), np.linalg.eigvalsh(A)[:2], atol=1e-13)


def test_a_start_that_is_the_wrong_eigenvector_does_not_mislead():
    A = pl.array(np.diag(np.arange(1.0, 31)))
    assert abs(eigsh(A, 1, x0=np.eye(30)[0]).values[0] - 30) < 1e-13
    assert eigsh(A, 1, x0=np.eye(30)[0], confirm=False).values[0] == 1


def test_the_davidson_methods_profit_from_a_preconditioner():
    B, d = normal(150, 150) / 100, np.arange(1.0, 151)
    A, options = pl.array(np.diag(d) + B + B.T), {"which": "SA", "confirm": False, "rtol": 1e-10}
    plain = eigsh(A, 1, **options)
    for method, M in [("davidson", None), ("davidson", 1), ("jacobi-davidson", 1)]:
        result = eigsh(A, 1, method=method, M=M and (lambda r: r / d), **options)
        assert result.converged
        assert abs(result.values[0] - plain.values[0]) < 1e-11
        assert result.products < plain.products / 2


@pytest.mark.parametrize("method", RESTARTS)
@pytest.mark.parametrize(
    ("which", "expected"), [("LM", [3 + 4j, 3 - 4j, -4]), ("SR", [-4]), ("LI", [3 + 4j, 3 - 4j])]
)
def test_conjugate_pairs_in_real_arithmetic(method, which, expected):
    T = np.diag([3, 3, -4, *np.linspace(-1, 1, 22)]) + np.triu(normal(25, 25), 2) / 20
    T[0, 1], T[1, 0] = 4, -4
    Q = np.linalg.qr(normal(25, 25, seed=1))[0]
    result = eigs(pl.array(Q @ T @ Q.T), len(expected), which=which, method=method, ncv=10)
    assert result.converged
    assert_allclose(result.values.to_numpy(), expected, rtol=1e-12)


@pytest.mark.parametrize("method", ["golub-kahan", "augmented"])
@pytest.mark.parametrize("shape", [(31, 18), (18, 31)])
def test_singular_values_beyond_the_rank(method, shape):
    A = normal(shape[0], 2) @ normal(2, shape[1], seed=1)
    result = svds(pl.array(A), 4, method=method, ncv=8)
    assert result.converged
    assert_allclose(result.s.to_numpy(), np.linalg.svd(A)[1][:4], atol=1e-13)
    assert pl.measure.factorization_error(A, result.U, result.s, result.Vh) < 1e-14


def test_smallest_singular_values_of_a_wide_matrix():
    A = normal(15, 40)
    result = svds(pl.array(A), 2, which="SM", ncv=10)
    assert result.converged
    assert_allclose(result.s.to_numpy(), np.linalg.svd(A)[1][-2:], rtol=1e-13)


@pytest.mark.parametrize("solver", [eigsh, eigs, svds])
def test_failures_are_named_and_residuals_are_true(solver):
    A = pl.SparseMatrix(pl.gallery.second_difference(40))
    early = solver(A, 2, ncv=6, maxiter=2)
    assert (early.status, early.converged, early.iterations) == ("not_converged", False, 2)
    assert early.residual_norms.min() > 1e-6
    if solver is not svds:
        X, values = early.vectors.to_numpy(), early.values.to_numpy()
        truth = np.linalg.norm(A.to_scipy() @ X - X * values, axis=0)
        assert_allclose(early.residual_norms.to_numpy(), truth, rtol=1e-10)
    assert solver(pl.array(with_spectrum(range(8)), "fp32"), 1, rtol=1e-12).status == "stagnated"


@pytest.mark.parametrize("spec", ["fp16", "fp32:rounding=zero", "fp32:rounding=stochastic:seed=1"])
@pytest.mark.parametrize("solver", [eigsh, eigs, svds])
def test_accuracy_scales_with_u(solver, spec):
    A = pl.SparseMatrix(np.diag([*np.linspace(0, 100, 198), 200, 400]), spec)
    result = solver(A, 2, ncv=8)
    assert result.converged
    values = np.sort((result.s if solver is svds else result.values).to_numpy())
    assert_allclose(values, [200, 400], rtol=100 * float(A.arithmetic.u))


def test_an_operator_gives_the_bits_of_its_matrix_and_may_have_its_own_precision():
    A = pl.SparseMatrix(with_spectrum([*np.linspace(0, 1, 20), 3]), "fp32")
    operator = pl.sparse.LinearOperator(A.shape, lambda x: A @ x, arithmetic="fp32")
    x0 = normal(21)
    ours, theirs = (eigsh(B, 1, x0=x0, confirm=False, ncv=8) for B in (operator, A))
    assert bits(ours.vectors) == bits(theirs.vectors)
    mixed = eigsh(operator, 1, x0=pl.array(x0, "fp64"), ncv=8)
    assert mixed.converged
    assert mixed.values.arithmetic == pl.arithmetic("fp64")
    assert abs(mixed.values[0] - 3) < 1e-5


def test_storage_is_linear():
    n = 5000
    A = pl.SparseMatrix(scipy.sparse.diags_array(np.append(np.linspace(0, 1, n - 1), 50)))
    for solver in (eigsh, eigs, svds):
        solver(A, 1, ncv=8, confirm=False)  # to load the kernels
        tracemalloc.start()
        result = solver(A, 1, ncv=8, confirm=False)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert result.converged
        assert peak < 200 * 8 * n


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda A: eigsh(A, 4), "at most 3"),
        (lambda A: eigsh(A, 1, ncv=2), "ncv"),
        (lambda A: eigsh(A, 1, which="LR"), "which"),
        (lambda A: eigsh(A, 1, M=A), "preconditioner"),
        (lambda A: eigsh(np.triu(A), 1), "not symmetric"),
        (lambda A: eigs(A, 1, x0=[0, 0, 0]), "zero vector"),
        (lambda A: eigs(A, 1, x0=[1, 2]), "shape"),
        (lambda A: eigs(A * np.inf, 1), "infinite"),
        (lambda A: svds(A, 1, which="SM", method="augmented"), "largest"),
    ],
)
def test_misuse(call, message):
    with pytest.raises(ValueError, match=message):
        call(pl.ones((3, 3)))


def test_newton_is_quadratic_and_its_relatives_are_linear():
    B = normal(12, 12) / 4
    A = np.diag(np.arange(12.0) * 2) + B + B.T
    runs = {
        "newton": correct_eigenpair(pl.array(A)),
        "sparse": correct_eigenpair(pl.SparseMatrix(A)),
        "banded": correct_eigenpair(
            pl.array(A), method="approximate-newton", approximation=np.triu(np.tril(A, 1), -1)
        ),
        "sparse banded": correct_eigenpair(
            pl.array(A),
            method="approximate-newton",
            approximation=pl.SparseMatrix(A).tril(1).triu(-1),
        ),
        "diagonal": correct_eigenpair(pl.array(A), method="approximate-newton"),
        "jacobi": correct_eigenpair(pl.array(A), method="jacobi"),
    }
    for result in runs.values():
        assert result.converged
        assert abs(result.values[0] - np.linalg.eigvalsh(A)[-1]) < 1e-13
    assert runs.pop("sparse").iterations <= 7
    assert runs.pop("newton").iterations <= 7 < min(run.iterations for run in runs.values())


def test_jacobi_correction_reports_a_repeated_diagonal_entry():
    assert correct_eigenpair(pl.array([[2, 1], [1, 2]]), method="jacobi").status == "singular"


def read(name):
    A = pl.io.read_matrix(DATA / "matrices" / f"{name}.mtx", sparse=True)
    return A, A.to_scipy(), {"v0": normal(min(A.shape))}


def cases(quick, slow):
    return [*quick, *(pytest.param(*case, marks=long) for case in slow)]


@needs_data
@pytest.mark.parametrize(
    ("name", "which", "method"),
    cases(
        [("494_bus", "LM", "krylov-schur"), ("bcsstk01", "LA", "implicit")],
        [
            *((name, "LM", "krylov-schur") for name in ("1138_bus", "lund_a", "mhd1280b")),
            *((name, "LM", "krylov-schur") for name in ("LFAT5", "Trefethen_20", "can___24")),
            ("nos4", "SA", "krylov-schur"),
            ("sherman1", "SA", "implicit"),
            *(("494_bus", "LA", method) for method in HERMITIAN[1:]),
        ],
    ),
)
def test_eigsh_agrees_with_arpack(name, which, method):
    A, S, start = read(name)
    result = eigsh(A, 4, which=which, method=method)
    theirs = np.sort(arpack.eigsh(S, 4, which=which, return_eigenvectors=False, **start))
    assert result.converged
    assert abs(result.values.to_numpy() - theirs).max() < 1e-13 * arpack.norm(S, 1)


@needs_data
@pytest.mark.parametrize(
    ("name", "method"),
    cases(
        [("pores_1", "krylov-schur"), ("west0479", "implicit")],
        [
            *((name, "krylov-schur") for name in ("west0067", "bfwa62", "cage5", "cryg2500")),
            *((name, "krylov-schur") for name in ("gre_115", "orsirr_1", "steam1", "Ragusa16")),
            *((name, "implicit") for name in ("impcol_a", "plskz362", "rdb200", "arc130")),
            ("young1c", "krylov-schur"),
            ("bfwa62", "explicit"),
        ],
    ),
)
def test_eigs_agrees_with_arpack(name, method):
    """ARPACK is asked for more, since it can miss a copy of a multiple value."""
    A, S, start = read(name)
    result = eigs(A, 4, method=method)
    theirs = arpack.eigs(S, 10, return_eigenvectors=False, **start)
    ours, scale = result.values.to_numpy(), arpack.norm(S, 1)
    assert result.converged
    assert distance(ours, theirs) < 1e-11 * scale
    assert abs(abs(ours) - np.sort(abs(theirs))[:-5:-1]).max() < 1e-11 * scale


@needs_data
@pytest.mark.parametrize(
    ("name", "method"),
    cases(
        [("ash219", "golub-kahan")],
        [("illc1033", "golub-kahan"), ("well1033", "augmented"), ("west0479", "golub-kahan")],
    ),
)
def test_svds_agrees_with_arpack(name, method):
    A, S, start = read(name)
    result = svds(A, 4, method=method)
    theirs = np.sort(arpack.svds(S, 4, return_singular_vectors=False, **start))[::-1]
    assert result.converged
    assert_allclose(result.s.to_numpy(), theirs, rtol=1e-13)
