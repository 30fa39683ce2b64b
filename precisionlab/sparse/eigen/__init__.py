"""A few eigenvalues or singular values of a large matrix."""

__all__: list[str] = []
