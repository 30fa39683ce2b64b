"""Chapter 10: large sparse eigenvalue problems."""

import numpy as np

import precisionlab as pl

from worked_examples.quantities import RESTORED, Quantities, Quantity, example, read

BOUNDS = {
    "1.50": ("1.1e-4 2.0e-10 3.9e-16 7.4e-22 1.4e-27", "3.9e-2 6.8e-4 1.2e-5 2.0e-7 3.5e-9"),
    "1.10": ("2.7e-2 5.5e-5 1.1e-7 2.1e-10 4.2e-13", "4.7e-1 1.8e-1 6.9e-2 2.7e-2 1.0e-2"),
    "1.01": ("5.6e-1 1.0e-1 1.5e-2 2.0e-3 2.8e-4", "9.2e-1 8.4e-1 7.6e-1 6.9e-1 6.2e-1"),
}


@example("10.1.6 Lanczos against the power method")
def convergence_bounds() -> Quantities:
    steps = range(5, 26, 5)
    for text, (lanczos, power) in BOUNDS.items():
        ratio = pl.array(text, "exact")
        chebyshev = [pl.array(1, "exact"), 2 * ratio - 1]
        while len(chebyshev) < steps[-1]:
            chebyshev.append(2 * chebyshev[1] * chebyshev[-1] - chebyshev[-2])
        factors = [1 / chebyshev[k - 1] ** 2 for k in steps]
        yield Quantity(f"L for λ₁/λ₂ = {text}", lanczos, factors, note=RESTORED)
        factors = [1 / ratio ** (2 * k - 2) for k in steps]
        yield Quantity(f"R for λ₁/λ₂ = {text}", power, factors, note=RESTORED)


@example("10.4.3 From bidiagonal to tridiagonal")
def shuffle() -> Quantities:
    numbered = "with α₁, β₁, α₂, β₂, α₃ = 1, 2, 3, 4, 5"
    B, T = read("1 2 0; 0 3 4; 0 0 5; 0 0 0"), pl.zeros((7, 7), "exact")
    T[:4, 4:], T[4:, :4] = B, B.T
    P = pl.eye(7, "exact")[:, [4, 0, 5, 1, 6, 2, 3]]
    yield Quantity(
        "the subdiagonal of PTPᵀ",
        "1 2 3 4 5 0",
        (P @ T @ P.T).diagonal(-1),
        corrected="0 0 0 0 0 0",
        note=f"{numbered}; the permutation is printed transposed",
    )
    yield Quantity("the subdiagonal of PᵀTP", "1 2 3 4 5 0", (P.T @ T @ P).diagonal(-1))
    form = pl.sparse.lanczos(T, 6, reorthogonalization="none", x0=np.eye(7)[4])
    yield Quantity("the subdiagonal from Lanczos", "1 2 3 4 5 0", form.beta, note=numbered)
