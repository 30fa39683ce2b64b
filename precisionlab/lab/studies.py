"""Finding and loading experiment scripts."""

from __future__ import annotations

import shlex
import sys
import types
from dataclasses import dataclass
from pathlib import Path

from precisionlab.arithmetics.spec_syntax import suggestion
from precisionlab.lab.experiment import Claim, Experiment
from precisionlab.lab.reports import Report
from precisionlab.lab.sweeps import Progress, sweep

DEFAULT_STUDIES = ("backward_error", "growth_factor", "iterative_refinement", "strassen")


@dataclass(frozen=True)
class Study:
    name: str
    script: Path
    experiment: Experiment


def shipped_scripts() -> dict[str, Path]:
    package = Path(__file__).parent.parent
    folder = package / "experiments"  # in a wheel; in a checkout it stands beside the package
    folder = folder if folder.is_dir() else package.parent / "experiments"
    return {script.stem: script for script in sorted(folder.glob("[!_]*.py"))}


def load_study(name: str) -> Study:
    """Load a shipped study by name, or a script by a path that ends in .py."""
    shipped = shipped_scripts()
    if not name.endswith(".py") and name not in shipped:
        raise ValueError(
            f"unknown study {name!r}{suggestion(name, shipped)}; "
            f"give one of {', '.join(shipped)}, or the path of a .py file"
        )
    script = shipped.get(name, Path(name))
    code = compile(script.read_bytes(), str(script), "exec")
    if name not in shipped and (folder := str(script.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # for the script's own modules

    # Left out of sys.modules afterwards, its functions travel to workers by value.
    module = types.ModuleType(f"precisionlab_study_{script.stem}")
    module.__file__ = str(script)
    sys.modules[module.__name__] = module
    try:
        exec(code, vars(module))
    finally:
        del sys.modules[module.__name__]
    if not isinstance(experiment := vars(module).get("experiment"), Experiment):
        raise ValueError(f"{script} must define experiment = lab.Experiment(...)")
    return Study(script.stem, script, experiment)


def run_study(study: Study, quick: bool, jobs: int, progress: Progress | None = None) -> Report:
    experiment, grid = study.experiment, study.experiment._products(quick)
    table = sweep(experiment.trial, grid, jobs, progress=progress)
    claims = [evaluate(table.copy()) for evaluate in experiment.claims]
    if not all(isinstance(claim, Claim) for claim in claims):
        raise TypeError(f"each claim of {study.name} must return a lab.Claim")
    target = study.name if study.script in shipped_scripts().values() else study.script.name
    return Report(
        kind="study",
        name=study.name,
        question=experiment.question,
        command=shlex.join(["precisionlab", "run", target, *["--quick"] * quick]),
        grid=grid,
        inputs={"script": study.script},
        table=table,
        figures=experiment.figures,
        claims=claims,
    )
