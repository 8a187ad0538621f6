"""Loads a warehouse for a command, and says what was read."""

from slotwise.cli.terminal import describe_reading, warn
from slotwise.warehouse import Warehouse, load_warehouse


def load_aloud(file: str) -> Warehouse:
    warehouse = load_warehouse(file)
    warn(describe_reading(warehouse._usage.reading))
    return warehouse
