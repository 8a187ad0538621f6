"""`optimize` and `evaluate`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from slotwise.cli.flags import AsJson, Force, WarehouseFile, options_from, search_flags
from slotwise.cli.process import STARTED, Signals


@search_flags()
def optimize(
    warehouse_file: WarehouseFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The run folder to write.")],
    force: Force = False,
    as_json: AsJson = False,
    **flags: Any,
) -> None:
    """Find a layout and write a run folder."""
    from slotwise.cli.progress import progress_display
    from slotwise.cli.summary import print_run
    from slotwise.cli.terminal import print_json
    from slotwise.optimization import run
    from slotwise.warehouse import load_warehouse

    warehouse = load_warehouse(warehouse_file)
    options = options_from(warehouse._spec.search, flags)
    signals = Signals()
    with progress_display() as display:
        result = run(warehouse, options, STARTED, out, force, display, signals.received)
    if as_json:
        print_json(result.summary)
    else:
        print_run(result.summary, out)
    raise typer.Exit(signals.exit_status())


def evaluate(
    warehouse_file: WarehouseFile,
    layout: Annotated[Path, typer.Argument(metavar="LAYOUT", help="A stored copy a row.")],
    as_json: AsJson = False,
) -> None:
    """Check any layout and print its travel, in all and by aisle and station."""
    from slotwise import evaluation
    from slotwise.cli.summary import print_evaluation
    from slotwise.cli.terminal import print_json
    from slotwise.warehouse import load_warehouse

    warehouse = load_warehouse(warehouse_file)
    found = evaluation.evaluate(warehouse, layout)
    if as_json:
        print_json({"name": warehouse.name, **asdict(found)})
    else:
        print_evaluation(warehouse.name, found)
