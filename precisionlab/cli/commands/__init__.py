"""The arguments of each command. The work is imported only when the command runs."""

from typing import Annotated

import typer

Arithmetics = Annotated[
    list[str] | None,
    typer.Option("--arithmetic", "-a", metavar="SPEC", help="An arithmetic; repeat for several."),
]
