"""Triangular systems and Gaussian elimination."""

from precisionlab import linalg, measure
from precisionlab.catalog.entry import Entry, Standard
from precisionlab.catalog.standards import backward_stable

_LU = Standard(
    problem=lambda s: (s.matrix(),),
    error=lambda factors, A: measure.lu_error(A, factors, "componentwise"),
    bound=lambda factors, A: 2 * max(min(A.shape) - 1, 0),
    statement="|LU − A| ≤ 2(n−1)u(|A| + |L||U|), (3.3.2)",
)

ENTRIES = (
    Entry(
        "lu-partial",
        "LU with partial pivoting",
        linalg.lu,
        ("Alg 3.4.1", "Sec 3.4.5"),
        {"pivoting": "partial"},
        _LU,
    ),
    Entry(
        "solve",
        "Linear system by LU",
        linalg.solve,
        ("Alg 3.4.1",),
        {},
        backward_stable(lambda s: (s.matrix(), s.vector())),
    ),
)
