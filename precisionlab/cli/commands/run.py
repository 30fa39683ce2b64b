from pathlib import Path
from typing import Annotated

import typer

from precisionlab.cli.commands import Arithmetics
from precisionlab.cli.errors import bad_input_exits

Jobs = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Worker processes; by default one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask scheduler's workers.")
]


def run(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME | script.py]...", help="By default, the four basic studies."),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Run every shipped study.")] = False,
    quick: Annotated[bool, typer.Option("--quick", help="Use each study's small grid.")] = False,
    grid: Annotated[
        list[str] | None,
        typer.Option(
            metavar="AXIS=VALUES", help="Replace an axis, as in n=16,32 or seed=0..9; repeatable."
        ),
    ] = None,
    arithmetics: Arithmetics = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where reports go.")] = Path("reports"),
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Reuse no saved rows.")] = False,
    replot: Annotated[
        bool, typer.Option("--replot", help="Redraw from results.csv, and compute nothing.")
    ] = False,
) -> None:
    """Run studies, and write a report for each. A rerun computes only what is missing."""
    from precisionlab.cli.running import Options, run_studies

    options = Options(
        out=out,
        quick=quick,
        assignments=[*(grid or []), *(f"arithmetic={spec}" for spec in arithmetics or [])],
        jobs=jobs,
        scheduler=scheduler,
        fresh=fresh,
        replot=replot,
    )
    with bad_input_exits():
        try:
            succeeded = run_studies(names or [], every, options)
        except KeyboardInterrupt:
            typer.echo("Interrupted. The same command goes on from the rows saved.", err=True)
            raise typer.Exit(130) from None
    raise typer.Exit(0 if succeeded else 1)
