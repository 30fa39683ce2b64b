"""Chapter 6: total least squares."""

import precisionlab as pl
from precisionlab import linalg

from worked_examples.quantities import RESTORED, Quantities, Quantity, example, read


@example("6.3 A total least squares problem with no solution")
def no_solution() -> Quantities:
    try:
        linalg.lstsq_total(read("1 0; 0 0; 0 0", "fp64"), [1, 1, 1])
        outcome = pl.Status.ok
    except pl.Breakdown as failure:
        outcome = failure.status
    yield Quantity("the outcome", "singular", str(outcome), note=RESTORED)
