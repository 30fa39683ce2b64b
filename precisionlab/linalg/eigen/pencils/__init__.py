"""Pencils, and polynomial, Hamiltonian and product eigenproblems."""

__all__: list[str] = []
