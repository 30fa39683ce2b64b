import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import linalg, measure
from precisionlab.linalg.eigen.equations.triangular import solve_triangular_sylvester

import lapack_types

METHODS = ["bartels-stewart", "bartels-stewart-complex", "kronecker"]


def random(*shape, seed=0, is_complex=False):
    parts = np.random.default_rng(seed).standard_normal((2, *shape))
    return parts[0] + 1j * parts[1] if is_complex else parts[0]


def residual(X, A, B, C):
    X, A, B, C = (M.to_numpy() for M in (X, A, B, C))
    size = np.linalg.norm
    return size(A @ X + X @ B - C) / ((size(A) + size(B)) * size(X))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("which_complex", ["", "A", "B", "C"])
def test_mixed_fields_and_unequal_orders(method, which_complex):
    shapes = {"A": (7, 7), "B": (4, 4), "C": (7, 4)}
    A, B, C = (random(*s, is_complex=name == which_complex) for name, s in shapes.items())
    X = linalg.solve_sylvester(pl.array(A), B, C, method=method)
    assert X.is_complex == bool(which_complex)
    assert measure.relative_error(X, scipy.linalg.solve_sylvester(A + 0j, B + 0j, C)) < 1e-12
    X = linalg.solve_discrete_sylvester(pl.array(A), B, C, method=method).to_numpy()
    assert measure.relative_error(X + A @ X @ B, C) < 1e-12


def test_lyapunov_equations_with_an_unsymmetric_right_side():
    A, Q = random(9, 9), random(9, 9, seed=1)
    for name in ("solve_continuous_lyapunov", "solve_discrete_lyapunov"):
        X = getattr(linalg, name)(pl.array(A), Q)
        assert measure.relative_error(X, getattr(scipy.linalg, name)(A, Q)) < 1e-11


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
@pytest.mark.parametrize(
    "spec", ["bf16", "fp16", "fp16:rounding=down", "fp16:rounding=stochastic:seed=1"]
)
def test_short_formats(spec, scale):
    A, B, C = (pl.array(scale * random(5, 5, seed=seed), spec) for seed in range(3))
    assert residual(linalg.solve_sylvester(A, B, C), A, B, C) < 5 * A.arithmetic.u
    X = linalg.solve_continuous_lyapunov(A, Q := pl.array(scale * np.eye(5), spec))
    assert (X.T == X).all()
    assert residual(X, A, A.T, Q) < 8 * A.arithmetic.u


@pytest.mark.parametrize(("a", "b"), [(300, 300), (3e4, 3e-4), (1e-3, 1e-3), (0, 1e4)])
def test_the_discrete_equation_is_scaled(a, b):
    A, B = (pl.array(x * (np.eye(3) + random(3, 3) / 8), "fp16") for x in (a, b))
    C = pl.array(1e3 * random(3, 3, seed=1), "fp16")
    K = np.eye(9) + np.kron(A.to_numpy(), B.to_numpy().T)
    X = linalg.solve_discrete_sylvester(A, B, C)
    assert measure.forward_error(K, X.reshape(-1), C.reshape(-1)) < 0.02


@pytest.mark.exhaustive
@pytest.mark.parametrize("is_complex", [False, True])
def test_lapack_types(is_complex):
    for name, A in lapack_types.general(8, "fp32", is_complex).items():
        size = abs(A).max() or 1
        B, C = (pl.array(M, "fp32") * size / 32 for M in (random(3, 3), random(8, 3)))
        X = linalg.solve_sylvester(A, B, C)
        assert residual(X, A, B, C) < 11 * A.arithmetic.u, name


def test_a_singular_equation_names_its_column():
    A, B = pl.array([[1, 5], [0, 2]]), [[7, 1, 1], [0, 3, 1], [0, 0, -2]]
    for method in METHODS:
        with pytest.raises(pl.Breakdown, match="sum to 0") as failure:
            linalg.solve_sylvester(A, B, np.ones((2, 3)), method=method)
        assert failure.value.status == "singular"
        assert failure.value.step == (None if method == "kronecker" else 2)
    with pytest.raises(pl.Breakdown, match="singular"):
        linalg.solve_discrete_lyapunov(pl.array([[0, 1], [-1, 0]]), np.eye(2))
    with pytest.raises(pl.Breakdown, match="overflow"):
        linalg.solve_sylvester(pl.array([[0.01]], "fp16:rounding=zero"), [[0]], [[1e4]])


def test_triangular_cost_and_the_saving_of_the_lyapunov_solver():
    p, r = 12, 9
    F, G = (pl.array(np.triu(random(n, n))) for n in (p, r))
    with pl.count_operations() as counts:
        solve_triangular_sylvester(F, G, pl.ones((p, r)))
    assert sum(counts.operations.values()) == p * r * (p + r)

    A = pl.array(random(8, 8))
    with pl.count_operations() as one_form:
        linalg.solve_continuous_lyapunov(A, A)
    with pl.count_operations() as two_forms:
        linalg.solve_sylvester(A, A, A)
    assert one_form.operations["multiply"] < 0.7 * two_forms.operations["multiply"]


@pytest.mark.parametrize(
    ("n", "expected"), [(2, 4.975e-4), (4, 5.015e-9), (6, 4.019e-14), (8, 2.981e-19)]
)
@pytest.mark.parametrize("method", ["estimate", pytest.param("svd", marks=pytest.mark.exhaustive)])
def test_separation_of_highams_triangular_matrices(n, expected, method):
    T = pl.gallery.triw(n, "mp:bits=100")
    found = linalg.sep(T, T + pl.eye(n, T.arithmetic) / 10, method=method)
    assert float(found) == pytest.approx(expected, rel=2e-4, abs=0)


@pytest.mark.parametrize("method", ["svd", "estimate"])
def test_separation_of_normal_matrices_is_their_gap(method):
    A = pl.array([[1, 2], [-2, 1]])
    assert float(linalg.sep(A, np.diag([2, 40]), method=method)) == pytest.approx(5**0.5)
    assert linalg.sep(pl.array(np.diag([1, 2])), [[2]], method=method) == 0


def test_the_perturbation_bound_holds_and_is_nearly_attained():
    A, B, C = random(4, 4), random(3, 3, seed=1), random(4, 3, seed=2)
    X, changes = scipy.linalg.solve_sylvester(A, B, C), []
    for seed in range(50):
        moved = []
        for M in (A, B, C):
            E = random(*M.shape, seed=10 + seed)
            moved.append(M + 1e-8 * E * np.linalg.norm(M) / np.linalg.norm(E))
        changes.append(np.linalg.norm(scipy.linalg.solve_sylvester(*moved) - X) / np.linalg.norm(X))
    assert max(changes) < linalg.sylvester_bound(pl.array(A), B, 1e-8) < 30 * max(changes)


@pytest.mark.parametrize("k", [1, 3])
def test_the_subspace_bound_holds(k):
    V = np.linalg.qr(random(6, 6))[0]
    T = np.triu(random(6, 6, seed=1)) / 2 + np.diag([5] * k + [0] * (6 - k))
    A, E = V @ T @ V.T, 1e-4 * random(6, 6, seed=2)
    moved = scipy.linalg.schur(A + E, sort=lambda re, im: re > 2.5)[1][:, :k]
    distance = np.sin(scipy.linalg.subspace_angles(moved, V[:, :k]).max())
    assert distance < linalg.invariant_subspace_bound(pl.array(A), V[:, :k], E) < 12 * distance
    assert distance < linalg.invariant_subspace_bound(pl.array(A), moved) < 12 * distance
    assert linalg.invariant_subspace_bound(pl.array(A), V[:, :k], 1e4 * E) == 1


def test_block_diagonalization_is_well_conditioned_once_a_cluster_shares_a_block():
    A = pl.array(np.triu(np.ones((4, 4)), 1) + np.diag([1, 4, 1 + 1e-7, 6]))
    assert measure.cond(linalg.block_diagonalize(A).Y, 1) > 1e12
    form = linalg.schur(A)
    form = linalg.block_diagonalize(linalg.reorder_schur(form, form.values < 2), [2, 1, 1])
    assert measure.cond(form.Y, 1) < 10
    assert measure.relative_error(form.Y @ form.D, A @ form.Y) < 1e-14
    assert (form.D[:2, 2:] == 0).all()
    assert form.D[2, 3] == 0


def test_block_diagonalization_of_a_repeated_eigenvalue():
    assert (linalg.block_diagonalize(pl.eye(3)).Y == pl.eye(3)).all()
    with pytest.raises(pl.Breakdown, match="share an eigenvalue"):
        linalg.block_diagonalize(pl.gallery.jordan_block(3))


@pytest.mark.parametrize("spec", ["fp16", "fp32", "mp:bits=256"])
@pytest.mark.parametrize("value", [0, 2, 1j])
def test_the_books_jordan_structure(spec, value):
    Q = pl.gallery.random_orthogonal(7, "mp:bits=300", seed=0)
    A = (Q @ (np.diag([0, 0, 1, 0, 1, 1], 1) + value * np.eye(7)) @ Q.T).to(spec)
    found = linalg.jordan_structure(A, value)
    assert (found.nullities, found.sizes) == ((4, 6, 7), (3, 2, 1, 1))
    assert found.dropped < 20 * A.arithmetic.u
    assert found.kept > 0.95


def test_the_jordan_structure_hinges_on_the_tolerance():
    A = pl.array(np.diag([1, 1e-6, 1], 1))
    assert linalg.jordan_structure(A).sizes == (4,)
    assert linalg.jordan_structure(A, rtol=1e-5).sizes == (2, 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda A: linalg.solve_sylvester(A, [[1, 2]], A), "B must be a square"),
        (lambda A: linalg.solve_sylvester(A, [[1]], A), r"shape \(2, 1\)"),
        (lambda A: linalg.solve_sylvester(A, A, A * np.inf), "infinite"),
        (lambda A: linalg.solve_sylvester(A, A, A, method="qr"), "method"),
        (lambda A: linalg.sep(A, A[:0, :0]), "empty"),
        (lambda A: linalg.sylvester_bound(A, A, -1), "epsilon"),
        (lambda A: linalg.invariant_subspace_bound(A, [0, 0]), "independent"),
        (lambda A: linalg.block_diagonalize(A, [1, 1]), "split"),
        (lambda A: linalg.block_diagonalize(A, [3]), "sum to 3"),
        (lambda A: linalg.jordan_structure(A, [1, 2]), "one number"),
    ],
)
def test_misuse(call, message):
    with pytest.raises(ValueError, match=message):
        call(pl.array([[1, 2], [-3, 1]]))
