import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import measure

import lapack_types


def gaussian(seed, *shape):
    return np.random.default_rng(seed).standard_normal(shape)


def distance_to_spectrum(A, E):
    before, after = (measure.eigenvalues(M).to_numpy() for M in (A, A + E))
    return abs(after[:, None] - before).min(axis=1).max()


@pytest.mark.parametrize("spec", ["bf16", "bf16:rounding=down", "fp64", "exact"])
def test_every_eigenvalue_lies_in_a_disc(spec):
    """With equal row sums and a constant diagonal, an eigenvalue is on the rim of every disc."""
    row = pl.array([0, 1, *[Fraction(1, 512)] * 6], spec)
    discs = pl.linalg.gershgorin(np.stack([np.roll(row, k) for k in range(8)]))
    assert (discs.radii >= 1 + Fraction(6, 512)).all()
    A = pl.array(gaussian(0, 5, 5) + np.diag(10 * np.arange(5)), spec)
    discs, values = pl.linalg.gershgorin(A), measure.eigenvalues(A).to_numpy()
    inside = abs(values[:, None] - discs.centers.to_numpy()) <= discs.radii.to_numpy()
    assert (inside == np.eye(5)).all()


def test_a_radius_that_rounds_down_to_the_largest_number_is_an_overflow():
    with pytest.raises(pl.Breakdown, match="overflow"):
        pl.linalg.gershgorin(pl.array([[0, 65504, 1], [0, 0, 0], [0, 0, 0]], "fp16"))


def test_an_ill_conditioned_similarity_moves_well_conditioned_eigenvalues():
    A = pl.array(gaussian(0, 5, 5) + gaussian(0, 5, 5).T)
    mild, wild = (
        measure.eigenvalue_error(
            A,
            measure.eigenvalues(
                pl.linalg.similarity_transform(A, pl.gallery.randsvd(5, cond=cond, seed=0))
            ),
        )
        for cond in (2, 1e5)
    )
    assert mild < 2e-15 < 1e-13 < wild < 1e-5
    with pytest.raises(pl.Breakdown) as failure:
        pl.linalg.similarity_transform(A, np.ones((5, 5)))
    assert failure.value.status == "singular"


@pytest.mark.parametrize("p", [1, 2, math.inf])
def test_bauer_fike(p):
    A, E = gaussian(1, 4, 4), 1e-4 * gaussian(2, 4, 4)
    X = scipy.linalg.eig(A)[1]
    bound = measure.bauer_fike_bound(X, E, p)
    assert bound == pytest.approx(np.linalg.cond(X, p) * np.linalg.norm(E, p), rel=1e-7)
    assert distance_to_spectrum(A, E) <= bound
    assert measure.bauer_fike_bound(np.ones((4, 4)), E, p) == math.inf


def test_henrici_bound_follows_the_longest_chain():
    J, E = np.eye(4, k=1), 2.0**-40 * np.eye(4, k=-3)
    assert distance_to_spectrum(J, E) == pytest.approx(2**-10)
    assert measure.henrici_bound(J, E) == pytest.approx(4**0.25 * 2**-10, rel=1e-7)
    J[1, 2] = 0
    assert measure.henrici_bound(J, E) == pytest.approx(2**0.5 * 2**-20, rel=1e-7)
    assert measure.henrici_bound(J, 3 * np.eye(4)) == 6
    assert measure.henrici_bound(np.diag([1, 2, 3, 4]), E) == pytest.approx(2**-40, rel=1e-7, abs=0)
    with pytest.raises(ValueError, match="triangular"):
        measure.henrici_bound(J.T, E)


@pytest.mark.parametrize("symmetric", [True, False])
def test_the_inequalities_hold_for_computed_values(symmetric):
    G, F = gaussian(3, 2, 6, 6)
    A, E = (pl.array(M + symmetric * M.T) for M in (G, F / 100))
    X = pl.array(np.eye(6) + F / 100)

    def values(M):
        return pl.linalg.eigh(M, "jacobi").values if symmetric else pl.linalg.svd(M, "jacobi").s

    before, after = values(A), values(A + E)
    moves = abs(after - before).to_numpy()
    weyl = measure.weyl_ratio(before, after[::-1], E)
    assert weyl == pytest.approx(moves.max() / np.linalg.norm(E.to_numpy(), 2), rel=1e-7)
    assert weyl <= 1
    hoffman = measure.wielandt_hoffman_ratio(before, after, E)
    assert hoffman == pytest.approx(np.linalg.norm(moves) / np.linalg.norm(E.to_numpy()), rel=1e-7)
    assert hoffman <= 1
    assert 0 < measure.ostrowski_ratio(before, values(X.T @ A @ X), X) <= 1
    assert measure.interlacing_violation(before, values(A[:4, :4] if symmetric else A[:, :4])) == 0


def test_the_ratios_expose_values_that_cannot_be_right():
    assert measure.weyl_ratio([1, 2], [1, 5], np.eye(2)) == 3
    assert measure.weyl_ratio([1, 2], [1, 5], np.zeros((2, 2))) == math.inf
    assert measure.wielandt_hoffman_ratio([0, 0], [6, 8], [[3, 0], [0, 4]]) == 2
    assert measure.ostrowski_ratio([1, 2], [7, 2], np.eye(2), 1.5 * np.eye(2)) == 2
    assert measure.ostrowski_ratio([0, 2], [1, 2], 2 * np.eye(2)) == math.inf
    assert measure.interlacing_violation([1, 2, 3, 4], [0, 3]) == 0.25
    with pytest.raises(ValueError, match="paired"):
        measure.weyl_ratio([1, 2], [1], np.eye(2))
    with pytest.raises(ValueError, match="real"):
        measure.interlacing_violation([1j, 2], [1])


def check_refined(A, result, label=""):
    X, limit = result.vectors, 10 * len(A) * A.arithmetic.u
    assert result.converged, label
    assert measure.factorization_error(A, X, result.values, X.conj().T) <= limit, label
    assert measure.orthogonality_loss(X) <= limit, label


def test_refinement_doubles_the_digits_with_no_cluster_to_solve():
    A = pl.array(gaussian(4, 8, 8) + gaussian(4, 8, 8).T, "mp:bits=1000")
    result = pl.linalg.refine_eigh(A, factor="fp32")
    check_refined(A, result)
    assert result.iterations <= 8
    assert {step.largest_cluster for step in result.history} == {1}
    exponents = [step.defect.logb() for step in result.history[:5]]
    assert all(after < 1.7 * before for before, after in itertools.pairwise(exponents))


@pytest.mark.parametrize(
    ("factor", "working", "residual", "is_complex"),
    [
        ("fp16", "fp64", "fp64", False),
        ("bf16", "fp32", "fp64", True),
        ("fp32", "mp:bits=200", "mp:bits=200", False),
        ("fp16", "fp32:rounding=up", "fp32:rounding=up", False),
    ],
)
def test_refinement_of_lapack_types(factor, working, residual, is_complex):
    for name, A in lapack_types.hermitian(8, working, is_complex).items():
        check_refined(A, pl.linalg.refine_eigh(A, factor=factor, residual=residual), name)


def test_refinement_separates_the_close_pairs_of_wilkinsons_matrix():
    W = np.diag(abs(np.arange(-10, 11))) + np.eye(21, k=1) + np.eye(21, k=-1)
    result = pl.linalg.refine_eigh(W, factor="fp32", working="mp:bits=150")
    check_refined(pl.array(W, "mp:bits=150"), result)
    assert result.history[0].largest_cluster == 2
    top = result.vectors[:, -1]  # symmetric about its middle, though the gap is only 7e-14
    assert measure.relative_error(top[::-1], top) < 1e-28


@pytest.mark.parametrize("gap", 10.0 ** np.arange(-15, 0, 2))
def test_no_gap_is_too_awkward(gap):
    Q = scipy.linalg.qr(gaussian(5, 6, 6))[0]
    B = Q * [-1, -1 + gap, 0.3, 1, 1 + gap, 1 + 3 * gap] @ Q.T
    A = pl.array((B + B.T) / 2)
    check_refined(A, pl.linalg.refine_eigh(A, factor="fp32"))


def test_refinement_from_given_vectors_and_its_failures():
    B = gaussian(6, 5, 5) + gaussian(6, 5, 5).T
    A, start = pl.array(B, "mp:bits=300"), scipy.linalg.eigh(B)[1]
    check_refined(A, pl.linalg.refine_eigh(A, x0=start))
    early = pl.linalg.refine_eigh(A, x0=start, maxiter=1)
    assert (early.status, early.iterations) == ("not_converged", 1)
    assert pl.linalg.refine_eigh(A, x0=3 * start).status == "diverged"
    assert not pl.linalg.refine_eigh(A, x0=start[:, [0, 0, 1, 2, 3]]).converged
    with pytest.raises(ValueError, match="does not fit"):
        pl.linalg.refine_eigh(A, x0=start[:, :2])
    with pytest.raises(ValueError, match="only one"):
        pl.linalg.refine_eigh(A, x0=start, factor="fp16")
