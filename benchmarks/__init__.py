"""Speed as ratios, measured in one run: ``python -m benchmarks``.

Each module has a generator ``rows(shrink)``, which divides the sizes of its problems by `shrink`.
"""
