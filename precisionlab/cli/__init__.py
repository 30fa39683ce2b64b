"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

from typing import Annotated

import typer

from precisionlab import __version__
from precisionlab.cli.commands import analyze, listing, new, run, show, verify

app = typer.Typer(
    help="A laboratory for roundoff. Exit status: 0 done, 1 a claim or check failed, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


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


app.command()(run.run)
app.command()(analyze.analyze)
app.command()(verify.verify)
app.command()(new.new)
app.command("list")(listing.list_topic)
app.command(context_settings={"ignore_unknown_options": True})(show.show)  # so that -0.1 is a value


def main() -> None:
    app(prog_name="precisionlab")
