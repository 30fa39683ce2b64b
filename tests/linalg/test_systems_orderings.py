import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl

from support import DETERMINISTIC, bits

UNPIVOTED = [{"method": method} for method in ("ikj", "ijk")]
UNBLOCKED = [{"method": method} for method in ("gaxpy", "doolittle", "kij", "kji", "jik", "jki")]
BLOCK_METHODS = ["right-looking", "left-looking", "recursive"]
BLOCKED = [{"method": m, "block_size": r} for m in BLOCK_METHODS for r in (1, 2, 3, 6, 50)]
SPECS = [
    *(f"fp16:rounding={mode}" for mode in DETERMINISTIC),
    "fp64",
    "bf16:fma=on",
    "fp16:subnormals=off",
    "float:base=10:t=3:guard=off",
    "mp:bits=100",
    "exact",
]


def fingerprint(lu):
    return bits(lu.L), bits(lu.U), lu.rows.tolist(), lu.cols.tolist(), lu.growth_factor


def label(options):
    return "-".join(map(str, options.values()))


def assert_orderings_agree(A):
    expected = pl.linalg.lu(A)
    whole = fingerprint(expected)
    for options in UNBLOCKED + BLOCKED:
        assert fingerprint(pl.linalg.lu(A, **options)) == whole, options
    for options in UNPIVOTED:
        L, U, *_, growth = fingerprint(pl.linalg.lu(A[expected.rows], "none", **options))
        assert (L, U, growth) == (whole[0], whole[1], whole[-1]), options
    return expected


@pytest.mark.parametrize("spec", SPECS)
def test_every_ordering_gives_the_same_bits(spec):
    for shape in [(7, 7), (8, 4), (4, 8)]:
        assert_orderings_agree(pl.gallery.randn(shape, spec, seed=1))


@pytest.mark.parametrize("spec", ["fp16", "fp32:fma=on", "float:base=10:t=4:rounding=up"])
def test_every_ordering_gives_the_same_complex_bits(spec):
    A = pl.gallery.randn((5, 6), spec, seed=1) + 1j * pl.gallery.randn((5, 6), spec, seed=2)
    assert assert_orderings_agree(A).growth_factor > 1


@pytest.mark.parametrize("spec", ["fp16", "fp16:rounding=down", "float:base=10:t=3"])
def test_singular_matrices_keep_even_the_signs_of_their_zeros(spec):
    rng = np.random.default_rng(0)
    for shape in [(7, 7), (7, 4), (4, 7)]:
        A = rng.choice([-3.0, -1.0, -0.0, 0.0, 1.0, 7.0], shape)
        A[:, 2] = 0 * A[:, 2]
        A[:, 1] = A[:, 0]
        assert (assert_orderings_agree(pl.array(A, spec)).U.diagonal() == 0).any()


@pytest.mark.parametrize("shape", [(0, 0), (3, 0), (0, 3), (1, 1), (1, 4), (4, 1)])
def test_every_ordering_takes_degenerate_shapes(shape):
    for A in (pl.zeros(shape, "fp16"), 3 * pl.ones(shape, "fp16")):
        for lu in (assert_orderings_agree(A), pl.linalg.lu(A, "tournament", block_size=2)):
            assert np.array_equal(lu.L @ lu.U, A)


def test_every_ordering_counts_entries_that_later_shrink():
    lu = assert_orderings_agree(pl.array([[1, 0, 1], [0, 1, 1], [-1, 1, 1]], "fp16"))
    assert (abs(lu.U).max(), lu.growth_factor) == (1, 2)


@pytest.mark.parametrize("pivoting", ["rook", "complete", "tournament"])
def test_any_pivots_give_the_same_bits_in_every_ordering(pivoting):
    A = pl.gallery.randn((9, 7), "bf16", seed=3)
    lu = pl.linalg.lu(A, pivoting)
    for method in ("kij", "kji"):
        assert fingerprint(pl.linalg.lu(A, pivoting, method=method)) == fingerprint(lu)
    for options in UNPIVOTED + UNBLOCKED + BLOCKED:
        other = pl.linalg.lu(A[lu.rows][:, lu.cols], "none", **options)
        assert (bits(other.L), bits(other.U)) == (bits(lu.L), bits(lu.U))
        assert other.growth_factor == lu.growth_factor


@pytest.mark.parametrize("shape", [(203, 203), (150, 70), (70, 150)])
def test_default_blocks_on_large_matrices(shape):
    A = pl.array(np.random.default_rng(0).normal(size=shape), "fp16")
    plain = pl.linalg.lu(A)
    for method in BLOCK_METHODS:
        lu = pl.linalg.lu(A, method=method)
        assert lu.L.to_numpy().tobytes() == plain.L.to_numpy().tobytes()
        assert lu.U.to_numpy().tobytes() == plain.U.to_numpy().tobytes()
        assert (lu.rows.tolist(), lu.growth_factor) == (plain.rows.tolist(), plain.growth_factor)


@pytest.mark.parametrize("options", UNPIVOTED + UNBLOCKED + BLOCKED[1::5], ids=label)
def test_every_ordering_has_the_same_cost_and_failures(options):
    A = pl.gallery.randn(6, "fp32", seed=0)
    with pl.count_operations() as counts:
        pl.linalg.lu(A, "none", **options)
    assert (counts.operations["multiply"], counts.operations["divide"]) == (55, 15)

    with pytest.raises(pl.Breakdown) as caught:
        pl.linalg.lu(pl.array([[1, 2, 3], [2, 4, 7], [3, 5, 3]]), "none", **options)
    assert (caught.value.status, caught.value.step) == ("breakdown", 1)
    for spec in ("fp16", "fp16:rounding=zero"):
        with pytest.raises(pl.Breakdown) as caught:
            pl.linalg.lu(4096 * pl.gallery.wilkinson_growth(7, spec), "none", **options)
        assert caught.value.status == "overflow"
        assert caught.value.step in (3, 4)


def test_block_methods_let_a_wide_accumulator_help():
    A = pl.gallery.randn(100, "fp16:accumulate=fp32", seed=0)
    plain = pl.measure.lu_error(A, pl.linalg.lu(A))
    for method in BLOCK_METHODS:
        assert pl.measure.lu_error(A, pl.linalg.lu(A, method=method, block_size=10)) < plain / 1.5
    assert pl.measure.lu_error(A, pl.linalg.lu(A, method="doolittle")) < plain / 2


def test_rook_and_complete_pivots_of_the_book():
    A = pl.array([[24, 36, 13, 61], [42, 67, 72, 50], [38, 11, 36, 43], [52, 37, 48, 16]], "exact")
    assert [pl.linalg.lu(A, pivoting).U[0, 0] for pivoting in ("rook", "complete")] == [52, 72]


def test_rectangular_factors_of_the_book():
    tall = pl.linalg.lu(pl.array([[1, 2], [3, 4], [5, 6]], "exact"), "none")
    assert np.array_equal(tall.L, [[1, 0], [3, 1], [5, 2]])
    assert np.array_equal(tall.U, [[1, 2], [0, -2]])
    wide = pl.linalg.lu(pl.array([[1, 2, 3], [4, 5, 6]], "exact"), "none")
    assert np.array_equal(wide.U, [[1, 2, 3], [0, -3, -6]])


def test_a_tournament_has_the_winners_that_lapack_would_choose():
    def winners(rows):
        return rows[np.argsort(scipy.linalg.lu(W[rows], p_indices=True)[0])[:5]]

    differences = 0
    for seed in range(8):
        W = np.random.default_rng(seed).normal(size=(48, 5))
        a, b, c, d = map(winners, np.split(np.arange(48), 4))
        expected = winners(np.r_[winners(np.r_[a, b]), winners(np.r_[c, d])]).tolist()
        assert pl.linalg.lu(pl.array(W), "tournament", block_size=5).rows[:5].tolist() == expected
        differences += pl.linalg.lu(pl.array(W)).rows[:5].tolist() != expected
    assert differences


@pytest.mark.parametrize("shape", [(37, 37), (40, 11), (11, 40)])
def test_a_tournament_is_stable_and_the_same_in_every_block_method(shape):
    A = pl.gallery.randn(shape, "fp32", seed=2)
    lu = pl.linalg.lu(A, "tournament", block_size=4)
    assert pl.measure.lu_error(A, lu) < min(shape) * A.arithmetic.u
    for method in BLOCK_METHODS:
        other = pl.linalg.lu(A, "tournament", method=method, block_size=4)
        assert fingerprint(other) == fingerprint(lu)
    assert fingerprint(pl.linalg.lu(A, "tournament", block_size=1)) == fingerprint(pl.linalg.lu(A))


def test_a_tournament_factorizes_singular_matrices():
    rng = np.random.default_rng(0)
    for _ in range(40):
        A = pl.array(rng.choice([0, 0, 0, 0, 0, 1, -2], (12, 6)) * [0, 1, 1, 1, 1, 1], "exact")
        lu = pl.linalg.lu(A, "tournament", block_size=3)
        assert np.array_equal(lu.L @ lu.U, A[lu.rows])


def test_a_tournament_goes_on_when_roundoff_makes_only_its_winners_dependent():
    A = pl.array([[4, 38], [26, 250], [3, 28], [29, 280], [24, 230]], "float:base=10:t=2")
    assert fingerprint(pl.linalg.lu(A, "tournament"))[1] == fingerprint(pl.linalg.lu(A))[1]


@pytest.mark.parametrize(
    ("message", "options"),
    [
        ("method must be", {"method": "crout"}),
        ("pivoting for method 'ikj'", {"method": "ikj"}),
        ("pivoting for method 'recursive'", {"method": "recursive", "pivoting": "rook"}),
        ("pivoting for method 'gaxpy'", {"method": "gaxpy", "pivoting": "tournament"}),
        ("takes no block_size", {"block_size": 8}),
        ("at least 1", {"method": "recursive", "block_size": 0}),
    ],
)
def test_options_that_do_not_fit(message, options):
    with pytest.raises(ValueError, match=message):
        pl.linalg.lu(pl.eye(3), **options)
