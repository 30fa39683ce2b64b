import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab import gallery, linalg, measure
from precisionlab.linalg.least_squares.subspaces.polar_form import polar_by_svd

ANGLES = np.array([0, 1e-13, 1e-11, 1e-9, np.pi / 4, np.pi / 4, 1, np.pi / 2 - 1e-10])


def ranges_at_known_angles():
    Q, mix = gallery.random_orthogonal(17, seed=0), gallery.random_orthogonal(8, seed=1)
    B = Q[:, :8] * np.cos(ANGLES) + Q[:, 9:] * np.sin(ANGLES)
    return Q[:, :9], B @ mix


@pytest.mark.parametrize("order", [1, -1])
def test_tiny_angles_and_their_vectors_are_told_apart(order):
    found = linalg.subspace_angles(*ranges_at_known_angles()[::order])
    U, V = found.U.to_numpy(), found.V.to_numpy()
    assert abs(found.angles.to_numpy() - ANGLES).max() < 3e-15
    assert abs(np.linalg.norm(U - V, axis=0) - 2 * np.sin(ANGLES / 2)).max() < 1e-14
    assert abs(U.T @ V - np.diag(np.cos(ANGLES))).max() < 1e-14


@pytest.mark.parametrize(("tol", "dimension"), [(None, 4), (1e-10, 3), (1e-14, 1)])
def test_the_tolerance_decides_the_intersection(tol, dimension):
    assert linalg.range_intersection(*ranges_at_known_angles(), tol=tol).shape == (17, dimension)


def test_distances():
    E = pl.eye(3)
    assert linalg.subspace_distance(E[:, :2], E[:, :1]) == 1
    assert linalg.subspace_distance(E[:, [0, 0]], E[:, :1]) == 0
    assert float(linalg.subspace_distance(E[:, :1], [[1], [1e-30], [0]])) / 1e-30 == pytest.approx(
        1
    )


@pytest.mark.parametrize("shape", [(7, 4), (4, 7)])
def test_the_four_projectors_of_a_rectangular_matrix(shape):
    A = linalg.low_rank_approximation(gallery.randn(shape, seed=0), 2)
    for space, complement, side in [("range", "left-null", 0), ("row", "null", 1)]:
        P, N = linalg.projector(A, space), linalg.projector(A, complement)
        assert (P == P.T).all()
        assert float(np.trace(P)) == pytest.approx(2)
        assert measure.relative_error(P + N, np.eye(shape[side])) < 1e-14
        assert measure.relative_error(A @ P if side else P @ A, A) < 1e-14


@pytest.mark.parametrize("method", ["stacked", "successive"])
def test_null_spaces_intersect_whatever_their_scales(method):
    A = gallery.randn((3, 9), seed=0)
    for B, dimension in [(gallery.randn((2, 9), seed=1), 4), (A[:2], 6), (pl.eye(9), 0)]:
        Y = linalg.null_space_intersection(A * 1e200, B * 1e-200, method)
        assert Y.shape == (9, dimension)
        assert abs((np.vstack([A, B]) @ Y).to_numpy()).max(initial=0) < 1e-14


def test_procrustes_recovers_a_rotation_where_the_product_would_overflow():
    A, Q = gallery.randn((20, 3), seed=0) * 1000, gallery.random_orthogonal(3, seed=0)
    fit = linalg.orthogonal_procrustes(A.to("fp16"), (A @ Q).to("fp16"))
    assert measure.relative_error(fit.Q, Q) < 0.01


@pytest.mark.parametrize("shape", [(5, 5), (6, 3), (3, 6)])
def test_polar_factors(shape):
    A = gallery.randn(shape, seed=0) + 1j * gallery.randn(shape, seed=1)
    ours = polar_by_svd(A)
    assert (ours[1] == ours[1].conj().T).all()
    for factor, truth in zip(ours, scipy.linalg.polar(A.to_numpy()), strict=True):
        assert measure.relative_error(factor, truth) < 1e-13


@pytest.mark.parametrize("scale", [2.0**-12, 2.0**11])
def test_nearest_points_where_squares_leave_the_range(scale):
    o, x, y, z = pl.array(scale * np.array([[0, 0, 0], [2, 0, 0], [0, 2, 0], [3, 5, 7]]), "fp16")
    assert (linalg.nearest_on_line(o, x, z) / scale == [3, 0, 0]).all()
    assert (linalg.nearest_on_plane(o, x, y, z) / scale == [3, 5, 0]).all()
    assert (linalg.nearest_on_lines(o, x, z, z + y) / scale == [[3, 0, 0], [3, 0, 7]]).all()


@pytest.mark.parametrize(
    ("call", "failure", "words"),
    [
        (lambda x: linalg.nearest_on_line(x, x, -x), pl.Breakdown, "coincide"),
        (lambda x: linalg.nearest_on_lines(0 * x, x, x + 1, 8 * x + 1), pl.Breakdown, "parallel"),
        (lambda x: linalg.nearest_on_plane(0 * x, x, x / 3, x + 1), pl.Breakdown, "one line"),
        (lambda x: linalg.nearest_on_line(x, 1j * x, x), TypeError, "real"),
        (lambda x: linalg.cross(x, [1, 2]), ValueError, "length 3"),
        (lambda x: linalg.projector(x[:, None], orthonormal=True), pl.Breakdown, "orthonormal"),
        (lambda x: linalg.subspace_angles(x[:, None], x[None]), ValueError, "rows"),
        (lambda x: linalg.range_intersection(x[None], x[None], tol=-1), ValueError, "tol"),
        (lambda x: linalg.low_rank_approximation(x[None], -1), ValueError, "rank"),
    ],
)
def test_failures_are_named(call, failure, words):
    with pytest.raises(failure, match=words):
        call(pl.array([0.1, 0.2, 0.7]))
