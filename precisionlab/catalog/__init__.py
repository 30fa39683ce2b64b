"""What the library implements, where the literature describes it, and the standard it must meet."""

from __future__ import annotations

import importlib
import pkgutil
from functools import cache

from precisionlab.catalog import families
from precisionlab.catalog.entry import Entry, Family, Instability, Standard
from precisionlab.catalog.samples import Sample

__all__ = ["Entry", "Family", "Instability", "Sample", "Standard", "entries"]


@cache
def entries() -> tuple[Entry, ...]:
    """Return an entry for each algorithm, measure and gallery matrix."""
    modules = pkgutil.iter_modules(families.__path__, f"{families.__name__}.")
    return tuple(e for module in modules for e in importlib.import_module(module.name).ENTRIES)
