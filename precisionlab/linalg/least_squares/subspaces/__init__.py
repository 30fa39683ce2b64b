"""Subspaces: projectors, angles, intersections and nearest points."""

from precisionlab.linalg.least_squares.subspaces.angles import (
    PrincipalAngles,
    subspace_angles,
    subspace_distance,
)
from precisionlab.linalg.least_squares.subspaces.geometry import (
    cross,
    cross_matrix,
    nearest_on_line,
    nearest_on_lines,
    nearest_on_plane,
)
from precisionlab.linalg.least_squares.subspaces.intersections import (
    null_space_intersection,
    range_intersection,
)
from precisionlab.linalg.least_squares.subspaces.nearness import (
    Procrustes,
    low_rank_approximation,
    orthogonal_procrustes,
)
from precisionlab.linalg.least_squares.subspaces.projectors import projector

__all__ = [
    "PrincipalAngles",
    "Procrustes",
    "cross",
    "cross_matrix",
    "low_rank_approximation",
    "nearest_on_line",
    "nearest_on_lines",
    "nearest_on_plane",
    "null_space_intersection",
    "orthogonal_procrustes",
    "projector",
    "range_intersection",
    "subspace_angles",
    "subspace_distance",
]
