"""Sections 5.3 to 5.5: least squares and rank."""

from fractions import Fraction

import numpy as np

import precisionlab as pl
from precisionlab import gallery, linalg, measure

from worked_examples.quantities import RESTORED, Quantities, Quantity, example, read


@example("5.3.1 A sensitive least-squares problem")
def sensitive_problem() -> Quantities:
    A, b = read("1 0; 0 1e-6; 0 1e-8", "fp64"), read("1 0 1", "fp64")
    x = linalg.lstsq(A, b)
    r = b - A @ x
    yield Quantity("perturbed x", "1.000 .9999e4", x, note=RESTORED)
    yield Quantity("perturbed r₂ and r₃", "-.9999e-2 .9999", r[1:], note=RESTORED)
    change = linalg.norm(r - [0, 0, 1]) / linalg.norm(b)
    yield Quantity("change in r over ‖b‖", ".7070e-2", change, ".7071e-2", "printed truncated")


@example("5.3.2 Information lost in AᵀA")
def lost_information() -> Quantities:
    A = pl.array([[1, 1], [2**-12, 0], [0, 2**-12]], "fp32")
    yield Quantity("fl(AᵀA) in fp32", "1 1; 1 1", A.T @ A, note=RESTORED)
    note = "κ is about √(2/u), not √u"
    yield Quantity("κ₂(A)", "~2e-4", measure.cond(A), "5793.", note)


@example("5.4.3 Kahan's matrix")
def kahan() -> Quantities:
    K = gallery.kahan(300) * (1 - pl.array("1e-10", "fp64")) ** np.arange(300)
    note = "the columns are shortened slightly, since roundoff would break the ties between them"
    yield Quantity("last pivot", ".05", abs(linalg.qr(K, pivoting=True).R[-1, -1]), note=note)
    yield Quantity("σ₃₀₀", "~1e-19", abs(linalg.utv(K, rank=299).T[-1, -1]))


@example("5.5.3 The pseudoinverse is not continuous")
def discontinuity() -> Quantities:
    X = linalg.pinv(pl.array([[1, 0], [0, Fraction(1, 1024)], [0, 0]], "fp64"))
    note = "entry (2, 1) is zero; here ε = 1/1024"
    yield Quantity("(A + δA)⁺", "1 0 0; 1 1024 0", X, "1 0 0; 0 1024 0", note)


@example("5.5.7 Independent columns against a small residual")
def subsets() -> Quantities:
    A, b = read("1 1 0; 1 1.001 1; 0 0 1", "fp64"), read("1 -1 0", "fp64")
    note = f"ε = .001; {RESTORED}"
    yield Quantity(
        "‖x‖ from columns 1 and 2", "~1e3", linalg.norm(linalg.lstsq(A[:, :2], b)), note=note
    )
