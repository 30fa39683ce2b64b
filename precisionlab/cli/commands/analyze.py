from pathlib import Path
from typing import Annotated

import typer

from precisionlab.cli.commands import Arithmetics
from precisionlab.cli.errors import bad_input_exits


def analyze(
    matrix: Annotated[Path, typer.Argument(help="A square matrix in a Matrix Market file.")],
    rhs: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The right-hand side; by default A times ones."),
    ] = None,
    arithmetics: Arithmetics = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write a report here.")] = None,
) -> None:
    """Solve your system in each arithmetic, and report errors, growth and failures."""
    from precisionlab.cli.analyzing import run_analysis

    with bad_input_exits():
        run_analysis(matrix, rhs, arithmetics or [], out)
