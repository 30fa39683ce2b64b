from pathlib import Path
from typing import Annotated

import typer

from precisionlab.cli.commands.run import Jobs, Scheduler
from precisionlab.cli.errors import bad_input_exits

SAMPLE_SIZE = 20


def verify(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="A report, or a folder of reports.")],
    size: Annotated[
        str | None,
        typer.Argument(metavar="[N]", help=f"The size of the sample; by default {SAMPLE_SIZE}."),
    ] = None,
    sample: Annotated[
        bool, typer.Option("--sample", help="Compute only N points of each study again.")
    ] = False,
    seed: Annotated[int, typer.Option(metavar="S", help="Chooses the sample.")] = 0,
    run_script: Annotated[
        bool,
        typer.Option("--run-script", help="Trust and run a script that the folder holds."),
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Check a report's files, compute its results again, and compare them bit for bit."""
    from precisionlab.cli.verifying import verify_reports

    with bad_input_exits():
        if size is not None:
            if folder.isdecimal() and not size.isdecimal():  # as in: --sample 5 DIR
                folder, size = size, folder
            if not (sample and size.isdecimal() and int(size)):
                raise ValueError(
                    f"give one folder, and after --sample a count from 1, not {size!r}"
                )
        points = int(size or SAMPLE_SIZE) if sample else None
        passed = verify_reports(Path(folder), points, seed, run_script, jobs, scheduler)
    raise typer.Exit(0 if passed else 1)
