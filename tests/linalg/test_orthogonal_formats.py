"""Orthogonal factorizations in number formats that are not floating point, and rank thresholds."""

from fractions import Fraction

import numpy as np
import pytest

import precisionlab as pl
from precisionlab import linalg

GENERAL = np.random.default_rng(0).standard_normal((6, 6))
SYMMETRIC = GENERAL + GENERAL.T
POSIT = pl.arithmetic("posit:bits=32:es=2")

FACTORIZATIONS = {
    "qr": linalg.qr,
    "qr-givens": lambda A: linalg.qr(A, "givens"),
    "qr-pivoted": lambda A: linalg.qr(A, pivoting=True),
    "qr-factored": linalg.qr_factored,
    "qr-sparse": lambda A: pl.sparse.qr(pl.SparseMatrix(A)),
    "lstsq": lambda A: linalg.lstsq(A, A[:, 0], "mgs"),
    "tridiagonalize": linalg.tridiagonalize,
    "eigh": linalg.eigh,
    "eigh-jacobi": lambda A: linalg.eigh(A, "jacobi"),
    "svd": linalg.svd,
    "svd-jacobi": lambda A: linalg.svd(A, "jacobi"),
    "hessenberg": linalg.hessenberg,
    "qz": lambda A: linalg.qz(A, A),
}


@pytest.mark.parametrize("name", FACTORIZATIONS)
def test_fixed_point_is_refused(name):
    with pytest.raises(ValueError, match="needs floating point"):
        FACTORIZATIONS[name](pl.array(SYMMETRIC / 50, "fixed:integer=8:fraction=16"))


def test_the_normal_equations_run_in_fixed_point():
    A = pl.array([[1, 0], [1, 1], [1, 2]], "fixed:integer=8:fraction=16")
    assert linalg.lstsq(A, [1, 2, 4], "normal").to_numpy() == pytest.approx([5 / 6, 1.5], abs=1e-3)


def test_schur_runs_in_a_users_own_arithmetic():
    single = pl.define_arithmetic("own-single", lambda x: Fraction(float(np.float32(x))), t=24)
    form = linalg.schur(A := pl.array(GENERAL[:4, :4], single))
    assert pl.measure.factorization_error(A, form.Z, form.T, form.Z.T) < 80 * single.u


@pytest.mark.parametrize("scale", [1, 1e9])
def test_posit_vectors_are_as_orthogonal_at_any_scale(scale):
    A = pl.array(SYMMETRIC * scale, POSIT)
    vectors = [
        linalg.qr(A).Q,
        linalg.qr(A, pivoting=True).Q,
        linalg.hessenberg(A).Q,
        linalg.bidiagonalize(A).U,
    ]
    assert max(map(pl.measure.orthogonality_loss, vectors)) < 20 * POSIT.u


@pytest.mark.parametrize(
    "options", [{"method": "bisection"}, {"method": "divide-and-conquer", "block_size": 1}]
)
def test_posit_eigenvectors_keep_their_digits(options):
    result = linalg.eigh(A := pl.array(SYMMETRIC, POSIT), **options)
    V = result.vectors
    assert pl.measure.factorization_error(A, V, result.values, V.T) < 30 * POSIT.u


@pytest.mark.parametrize("method", ["auto", "jacobi", "jacobi-cyclic", "jacobi-classical"])
@pytest.mark.parametrize("n", [4, 30])
def test_a_method_without_blocks_takes_no_block_size(method, n):
    with pytest.raises(ValueError, match="takes no block_size"):
        linalg.eigh(pl.eye(n), method, block_size=2)


def test_the_rank_threshold_covers_the_roundoff_of_equal_columns():
    for c in (1, 0.7, 1.3):
        A = pl.array(np.full((99, 2), c), "fp16")
        assert linalg.matrix_rank(A, "pivoted") == 1
        with pytest.raises(pl.Breakdown, match="dependent"):
            linalg.lstsq_weighted(A, np.arange(99), np.ones(99))


def test_the_rank_threshold_spares_what_a_short_format_resolves():
    A = pl.gallery.randsvd(12, cond=100, seed=0, arithmetic="fp16")
    assert linalg.matrix_rank(A) == 12


@pytest.mark.parametrize("scale", [1, 1e9])
def test_posit_rotations_are_orthogonal(scale):
    A = pl.array(GENERAL * np.logspace(0, -4, 6) * scale, POSIT)
    vectors = [linalg.schur(A).Z, linalg.svd(A).U, linalg.svd(A).Vh, linalg.qr(A, "givens").Q]
    assert max(map(pl.measure.orthogonality_loss, vectors)) < 40 * POSIT.u
