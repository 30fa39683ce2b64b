"""Bad input ends in one message and exit status 2."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import typer


def _exit_with(message: str) -> typer.Exit:
    print(f"error: {printable(message)}", file=sys.stderr)
    return typer.Exit(2)


def printable(text: str) -> str:
    """Escape what a terminal would obey rather than show."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


@contextmanager
def bad_input_exits() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _exit_with(
            f"{error.filename}: {error.strerror}" if error.filename else str(error)
        ) from None
    except MemoryError as error:
        raise _exit_with(f"out of memory: {error}") from None
    except ValueError as error:
        raise _exit_with(str(error)) from None


@contextmanager
def script_errors_exit(script: str | Path) -> Iterator[None]:
    """Whatever a script raises is the user's input going wrong; say where in it, and on what."""
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        import re
        import traceback

        # The text includes a worker's traceback, which arrives only as text.
        frames = "".join(traceback.format_exception(error))
        lines = re.findall(rf'File "{re.escape(str(script))}", line (\d+)', frames)
        if not lines and isinstance(error, ValueError):
            raise
        place = f"{script}, line {lines[-1]}" if lines else str(script)
        details = "; ".join([str(error), *getattr(error, "__notes__", [])])
        raise _exit_with(f"{place}: {type(error).__name__}: {details}") from None
