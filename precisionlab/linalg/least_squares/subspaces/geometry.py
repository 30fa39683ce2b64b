"""Cross products, and nearest points on lines and planes in three dimensions."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array, like, max_abs
from precisionlab.arrays.checks import check_array, finite_operand, stop_on_overflow
from precisionlab.arrays.scaling import split_exponent
from precisionlab.failures import Breakdown, Status

_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


def cross(p: Array, q: Any) -> Array:
    """Return the cross product p × q of two 3-vectors, with an error of a few u‖p‖‖q‖.

    That is large beside p × q if they are nearly parallel. Raises Breakdown on overflow.

    References
    ----------
    Golub and Van Loan, section 5.3.9.

    Examples
    --------
    >>> print(pl.linalg.cross(pl.array([1, 2, 3]), [4, 5, 6]))
    [-3  6 -3]
    """
    p, q = _vectors(p, q)
    with stop_on_overflow("a cross product"):
        return _cross(p, q)


def cross_matrix(v: Array) -> Array:
    """Return the skew-symmetric matrix that takes q to v × q. It is exact.

    References
    ----------
    Golub and Van Loan, section 5.3.9.

    Examples
    --------
    >>> print(pl.linalg.cross_matrix(pl.array([1, 2, 3])))
    [[ 0 -3  2]
     [ 3  0 -1]
     [-2  1  0]]
    """
    x, y, z = _vectors(v)[0]
    return like(v, [[0, -z, y], [z, 0, -x], [-y, x, 0]])


def nearest_on_line(p1: Array, p2: Any, y: Any) -> Array:
    """Return the point nearest to y on the line through p1 and p2.

    The error is a modest multiple of u(‖y‖ + ‖p1‖). Raises Breakdown if p1 = p2, or on overflow.

    References
    ----------
    Golub and Van Loan, (5.3.26).

    Examples
    --------
    >>> print(pl.linalg.nearest_on_line(pl.array([0, 0, 0]), [1, 1, 0], [4, 2, 7]))
    [3 3 0]
    """
    p1, p2, y = _points(p1, p2, y)
    with stop_on_overflow("the nearest point"):
        z: Array = y - _perpendicular_part(y - p1, _direction(p1, p2))
    return z


def nearest_on_lines(p1: Array, p2: Any, q1: Any, q2: Any) -> Array:
    """Return, as two rows, the closest points of the lines through p1, p2 and through q1, q2.

    At an angle θ between the lines, the error is a modest multiple of u(‖p1‖ + ‖q1‖)/sin²θ.

    Raises
    ------
    Breakdown
        If two points of a line coincide, if the lines are parallel to within roundoff, or on
        overflow.

    References
    ----------
    Golub and Van Loan, (5.3.27) and (5.3.28).

    Examples
    --------
    >>> print(pl.linalg.nearest_on_lines(pl.array([1, 0, 0]), [2, 0, 0], [3, 1, 5], [3, 2, 5]))
    [[3 0 0]
     [3 0 5]]
    """
    p1, p2, q1, q2 = _points(p1, p2, q1, q2)
    with stop_on_overflow("the nearest points"):
        v, w = _direction(p1, p2), _direction(q1, q2)
        r, r_shift = split_exponent(_normal(v, w, "the lines are parallel"))
        d, d_shift = split_exponent(q1 - p1)
        t, shift = _cross(r, d) / (r @ r), d_shift - r_shift
        return like(v, [p1 + (v * (w @ t)).scalb(shift), q1 + (w * (v @ t)).scalb(shift)])


def nearest_on_plane(p1: Array, p2: Any, p3: Any, y: Any) -> Array:
    """Return the point nearest to y on the plane through p1, p2 and p3.

    If the triangle has the angle θ at p1, the error is a modest multiple of u(‖y‖ + ‖p1‖)/sin θ.

    Raises
    ------
    Breakdown
        If the three points are on one line to within roundoff, or on overflow.

    References
    ----------
    Golub and Van Loan, (5.3.29).

    Examples
    --------
    >>> print(pl.linalg.nearest_on_plane(pl.array([0, 0, 1]), [1, 0, 1], [0, 1, 1], [4, 2, 7]))
    [4 2 1]
    """
    p1, p2, p3, y = _points(p1, p2, p3, y)
    with stop_on_overflow("the nearest point"):
        v = _normal(_direction(p1, p2), _direction(p1, p3), "the three points are on one line")
        return p1 + _perpendicular_part(y - p1, split_exponent(v)[0])


def _cross(p: Array, q: Array) -> Array:
    return p[_NEXT] * q[_LAST] - p[_LAST] * q[_NEXT]


def _perpendicular_part(d: Array, v: Array) -> Array:
    d, shift = split_exponent(d)
    return (_cross(_cross(v, d), v) / (v @ v)).scalb(shift)


def _direction(start: Array, end: Array) -> Array:
    with stop_on_overflow("the difference of two points"):
        v = end - start
    if not (v != 0).any():
        raise Breakdown("two points that should be distinct coincide", Status.singular)
    return split_exponent(v)[0]


def _normal(v: Array, w: Array, degeneracy: str) -> Array:
    r = _cross(v, w)
    size, v_size, w_size = (max_abs(x).to("exact") for x in (r, v, w))
    if size <= 6 * v.arithmetic.u * v_size * w_size:
        raise Breakdown(f"{degeneracy} in {v.arithmetic}", Status.singular)
    return r


def _vectors(first: Array, *others: Any) -> list[Array]:
    check_array(first)
    vectors = [finite_operand(first, x, "a vector") for x in (first, *others)]
    for x in vectors:
        if x.shape != (3,):
            raise ValueError(f"expected a vector of length 3, not an array of shape {x.shape}")
    return vectors


def _points(first: Array, *others: Any) -> list[Array]:
    points = _vectors(first, *others)
    if any(x.is_complex for x in points):
        raise TypeError("points must be real")
    return points
