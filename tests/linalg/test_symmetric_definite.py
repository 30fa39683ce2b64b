import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab.linalg.symmetric.packed import mixed_positions

from support import bits


def definite(n, spec="fp64", is_complex=False, rank=None, seed=0):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, n, rank or 2 * n))
    B = real + 1j * imaginary if is_complex else real
    A = B @ B.conj().T
    return pl.array((A + A.conj().T) / 2, spec)


def pack(A):
    return A.T[np.triu_indices(len(A))]


CHOLESKY = {
    "gaxpy": lambda A, r: pl.linalg.cholesky(A),
    "block": lambda A, r: pl.linalg.cholesky(A, method="block", block_size=r),
    "recursive": lambda A, r: pl.linalg.cholesky(A, method="recursive", block_size=r),
    "packed": lambda A, r: pl.linalg.cholesky_packed(pack(A), block_size=r),
}
every_cholesky = pytest.mark.parametrize("factorize", CHOLESKY.values(), ids=CHOLESKY)


@every_cholesky
@pytest.mark.parametrize("block_size", [1, 5, 64])
def test_cholesky_has_the_bits_of_a_float16_loop(factorize, block_size):
    A = definite(23, "fp16")
    G = A.to_numpy(np.float16)
    for k in range(len(G)):
        G[k, k] = np.sqrt(G[k, k])
        G[k + 1 :, k] /= G[k, k]
        G[k + 1 :, k + 1 :] -= np.outer(G[k + 1 :, k], G[k + 1 :, k])
    assert bits(factorize(A, block_size).L) == bits(pl.array(np.tril(G), "fp16"))


@pytest.mark.parametrize("spec", ["bf16:rounding=up", "fp16:fma=on", "float:base=10:t=4"])
@pytest.mark.parametrize("is_complex", [False, True])
def test_every_blocking_gives_the_same_bits(spec, is_complex):
    A = definite(13, spec, is_complex)
    first, *others = (bits(factorize(A, 4).L) for factorize in CHOLESKY.values())
    assert others == [first] * 3


@every_cholesky
@pytest.mark.parametrize("is_complex", [False, True])
def test_cholesky_solves_for_several_columns(factorize, is_complex):
    A, b = definite(71, is_complex=is_complex), pl.gallery.randn((71, 3), seed=1)
    truth = scipy.linalg.solve(A.to_numpy(), b.to_numpy())
    assert pl.measure.relative_error(factorize(A, 16).solve(b), truth) < 1e-13


@every_cholesky
def test_cholesky_stops_where_lapack_does(factorize):
    A = definite(20)
    A[13, 13] = 1
    _, order = scipy.linalg.lapack.dpotrf(A.to_numpy())
    with pytest.raises(pl.Breakdown) as failure:
        factorize(A, 3)
    assert (failure.value.status, failure.value.step) == ("not_positive_definite", order - 1)


@every_cholesky
def test_cholesky_costs_a_third_of_n_cubed(factorize):
    n = 100
    A = definite(n)
    with pl.count_operations() as counts:
        factorize(A, 8)
    assert n**3 / 6 - n <= counts.operations["multiply"] < 1.15 * n**3 / 6
    assert counts.operations["sqrt"] == n


def test_mixed_format_is_the_table_of_section_4_2_10():
    rows = [
        [1],
        [2, 4],
        [3, 5, 6],
        [7, 9, 11, 13],
        [8, 10, 12, 14, 15],
        [16, 20, 24, 28, 32, 36],
        [17, 21, 25, 29, 33, 37, 38],
        [18, 22, 26, 30, 34, 39, 41, 43],
        [19, 23, 27, 31, 35, 40, 42, 44, 45],
    ]
    places = 1 + np.argsort(mixed_positions(np.arange(45), 3))
    assert places.tolist() == [row[j] for j in range(9) for row in rows[j:]]


def test_only_roundoff_may_spoil_the_symmetry():
    A = definite(6, "fp16")
    nudged = A.copy()
    nudged[1, 4] = A[1, 4].nextafter(np.inf)
    assert bits(pl.linalg.cholesky(nudged).L) == bits(pl.linalg.cholesky(A).L)
    nudged[1, 4] += 1
    with pytest.raises(ValueError, match="not symmetric"):
        pl.linalg.cholesky(nudged)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda A: pl.linalg.cholesky(A * 1j), "not Hermitian"),
        (lambda A: pl.linalg.ldl(pl.array(np.tri(300), "bf16")), "not symmetric"),
        (lambda A: pl.linalg.cholesky(A, method="outer"), "method must be"),
        (lambda A: pl.linalg.cholesky(A, method="block", block_size=0), "at least 1"),
        (lambda A: pl.linalg.cholesky(A, block_size=2), "no blocks"),
        (lambda A: pl.linalg.cholesky_packed(A), "expected a vector"),
        (lambda A: pl.linalg.cholesky_packed(pack(A)[1:]), "expected a vector"),
        (lambda A: pl.linalg.cholesky_packed(pack(A) + 1j), "not Hermitian"),
        (lambda A: pl.linalg.ldl(A, tol=0), "only to"),
        (lambda A: pl.linalg.ldl(A, "diagonal", tol=-1), "at least 0"),
        (lambda A: pl.linalg.solve_saddle_point(A, A[1:], [1] * 6), "3 rows"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(definite(3))


def test_definiteness_is_exact_in_exact_arithmetic():
    H = pl.gallery.hilbert(15, "exact")
    assert pl.linalg.is_positive_definite(H)
    assert not pl.linalg.is_positive_definite(H.to("fp64"))
    assert not pl.linalg.is_positive_definite(pl.ones((3, 3), "exact"))


def test_overflow_does_not_decide_definiteness():
    indefinite = pl.array([[1e-4, 1e3], [1e3, 1]], "fp16")
    with pytest.raises(pl.Breakdown, match="overflow"):
        pl.linalg.cholesky(indefinite)
    assert not pl.linalg.is_positive_definite(indefinite)
    assert pl.linalg.is_positive_definite(pl.array([[65504, 6e4], [6e4, 65504]], "fp16"))


@pytest.mark.parametrize("spec", ["fp64", "fp16", "fp32:unit=a100-fp16"])
@pytest.mark.parametrize(("n", "rank"), [(2, 1), (9, 4), (40, 1), (40, 17)])
@pytest.mark.parametrize("is_complex", [False, True])
def test_diagonal_pivoting_reveals_the_rank(spec, n, rank, is_complex):
    A = definite(n, "mp:bits=200", is_complex, rank).to(spec)
    factors = pl.linalg.ldl(A, "diagonal")
    assert factors.inertia == (rank, 0, n - rank)
    assert (np.diff(factors.D.diagonal().real) <= 0).all()
    with pytest.raises(pl.Breakdown) as failure:
        factors.solve([1] * n)
    assert (failure.value.status, failure.value.step) == ("singular", rank)


def test_diagonal_pivoting_picks_the_pivots_of_lapack():
    A = definite(30)
    _, pivots, *_ = scipy.linalg.lapack.dpstrf(A.to_numpy(), lower=True)
    assert pl.linalg.ldl(A, "diagonal").rows.tolist() == (pivots - 1).tolist()


def test_tol_sets_the_rank():
    A = pl.array(np.diag([1e-20, 1, 1e-5]))
    assert [pl.linalg.ldl(A, "diagonal", tol=tol).rank for tol in (0, None, 1e-3)] == [3, 2, 1]
    assert pl.linalg.ldl(pl.eye(130, "bf16"), "diagonal").rank == 130


@pytest.mark.parametrize("entries", [[[0, 1], [1, 0]], [[1, 2], [2, 1]], [[1, 0], [0, -1e-9]]])
def test_diagonal_pivoting_refuses_an_indefinite_matrix(entries):
    with pytest.raises(pl.Breakdown) as failure:
        pl.linalg.ldl(pl.array(entries), "diagonal")
    assert failure.value.status == "not_positive_definite"


def test_saddle_point_system_with_a_real_C_and_a_complex_B():
    C, B = definite(15), definite(15, is_complex=True, seed=1)[:, :6]
    b = pl.gallery.randn((21, 2), seed=2)
    A = np.block([[C.to_numpy(), B.to_numpy()], [B.to_numpy().conj().T, np.zeros((6, 6))]])
    x = pl.linalg.solve_saddle_point(C, B, b)
    assert pl.measure.relative_error(x, scipy.linalg.solve(A, b.to_numpy())) < 1e-13


def test_saddle_point_error_follows_the_condition_of_C():
    C, B = pl.array([[1e-12, 0], [0, 1]]), pl.array([[1], [0.3]])
    A, b = np.block([[C, B], [B.T, pl.zeros((1, 1))]]), pl.array([0.7, 0.2, 0.9])
    assert pl.measure.cond(A, np.inf) < 3
    assert pl.measure.forward_error(A, pl.linalg.solve_saddle_point(C, B, b), b) > 1e-6
    assert pl.measure.forward_error(A, pl.linalg.ldl(A).solve(b), b) < 1e-15


@pytest.mark.parametrize(("sign", "status"), [(1, "singular"), (-1, "not_positive_definite")])
def test_saddle_point_failures_name_the_block_at_fault(sign, status):
    with pytest.raises(pl.Breakdown) as failure:
        pl.linalg.solve_saddle_point(sign * pl.eye(4), pl.ones((4, 2)), [1] * 6)
    assert failure.value.status == status
