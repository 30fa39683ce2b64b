from itertools import pairwise

import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import linalg, measure

import lapack_types

PRECISIONS = ["fp32", "fp64", "mp:bits=200"]
slow = pytest.mark.exhaustive


def tolerance(A, multiple=10):
    """A quarter of LAPACK's threshold, and never so wide that it says nothing."""
    return min(multiple * max(len(A), 1) * float(A.arithmetic.u), 0.099)


def check_schur(A, form, limit=None, p=1):
    T, Z, limit = form.T, form.Z, limit or tolerance(A)
    assert measure.factorization_error(A, Z, T, Z.conj().T, p=p) <= limit
    assert measure.orthogonality_loss(Z, p) <= limit
    assert (np.tril(T, -1 if T.is_complex else -2) == 0).all()
    pairs = np.flatnonzero(T.diagonal(-1) != 0)
    assert 1 not in np.diff(pairs)
    for k in pairs:
        assert T[k, k] == T[k + 1, k + 1]
        assert np.sign(T[k, k + 1]) == -np.sign(T[k + 1, k])


def check_eig(A, limit=None, p=1):
    result, limit = linalg.eig(A, left=True), limit or tolerance(A)
    assert measure.eigenpair_error(A, result.values, result.vectors, p) <= limit
    left = A.conj().T, result.values.conj(), result.left_vectors
    assert measure.eigenpair_error(*left, p) <= limit
    lengths = np.linalg.norm(result.vectors.to_numpy(), axis=0)
    assert abs(lengths - 1).max(initial=0) <= max(limit, 1e-15)


def random(n, spec, is_complex=False, seed=0):
    return pl.catalog.Sample(n, spec, is_complex=is_complex, seed=seed).random(n, n)


def integer_matrix(rng, largest=7):
    """Dense, sparse, a signed permutation, or similar to Jordan blocks."""
    n, kind = rng.integers(3, largest + 1), rng.integers(6)
    if kind == 0:
        return rng.integers(-1, 2, (n, n))
    if kind == 1:
        return rng.integers(-2, 3, (n, n)) * (rng.random((n, n)) < 0.35)
    if kind == 2:
        return np.eye(n)[rng.permutation(n)] * rng.choice([-1, 1], n) + rng.integers(3) * np.eye(n)
    A = np.diag(np.sort(rng.integers(0, 2, n))) + np.diag(rng.integers(0, 4, n - 1) > 0, 1)
    for _ in range(2 * n):
        (i, j), sign = rng.choice(n, 2, replace=False), rng.choice([-1, 1])
        A[i] += sign * A[j]
        A[:, j] -= sign * A[:, i]
    return A


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(
    ("spec", "n"),
    [
        ("fp16", 5),
        pytest.param("fp32", 10, marks=slow),
        pytest.param("fp64", 16, marks=slow),
        pytest.param("mp:bits=200", 5, marks=slow),
    ],
)
def test_lapack_types(spec, n, is_complex):
    for A in lapack_types.general(n, spec, is_complex).values():
        form = linalg.schur(A)
        check_schur(A, form)
        check_schur(A, linalg.reorder_schur(form, np.arange(n) % 3 == 1))
        check_eig(A)


@pytest.mark.parametrize("scale", ["1e-3", "1", "1e3"])
@pytest.mark.parametrize(("spec", "n"), [("fp16", 20), ("bf16", 6)])
def test_short_formats_at_three_scales(spec, n, scale):
    for is_complex in (False, True):
        A = (random(n, "fp64", is_complex) * pl.array(scale)).to(spec)
        check_schur(A, linalg.schur(A), p=2)
        check_eig(A, p=2)


@pytest.mark.parametrize("spec", PRECISIONS)
def test_matrices_that_stall_the_plain_iteration(spec):
    cyclic = pl.array(np.roll(np.eye(4), 1, axis=0), spec)
    coupled = pl.array(np.kron(np.eye(4), [[0, 1], [1, 0]]), spec)
    coupled[[2, 4, 6, 0], [1, 3, 5, 7]] = "1e-3"
    roots = pl.array([1, 1j, -1, -1j], "mp:bits=400")
    halves = np.sqrt(1 + coupled[2, 1].to("mp:bits=400") * roots)
    for A, truth in ((cyclic, roots), (coupled, np.concatenate([halves, -halves]))):
        for B in (A, pl.array(A, spec, dtype=complex)):
            form = linalg.schur(B)
            check_schur(B, form)
            gaps = abs(form.values.to("mp:bits=400")[:, None] - truth)
            assert gaps.min(axis=0).max() <= tolerance(A)
    assert linalg.qr_iteration_hessenberg(cyclic, "francis", maxiter=30).status == "not_converged"


@pytest.mark.parametrize("spec", PRECISIONS)
def test_empty_zero_and_invalid_input(spec):
    for n in (0, 1, 3):
        A = pl.zeros((n, n), spec)
        form, result = linalg.schur(A), linalg.eig(A, left=True, balance=True)
        for zero in (form.T, linalg.hessenberg(A).H, np.diag(result.values)):
            assert np.array_equal(zero, A)
        for identity in (form.Z, result.vectors, np.diag(result.rcond)):
            assert np.array_equal(identity, pl.eye(n, spec))
    for function in (linalg.hessenberg, linalg.schur, linalg.eig, linalg.balance):
        with pytest.raises(ValueError, match="square"):
            function(pl.zeros((10, 0), spec))
        for bad in (np.inf, np.nan):
            with pytest.raises(ValueError, match="infinite or NaN"):
                function(pl.array([[1, bad], [1, 1]], spec))


@pytest.mark.parametrize(
    ("spec", "count"),
    [("fp64", 30), *(pytest.param(spec, 1000, marks=slow) for spec in ("fp32", "fp64"))],
)
def test_small_integer_matrices(spec, count):
    rng = np.random.default_rng(count + len(spec) + pl.arithmetic(spec).t)
    for k in range(count):
        A = pl.array(integer_matrix(rng, 6), spec)
        check_schur(A, linalg.schur(A), tolerance(A, 20))
        if k % 4 == 0:
            result = linalg.eig(A)
            assert measure.eigenpair_error(A, result.values, result.vectors) <= tolerance(A)


@slow
@pytest.mark.parametrize(
    "spec",
    [
        "fp16",
        "fp16:subnormals=off",
        "fp16:rounding=stochastic:seed=1",
        "fp32:rounding=up",
        "fp32:rounding=zero",
        "float:base=10:t=5",
    ],
)
def test_small_integer_matrices_in_other_arithmetics(spec):
    rng = np.random.default_rng(0)
    for k in range(40):
        A = pl.array(integer_matrix(rng, 5) * (1 if k % 6 else 1j), spec)
        check_schur(A, linalg.schur(A), tolerance(A, 40))
        check_eig(A, tolerance(A, 20))


@slow
@pytest.mark.parametrize("spec", ["bf16", "bf16:rounding=stochastic:seed=1"])
def test_small_integer_matrices_keep_a_digit_in_bf16(spec):
    rng = np.random.default_rng(0)
    for _ in range(100):
        A = pl.array(integer_matrix(rng, 4), spec)
        result = linalg.eig(A)
        assert measure.eigenpair_error(A, result.values, result.vectors, 2) <= tolerance(A)


def test_a_defective_eigenvalue_at_a_thousand_bits():
    A = pl.array([[0, 0, 1], [1, 0, -3], [0, 1, 3]], "mp:bits=1000")  # (z - 1)³
    form = linalg.schur(A)
    check_schur(A, form, tolerance(A, 40))
    assert abs(form.values - 1).max() < 2.0**-325


@pytest.mark.parametrize("spec", ["fp16", "exact"])
@pytest.mark.parametrize("value", [0, 3])
def test_a_long_jordan_block_does_not_overflow(spec, value):
    A = pl.array(value * np.eye(12) + 100 * np.eye(12, k=1), spec)
    result = linalg.eig(A, left=True)
    assert (result.values == value).all()
    assert (abs(result.vectors[0]) == 1).all()
    assert (abs(result.left_vectors[-1]) == 1).all()
    assert (result.rcond < 1e-6).all()


def test_a_tiny_block_keeps_its_relative_accuracy():
    A = pl.array(scipy.linalg.block_diag(1, 1e-100 * np.roll(np.eye(4), 1, axis=0)))
    assert measure.eigenvalue_error(A, linalg.schur(A).values, "relative") < 1e-14


def test_deflation_spares_a_small_eigenvalue():
    """The last subdiagonal entry is negligible beside its neighbours, but sets the last value."""
    A = pl.array([[2, 1, 0], [1, 1, 1], [0, 1e-17, 0]])
    assert measure.eigenvalue_error(A, linalg.schur(A).values, "relative") < 1e-14


def test_failures_are_named():
    with pytest.raises(ValueError, match="needs floating point"):
        linalg.eig(random(3, "fixed:integer=8:fraction=16"))
    with pytest.raises(pl.Breakdown) as failure:
        linalg.schur(random(5, "fp64"), maxiter=1)
    assert (failure.value.status, failure.value.step) == ("not_converged", 1)
    for function in (linalg.schur, linalg.eig, linalg.hessenberg):
        with pytest.raises(pl.Breakdown) as failure:
            function(pl.ones((4, 4), "fp16:rounding=zero") * 60000)
        assert failure.value.status == "overflow"


def test_real_input_gives_real_or_exactly_conjugate_vectors():
    A = random(9, "fp32")
    result = linalg.eig(A)
    real, upper = result.values.imag == 0, np.flatnonzero(result.values.imag > 0)
    assert real.any()
    assert len(upper)
    assert (result.vectors.imag[:, real] == 0).all()
    assert (result.vectors[:, upper + 1] == result.vectors[:, upper].conj()).all()
    assert (linalg.eig(A, vectors=False).values == result.values).all()
    assert not linalg.eig(A + A.T).vectors.is_complex


def test_rcond_predicts_how_far_an_eigenvalue_moves():
    A = pl.array([[1, 300, 0], [0, 2, 0.5], [1e-5, 0, 4]])
    for balance in (False, True):
        result = linalg.eig(A, left=True, balance=balance)
        for k, value in enumerate(result.values):
            E = 1e-9 * np.outer(result.left_vectors[:, k], result.vectors[:, k])
            moved = abs(np.linalg.eigvals((A + E).to_numpy()) - float(value)).min()
            assert moved == pytest.approx(1e-9 / float(result.rcond[k]), rel=1e-3)


@pytest.mark.parametrize("output", ["real", "complex"])
def test_reordering_puts_the_stable_eigenvalues_first(output):
    A = random(13, "fp64")
    form = linalg.schur(A, output=output)
    stable = form.values.real < 0
    result = linalg.reorder_schur(form, stable)
    check_schur(A, result)
    expected = np.concatenate([form.values[stable], form.values[~stable]])
    assert measure.relative_error(result.values, expected) < 1e-13
    with pytest.raises(ValueError, match="13 booleans"):
        linalg.reorder_schur(form, np.arange(13))


def test_an_exchange_of_close_pairs_is_stable_or_refused():
    rng, refused = np.random.default_rng(0), 0
    for _ in range(60):
        T = np.triu(rng.standard_normal((4, 4)))
        for k in (0, 2):
            size = 10.0 ** rng.integers(0, 5)
            T[k : k + 2, k : k + 2] = np.array([[0, size], [-1e-4 / size, 0]])
        T = pl.array(T + np.diag([1, 1, 1.001, 1.001]), "fp32")
        try:
            check_schur(T, linalg.reorder_schur(linalg.schur(T), [False, False, True, False]))
        except pl.Breakdown:
            refused += 1
    assert 0 < refused < 30


@pytest.mark.parametrize("block_size", [1, 3, 4, 64])
def test_block_reduction_at_odd_sizes(block_size):
    A = random(11, "fp64", is_complex=True)
    form = linalg.hessenberg(A, "block", block_size=block_size)
    assert measure.factorization_error(A, form.Q, form.H, form.Q.conj().T) < tolerance(A)
    assert measure.relative_error(abs(form.H), abs(scipy.linalg.hessenberg(A.to_numpy()))) < 1e-12


def flops(function, A, **options):
    with pl.count_operations() as counts:
        function(A, **options)
    return sum(counts.operations.values())


def test_costs():
    n, A = 24, random(24, "fp64")
    assert 14 / 3 * 0.8 < flops(linalg.hessenberg, A) / n**3 < 14 / 3 * 1.2
    assert flops(linalg.eig, A, vectors=False) < 20 * n**3
    assert flops(linalg.schur, A) < 40 * n**3
    for method in ("fixed-shift", "francis"):
        assert flops(linalg.qr_step_hessenberg, np.triu(A, -1), method=method) < 30 * n**2


def test_a_fixed_shift_converges_at_the_rate_of_the_theory():
    A = pl.array(2 * np.eye(3) + np.eye(3, k=1) + np.eye(3, k=-1))
    *_, before, last = linalg.qr_iteration_hessenberg(A, "fixed-shift", shift=0.25).history
    distances = 1.75 + np.array([1, 0, -1]) * 2**0.5
    assert abs(last / before).to_numpy() == pytest.approx(distances[1:] / distances[:-1], rel=1e-4)


def test_a_single_shift_converges_quadratically():
    A = pl.array([[4, 1, 2], [1, 3, 5], [0, 0.01, 1]], "mp:bits=400")
    sizes = [abs(step[-1]).logb() for step in linalg.qr_iteration_hessenberg(A).history]
    assert len(sizes) > 5
    assert all(after < 2 * before + 4 for before, after in pairwise(sizes[:-1]))


def test_explicit_complex_shifts_leave_an_imaginary_residue():
    A = np.triu(random(5, "fp32"), -1)
    A[3:, 3:] = [[1, 2], [-1, 0.5]]
    explicit, francis = (linalg.qr_step_hessenberg(A, m).H for m in ("double-shift", "francis"))
    assert 0 < abs(explicit.imag).max() < 1e-5
    assert not francis.is_complex
    assert measure.relative_error(abs(explicit), abs(francis)) < 1e-5


def test_selected_eigenvectors_of_ill_conditioned_values():
    i, j = np.indices((12, 12))
    frank = pl.array((12 - np.maximum(i, j)) * (j >= i - 1), "fp32")
    values = linalg.eig(frank, vectors=False).values
    X = linalg.selected_eigenvectors(frank, values)
    assert measure.eigenpair_error(frank, values, X) < tolerance(frank, 2)
    with pytest.raises(pl.Breakdown, match="not an eigenvalue"):
        linalg.selected_eigenvectors(frank, [100])


@pytest.mark.parametrize("name", ["near overflow", "near underflow", "Jordan block", "zero"])
@pytest.mark.parametrize("spec", ["bf16", "fp16:subnormals=off"])
def test_selected_eigenvectors_at_the_ends_of_the_range(spec, name):
    A = lapack_types.general(6, spec)[name]
    values = linalg.eig(A, vectors=False).values
    X = linalg.selected_eigenvectors(A, values)
    assert measure.eigenpair_error(A, values, X, 2) < tolerance(A)


def test_balancing_is_exact_at_the_ends_of_the_range():
    A = pl.array([[0, 60000, 0.1], [6e-8, 0, 30000], [1e-6, 3e-7, 1]], "fp16")
    result = linalg.balance(A)
    e = result.exponents
    assert e.any()
    assert (result.B.to("exact").scalb(e[:, None] - e) == A.to("exact")).all()


def test_balancing_rescues_the_eigenvalues_of_a_badly_scaled_matrix():
    A = pl.array(np.triu(np.ones((6, 6)), 1) + 1e-30 * np.eye(6, k=-5))
    plain, balanced = (
        measure.eigenvalue_error(A, linalg.eig(A, balance=b).values, "relative")
        for b in (False, True)
    )
    assert balanced < 1e-13 < 1e-3 < plain


def test_companion_form_refuses_a_derogatory_matrix_and_underflow():
    with pytest.raises(pl.Breakdown, match="singular"):
        linalg.companion_form(pl.eye(3))
    with pytest.raises(pl.Breakdown, match="underflows"):
        linalg.companion_form(pl.array([[1, 2], [3, 4]], "fp16") / 10000)
