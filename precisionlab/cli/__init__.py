"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from precisionlab import __version__
from precisionlab.cli.errors import bad_input_exits

app = typer.Typer(
    help="A laboratory for roundoff. Exit status: 0 done, 1 a claim failed, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Arithmetics = Annotated[
    list[str] | None,
    typer.Option("--arithmetic", "-a", metavar="SPEC", help="An arithmetic; repeat for several."),
]


class Topic(StrEnum):
    experiments = "experiments"
    algorithms = "algorithms"
    arithmetics = "arithmetics"
    matrices = "matrices"


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"precisionlab {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


@app.command()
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


@app.command()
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
    from precisionlab.cli.running import run_analysis

    with bad_input_exits():
        run_analysis(matrix, rhs, arithmetics or [], out)


@app.command("list")
def list_topic(
    topic: Topic, as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False
) -> None:
    """List the experiments, algorithms, arithmetics or matrices."""
    from precisionlab.cli.listing import print_topic

    print_topic(topic, as_json)


@app.command(context_settings={"ignore_unknown_options": True})  # so that -0.1 is a value
def show(
    value: Annotated[str, typer.Argument(help="A number, such as 0.1, 1/3 or 0x1.8p3.")],
    arithmetics: Arithmetics = None,
) -> None:
    """Show how a number is stored: its digits, its error and its neighbours."""
    from precisionlab.cli.showing import print_number

    with bad_input_exits():
        print_number(value, arithmetics or ["bf16", "fp16", "fp32", "fp64"])


def main() -> None:
    app(prog_name="precisionlab")
