"""Tensors: unfoldings, contractions and decompositions of an `Array` of any order."""

__all__: list[str] = []
