"""Chapters 7 and 8: eigenvalue problems."""

import numpy as np

import precisionlab as pl
from precisionlab import linalg, measure

from worked_examples.quantities import RESTORED, Quantities, Quantity, digits, example, read


@example("7.1.5 A nearly defective matrix")
def nearly_defective() -> Quantities:
    for eps, printed in [("1e-3", "~1e3"), ("1e-5", "~1e5")]:
        A = read("1 1; 0 1") + read(f"{eps} 0; 0 -{eps}")
        X = linalg.eig(A.to("fp64")).vectors
        yield Quantity(f"κ₂ of the eigenvectors, ε = {eps}", printed, measure.cond(X))


@example("7.2.3 A defective eigenvalue")
def defective() -> Quantities:
    values = linalg.eig(read("1 4; 1e-10 1", "fp64")).values.real
    name = "1 ± √(εa), for a = 4 and ε = 1e-10"
    yield Quantity(name, ".99998000 1.00002000", np.sort(values), note=RESTORED)


@example("7.6.5 Jordan blocks")
def jordan_blocks() -> Quantities:
    N, Q = pl.array(np.diag([0, 0, 1, 0, 1, 1], 1)), pl.gallery.random_orthogonal(7, seed=0)
    found = linalg.jordan_structure(Q @ N @ Q.T)
    yield Quantity("nullities of the powers", "4 6 7", found.nullities)
    yield Quantity("sizes of the blocks", "3 2 1 1", found.sizes)


@example("7.7.1 Pencils")
def pencils() -> Quantities:
    for printed, a, b in [
        ("finite", "1 2; 0 3", "1 0; 0 0"),
        ("empty", "1 2; 0 3", "0 1; 0 0"),
        ("infinite", "1 2; 0 0", "1 0; 0 0"),
    ]:
        form = linalg.qz(read(a, "fp64"), read(b, "fp64"))
        is_singular = ((form.alpha == 0) & (form.beta == 0)).any()
        kind = "infinite" if is_singular else "finite" if (form.beta != 0).any() else "empty"
        yield Quantity(f"spectrum of [{a}] and [{b}]", printed, kind, note=RESTORED)

    A, B = read("1.746 .940; 1.246 1.898"), read(".780 .563; .913 .659")
    values = linalg.eig_pencil(A.to("fp64"), B.to("fp64")).values.real
    yield Quantity("eigenvalues", "2.00 1.07e6", np.sort(values))
    yield Quantity("κ₂(A), κ₂(B)", "4. 2e6", [measure.cond(A), measure.cond(B)])
    A, B = A.to(digits(7)), B.to(digits(7))
    small = measure.eigenvalues(A @ linalg.inv(B))[0]
    note = "the printed digits depend on an arithmetic that the book does not specify"
    yield Quantity("small eigenvalue from AB⁻¹", "1.562539", small, "1.389434", note)
    small = 1 / measure.eigenvalues(linalg.solve(A, B))[1]
    yield Quantity("small eigenvalue from A⁻¹B", "2.000001", small, "2.000000", note)


@example("7.9.1 The hump in matrix powers")
def hump() -> Quantities:
    A = read(".999 1000; 0 .998", "fp64")
    radius = linalg.pseudospectral_radius(A, 1e-8)
    yield Quantity("pseudospectral radius, ε = 1e-8", "1.0017", radius)
    yield Quantity("lower bound on the largest ‖Aᵏ‖₂", "1.7e5", (radius - 1) / 1e-8)
    power, norms = A, []
    for _ in range(1000):
        norms.append(linalg.norm(power))  # the Frobenius norm and the 2-norm agree to 12 digits
        power = power @ A
    yield Quantity("largest ‖Aᵏ‖", "2.5e5", max(norms), note=RESTORED)


@example("7.9.3 A nilpotent matrix")
def nilpotent() -> Quantities:
    G = read(
        "-9 11 -21 63 -252; 70 -69 141 -421 1684; -575 575 -1149 3451 -13801; "
        "3891 -3891 7782 -23345 93365; 1024 -1024 2048 -6144 24572"
    )
    distinct = len({str(value) for value in measure.eigenvalues(G)})
    note = "G⁵ = 0, and each component holds an eigenvalue; roundoff makes a ring of five"
    yield Quantity("components of a pseudospectrum, at most", "5", distinct, "1", note)
    computed = linalg.eig(G.to("fp64"), vectors=False).values
    yield Quantity("eigenvalues off zero in binary64", "5", int((abs(computed) > 1e-3).sum()))
