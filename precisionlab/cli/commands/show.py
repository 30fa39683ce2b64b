from typing import Annotated

import typer

from precisionlab.cli.commands import Arithmetics
from precisionlab.cli.errors import bad_input_exits


def show(
    value: Annotated[str, typer.Argument(help="A number, such as 0.1, 1/3 or 0x1.8p3.")],
    arithmetics: Arithmetics = None,
) -> None:
    """Show how a number is stored: its digits, its error and its neighbours."""
    from precisionlab.cli.showing import print_number

    with bad_input_exits():
        print_number(value, arithmetics or ["bf16", "fp16", "fp32", "fp64"])
