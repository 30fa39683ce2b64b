"""Inverses, determinants and condition estimates."""

from precisionlab.linalg.inverses.direct import det, inv

__all__ = ["det", "inv"]
