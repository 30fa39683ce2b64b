"""The QR factorization of a changed matrix, from that of the old one."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from precisionlab.arrays import Array, block, tril, zeros_like
from precisionlab.arrays.checks import check_matrix, finite_operand, stop_on_overflow
from precisionlab.arrays.matrices import working_copies
from precisionlab.arrays.rotations import Rotation, rotate, rotate_rows
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.least_squares.updating.operands import as_rows
from precisionlab.linalg.orthogonal.factorization import QR
from precisionlab.linalg.orthogonal.rotations import plane_rotation
from precisionlab.linalg.products.norms import norm
from precisionlab.options import check_choice, check_count


def qr_update(Q: Array, R: Array, u: Any, v: Any) -> QR:
    """Return the QR factorization of QR + uvᴴ, for vectors or for matrices of p columns.

    Each rank costs O(mn) flops with thin factors and O(m² + mn) with complete ones. The residual
    is a modest multiple of the unit roundoff times ‖R‖ + ‖u‖‖v‖, which is large beside the new
    matrix if the change cancels much of the old one. Raises Breakdown on overflow.

    References
    ----------
    Golub and Van Loan, section 6.5.1.

    Examples
    --------
    >>> Q, R = pl.array([[1], [0]], "exact"), pl.array([[3]], "exact")
    >>> print(pl.linalg.qr_update(Q, R, [0, 4], [1]).R)
    [[5]]
    """
    _check_factors(Q, R)
    left, right = as_rows(Q, u, "u", len(Q)), as_rows(Q, v, "v", R.shape[1])
    if len(left) != len(right):
        raise ValueError(f"u has {len(left)} columns, but v has {len(right)}")
    Qh, R, left, right = working_copies(Q.conj().T, R, left, right)
    order = len(Qh)
    with stop_on_overflow("a QR update") as check:
        for step, (x, y) in enumerate(zip(left, right, strict=True)):
            if not ((x != 0).any() and (y != 0).any()):
                continue
            shift = leading_exponent(x)
            x, y = x.scalb(-shift), y.scalb(shift)
            Qh, R = _extended_basis(Qh, R, x)
            w = Qh @ x
            _gather_upward(Qh, R, w, 0)
            R[0] += w[0] * y.conj()
            _clear_subdiagonal(Qh, R, 0)
            Qh, R = Qh[:order], R[:order]
            check(step)
    return QR(Qh.conj().T, R)


def qr_insert(Q: Array, R: Array, u: Any, k: int, which: str = "row") -> QR:
    """Return the QR factorization of QR with u inserted before row k, or column k for "col".

    u is a vector, or a matrix of rows or columns. Each costs O(mn) flops with thin factors and
    O(m² + mn) with complete ones, and adds to the residual a modest multiple of the unit roundoff
    times the norm of the new matrix. Raises Breakdown on overflow.

    References
    ----------
    Golub and Van Loan, sections 6.5.2 and 6.5.3.

    Examples
    --------
    >>> print(pl.linalg.qr_insert(pl.eye(1, "exact"), pl.array([[3]], "exact"), [4], 1).R.T)
    [[5 0]]
    """
    _check_factors(Q, R)
    k = _position(Q, R, k, 0, which)
    if which == "row":
        lines = as_rows(Q, finite_operand(Q, u, "u").T, "a new row", R.shape[1])
        insert = _insert_row
    else:
        lines, insert = as_rows(Q, u, "a new column", len(Q)), _insert_column
    Qh, R, lines = working_copies(Q.conj().T, R, lines)
    is_thin = len(R) < len(Q)
    with stop_on_overflow("a QR update") as check:
        for step, line in enumerate(lines):
            Qh, R = insert(Qh, R, line, k + step)
            if is_thin:
                Qh, R = Qh[: R.shape[1]], R[: R.shape[1]]
            check(step)
    return QR(Qh.conj().T, R)


def qr_delete(Q: Array, R: Array, k: int, p: int = 1, which: str = "row") -> QR:
    """Return the QR factorization of QR without the p rows from k on, or columns for "col".

    The cost is that of `qr_insert`. The residual is a modest multiple of the unit roundoff times
    the norm of the old matrix: a large row leaves its rounding errors behind. Raises Breakdown on
    overflow.

    References
    ----------
    Golub and Van Loan, sections 6.5.2 and 6.5.3.

    Examples
    --------
    >>> R = pl.array([[1, 3], [0, 4]], "exact")
    >>> print(pl.linalg.qr_delete(pl.eye(2, "exact"), R, 0, which="col").R.T)
    [[5 0]]
    """
    _check_factors(Q, R)
    k = _position(Q, R, k, check_count("p", p), which)
    Qh, R = working_copies(Q.conj().T, R)
    is_thin, delete = len(R) < len(Q), _delete_row if which == "row" else _delete_column
    with stop_on_overflow("a QR update") as check:
        for step in range(p):
            Qh, R = delete(Qh, R, k)
            if is_thin:
                Qh, R = Qh[: R.shape[1]], R[: R.shape[1]]
            check(step)
    return QR(Qh.conj().T, R)


def _insert_row(Qh: Array, R: Array, x: Array, k: int) -> tuple[Array, Array]:
    bordered = zeros_like(Qh, shape=(len(Qh) + 1, Qh.shape[1] + 1))
    bordered[0, k], bordered[1:, :k], bordered[1:, k + 1 :] = 1, Qh[:, :k], Qh[:, k:]
    H = block([[x[None]], [R]])
    _clear_subdiagonal(bordered, H, 0)
    return bordered, H


def _delete_row(Qh: Array, R: Array, k: int) -> tuple[Array, Array]:
    Qh, R = _extended_basis(Qh, R, _unit_vector(Qh, k))
    _gather_upward(Qh, R, Qh[:, k].copy(), 0)
    return block([[Qh[1:, :k], Qh[1:, k + 1 :]]]), R[1:]


def _insert_column(Qh: Array, R: Array, x: Array, k: int) -> tuple[Array, Array]:
    Qh, R = _extended_basis(Qh, R, x)
    w = Qh @ x
    _gather_upward(Qh, R, w, k)
    return Qh, block([[R[:, :k], w[:, None], R[:, k:]]])


def _delete_column(Qh: Array, R: Array, k: int) -> tuple[Array, Array]:
    H = block([[R[:, :k], R[:, k + 1 :]]])
    _clear_subdiagonal(Qh, H, k)
    return Qh, H


def _gather_upward(Qh: Array, R: Array, w: Array, k: int) -> None:
    """Rotate w[k + 1:] into w[k], and Qᴴ and R alike. R gains a subdiagonal from column k on."""
    rotations: list[Rotation] = []
    for i in reversed(range(k, len(w) - 1)):
        c, s, w[i] = plane_rotation(w[i], w[i + 1])
        w[i + 1] = 0
        if i < R.shape[1]:
            rotate(R[i, i:], R[i + 1, i:], c, s)
        rotations.append((i, i + 1, c, s))
    rotate_rows(Qh, rotations)


def _clear_subdiagonal(Qh: Array, H: Array, start: int) -> None:
    rotations: list[Rotation] = []
    for j in range(start, min(len(H) - 1, H.shape[1])):
        c, s, H[j, j] = plane_rotation(H[j, j], H[j + 1, j])
        H[j + 1, j] = 0
        rotate(H[j, j + 1 :], H[j + 1, j + 1 :], c, s)
        rotations.append((j, j + 1, c, s))
    rotate_rows(Qh, rotations)


def _extended_basis(Qh: Array, R: Array, x: Array) -> tuple[Array, Array]:
    """Give a thin Q one more column, so that its range holds x, and R a row of zeros to match."""
    if len(Qh) == len(x):
        return Qh, R

    def candidates() -> Iterable[Array]:
        yield x
        # Any new direction serves for an x in the range. This axis has at least 1/√m outside it.
        yield _unit_vector(Qh, int(norm(Qh, axis=0).argmin()))

    for candidate in candidates():
        if (q := _orthogonal_direction(Qh, candidate)) is not None:
            return block([[Qh], [q.conj()[None]]]), block(
                [[R], [zeros_like(R, shape=(1, R.shape[1]))]]
            )
    raise Breakdown("the columns of Q are far from orthonormal", Status.breakdown)


def _orthogonal_direction(Qh: Array, x: Array) -> Array | None:
    """Project twice. If the second pass cancels too, x is in the range of Q to within roundoff."""
    for _ in range(2):
        x = x.scalb(-leading_exponent(x))
        before = norm(x)
        x = x - Qh.conj().T @ (Qh @ x)
    after = norm(x)
    return x / after if after > 0.75 * before else None


def _unit_vector(Qh: Array, k: int) -> Array:
    e = zeros_like(Qh, shape=Qh.shape[1])
    e[k] = 1
    return e


def _check_factors(Q: Array, R: Array) -> None:
    check_matrix(Q)
    check_matrix(R)
    (m, order), (rows, n) = Q.shape, R.shape
    if order != rows or order not in (m, min(m, n)):
        raise ValueError(f"shapes {Q.shape} and {R.shape} are neither thin nor complete QR factors")
    if (tril(R, -1) != 0).any():
        raise ValueError("R is not upper triangular")


def _position(Q: Array, R: Array, k: int, count: int, which: str) -> int:
    check_choice("which", which, ("row", "col"))
    size, lines = (len(Q), "rows") if which == "row" else (R.shape[1], "columns")
    if check_count("k", k) + count > size:
        action = f"delete {count} from position" if count else "use position"
        raise ValueError(f"cannot {action} {k} in a matrix of {size} {lines}")
    return int(k)
