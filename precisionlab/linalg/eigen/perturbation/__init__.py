"""Where eigenvalues can lie, and the refinement of computed ones."""

__all__: list[str] = []
