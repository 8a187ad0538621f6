"""Writes the synthetic warehouses. A name is its own seed, so it always gives the same warehouse."""

import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import tomli_w

# Items' trips are log-normal. At this sigma, the busiest fifth of the items makes 64% of the trips.
_POPULARITY_SIGMA = 1.2


@dataclass(frozen=True)
class Hardware:
    """A slot's size, and the crane and conveyor, in the warehouse file's own keys."""

    slot: dict[str, float]
    crane: dict[str, Any]
    conveyor: dict[str, float]


def _drive(speed_m_per_min: float, acceleration_m_per_s2: float) -> dict[str, float]:
    return {"speed_m_per_min": speed_m_per_min, "acceleration_m_per_s2": acceleration_m_per_s2}


# The slots and the crane are those of the paper's rack, which holds drums of wire.
DRUMS = Hardware(
    slot={"level_height_m": 0.7, "column_width_m": 0.68},
    crane={"horizontal": _drive(150, 0.65), "vertical": _drive(42, 0.85)},
    conveyor={"aisle_pitch_m": 5.0, "speed_m_per_min": 60, "handover_s": 4},
)
TOTES = Hardware(
    slot={"level_height_m": 0.55, "column_width_m": 0.6},
    crane={"horizontal": _drive(180, 0.6), "vertical": _drive(60, 0.6), "fork_s": 5},
    conveyor={"aisle_pitch_m": 4.5, "speed_m_per_min": 30, "handover_s": 6},
)
PALLETS = Hardware({"level_height_m": 1.6, "column_width_m": 1.1}, TOTES.crane, TOTES.conveyor)


@dataclass(frozen=True, kw_only=True)
class Usage:
    """Who needs what: `trips` a month in all, of `items` to `stations`."""

    items: int
    stations: int
    trips: int
    # An item's stations are drawn from this many consecutive ones. None means from all.
    neighbourhood: int | None = None
    # How many stations an item goes to. None means its whole neighbourhood.
    stations_an_item: int | None = None
    # If set, `stations_an_item` is only the mean.
    uneven: bool = False


@dataclass(frozen=True, kw_only=True)
class Rack:
    """A warehouse with a crane to each aisle. Level 1 holds no stock."""

    hardware: Hardware
    usage: Usage
    aisles: int
    levels: int
    columns: int
    sides: int = 2
    # Stations stand at the aisles' I/O points, or else evenly along the aisles.
    stations_in_front: bool = False
    # If set, each item has a fixed number of copies, and this is their mean.
    copies_an_item: int | None = None


RACKS = {
    "harness": Rack(
        hardware=DRUMS,
        aisles=1,
        sides=1,
        levels=11,
        columns=84,
        usage=Usage(items=669, stations=28, trips=16_000, stations_an_item=5, uneven=True),
    ),
    "large": Rack(
        hardware=DRUMS,
        aisles=8,
        levels=11,
        columns=60,
        usage=Usage(
            items=8_000,
            stations=80,
            trips=150_000,
            neighbourhood=20,
            stations_an_item=5,
            uneven=True,
        ),
    ),
    "huge": Rack(
        hardware=DRUMS,
        aisles=20,
        levels=21,
        columns=60,
        usage=Usage(
            items=40_000,
            stations=200,
            trips=600_000,
            neighbourhood=25,
            stations_an_item=4,
            uneven=True,
        ),
    ),
    "totes": Rack(
        hardware=TOTES,
        aisles=4,
        levels=13,
        columns=60,
        stations_in_front=True,
        usage=Usage(items=4_500, stations=1, trips=32_000),
    ),
    "pallets": Rack(
        hardware=PALLETS,
        aisles=4,
        levels=13,
        columns=60,
        stations_in_front=True,
        copies_an_item=17,
        usage=Usage(items=280, stations=4, trips=32_000),
    ),
    "pickers": Rack(
        hardware=TOTES,
        aisles=6,
        levels=21,
        columns=50,
        stations_in_front=True,
        usage=Usage(items=9_000, stations=12, trips=48_000),
    ),
    "everywhere": Rack(
        hardware=TOTES,
        aisles=1,
        levels=11,
        columns=128,
        usage=Usage(items=1_000, stations=64, trips=8_000),
    ),
    "vast": Rack(
        hardware=TOTES,
        aisles=50,
        levels=21,
        columns=125,
        usage=Usage(
            items=200_000, stations=500, trips=400_000, neighbourhood=40, stations_an_item=5
        ),
    ),
    "million": Rack(
        hardware=TOTES,
        aisles=100,
        levels=26,
        columns=200,
        usage=Usage(
            items=800_000, stations=200, trips=800_000, neighbourhood=12, stations_an_item=3
        ),
    ),
}
# `floor` has no rack, only a table of times.
NAMES = (*RACKS, "floor")


def write_warehouse(name: str, folder: Path) -> Path:
    """Writes one of `NAMES` into a new folder, and returns its warehouse file.

    `harness` also gets a random layout, `today.csv`.
    """
    folder.mkdir(parents=True)
    random = np.random.default_rng(zlib.crc32(name.encode()))
    if name == "floor":
        sections = _write_floor(folder, random)
    else:
        rack = RACKS[name]
        sections = _write_rack(rack, folder, random)
        if name == "harness":
            _write_random_layout(rack, folder / "today.csv", random)
    file = folder / "warehouse.toml"
    file.write_text(tomli_w.dumps({"name": name, "demand": {"file": "usage.parquet"}, **sections}))
    return file


def _names(kind: str, count: int) -> pa.Array:
    """Names such as item-007, which sort as their numbers do."""
    digits = len(str(count))
    return pa.array([f"{kind}-{number:0{digits}}" for number in range(1, count + 1)])


def _write_usage(usage: Usage, folder: Path, random: np.random.Generator) -> np.ndarray:
    """Writes usage.parquet, and returns each item's share of all trips."""
    neighbourhood = usage.neighbourhood or usage.stations
    mean_count = usage.stations_an_item or neighbourhood
    counts = np.full(usage.items, mean_count)
    if usage.uneven:
        # One station, and a number of others with a long tail.
        counts = 1 + random.poisson(random.gamma(3, (mean_count - 1) / 3, usage.items))

    # Each item shuffles its neighbourhood, and goes to the first of those stations.
    in_order = np.tile(np.arange(neighbourhood, dtype=np.int16), (usage.items, 1))
    shuffled = random.permuted(in_order, axis=1)
    item, place = np.nonzero(np.arange(neighbourhood) < counts[:, None])
    first_station = random.integers(usage.stations - neighbourhood + 1, size=usage.items)
    station = first_station[item] + shuffled[item, place]

    shares = random.lognormal(sigma=_POPULARITY_SIGMA, size=usage.items)
    shares /= shares.sum()
    weights = random.uniform(0.2, 1, len(item))
    share_of_item = weights / np.bincount(item, weights)[item]
    table = {
        "item": _names("item", usage.items).take(item),
        "station": _names("station", usage.stations).take(station),
        "trips": usage.trips * shares[item] * share_of_item,
    }
    pyarrow.parquet.write_table(pa.table(table), folder / "usage.parquet")
    return shares


def _stations(rack: Rack) -> dict[str, dict[str, int]]:
    """Where each station stands. The aisles have equal numbers, as far as the stations go round."""
    names = _names("station", rack.usage.stations).to_pylist()
    stations = {}
    for aisle, numbers in enumerate(np.array_split(np.arange(len(names)), rack.aisles), 1):
        for place, number in enumerate(numbers):
            middle_of_stretch = 1 + rack.columns * (2 * place + 1) // (2 * len(numbers))
            column = 0 if rack.stations_in_front else middle_of_stretch
            stations[names[number]] = {"aisle": aisle, "column": column}
    return stations


def _write_rack(rack: Rack, folder: Path, random: np.random.Generator) -> dict[str, Any]:
    """Writes the rack's tables, and returns its sections of the warehouse file."""
    shares = _write_usage(rack.usage, folder, random)
    size = {
        "aisles": rack.aisles,
        "sides": rack.sides,
        "levels": rack.levels,
        "columns": rack.columns,
    }
    sections: dict[str, Any] = {
        "rack": size | rack.hardware.slot,
        "crane": rack.hardware.crane,
        "stations": _stations(rack),
    }
    if rack.aisles > 1:
        sections["conveyor"] = rack.hardware.conveyor
    if rack.copies_an_item:
        items = rack.usage.items
        copies = 1 + random.multinomial(items * (rack.copies_an_item - 1), shares)
        table = {"item": _names("item", items), "min_copies": copies, "max_copies": copies}
        pyarrow.parquet.write_table(pa.table(table), folder / "items.parquet")
        sections["items"] = {"file": "items.parquet"}
    return sections


def _write_random_layout(rack: Rack, file: Path, random: np.random.Generator) -> None:
    """Writes a full rack in random order, with at least one copy of each item."""
    shape = (rack.aisles, rack.sides, rack.levels - 1, rack.columns)
    aisle, side, level, column = np.indices(shape).reshape(4, -1)
    items = rack.usage.items
    spare_copies = random.integers(items, size=len(aisle) - items)
    stock = random.permutation(np.concatenate([np.arange(items), spare_copies]))
    table = {
        "aisle": aisle + 1,
        "side": side + 1,
        "level": level + 2,
        "column": column + 1,
        "item": _names("item", items).take(stock),
    }
    pyarrow.csv.write_csv(pa.table(table), file)


def _write_floor(folder: Path, random: np.random.Generator) -> dict[str, Any]:
    """Writes 1,000 slots and 24 stations scattered over a floor, and returns the section on times.

    The floor is 120 m by 60 m. A vehicle drives parallel to its walls, at 1.5 m/s.
    """
    slots = 1_000
    usage = Usage(items=700, stations=24, trips=16_000, stations_an_item=4, uneven=True)
    _write_usage(usage, folder, random)
    slot_places = random.uniform(0, (120, 60), (slots, 2))
    station_places = random.uniform(0, (120, 60), (usage.stations, 2))
    metres = np.abs(slot_places[:, None] - station_places).sum(axis=2)
    slot, station = np.indices(metres.shape).reshape(2, -1)
    table = {
        "slot": _names("slot", slots).take(slot),
        "station": _names("station", usage.stations).take(station),
        "seconds": (metres / 1.5).round(1).ravel(),
    }
    pyarrow.parquet.write_table(pa.table(table), folder / "times.parquet")
    return {"times": {"file": "times.parquet"}}
