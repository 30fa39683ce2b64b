"""Gallery matrices."""

import inspect

from precisionlab import gallery
from precisionlab.catalog.entry import Entry

_REFERENCES = {
    "confluent_vandermonde": ("Higham",),
    "cyclic_shift": ("Sec 1.2.11",),
    "exchange": ("Sec 1.2.11",),
    "kahan": ("Sec 5.4.3",),
    "poisson": ("Sec 4.8.4",),
    "random_pseudo_orthogonal": ("Higham",),
    "second_difference": ("Sec 4.8.3", "Sec 4.8.7"),
    "triw": ("Sec 2.6.3",),
    "vandermonde": ("Sec 4.6.1", "Higham"),
    "vandermonde_like": ("Higham",),
    "wilkinson_growth": ("Sec 3.4.5",),
    "wilson": ("Higham",),
    "wilson_search": ("Higham",),
}


def _entry(name: str) -> Entry:
    function = getattr(gallery, name)
    first_line = (inspect.getdoc(function) or "").partition("\n")[0]
    return Entry(
        name, first_line.removeprefix("Return ").rstrip("."), function, _REFERENCES.get(name, ())
    )


ENTRIES = tuple(map(_entry, gallery.search()))
