"""Gallery matrices."""

from precisionlab import gallery
from precisionlab.catalog.entry import Entry

ENTRIES = (
    Entry("hilbert", "Positive definite and very ill conditioned", gallery.hilbert),
    Entry(
        "wilkinson_growth",
        "The worst case of partial pivoting",
        gallery.wilkinson_growth,
        ("Sec 3.4.5",),
    ),
    Entry("randn", "Standard normal entries", gallery.randn),
    Entry("rand", "Entries uniform on [0, 1)", gallery.rand),
    Entry("random_orthogonal", "Orthogonal, from the Haar distribution", gallery.random_orthogonal),
    Entry("randsvd", "Random, with given singular values", gallery.randsvd),
)
