"""Puts the commands together, and turns errors into exit statuses."""

import gc
import io
import sys
from typing import Annotated

import typer

from islands.lean import start_lean
from slotwise import __version__
from slotwise.cli import example, experiments, optimize
from slotwise.errors import InputError, RunError

app = typer.Typer(
    help="Decides where each item should sit in a warehouse so that its cranes travel least.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    # Help drawn by rich takes longer to load than all the rest.
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    optimize.optimize,
    optimize.evaluate,
    experiments.compare,
    experiments.tune,
    example.example,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"slotwise {__version__}")
        raise typer.Exit


@app.callback()
def _common(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def main() -> None:
    start_lean()
    try:
        app(prog_name="slotwise")
    except (InputError, RunError, MemoryError) as error:
        from slotwise.cli.terminal import warn

        warn(f"error: {'out of memory' if isinstance(error, MemoryError) else error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        # Or the interpreter spends half a second collecting numba's objects on its way out.
        gc.freeze()
