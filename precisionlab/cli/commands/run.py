from pathlib import Path
from typing import Annotated

import typer

from precisionlab.cli.errors import bad_input_exits


def run(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME | script.py]...", help="By default, the four basic studies."),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Run every shipped study.")] = False,
    quick: Annotated[bool, typer.Option("--quick", help="Use each study's small grid.")] = False,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where reports go.")] = Path("reports"),
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Worker processes; by default one a core."),
    ] = None,
) -> None:
    """Run studies, and write a report for each."""
    from precisionlab.cli.running import run_studies

    with bad_input_exits():
        claims_hold = run_studies(names or [], every, quick, out, jobs)
    raise typer.Exit(0 if claims_hold else 1)
