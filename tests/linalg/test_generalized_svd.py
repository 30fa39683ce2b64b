import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import linalg
from precisionlab.catalog.generalized_errors import cosine_sine_error, gsvd_error

SHAPES = [(7, 6, 5), (2, 6, 5), (6, 2, 5), (3, 3, 5), (2, 3, 5), (0, 4, 3), (4, 0, 3), (1, 1, 1)]


def random(*shape, seed=0, is_complex=False):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, *shape))
    return real + 1j * imaginary if is_complex else real


@pytest.mark.parametrize(("p", "q", "n"), SHAPES)
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("full", [False, True])
def test_blocks_of_any_height(p, q, n, is_complex, full):
    M = pl.array(random(p + q, n, is_complex=is_complex), "fp32")
    Q, bound = linalg.qr(M).Q, 6 * (p + q) * M.arithmetic.u
    result = linalg.cossin(Q, p, full_matrices=full)
    assert result.U1.shape == (p, p if full else min(p, n))
    assert result.U2.shape == (q, q if full else min(q, n))
    assert cosine_sine_error((Q, result), Q, p) <= bound
    for method in ("qr", "svd"):
        assert (
            gsvd_error(linalg.gsvd(M[:p], M[p:], method, full_matrices=full), M[:p], M[p:]) <= bound
        )


@pytest.mark.parametrize("center", [0, np.pi / 4, np.pi / 2])
@pytest.mark.parametrize("spread", [0, 1e-15, 1e-8, 1e-3])
def test_clustered_angles(center, spread):
    n = 12
    angles = np.sort(np.clip(center + spread * random(n), 0, np.pi / 2))
    U1, U2, V = (np.linalg.qr(random(n, n, seed=seed))[0] for seed in range(3))
    Q = pl.array(np.vstack([U1 * np.cos(angles), U2 * np.sin(angles)]) @ V, "fp64")
    result = linalg.cossin(Q, n)
    assert cosine_sine_error((Q, result), Q, n) < 1e-14
    assert abs(np.arctan2(result.s.to_numpy(), result.c.to_numpy()) - angles).max() < 1e-14


def test_cossin_refuses_columns_that_are_not_orthonormal():
    with pytest.raises(ValueError, match="not orthonormal"):
        linalg.cossin(pl.ones((4, 2), "fp16") / 2, 2)
    with pytest.raises(ValueError, match="after row 3"):
        linalg.cossin(pl.eye(2, "fp16"), 3)


@pytest.mark.parametrize("scale", [1e-25, 1, 1e25])
def test_with_the_identity_it_is_the_svd_at_any_scale(scale):
    A = random(9, 6) * scale
    result = linalg.gsvd(pl.array(A, "fp64"), np.eye(6))
    assert (result.c / result.s).to_numpy() == pytest.approx(
        scipy.linalg.svdvals(A), rel=1e-13, abs=0
    )


def test_a_common_null_vector_is_named_or_split_off():
    A, B = pl.array([[1, 2, 3], [4, 5, 9], [1, 0, 1]], "fp64"), [[2, -1, 1]]
    with pytest.raises(pl.Breakdown, match="dependent") as failure:
        linalg.gsvd(A, B)
    assert failure.value.status == "singular"
    result = linalg.gsvd(A, B, "svd")
    assert result.rank == 2
    assert abs(result.X[:, 2].to_numpy()) == pytest.approx([3**-0.5] * 3, rel=1e-14)


def test_subspace_of_chosen_columns():
    A, B = random(8, 5), random(6, 5, seed=1)
    X = scipy.linalg.eigh(A.T @ A, B.T @ B)[1][:, ::-1]
    Z = linalg.gsvd_subspace(pl.array(A, "fp64"), B, [3, 0]).to_numpy()
    assert scipy.linalg.subspace_angles(Z, X[:, [3, 0]]).max() < 1e-13
    assert scipy.linalg.subspace_angles(Z[:, :1], X[:, [3]]).max() < 1e-13
    for columns in (6, [1, 1], [5]):
        with pytest.raises(ValueError, match="different ones"):
            linalg.gsvd_subspace(pl.array(A, "fp64"), B, columns)
