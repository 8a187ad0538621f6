"""A million items on a rack of a million slots."""

import numpy as np
import pyarrow as pa
import pytest

import slotwise
from slotwise import InputError
from slotwise.api.warehouse import uncovered

DRIVE = {"speed_m_per_min": 60, "acceleration_m_per_s2": 1}


def rules_of(listed, ordered, columns=10_000, **rules):
    """The rules of 100 slots a column, with `listed` items in the table, and one that is `ordered`."""
    warehouse = slotwise.Warehouse(
        rack={"levels": 101, "columns": columns, "level_height_m": 1, "column_width_m": 1},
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


def test_one_item_too_many_is_refused():
    with pytest.raises(InputError, match="need 20,000 slots, but may use only 19,999"):
        rules_of(20_000, "P0", columns=200, blocked=[{"level": 2, "column": 1}])
