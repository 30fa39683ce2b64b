"""Power iterations and their kin."""

__all__: list[str] = []
