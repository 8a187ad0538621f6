"""What was read, in plain words: which column took which role, and what was left out."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from slotwise.errors import some_of

if TYPE_CHECKING:
    from slotwise.inputs.warehouse.checked import CheckedWarehouse


def describe_warehouse(warehouse: "CheckedWarehouse") -> list[str]:
    """A line for each table that the warehouse was read from, the demand first."""
    return [describe_demand(warehouse.usage.reading), *describe_all_but_demand(warehouse)]


def describe_all_but_demand(warehouse: "CheckedWarehouse") -> list[str]:
    readings = [
        *(table.reading for table in warehouse.item_tables),
        warehouse.places.reading,
        warehouse.plant.reading,
    ]
    return [describe_table(read) for read in readings if read]


def describe_demand(read: Mapping[str, Any]) -> str:
    """One line on the record of how the demand was read: files, period, counts and columns."""
    files = read["files"][0] if len(read["files"]) == 1 else f"{len(read['files'])} files"
    period = "no dates, so one month"
    if read["first_day"]:
        period = f"{read['first_day']} to {read['last_day']}, {read['months']:.2f} months"
    skipped = ", ".join(f"{count:,} ({cause})" for cause, count in read["skipped"].items())
    text = (
        f"Read {files} ({read['shape']}; {period}): {read['rows']:,} rows, {read['items']:,} items, "
        f"{read['stations']:,} stations, {read['pairs']:,} pairs, {read['trips_a_month']:,.2f} trips a month."
    )
    if skipped:
        text += f" Rows skipped: {skipped}."
    return f"{text} {_columns(read)}"


def describe_table(read: Mapping[str, Any]) -> str:
    """One line on the record of how a table was read: its file and its columns."""
    return f"Read {read['file']}. {_columns(read)}"


def _columns(read: Mapping[str, Any]) -> str:
    roles = ", ".join(f"{role} = {header!r}" for role, header in read["columns"].items())
    ignored = f" Ignored: {some_of(read['ignored'], 40)}." if read["ignored"] else ""
    return f"Columns: {roles}.{ignored}"
