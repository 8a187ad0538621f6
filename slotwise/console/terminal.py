"""Printing. Users' names are never taken for markup or for terminal controls."""

import contextlib
import json
import re
import shlex
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from slotwise.report.wording import describe_columns

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def harmless(text: str) -> str:
    return _CONTROLS.sub(lambda match: repr(match[0])[1:-1], text)


def say(text: str = "") -> None:
    print(harmless(text))


def warn(text: str) -> None:
    # A log that is full, or that nobody reads any more, must not end the run.
    with contextlib.suppress(OSError):
        print(harmless(text), file=sys.stderr, flush=True)


def command_line(words: Sequence[str]) -> str:
    """Quoted for the shell that this system's users have."""
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def print_json(record: Any) -> None:
    print(json.dumps(record, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """The first column is a label; the others are numbers."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for place, header in enumerate(headers):
        table.add_column(header, justify="right" if place else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(harmless(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 160).print(table)


def describe_reading(read: Mapping[str, Any]) -> str:
    files = read["files"][0] if len(read["files"]) == 1 else f"{len(read['files'])} files"
    period = "no dates, so one month"
    if read["first_day"]:
        period = f"{read['first_day']} to {read['last_day']}, {read['months']:.2f} months"
    skipped = ", ".join(f"{count:,} ({cause})" for cause, count in read["skipped"].items())
    return (
        (
            f"Read {files} ({read['shape']}; {period}): {read['rows']:,} rows, {read['items']:,} items, "
            f"{read['stations']:,} stations, {read['pairs']:,} pairs, {read['trips_a_month']:,.2f} trips a month."
        )
        + (f" Rows skipped: {skipped}." if skipped else "")
        + f" {describe_columns(read)}"
    )
