"""Every property, inverse and spectrum that the gallery states, checked from its definition."""

import itertools

import numpy as np
import pytest
import scipy.linalg
from flint import fmpq, fmpq_mat

import precisionlab as pl
from precisionlab import gallery


def make(name, n, spec="exact", seed=0):
    keys = {"seed": seed} if "random" in gallery.properties(name) else {}
    keys |= {"randsvd": {"cond": 10}, "wilson_search": {"samples": 100}}.get(name, {})
    size = [] if "fixed-size" in gallery.properties(name) else [3 if name == "poisson" else n]
    return getattr(gallery, name)(*size, spec, **keys).to_fractions()


def det(A):
    return fmpq_mat([[fmpq(x.numerator, x.denominator) for x in row] for row in A]).det()


def is_zero(A):
    return abs(A).max() < 2.0**-100  # irrational entries have 128 bits


def minors(A):
    for k in range(1, len(A) + 1):
        subsets = list(itertools.combinations(range(len(A)), k))
        yield from (det(A[np.ix_(r, c)]) for r in subsets for c in subsets)


def spectrum(A):
    return scipy.linalg.eigvalsh(A.astype(float))


DEFINITIONS = {
    "symmetric": lambda A: (A == A.T).all(),
    "positive-definite": lambda A: all(det(A[:k, :k]) > 0 for k in range(1, len(A) + 1)),
    "indefinite": lambda A: spectrum(A)[0] < -0.01 < 0.01 < spectrum(A)[-1],
    "orthogonal": lambda A: is_zero(A.T @ A - np.eye(len(A), dtype=int)),
    "normal": lambda A: is_zero(A.T @ A - A @ A.T),
    "toeplitz": lambda A: (A[1:, 1:] == A[:-1, :-1]).all(),
    "hankel": lambda A: (A[1:, :-1] == A[:-1, 1:]).all(),
    "triangular": lambda A: not np.tril(A, -1).any(),
    "hessenberg": lambda A: not (np.tril(A, -2).any() and np.triu(A, 2).any()),
    "tridiagonal": lambda A: not (np.tril(A, -2).any() or np.triu(A, 2).any()),
    "diagonally-dominant": lambda A: (2 * abs(A.diagonal()) >= abs(A).sum(axis=1)).all(),
    "integer": lambda A: all(x.denominator == 1 for x in A.flat),
    "unimodular": lambda A: abs(det(A)) == 1,
    "singular": lambda A: det(A) == 0,
    "totally-nonnegative": lambda A: all(minor >= 0 for minor in minors(A[:5, :5])),
    "defective": lambda A: (
        np.linalg.matrix_rank((A - np.diag(A.diagonal())).astype(float)) == len(A) - 1
        and len(set(A.diagonal())) == 1
    ),
    "rectangular": lambda A: A.shape[0] != A.shape[1],
}


@pytest.mark.parametrize("name", gallery.search())
def test_properties(name):
    stated = gallery.properties(name) - {"known-inverse", "known-eigenvalues", "fixed-size"}
    for n, word in itertools.product([4, 8] if name == "hadamard" else [4, 7], stated):
        if word == "ill-conditioned":
            assert pl.measure.cond(make(name, 24), 1) > 1e8
        elif word == "random":
            assert (make(name, n) != make(name, n, seed=1)).any()
        else:
            assert DEFINITIONS[word](make(name, n)), word
    assert make(name, 1).size >= 1


def test_the_gallery_is_large_and_searchable():
    assert len(set(gallery.search()) - set(gallery.search("random"))) >= 40
    assert set(gallery.search()) == set(gallery.__all__) - {
        "search",
        "properties",
        "inverse",
        "eigenvalues",
    }
    with pytest.raises(ValueError, match="must be one of"):
        gallery.search("pretty")


@pytest.mark.parametrize("name", gallery.search("known-inverse"))
@pytest.mark.parametrize("n", [1, 2, 7])
def test_inverses(name, n):
    assert (make(name, n) @ gallery.inverse(name, n, "exact").to_fractions() == np.eye(n)).all()


@pytest.mark.parametrize("name", gallery.search("known-eigenvalues"))
@pytest.mark.parametrize("n", [1, 2, 7])
def test_eigenvalues_have_the_power_sums_of_the_matrix(name, n):
    A, values = make(name, n), gallery.eigenvalues(name, n, "exact").to_fractions()
    assert list(values) == sorted(values)
    for k in range(1, n + 1):
        assert abs(np.linalg.matrix_power(A, k).trace() - (values**k).sum()) < 2.0**-90


def test_agreement_with_scipy():
    for ours, theirs in [
        (gallery.pascal(6), scipy.linalg.pascal(6)),
        (gallery.hadamard(8), scipy.linalg.hadamard(8)),
        (gallery.fiedler(6), scipy.linalg.fiedler(range(6))),
        (gallery.circulant(6), scipy.linalg.circulant(range(1, 7)).T),
        (gallery.helmert(6), scipy.linalg.helmert(6, full=True)),
    ]:
        np.testing.assert_allclose(ours.to_numpy(), theirs, rtol=3e-16)


def test_published_figures():
    variants = ["wilson", "rutishauser", "moler", "worst", "worst-definite"]
    conditions = [f"{pl.measure.cond(gallery.wilson(variant=v)):.7g}" for v in variants]
    assert conditions == ["2984.093", "35792.4", "48086.72", "76118.98", "35528.59"]
    Z = pl.array([[2, 3, 2, 2], [1, 1, 2, 1], [0, 0, 1, 2], [0, 0, 1, 1]])
    assert (Z.T @ Z == gallery.wilson()).all()
    root = 26**0.5
    rosser = [
        -10 * 10405**0.5,
        0,
        510 - 100 * root,
        1000,
        1000,
        510 + 100 * root,
        1020,
        10 * 10405**0.5,
    ]
    np.testing.assert_allclose(spectrum(make("rosser", 8)), rosser, atol=1e-11)
    assert [det(make("redheffer", n)) for n in range(1, 8)] == [1, 0, -1, -1, -2, -1, -2]
    assert f"{spectrum(make('wilkinson', 21))[-1]:.10f}" == "10.7461941829"
    assert np.allclose(np.linalg.norm(gallery.kahan(9).to_numpy(), axis=0), 1, rtol=1e-15, atol=0)


@pytest.mark.parametrize(("definite", "worst"), [(False, 76118.99), (True, 35528.6)])
def test_the_search_beats_wilson_but_not_the_known_worst(definite, worst):
    A = gallery.wilson_search(samples=200_000, definite=definite, seed=0)
    assert 2985 < pl.measure.cond(A) < worst
    assert ((A >= 1) & (A <= 10)).all()
    assert not definite or spectrum(A.to_fractions())[0] > 0
