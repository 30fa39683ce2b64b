"""Sylvester equations, and the invariant subspaces that they separate."""

__all__: list[str] = []
