import re
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from precisionlab.cli.errors import bad_input_exits, printable

_STARTER = Path(__file__).parents[2] / "lab" / "templates" / "experiment.py.txt"


def new(
    name: Annotated[str, typer.Argument(help="The study's name; its script is NAME.py.")],
) -> None:
    """Write a small working experiment to start from."""
    from precisionlab.lab.folders import check_directory

    with bad_input_exits():
        script = _script_path(name)
        starter = _STARTER.read_bytes()
        check_directory(script.parent)
        script.parent.mkdir(parents=True, exist_ok=True)
        try:
            with script.open("xb") as file:
                file.write(starter)
        except FileExistsError:
            raise ValueError(f"{script} already exists; choose another name") from None
    argument = f"./{script}" if str(script).startswith("-") else str(script)
    print(printable(f"Wrote {script}. Run it with: precisionlab run {shlex.quote(argument)}"))


def _script_path(name: str) -> Path:
    script = Path(name.removesuffix(".py") + ".py")
    if not re.fullmatch(r"\w[\w .-]*\.py", script.name):
        raise ValueError(
            f"{name!r} cannot name a study: use letters, digits, _ and -, as in my_study"
        )
    # The script would be imported in the package's place by any Python started beside it.
    if script.stem in {"precisionlab", "numpy", "pandas", "matplotlib", *sys.stdlib_module_names}:
        raise ValueError(f"{script} would hide the module {script.stem}; choose another name")
    return script
