"""Turns usage tables, matrices and order logs into trips a month."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from kinematics.arrays import Ints
from slotwise.errors import bad_input, some_of, warn
from slotwise.inputs.description import DemandSection
from slotwise.inputs.period import find_period
from slotwise.inputs.shapes import read_rows
from slotwise.inputs.usage import Records
from slotwise.limits import MOST_SLOTS, MOST_STATIONS, check_size
from slotwise.storage.places import Place, without_secrets
from slotwise.tables.cells import Column
from slotwise.tables.dates import seconds_of_clock
from slotwise.tables.table import open_table


def find_files(
    patterns: Sequence[str], folder: Place, source: object, key: str | None
) -> list[Place]:
    files: dict[object, Place] = {}
    for pattern in patterns:
        # Excel keeps a lock file beside a workbook that is open.
        found = [file for file in folder.matches(pattern) if not file.name.name.startswith("~$")]
        if not found:
            raise bad_input(
                source,
                key,
                f"no such file: {without_secrets(pattern) if '://' in pattern else pattern}",
            )
        files |= {file.identity: file for file in found}
    return list(files.values())


def read_records(
    sources: Sequence[Any], section: DemandSection, stations: list[str] | None, clock: bool = False
) -> Records:
    """`stations` are the warehouse's, if there is one. With `clock`, `seconds` is filled in."""
    skipped: Counter[str] = Counter()
    known = None if stations is None else dict.fromkeys(name.strip() for name in stations)
    parts = [
        read_rows(open_table(source, section, "demand", known or ()), known, clock, skipped)
        for source in sources
    ]
    tables, label = [part.table for part in parts], parts[0].table.label
    if not any(len(table) for table in tables):
        raise bad_input(label, None, "has no rows of demand")
    reading: dict[str, Any] = {"rows": sum(map(len, tables)), "first_day": None, "last_day": None}
    undated, months, seconds = [table for table in tables if "time" not in table.columns], 1.0, None
    day = None
    if undated and (len(undated) < len(tables) or section.since or section.until):
        raise undated[0].missing("time")
    if not undated:
        period = find_period(tables, section, clock)
        months, times, days = period.months, [], []
        for number, (part, within) in enumerate(zip(parts, period.within, strict=True)):
            codes = part.table.columns["time"].codes
            kept: Any = slice(None) if within.all() else within[codes]
            days.append(period.day[number][codes[kept]])
            if clock:
                beside = part.table.columns.get("clock")
                times.append(
                    (
                        period.seconds[number][codes]
                        + (beside.each(seconds_of_clock, float) if beside else 0)
                    )[kept]
                )
            if not within.all():
                skipped["outside the period"] += int((~kept).sum())
                trips = None if part.trips is None else part.trips[kept]
                parts[number] = part._replace(
                    item=part.item.take(kept), station=part.station.take(kept), trips=trips
                )
        seconds, day = np.concatenate(times) if clock else None, np.concatenate(days)
        rows = reading["rows"] - skipped["outside the period"]
        reading = {"rows": rows, "first_day": str(period.first), "last_day": str(period.last)}
    items = sorted({name for part in parts for name in part.item.values})
    seen = sorted({name for part in parts for name in part.station.values})
    check_size(label, len(items), MOST_SLOTS, "items")
    check_size(label, len(seen), MOST_STATIONS, "stations")
    for what, names in (("items", items), ("stations", seen)):
        warn_of_case(label, what, names)
    weights = None
    if any(part.trips is not None for part in parts):
        weights = np.concatenate(
            [np.ones(len(p.item.codes)) if p.trips is None else p.trips for p in parts]
        )
    reading |= {
        "files": [table.label for table in tables],
        "shape": " and ".join(dict.fromkeys(part.shape for part in parts)),
        "items": len(items),
        "stations": len(seen),
        "months": months,
        "skipped": dict(+skipped),
    }
    item = _indices([part.item for part in parts], items)
    station = _indices([part.station for part in parts], list(known or seen))
    return Records(
        items=items,
        stations=stations or seen,
        item=item,
        station=station,
        trips=weights,
        seconds=seconds,
        day=day,
        months=months,
        reading=reading,
    )


def _indices(columns: Sequence[Column], names: list[str]) -> Ints:
    number = {name: place for place, name in enumerate(names)}
    return np.concatenate([column.each(number.__getitem__, np.int32) for column in columns])


def warn_of_case(source: object, what: str, names: Iterable[str]) -> None:
    alike = defaultdict(list)
    for name in names:
        alike[name.casefold()].append(name)
    if twins := [name for group in alike.values() if len(group) > 1 for name in group]:
        warn(f"{source}: these {what} differ only in case, and are kept apart: {some_of(twins)}")
