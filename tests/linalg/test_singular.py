from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import linalg, measure
from precisionlab.arrays.rotations import rotate_rows
from precisionlab.linalg.eigen.singular import golub_kahan
from precisionlab.linalg.orthogonal.pivoted import pivoted_qr

import lapack_types
import stcollection
from support import needs_data

STABLE = ["golub-kahan", "r-svd", "augmented"]
METHODS = [*STABLE, "gram"]
BIDIAGONAL = stcollection.bidiagonal()
exhaustive = pytest.mark.exhaustive


def check(A, result, method="golub-kahan", multiple=10):
    """LAPACK's three ratios, which it lets reach 100 in these units."""
    s, tolerance = result.s, multiple * max(A.shape) * float(A.arithmetic.u)
    assert tolerance < 0.1
    assert not s.is_complex
    assert (s >= 0).all()
    assert (s[:-1] >= s[1:]).all()
    assert measure.orthogonality_loss(result.U) <= tolerance
    assert measure.orthogonality_loss(result.Vh.T) <= tolerance
    residual = measure.factorization_error(A, result.U, s, result.Vh)
    assert residual <= (tolerance**0.5 if method == "gram" else tolerance)


def check_in_binary64(A, result, tolerance, method="golub-kahan"):
    """For when exact measures would take too long."""
    A, U, s, Vh = (x.to_numpy() for x in (A, result.U, result.s, result.Vh))
    truth, identity = scipy.linalg.svdvals(A), np.eye(len(s))
    allowed = truth[0] * (tolerance**0.5 if method == "gram" else tolerance)
    assert abs(s - truth).max() <= allowed
    assert np.linalg.norm(A - U * s @ Vh, 2) <= allowed
    assert np.linalg.norm(U.conj().T @ U - identity, 2) <= tolerance
    assert np.linalg.norm(Vh @ Vh.conj().T - identity, 2) <= tolerance


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("spec", "m", "n", "is_complex"),
    [
        ("fp32", 6, 4, False),
        pytest.param("fp64", 5, 9, True, marks=exhaustive),
        pytest.param("fp64", 12, 12, False, marks=exhaustive),
        pytest.param("fp32", 6, 6, True, marks=exhaustive),
        pytest.param("mp:bits=256", 5, 4, False, marks=exhaustive),
    ],
)
def test_lapack_types(method, spec, m, n, is_complex):
    for A in lapack_types.general(m, spec, is_complex, n).values():
        check(A, linalg.svd(A, method), method)


@pytest.mark.parametrize("method", ["householder", "qr-first"])
@pytest.mark.parametrize(("m", "n", "is_complex"), [(7, 4, True), (3, 6, False)])
def test_bidiagonalization_of_lapack_types(method, m, n, is_complex):
    for A in lapack_types.general(m, "fp32", is_complex, n).values():
        form, tolerance = linalg.bidiagonalize(A, method), 70 * A.arithmetic.u
        assert (form.B.diagonal(1 if m > n else -1) == form.e).all()
        assert not form.B.is_complex
        assert measure.factorization_error(A, form.U, form.B, form.Vh) <= tolerance
        assert max(map(measure.orthogonality_loss, (form.U, form.Vh.T))) <= tolerance


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(("spec", "n", "tolerance"), [("fp16", 20, 0.025), ("bf16", 8, 0.09)])
def test_short_formats_give_meaningful_answers(spec, n, tolerance, is_complex, scale):
    G = lapack_types.general(n, "fp64", is_complex)["random"]
    A = (G * scale).to(spec)
    check_in_binary64(A, linalg.svd(A), tolerance)


@pytest.mark.parametrize(
    "spec",
    [
        "fp16",
        *(
            pytest.param(f"fp16:{option}", marks=exhaustive)
            for option in (
                "subnormals=off",
                "rounding=up",
                "rounding=zero",
                "rounding=stochastic:seed=0",
            )
        ),
    ],
)
def test_lapack_types_in_half_precision(spec):
    for A in lapack_types.general(6, spec, columns=5).values():
        check(A, linalg.svd(A))


@pytest.mark.parametrize("spec", ["mp:bits=1000", "float:base=10:t=20", "dd", "ibm32"])
def test_other_arithmetics(spec):
    A = lapack_types.general(5, spec, True, 4)["random"]
    check(A, linalg.svd(A))


@needs_data
@pytest.mark.parametrize("method", [*METHODS, "bidiagonal"])
@pytest.mark.parametrize(
    ("name", "spec"),
    [
        pytest.param(name, spec, marks=[exhaustive] * (len(d) > 16 or spec != "fp32"))
        for name, (d, _, _) in BIDIAGONAL.items()
        for spec in ("fp32", "fp64", "mp:bits=256")[: 3 if len(d) <= 20 else 2]
    ],
)
def test_the_collection_of_hard_bidiagonal_matrices(name, spec, method):
    d, e, values = BIDIAGONAL[name]
    B = pl.array(np.diag(d) + np.diag(e, 1), spec)
    if method == "bidiagonal":
        result = linalg.svd_bidiagonal(B.diagonal(), B.diagonal(1))
    else:
        result = linalg.svd(B, method)
    tolerance = 10 * len(d) * max(float(B.arithmetic.u), 2.0**-53)
    check_in_binary64(B, result, tolerance, method)
    if len(d) < 100:
        check(B, result, method)
    if values is not None:
        allowed = max(tolerance**0.5 if method == "gram" else tolerance, 1e-6) * values[0]
        assert abs(result.s.to_numpy() - values).max() <= allowed


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("spec", ["fp32", "fp64", "mp:bits=100"])
class TestHardCases:
    def test_a_matrix_on_which_another_library_looped(self, spec, method):
        A = pl.array([[1, 0, 0, 0], [0, 2, 1, 0], [0, 1, 2, 0], [0, 0, 0, -1]], spec)
        result = linalg.svd(A, method)
        check(A, result)
        assert measure.relative_error(result.s, [3, 1, 1, 1]) <= 10 * A.arithmetic.u

    @pytest.mark.parametrize("shape", [(0, 0), (10, 0), (0, 3), (1, 1), (3, 2), (2, 3)])
    def test_empty_and_zero_matrices(self, spec, method, shape):
        A, (m, n), k = pl.zeros(shape, spec), shape, min(shape)
        thin, full = linalg.svd(A, method), linalg.svd(A, method, full_matrices=True)
        bare, form = linalg.svd(A, method, vectors=False), linalg.bidiagonalize(A)
        assert (thin.U.shape, thin.Vh.shape) == (form.U.shape, form.Vh.shape) == ((m, k), (k, n))
        assert (full.U.shape, full.Vh.shape) == ((m, m), (n, n))
        assert (bare.U.shape, bare.Vh.shape) == ((m, 0), (0, n))
        assert list(thin.s) == list(bare.s) == list(form.d) == [0] * k
        assert max(map(measure.orthogonality_loss, (full.U, full.Vh))) <= 10 * A.arithmetic.u

    def test_one_entry(self, spec, method):
        A = pl.array([[-3]], spec)
        check(A, linalg.svd(A, method))

    @pytest.mark.parametrize("entry", [np.inf, np.nan])
    def test_an_entry_that_is_not_finite(self, spec, method, entry):
        A = pl.ones((3, 3), spec)
        A[1, 2] = entry
        with pytest.raises(ValueError, match="infinite or NaN"):
            linalg.svd(A, method)


@pytest.mark.parametrize("small", [1e-20, 1e-300])
def test_small_is_not_singular(small):
    assert list(linalg.svd(pl.array(np.diag([small, 1e200]))).s) == [1e200, small]


@pytest.mark.parametrize("step", [1, -1])
def test_a_graded_matrix_converges_either_way_up(step):
    d, e = (pl.array(x[::step]) for x in (1e-5 ** np.arange(12), 0.3 * 1e-5 ** np.arange(11)))
    s = linalg.svd_bidiagonal(d, e, vectors=False).s
    assert measure.singular_value_error(np.diag(d) + np.diag(e, 1), s, "relative") < 1e-14


@pytest.mark.parametrize(
    ("spec", "method", "count"),
    [
        ("fp64", "golub-kahan", 100),
        pytest.param("fp32", "golub-kahan", 2000, marks=exhaustive),
        pytest.param("fp64", "r-svd", 500, marks=exhaustive),
        pytest.param("fp16", "golub-kahan", 500, marks=exhaustive),
        pytest.param("fp32:rounding=down", "golub-kahan", 300, marks=exhaustive),
        pytest.param("fp32", "augmented", 300, marks=exhaustive),
    ],
)
def test_small_integer_matrices(spec, method, count):
    rng = np.random.default_rng(count)
    for k in range(count):
        shape = rng.integers(1, 7, 2)
        entries = rng.integers(-2, 3, shape) * (rng.random(shape) < rng.random() + 0.2)
        A = pl.array(np.triu(entries, k % 2) if k % 3 == 0 else entries, spec)
        check_in_binary64(A, linalg.svd(A, method), 10 * max(shape) * float(A.arithmetic.u))


def block_of(d, e):
    n = len(d)
    return golub_kahan.Block(list(pl.array(d)), list(pl.array(e)), range(n), [], [])


def dense(d, e):
    return np.diag([float(x) for x in d]) + np.diag([float(x) for x in e], 1)


def test_a_step_is_a_qr_step_on_the_gram_matrix_with_wilkinsons_shift():
    d, e = [1, -2, 3, 4], [1, 0.5, -2]
    block, T = block_of(d, e), dense(d, e).T @ dense(d, e)
    golub_kahan.golub_kahan_step(block, *golub_kahan.shifted_column(block.d, block.e))
    shift = min(np.linalg.eigvalsh(T[-2:, -2:]), key=lambda value: abs(value - T[-1, -1]))
    Q, B = np.linalg.qr(T - shift * np.eye(4))[0], dense(block.d, block.e)
    assert abs(B.T @ B) == pytest.approx(abs(Q.T @ T @ Q), abs=1e-13)


@pytest.mark.parametrize("k", range(4))
def test_chasing_a_zero_splits_the_matrix(k):
    d, e = [0 if i == k else i + 1 for i in range(4)], [1, 2, 3]
    block = block_of(d, e)
    left, right = block.left, block.right
    golub_kahan.chase_zero(block, k)
    if block.left is not left:
        block.flip()
    B = dense(block.d, block.e)
    assert not (B[k] if k < 3 else B[:, k]).any()
    Ut, Vt = pl.eye(4), pl.eye(4)
    rotate_rows(Ut, left)
    rotate_rows(Vt, right)
    assert Ut.to_numpy().T @ B @ Vt.to_numpy() == pytest.approx(dense(d, e), abs=1e-14)


def test_the_gram_matrix_loses_what_the_others_keep():
    A = pl.gallery.randsvd(8, "fp32", cond=1e7, seed=0)
    errors = {m: measure.singular_value_error(A, linalg.svd(A, m).s) for m in METHODS}
    assert max(errors[m] for m in STABLE) < 5 * A.arithmetic.u < errors["gram"] / 10


def test_failures_are_named(monkeypatch):
    with pytest.raises(pl.Breakdown) as failure:
        linalg.svd(pl.ones((3, 3), "fp16:rounding=zero") * 30000)
    assert failure.value.status == "overflow"
    monkeypatch.setattr(golub_kahan, "MAX_SWEEPS", 1)
    with pytest.raises(pl.Breakdown) as failure:
        linalg.svd(pl.gallery.randn(4, seed=0))
    assert failure.value.status == "not_converged"


def test_misuse():
    with pytest.raises(ValueError, match="method must be"):
        linalg.svd(pl.eye(2), "qr")
    with pytest.raises(ValueError, match="n and n - 1"):
        linalg.svd_bidiagonal(pl.ones(3), pl.ones(3))
    with pytest.raises(ValueError, match="infinite"):
        linalg.svd_bidiagonal(pl.ones(2), [np.inf])
    with pytest.raises(TypeError):
        linalg.svd_bidiagonal(pl.ones(2), pl.ones(1, "fp32"))


def flops(function, *arguments, **options):
    with pl.count_operations() as counts:
        function(*arguments, **options)
    return sum(counts.operations.values())


def test_costs():
    A = pl.gallery.randn((100, 10), "fp32", seed=0)
    direct, qr_first = (flops(linalg.svd, A, m, vectors=False) for m in ("golub-kahan", "r-svd"))
    assert direct < 1.5 * 4 * 100 * 10**2
    assert qr_first < 0.8 * direct
    assert flops(linalg.svd_bidiagonal, A[:20, 0], A[:19, 1], vectors=False) < 60 * 20**2


def test_the_two_norm_of_a_stack_of_matrices():
    x = np.random.default_rng(0).normal(size=(3, 2, 4))
    for axis, keepdims in [((0, 2), False), ((2, 1), True)]:
        ours = linalg.norm(pl.array(x), 2, axis, keepdims).to_numpy()
        assert ours == pytest.approx(np.linalg.norm(x, 2, axis, keepdims), rel=1e-14)
    assert linalg.norm(pl.zeros((3, 0)), 2) == 0
    assert np.linalg.norm(pl.array([[3000, 0], [4000, 0]], "fp16"), 2) == 5000


def test_the_bounds_on_the_two_norm_can_be_attained():
    assert linalg.norm_bounds(pl.ones((4, 16), "fp16") * 1024) == (4096, 8192)
    assert linalg.norm_bounds(pl.eye(5, "bf16") / 4) == (Fraction(1, 4), Fraction(1, 4))


@pytest.mark.parametrize(("m", "n", "is_complex"), [(8, 6, False), (4, 6, True)])
def test_column_pivoting_takes_the_longest_column_even_after_cancellation(m, n, is_complex):
    for A in lapack_types.general(m, "fp32", is_complex, n).values():
        factors = pivoted_qr(A)
        error = measure.factorization_error(A[:, factors.cols], factors.Q, factors.R)
        assert max(error, measure.orthogonality_loss(factors.Q)) <= 5 * m * A.arithmetic.u
        R = factors.R.to_numpy()
        for k in range(len(R)):
            assert np.linalg.norm(R[k:, k:], axis=0).max() <= 1.002 * abs(R[k, k])
