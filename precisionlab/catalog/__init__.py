"""What the library implements, and where the literature describes it."""

from __future__ import annotations

from precisionlab.catalog import matrices, measures, products, systems
from precisionlab.catalog.entry import Entry

__all__ = ["Entry", "entries"]


def entries() -> tuple[Entry, ...]:
    """Return an entry for each algorithm, measure and gallery matrix."""
    return (*products.ENTRIES, *systems.ENTRIES, *measures.ENTRIES, *matrices.ENTRIES)
