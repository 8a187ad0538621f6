"""A kind of equipment that the product has never heard of needs this one file, and no other."""

import itertools

import numpy as np
import pyarrow as pa
import pytest

import slotwise
from kinematics.equipment.interface import Equipment
from slotwise.api.warehouse import covered
from slotwise.inputs.settings.description import WarehouseDescription
from slotwise.inputs.warehouse.plant import Plant
from slotwise.inputs.warehouse.reading import InputTables, check_warehouse

BINS = 6
OPENINGS = {"north": 0, "east": 2}
TRIPS = {("A", "north"): 9, ("A", "east"): 8, ("B", "north"): 5, ("C", "east"): 3, ("D", "east"): 1}


class Carousel(Equipment):
    """A ring of bins that turns the shorter way to an opening, at 3 s a bin."""

    slot_count = BINS
    station_count = len(OPENINGS)

    def seconds_between(self, slot, station):
        apart = np.abs(slot - np.array(list(OPENINGS.values()))[station])
        return 1.0 + 3.0 * np.minimum(apart, BINS - apart)


def plain_travel(item_in_bin):
    def seconds(slot, opening):
        return 1 + 3 * min((slot - opening) % BINS, (opening - slot) % BINS)

    return sum(
        2
        * trips
        * min(seconds(n, OPENINGS[name]) for n, own in enumerate(item_in_bin) if own == item)
        for (item, name), trips in TRIPS.items()
    )


@pytest.fixture
def carousel():
    rows = [{"item": item, "station": name, "trips": n} for (item, name), n in TRIPS.items()]
    plant = Plant(Carousel(), list(OPENINGS), [f"bin {number}" for number in range(BINS)])
    tables = InputTables(demand=[pa.Table.from_pylist(rows)])
    return covered(
        check_warehouse(WarehouseDescription(name="carousel"), "carousel", tables, plant)
    )


def test_evaluate_prices_a_layout_on_a_carousel(carousel):
    layout = pa.table({"slot": [f"bin {n}" for n in range(5)], "item": list("DCBAA")})
    assert slotwise.evaluate(carousel, layout).travel_s == plain_travel("DCBAA")


@pytest.mark.parametrize("method", ["memetic", "paper"])
def test_optimize_finds_the_carousels_best_layout_and_stores_it(carousel, method, tmp_path):
    layouts = (one for one in itertools.product("ABCD", repeat=BINS) if len(set(one)) == 4)
    result = slotwise.optimize(carousel, out=tmp_path, method=method, address="inline")
    assert result.travel_s == min(map(plain_travel, layouts))
    stored = slotwise.evaluate(tmp_path / "warehouse.toml", tmp_path / "layout.csv")
    assert stored.travel_s == result.travel_s
