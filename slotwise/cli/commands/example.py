"""The `example` command."""

from pathlib import Path
from typing import Annotated

import typer

from slotwise.cli.flags import AsJson, Force
from slotwise.errors import bad_input


def example(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the files.")],
    aisles: Annotated[int, typer.Option(min=1)] = 1,
    sides: Annotated[int, typer.Option(min=1, max=2)] = 1,
    levels: Annotated[int, typer.Option(min=2, help="With the stations' level.")] = 11,
    columns: Annotated[int, typer.Option(min=1)] = 84,
    stations: Annotated[int | None, typer.Option(min=1, help="Default: one in 3 columns.")] = None,
    items: Annotated[int | None, typer.Option(min=1, help="Default: 80% of the slots.")] = None,
    orders: Annotated[
        int | None, typer.Option(min=1, max=20_000_000, help="Default: 150 an item.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    exports: Annotated[
        bool,
        typer.Option(
            "--exports", help="Write only a SAP-style movement list and stock list, for init."
        ),
    ] = False,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Write a synthetic warehouse and order log, to try or to copy. The default is the paper's."""
    from slotwise.console.terminal import command_line, print_json, say
    from slotwise.studies.example import ExampleSize, write_example
    from slotwise.studies.example_exports import write_exports

    size = ExampleSize(
        aisles=aisles,
        sides=sides,
        levels=levels,
        columns=columns,
        stations=stations,
        items=items,
        orders=orders,
    )
    if exports:
        if size != ExampleSize():
            raise bad_input(
                "command line", "--exports", "writes a plant of one size, so it takes no sizes"
            )
        files = write_exports(folder, seed, force)
        if as_json:
            print_json(files)
        else:
            say(f"Wrote the synthetic exports {' and '.join(files.values())}.")
        return
    made = write_example(folder, size, seed, force)
    if as_json:
        print_json(made)
        return
    say(
        f"Wrote a synthetic warehouse: {made['slots']:,} slots, {made['items']:,} items, "
        f"{made['stations']:,} stations and {made['orders']:,} orders."
    )
    command = ["slotwise", "optimize", str(made["warehouse"]), "--out", str(folder / "run")]
    say(f"Try: {command_line(command)}")
