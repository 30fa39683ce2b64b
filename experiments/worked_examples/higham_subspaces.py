"""Higham's articles: separation, block reflectors and pseudo-orthogonal matrices."""

import precisionlab as pl
from precisionlab import gallery, linalg

from worked_examples.quantities import Quantities, Quantity, example, read


@example("Higham: separation")
def separation() -> Quantities:
    note = "the table is missing from the copy consulted; this is an independent recomputation"
    for n, value in [(2, "4.975e-4"), (4, "5.015e-9"), (6, "4.019e-14"), (8, "2.981e-19")]:
        T = gallery.triw(n, "mp:bits=100")
        found = linalg.sep(
            T, T + pl.eye(n, T.arithmetic) / 10, method="estimate" if n > 4 else "svd"
        )
        yield Quantity(f"sep(T(1), T(1.1)), n = {n}", value, found, note=note)


@example("Higham: a block Householder matrix")
def block_householder() -> Quantities:
    P = pl.eye(4) - 2 * linalg.projector(read("1 2 3 4; 5 6 7 8", "fp64").T)
    printed = "-2 -4 -1 2; -4 2 -2 -1; -1 -2 2 -4; 2 -1 -4 -2"
    yield Quantity("5P, rounded to binary32", printed, (5 * P).to("fp32"))


@example("Higham: the exchange operator")
def exchange_operator() -> Quantities:
    Q = linalg.exchange_operator(gallery.hadamard(4, "exact") / 2, 2)
    yield Quantity("exc(H/2)", "1 1 -1 0; 1 -1 0 -1; 1 0 -1 -1; 0 1 -1 1", Q)
