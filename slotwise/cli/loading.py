"""Loads a warehouse for a command, and says what was read."""

from slotwise.console.terminal import describe_reading, warn
from slotwise.inputs.warehouse import CheckedWarehouse, read_warehouse


def load_aloud(file: str) -> CheckedWarehouse:
    warehouse = read_warehouse(file)
    warn(describe_reading(warehouse.usage.reading))
    return warehouse
