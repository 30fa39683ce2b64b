"""The symmetric and Hermitian eigenproblem."""

__all__: list[str] = []
