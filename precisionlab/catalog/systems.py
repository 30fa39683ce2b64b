"""Linear systems."""

from precisionlab import linalg
from precisionlab.catalog.entry import Entry

ENTRIES = (
    Entry(
        "triangular-row",
        "Substitution by rows",
        linalg.solve_triangular,
        ("Alg 3.1.1", "Alg 3.1.2"),
        {"method": "row"},
    ),
    Entry(
        "triangular-column",
        "Substitution by columns",
        linalg.solve_triangular,
        ("Alg 3.1.3", "Alg 3.1.4"),
        {"method": "column"},
    ),
    Entry(
        "lu-none",
        "LU with no pivoting",
        linalg.lu,
        ("Alg 3.2.1", "Sec 3.2.10"),
        {"pivoting": "none"},
    ),
    Entry(
        "lu-partial",
        "LU with partial pivoting",
        linalg.lu,
        ("Alg 3.4.1", "Sec 3.4.5"),
        {"pivoting": "partial"},
    ),
    Entry("lu-rook", "LU with rook pivoting", linalg.lu, ("Sec 3.4.7",), {"pivoting": "rook"}),
    Entry(
        "lu-complete",
        "LU with complete pivoting",
        linalg.lu,
        ("Alg 3.4.3",),
        {"pivoting": "complete"},
    ),
    Entry("solve", "Linear system by LU", linalg.solve, ("Alg 3.4.1", "Sec 3.3.2")),
    Entry("inverse", "Inverse by LU", linalg.inv, ("Sec 3.4.9",)),
    Entry("determinant", "Determinant by LU", linalg.det, ("Sec 3.2.5",)),
    Entry(
        "refine-lu", "Iterative refinement in up to three precisions", linalg.refine, ("Sec 3.5.3",)
    ),
)
