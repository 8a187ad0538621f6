"""A million items on a rack of a million slots."""

import time

import numpy as np
import pyarrow as pa
import pytest

import slotwise
from slotwise import InputError
from slotwise.api.warehouse import uncovered

DRIVE = {"speed_m_per_min": 60, "acceleration_m_per_s2": 1}


def rules_of(listed, ordered, **rules):
    """The rules of a million slots, with `listed` items in the table, and one that is `ordered`."""
    warehouse = slotwise.Warehouse(
        rack={"levels": 101, "columns": 10_000, "level_height_m": 1, "column_width_m": 1},
        crane={"horizontal": DRIVE, "vertical": DRIVE},
        stations={"M1": {"column": 1}},
        demand={"item": [ordered], "station": ["M1"], "trips": [1]},
        items=pa.table({"item": np.char.add("P", np.arange(listed).astype(str))}),
        rules=rules,
    )
    return uncovered(warehouse).rules


def test_the_limit_holds_for_the_table_and_the_demand_together():
    with pytest.raises(InputError, match="1,000,001 items are over the limit of 1,000,000"):
        rules_of(1_000_000, "NEW")


def test_one_item_too_many_is_refused_in_seconds():
    started = time.process_time()
    with pytest.raises(InputError, match="need 1,000,000 slots, but may use only 999,999"):
        rules_of(1_000_000, "P0", blocked=[{"level": 2, "column": 1}])
    # A pass over the slots for each item takes many minutes.
    assert time.process_time() - started < 60
