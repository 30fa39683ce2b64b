"""Measures."""

from precisionlab import measure
from precisionlab.catalog.entry import Entry

ENTRIES = (
    Entry("backward-error", "Normwise backward error", measure.backward_error, ("Sec 3.5.1",)),
    Entry(
        "componentwise-backward-error",
        "Oettli-Prager backward error",
        measure.backward_error,
        ("Sec 2.6.5",),
        {"kind": "componentwise"},
    ),
    Entry(
        "forward-error",
        "Error against the certified solution",
        measure.forward_error,
        ("Sec 3.5.1",),
    ),
    Entry("relative-error", "Relative error", measure.relative_error, ("Sec 2.2.3",)),
    Entry("condition-number", "Condition number", measure.cond, ("Sec 2.6.2",)),
    Entry("product-error", "Error of a product", measure.product_error, ("Sec 2.7.8",)),
    Entry("lu-error", "Error of an LU factorization", measure.lu_error, ("Sec 3.3.1",)),
)
