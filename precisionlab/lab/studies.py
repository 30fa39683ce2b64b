"""Finding and loading experiment scripts."""

from __future__ import annotations

import json
import sys
import types
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from precisionlab.arithmetics.spec_syntax import suggestion
from precisionlab.lab import grids, overrides, provenance
from precisionlab.lab.experiment import Experiment
from precisionlab.lab.grids import Products
from precisionlab.lab.overrides import Overrides

DEFAULT_STUDIES = ("backward_error", "growth_factor", "iterative_refinement", "strassen")


@dataclass(frozen=True)
class Study:
    name: str
    script: Path
    experiment: Experiment
    shipped: bool
    contents: dict[str, bytes]  # of the script, and of its modules and data by their paths from it
    packages: list[str]  # that it imports
    reads: dict[str, str | None]  # hashes of the files that it read while loading

    @property
    def inputs(self) -> dict[str, Path]:
        return {role: self.script.parent / role for role in self.contents} | {"script": self.script}

    @property
    def known_values(self) -> Products:
        return self.experiment._products(quick=False) + self.experiment._products(quick=True)

    @property
    def axes(self) -> list[str]:
        return list(
            {name: None for axes in grids.normalized(self.experiment.grid) for name in axes}
        )

    def grid(self, quick: bool, changes: Overrides) -> Products:
        return overrides.applied(self.experiment._products(quick), changes, self.known_values)

    def fingerprint(self) -> str:
        """Return a hash of what any of its rows may depend on."""
        hashes = {role: provenance.digest(content) for role, content in self.contents.items()}
        setup = provenance.versions(), provenance.installed(), provenance.source_digest()
        return provenance.digest(json.dumps([hashes, setup], sort_keys=True).encode())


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
    contents = {"script": script.read_bytes()}
    code = compile(contents["script"], str(script), "exec")
    modules, packages = provenance.imports(script)
    contents |= {_role(script, module.absolute()): module.read_bytes() for module in modules}

    # Left out of sys.modules afterwards, its functions travel to workers by value.
    module = types.ModuleType(f"precisionlab_study_{script.stem}")
    module.__file__ = str(script.absolute())
    sys.modules[module.__name__] = module
    try:
        with modules_beside(script), provenance.watch_reads() as reads:
            exec(code, vars(module))
    finally:
        del sys.modules[module.__name__]
    if not isinstance(experiment := vars(module).get("experiment"), Experiment):
        raise ValueError(f"{script} must define experiment = lab.Experiment(...)")
    for role in (_role(script, Path(path)) for path in experiment.inputs):
        contents[role] = (script.parent / role).read_bytes()
    reads |= provenance.user_files(_module_files().values())
    return Study(script.stem, script, experiment, name in shipped, contents, packages, reads)


@contextmanager
def modules_beside(script: Path) -> Iterator[None]:
    """Let a script import its own modules, then forget them: another's may have the same names."""
    folder, before = script.absolute().parent, set(sys.modules)
    sys.path.append(str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        for name, file in _module_files().items():
            top = name.partition(".")[0]
            local = Path(file) == folder / f"{top}.py" or Path(file).is_relative_to(folder / top)
            if top not in before and local:
                del sys.modules[name]


def _module_files() -> dict[str, str]:
    modules = {name: m for name, m in list(sys.modules.items()) if type(m) is types.ModuleType}
    return {name: file for name, m in modules.items() if (file := vars(m).get("__file__"))}


def _role(script: Path, file: Path) -> str:
    folder = script.absolute().parent
    if (
        not (folder / file).is_relative_to(folder)
        or ".." in (folder / file).relative_to(folder).parts
    ):
        raise ValueError(f"the input {file} must lie in or under the folder of {script}")
    return (folder / file).relative_to(folder).as_posix()
