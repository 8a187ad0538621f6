"""`optimize` and `evaluate`."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from slotwise.cli.flags import (
    AsJson,
    Force,
    WarehouseFile,
    given_flags,
    model_flags,
    options_from,
    search_flags,
    spec_from,
)
from slotwise.cli.process import Signals
from slotwise.spec import TableSpec


@search_flags()
def optimize(
    warehouse_file: WarehouseFile,
    out: Annotated[str, typer.Option(metavar="DIR", help="The run folder to write, or its URI.")],
    force: Force = False,
    as_json: AsJson = False,
    **flags: Any,
) -> None:
    """Find a layout and write a run folder."""
    signals = Signals()
    from slotwise.cli.loading import load_aloud
    from slotwise.cli.progress import run_setting
    from slotwise.cli.summary import print_run
    from slotwise.cli.terminal import print_json
    from slotwise.files.places import place_of
    from slotwise.optimization import run

    warehouse = load_aloud(warehouse_file)
    options = options_from(warehouse._spec.search, flags)
    with run_setting(signals) as setting:
        result = run(warehouse, options, setting, out, force)
    if as_json:
        print_json(result.summary)
    else:
        print_run(result.summary, str(place_of(out)))
    raise typer.Exit(signals.exit_status())


@search_flags()
def batch(
    warehouse_files: Annotated[list[str], typer.Argument(metavar="WAREHOUSE...")],
    out: Annotated[str, typer.Option(metavar="DIR", help="Gets a run folder for each warehouse.")],
    force: Force = False,
    as_json: AsJson = False,
    **flags: Any,
) -> None:
    """Optimize many warehouses on one Ray."""
    signals = Signals()
    from slotwise.batch import entry_for, run_batch
    from slotwise.cli.progress import run_setting
    from slotwise.cli.summary import print_batch
    from slotwise.cli.terminal import print_json
    from slotwise.files.places import place_of

    entries, given = [entry_for(file) for file in warehouse_files], given_flags(flags)
    with run_setting(signals) as setting:
        rows = run_batch(entries, given, out, force, setting)
    if as_json:
        print_json({"warehouses": rows})
    else:
        print_batch(rows, str(place_of(out)))
    raise typer.Exit(signals.exit_status() or int(any(row["status"] == "failed" for row in rows)))


@model_flags(TableSpec)
def evaluate(
    warehouse_file: WarehouseFile,
    layout: Annotated[str, typer.Argument(metavar="LAYOUT", help="A stored copy a row.")],
    as_json: AsJson = False,
    **flags: Any,
) -> None:
    """Check any layout and print its travel, in all and by aisle and station."""
    from slotwise import evaluation
    from slotwise.cli.loading import load_aloud
    from slotwise.cli.summary import print_evaluation
    from slotwise.cli.terminal import print_json

    warehouse = load_aloud(warehouse_file)
    found = evaluation.evaluate(warehouse, layout, **spec_from(TableSpec, flags).model_dump())
    if as_json:
        print_json({"name": warehouse.name, **asdict(found)})
    else:
        print_evaluation(warehouse.name, found)
