from functools import partial

import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import linalg

RNG = np.random.default_rng(0)
VALUES = np.array([8, -5, 4, 1, 0.3])
U = np.linalg.qr(RNG.standard_normal((5, 5)))[0]
SYMMETRIC = (U * VALUES @ U.T + (U * VALUES @ U.T).T) / 2
GENERAL = U @ (np.diag(VALUES) + np.triu(RNG.standard_normal((5, 5)), 1)) @ U.T
C = np.eye(5) + RNG.standard_normal((5, 5)) / 5
START = U @ (np.eye(5) + RNG.uniform(0.1, 0.3, (5, 5)))

ON_ONE_VECTOR = [
    linalg.power_iteration,
    linalg.inverse_iteration,
    linalg.rayleigh_quotient_iteration,
]
ON_ALL = [
    linalg.orthogonal_iteration,
    linalg.treppeniteration,
    linalg.qr_iteration,
    linalg.lr_iteration,
]


def history(iterate, A, *arguments, steps=30, **options):
    return iterate(pl.array(A), *arguments, rtol=0, maxiter=steps, **options).history


def distance(X, Y):
    X = X.to_numpy() if isinstance(X, pl.Array) else X
    return np.sin(scipy.linalg.subspace_angles(X, Y).max())


def rate(errors, span=6):
    return (errors[-1] / errors[-1 - span]) ** (1 / span)


def near(expected):
    return pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("A", "power"), [(GENERAL, 1), (SYMMETRIC, 2)])
def test_rates_of_the_power_method(A, power):
    steps = history(linalg.power_iteration, A, x0=START[:, 0], steps=22)
    assert rate([distance(s.vectors, U[:, :1]) for s in steps]) == near(5 / 8)
    assert rate([abs(float(s.values[0]) - 8) for s in steps]) == near((5 / 8) ** power)


def test_the_symmetric_power_method_meets_its_bounds_at_every_step():
    x = START[:, 0] / np.linalg.norm(START[:, 0])
    tangent = np.tan(np.arccos(abs(x @ U[:, 0])))
    for k, step in enumerate(history(linalg.power_iteration, SYMMETRIC, x0=x, steps=20)):
        assert distance(step.vectors, U[:, :1]) <= tangent * (5 / 8) ** k
        assert abs(float(step.values[0]) - 8) <= 13 * tangent**2 * (5 / 8) ** (2 * k)


def test_residual_over_condition_estimates_the_error_of_the_power_method():
    values, left, right = scipy.linalg.eig(GENERAL, left=True)
    i = values.real.argmax()
    for step in history(linalg.power_iteration, GENERAL)[10:]:
        estimate = step.residual_norm / abs(left[:, i] @ right[:, i])
        assert estimate / 50 < abs(float(step.values[0]) - 8) < estimate


@pytest.mark.parametrize(("A", "B"), [(SYMMETRIC, None), (GENERAL, None), (C @ GENERAL, C)])
def test_rate_of_inverse_iteration(A, B):
    steps = history(linalg.inverse_iteration, A, 5, B=B, steps=18)
    assert rate([s.residual_norm for s in steps]) == near(1 / 3)
    assert float(steps[-1].values[0]) == pytest.approx(4, abs=1e-6)


@pytest.mark.parametrize(
    ("A", "B", "order"),
    [
        ([[2, 1, 0], [1, 3, 1], [0, 1, 7]], None, 3),
        ([[2, 1, 0], [1, 3, 1], [0, 1, 7]], [[2, 1, 0], [1, 2, 0], [0, 0, 1]], 3),
        ([[2, 3, 1], [1, 3, 1], [0, 1, 7]], None, 2),
    ],
)
def test_order_of_rayleigh_quotient_iteration(A, B, order):
    result = linalg.rayleigh_quotient_iteration(pl.array(A, "mp:bits=1000"), B=B, x0=[0, 1, 3])
    norms = [s.residual_norm for s in result.history if s.residual_norm > 1e-290]
    logs = np.log(norms[-3:])
    assert result.converged
    assert (logs[2] - logs[1]) / (logs[1] - logs[0]) == near(order)


@pytest.mark.parametrize("iterate", [linalg.orthogonal_iteration, linalg.treppeniteration])
@pytest.mark.parametrize(("A", "B"), [(GENERAL, None), (C @ GENERAL, C)])
def test_rate_of_a_subspace(iterate, A, B):
    steps = history(iterate, A, B=B, x0=START[:, :3], steps=14)
    assert rate([distance(s.vectors, U[:, :3]) for s in steps]) == near(1 / 4)


def test_symmetric_orthogonal_iteration_meets_its_bound_at_every_step():
    d = distance(START[:, :2], U[:, :2])
    for k, step in enumerate(history(linalg.orthogonal_iteration, SYMMETRIC, x0=START[:, :2])):
        assert distance(step.vectors, U[:, :2]) <= (4 / 5) ** k * d / np.sqrt(1 - d * d)


def test_ritz_acceleration_frees_each_value_from_its_neighbour():
    A = pl.array(np.diag(VALUES), "mp:bits=128")
    run = partial(linalg.orthogonal_iteration, A, x0=START[:, :3], rtol=0, maxiter=10)
    errors = np.array([abs(s.values - VALUES[:3]).to_numpy() for s in run(ritz=True).history])
    assert rate(errors, 2) == near((1 / VALUES[:3]) ** 2)
    assert abs(float(run().values[1]) + 5) > 1e-3


@pytest.mark.parametrize("A", [GENERAL, SYMMETRIC])
@pytest.mark.parametrize(
    "iterate", [linalg.qr_iteration, partial(linalg.lr_iteration, pivoting="none")]
)
def test_rates_of_the_subdiagonal(iterate, A):
    steps = history(iterate, A, steps=50)
    for i in range(4):
        entries = [abs(float(s.T[i + 1, i])) for s in steps]
        assert rate(entries) == near(abs(VALUES[i + 1] / VALUES[i]))


def test_the_iterations_on_the_matrix_equal_those_on_a_basis():
    pairs = zip(ON_ALL[:2], ON_ALL[2:], [{}, {"pivoting": "none"}], strict=True)
    for on_basis, on_matrix, options in pairs:
        T = history(on_basis, GENERAL, x0=np.eye(5), steps=5, **options)[-1].T
        S = history(on_matrix, GENERAL, steps=5, **options)[-1].T
        assert pl.measure.relative_error(abs(T), abs(S)) < 1e-11


def test_the_symmetric_qr_iteration_stays_hermitian():
    result = linalg.qr_iteration(pl.array([[5, 1j, 0], [-1j, 2, 1], [0, 1, 1]], "fp16"))
    assert result.converged
    assert not result.values.is_complex
    assert all((step.T.conj().T == step.T).all() for step in result.history)


@pytest.mark.parametrize("iterate", ON_ONE_VECTOR + ON_ALL)
@pytest.mark.parametrize(
    ("spec", "scale"),
    [
        ("bf16", 1),
        ("fp16", 1e-3),
        ("fp16", 1e3),
        ("fp16:rounding=up", 1),
        ("fp16:rounding=stochastic:seed=1", 1),
    ],
)
def test_short_formats(iterate, spec, scale):
    A = pl.array(scale * np.array([[9, 1, 0.5], [0.7, 3, 0.3], [0.2, 0.4, 1]]), spec)
    result, truth = iterate(A), np.linalg.eigvals(A.to_numpy())
    assert result.converged
    for value in result.values.to_numpy():
        assert abs(value - truth).min() < 10 * A.arithmetic.u * abs(truth).max()


@pytest.mark.parametrize("spec", ["fp16", "fp16:rounding=zero", "fp64"])
@pytest.mark.parametrize("shift", [1, 1.001])
def test_inverse_iteration_at_a_defective_eigenvalue_does_not_overflow(spec, shift):
    A = pl.gallery.jordan_block(12, spec)
    result = linalg.inverse_iteration(A, shift)
    assert result.converged
    assert distance(result.vectors, np.eye(12, 1)) < 0.01
    assert pl.measure.eigenpair_error(A, result.values, result.vectors) < 8 * A.arithmetic.u


def test_a_conjugate_pair_needs_a_complex_shift():
    A = pl.array([[1, 2], [-2, 1]], "fp32")
    for iterate in ON_ONE_VECTOR + ON_ALL:
        result = iterate(A, maxiter=12)
        assert (result.status, result.converged, result.iterations) == ("not_converged", False, 12)
    assert complex(linalg.inverse_iteration(A, 2j).values[0]) == pytest.approx(1 + 2j, abs=1e-6)


def test_pencils_with_an_indefinite_or_a_singular_B():
    # For both eigenvectors of the first pencil, xᴴBx is zero.
    result = linalg.power_iteration(pl.array([[0, 1], [3, 0]]), B=[[0, 1], [1, 0]])
    assert result.converged
    assert float(result.values[0]) == pytest.approx(3, abs=1e-13)
    A, B = pl.array([[1, 2], [0, 3]]), [[1, 0], [0, 0]]
    assert float(linalg.inverse_iteration(A, 0.5, B=B).values[0]) == pytest.approx(1)
    with pytest.raises(pl.Breakdown, match="singular"):
        linalg.orthogonal_iteration(A, B=B)
    with pytest.raises(pl.Breakdown, match="positive definite"):
        linalg.orthogonal_iteration(pl.eye(2), 1, B=[[1, 0], [0, -1]], ritz=True)


def test_a_failure_returns_the_last_iterate():
    result = linalg.power_iteration(pl.array(np.full((3, 3), 3e4), "fp16"), x0=[1, 0, 0])
    assert (result.status, result.values[0]) == ("overflow", 3e4)
    result = linalg.lr_iteration(pl.array([[0, 1], [1, 3]]), pivoting="none")
    assert not result.converged
    assert result.iterations == 0
    assert linalg.lr_iteration(pl.array([[0, 1], [1, 3]])).converged


def test_partial_pivoting_makes_the_lr_iteration_cycle_and_the_default_does_not():
    A = pl.array([[1, 3], [2, 0]])
    assert linalg.lr_iteration(A, pivoting="partial", maxiter=200).status == "not_converged"
    result = linalg.lr_iteration(A, maxiter=200)
    assert result.converged
    assert result.values.to_numpy() == pytest.approx([3, -2], rel=1e-13)


def test_inverse_iteration_factorizes_once():
    def products(steps):
        with pl.count_operations() as counts:
            history(
                linalg.inverse_iteration, np.random.default_rng(0).random((40, 40)), steps=steps
            )
        return counts.operations["multiply"]

    assert 2 * 40**2 <= products(3) - products(2) < 3 * 40**2


@pytest.mark.parametrize("orthonormalize", [True, False])
@pytest.mark.parametrize("noise", [1e-2, 1e-5])
def test_ritz_values_are_within_their_bound(orthonormalize, noise):
    X = U[:, [1, 2]] + noise * START[:, :2]
    pairs = linalg.rayleigh_ritz(pl.array(SYMMETRIC), X, orthonormalize=orthonormalize)
    Q = scipy.linalg.orth(X) if orthonormalize else X
    tau = np.linalg.norm(Q.T @ Q - np.eye(2))
    residual = np.linalg.norm(SYMMETRIC @ Q - Q @ Q.T @ SYMMETRIC @ Q)
    expected = 2**0.5 * (residual + tau * (2 + tau) * np.linalg.norm(SYMMETRIC))
    assert float(pairs.bound) == pytest.approx(expected, rel=1e-7)
    assert abs(pairs.values.to_numpy() - [-5, 4]).max() <= expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda A: linalg.power_iteration(A, x0=[0, 0]), "zero vector"),
        (lambda A: linalg.power_iteration(A, x0=np.eye(2)), "columns"),
        (lambda A: linalg.power_iteration(A, x0=[1, 2, 3]), "x0"),
        (lambda A: linalg.power_iteration(A, B=[[1], [2]]), "B has shape"),
        (lambda A: linalg.power_iteration(A, B=[[1, np.nan], [0, 1]]), "B has an infinite"),
        (lambda A: linalg.qr_iteration(A, rtol=-1), "rtol"),
        (lambda A: linalg.inverse_iteration(A, [1, 2]), "one number"),
        (lambda A: linalg.orthogonal_iteration(A, 3), "from 1 to 2"),
        (lambda A: linalg.orthogonal_iteration(A, ritz=True), "symmetric"),
        (lambda A: linalg.lr_iteration(A, pivoting="rook"), "pivoting"),
        (lambda A: linalg.rayleigh_ritz(A + A.T, [2, 0], orthonormalize=False), "orthonormal"),
    ],
)
def test_misuse(call, message):
    with pytest.raises(ValueError, match=message):
        call(pl.array([[1, 2], [3, 4]]))
