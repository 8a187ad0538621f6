"""A table of times from slots to stations, for any geometry."""

import math
from typing import Any, NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints
from slotwise.errors import bad_input
from slotwise.inputs.settings.description import TimesSection
from slotwise.limits import MOST_SLOT_STATION_PAIRS, MOST_SLOTS, MOST_STATIONS, check_size
from slotwise.summary.reading import TableReading
from slotwise.tables.opening import open_table
from slotwise.tables.steps.reading import ReadingSteps
from slotwise.tables.table import Table

_MOST_SECONDS = 1e12
_GROUP = 8  # slots are ordered by likeness down to groups of this many


class TimesTable(NamedTuple):
    """The seconds between each slot and each station, with their names.

    Slots with like times are neighbours, which the search relies on for its speed alone.
    """

    codes: list[str]
    stations: list[str]
    seconds: Floats  # one way, slot x station
    reading: TableReading


def read_times(source: Any, section: TimesSection) -> TimesTable:
    """Reads a table that has a row for each slot and station, or a matrix with a slot a row."""
    table = open_table(source, section, key="slot")
    is_long = table.find("station") is not None and table.find("seconds") is not None
    codes, stations, seconds = _long(table) if is_long else _matrix(table)
    by_code = np.argsort(codes, kind="stable")
    by_name = np.argsort(stations, kind="stable")
    seconds = seconds[np.ix_(by_code, by_name)]
    order = _by_likeness(seconds)
    return TimesTable(
        codes=[codes[n] for n in by_code[order]],
        stations=[stations[n] for n in by_name],
        seconds=seconds[order],
        reading=table.account(),
    )


def _long(table: Table) -> tuple[list[str], list[str], Floats]:
    """The slots' codes, the stations, and seconds (slot x station), from a row for each pair."""
    steps = ReadingSteps(table)
    steps.read_columns({role: table.require(role) for role in ("slot", "station", "seconds")})
    steps.choose_rows()
    codes, slot = _distinct(table, "slot")
    stations, station = _distinct(table, "station")
    _check_sizes(table, len(codes), len(stations))
    [values] = _seconds(table, "seconds")
    cells = slot * len(stations) + station
    counts = np.bincount(cells, minlength=len(codes) * len(stations))
    if counts.max() > 1:
        first, second = np.flatnonzero(cells == counts.argmax())[:2].tolist()
        pair = f"slot {codes[slot[first]]!r} and station {stations[station[first]]!r}"
        raise table.error(second, f"{pair} are repeated: they are also on {table.place(first)}")
    if not counts.all():
        lacking, to = divmod(int(counts.argmin()), len(stations))
        cause = (
            f"slot {codes[lacking]!r} has no time to station {stations[to]!r}; "
            f"{(counts == 0).sum():,} are missing in all"
        )
        raise table.error(int((slot == lacking).argmax()), cause)
    seconds = np.empty(len(counts))
    seconds[cells] = values
    return codes, stations, seconds.reshape(len(codes), -1)


def _matrix(table: Table) -> tuple[list[str], list[str], Floats]:
    """As `_long`, from a row for each slot and a column for each station."""
    corner = table.find("slot") or 0
    steps = ReadingSteps(table)
    others = {corner, *(condition.place for condition in steps.conditions)}
    places = {
        f"time to {name!r}:": n for n, name in enumerate(table.headers) if name and n not in others
    }
    stations = [name for n, name in enumerate(table.headers) if name and n not in others]
    if not stations or len(places) < len(stations) or table.find("station") not in (None, corner):
        raise table.header_error(
            "should have slot, station and seconds, or else a column for each station"
        )
    steps.read_columns({"slot": corner} | places)
    steps.choose_rows()
    codes, slot = _distinct(table, "slot")
    _check_sizes(table, len(codes), len(stations))
    if len(codes) < len(slot):
        first, second = np.flatnonzero(slot == np.bincount(slot).argmax())[:2].tolist()
        raise table.error(
            second, f"slot {codes[slot[first]]!r} is repeated: it is also on {table.place(first)}"
        )
    return [codes[n] for n in slot], stations, np.column_stack(_seconds(table, *places))


def _distinct(table: Table, role: str) -> tuple[list[str], Ints]:
    """A column's distinct names, sorted, and each row's index among them."""
    if not len(table):
        raise bad_input(table.label, None, "has no times")
    column = table.names(role)
    table.refuse(column.each(lambda name: not name, bool), role, "is missing")
    names, number = np.unique(np.array(column.values, object), return_inverse=True)
    return names.tolist(), number[column.codes]


def _seconds(table: Table, *keys: str) -> list[Floats]:
    columns = table.numbers(*keys)
    for key, seconds in zip(keys, columns, strict=True):
        table.refuse(np.isnan(seconds), key, "is missing")
        table.refuse(seconds < 0, key, "is negative")
        table.refuse(seconds > _MOST_SECONDS, key, f"is over the limit of {_MOST_SECONDS:g}")
    return columns


def _check_sizes(table: Table, slots: int, stations: int) -> None:
    check_size(table.label, slots, MOST_SLOTS, "slots")
    check_size(table.label, stations, MOST_STATIONS, "stations")
    check_size(table.label, slots * stations, MOST_SLOT_STATION_PAIRS, "slots x stations")


def _by_likeness(seconds: Floats) -> Ints:
    """An order of the slots in which those with like times are neighbours.

    It halves the slots again and again, by the station whose times to them differ most.
    """
    waiting = [np.arange(len(seconds))]
    ordered = []
    while waiting:
        slots = waiting.pop()
        if len(slots) <= _GROUP:
            ordered.append(slots)
            continue
        sample = seconds[slots[:: 1 + len(slots) // 64]]
        station = np.ptp(sample, axis=0).argmax()
        slots = slots[np.argsort(seconds[slots, station], kind="stable")]
        half = math.ceil(len(slots) / (2 * _GROUP)) * _GROUP
        waiting += [slots[half:], slots[:half]]
    return np.concatenate(ordered)
