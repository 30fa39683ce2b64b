"""Subspaces: projectors, angles, intersections and nearest points."""

__all__: list[str] = []
