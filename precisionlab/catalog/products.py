"""Products and norms."""

from precisionlab import linalg
from precisionlab.catalog.entry import Entry

ENTRIES = (
    Entry("dot", "Dot product", linalg.dot, ("Alg 1.1.1",)),
    Entry("matmul-conventional", "Matrix product", linalg.matmul, ("Alg 1.1.5",)),
    Entry(
        "matmul-strassen",
        "Strassen's product",
        linalg.matmul,
        ("Alg 1.3.1",),
        {"method": "strassen"},
    ),
    Entry("norm", "Vector and matrix norms", linalg.norm, ("Sec 2.2.1", "Sec 2.3.2")),
)
