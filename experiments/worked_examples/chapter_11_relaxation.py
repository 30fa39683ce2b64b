"""Chapter 11: the classical iterations."""

import numpy as np

import precisionlab as pl
from precisionlab import sparse

from worked_examples.quantities import Quantities, Quantity, example


@example("11.2.6 Rates on the Poisson grid")
def model_problem() -> Quantities:
    """The product of two sines is the slowest mode, so a step shrinks it by the spectral radius."""
    down, across = (np.sin(pl.array(range(1, n + 1), "fp64") * np.pi / (n + 1)) for n in (4, 6))
    F = pl.array(down[:, None] * across, "fp64")
    for method, formula, rate in [
        ("jacobi", "(11.2.15)", ".85499293"),
        ("alternating-direction", "(11.2.17)", ".55686750"),
    ]:
        before, after = sparse.relax_poisson(F, method=method, maxiter=1).history
        note = f"the printed formula {formula}, evaluated for a 4×6 grid"
        yield Quantity(
            f"ρ of {method}", rate, after.residual_norm / before.residual_norm, note=note
        )
