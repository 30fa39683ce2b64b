"""What a new process costs: the command line, and compiling the kernels."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

from benchmarks.table import cost, duration
from benchmarks.timing import Race, check, timed

SOLVE = """
import precisionlab as pl
A, b = pl.gallery.randn({n}, "fp16", seed=0), pl.ones({n}, "fp16")
print(pl.linalg.lu(A).solve(b).to_numpy().tolist())
"""


def _python(*arguments: str, **variables: str) -> str:
    command = [sys.executable, *arguments]
    return subprocess.check_output(command, env=os.environ | variables, text=True)


def rows(shrink: int) -> Iterator[str]:
    commands = {"help": ("-m", "precisionlab", "--help"), "numpy": ("-c", "import numpy")}
    race = Race({name: partial(_python, *words) for name, words in commands.items()}, 11)
    check("Usage: precisionlab" in race.results["help"], "--help gives the usage")
    peer = '`python -c "import numpy"`'
    yield cost("`precisionlab --help`", peer, race.ratio("help", "numpy"), 2.5)

    n = 300 // shrink
    with tempfile.TemporaryDirectory() as cache:
        solve = partial(_python, "-c", SOLVE.format(n=n), NUMBA_CACHE_DIR=cache)
        (first, x), (second, y) = timed(solve), timed(solve)
    check(x == y, "cached kernels give the same solution")
    yield duration(f"A process with one fp16 solve, n = {n}", "nothing compiled yet", first, 10)
    yield cost("the same, from the cache", "that first process", second / first, 0.5)
