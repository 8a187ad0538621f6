"""Loads a warehouse for a command, and says what was read."""

from slotwise.console.terminal import describe_reading, warn
from slotwise.inputs.warehouse import CheckedWarehouse, read_warehouse
from slotwise.report.wording import describe_columns


def load_aloud(file: str, where: list[str] | None = None) -> CheckedWarehouse:
    warehouse = read_warehouse(file, where)
    warn(describe_reading(warehouse.usage.reading))
    for table in warehouse.item_tables:
        warn(f"Read {table.reading['file']}. {describe_columns(table.reading)}")
    return warehouse
