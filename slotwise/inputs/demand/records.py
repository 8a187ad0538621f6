"""Turns usage tables, matrices and order logs into trips a month."""

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinematics.arrays import Floats, Ints, starts_of
from slotwise.errors import bad_input, warn
from slotwise.inputs.demand.period import find_period, warn_of_outliers
from slotwise.inputs.demand.shapes import read_rows
from slotwise.inputs.demand.usage import Records
from slotwise.inputs.names import as_one, warn_of_case
from slotwise.inputs.settings.description import DemandSection
from slotwise.limits import MOST_SLOTS, MOST_STATIONS, check_size
from slotwise.storage.places import Place, without_secrets
from slotwise.tables.cells import Column
from slotwise.tables.dates import seconds_of_clock
from slotwise.tables.opening import open_table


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
        read_rows(
            open_table(source, section, "demand", known or ()), section, known, clock, skipped
        )
        for source in sources
    ]
    tables = [part.table for part in parts]
    label = parts[0].table.label
    if not any(len(table) for table in tables):
        causes = ", ".join(f"{count:,} ({cause})" for cause, count in (+skipped).items())
        raise bad_input(
            label, None, "has no rows of demand" + (f"; skipped: {causes}" if causes else "")
        )
    parts = [
        part._replace(item=own_items, station=own_stations)
        for part, own_items, own_stations in zip(
            parts,
            as_one(label, "items", [part.item for part in parts]),
            as_one(label, "stations", [part.station for part in parts]),
            strict=True,
        )
    ]
    reading: dict[str, Any] = {"rows": sum(map(len, tables)), "first_day": None, "last_day": None}
    undated = [table for table in tables if "time" not in table.columns]
    months = 1.0
    seconds = None
    day = None
    if undated and (len(undated) < len(tables) or section.since or section.until):
        raise undated[0].missing("time")
    if not undated:
        period = find_period(tables, section, clock)
        months = period.months
        times = []
        days = []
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
        seconds = _joined(times) if clock else None
        day = _joined(days)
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
        **tables[0].understood(),
    }
    item = _indices([part.item for part in parts], items)
    station = _indices([part.station for part in parts], list(known or seen))
    if len(parts) > 1:
        pair = item.astype(np.int64) * MOST_STATIONS + station
        _warn_of_repeats(
            reading["files"], [len(part.item.codes) for part in parts], pair, day, weights
        )
    if day is not None:
        warn_of_outliers(label, day, reading["first_day"])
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
    return _joined([column.each(number.__getitem__, np.int32) for column in columns])


def _joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _warn_of_repeats(
    labels: list[str], sizes: list[int], pair: Ints, day: Ints | None, trips: Floats | None
) -> None:
    """Exports of periods that overlap have the same rows twice."""
    parts = [slice(*ends) for ends in itertools.pairwise(starts_of(np.array(sizes)).tolist())]
    days = np.zeros(len(pair), np.int32) if day is None else day
    spans = {n: (days[part].min(), days[part].max()) for n, part in enumerate(parts) if sizes[n]}
    for one, other in itertools.islice(
        (
            (a, b)
            for a, b in itertools.combinations(spans, 2)
            if spans[a][0] <= spans[b][1] and spans[b][0] <= spans[a][1]
        ),
        200,
    ):
        first = max(spans[one][0], spans[other][0])
        last = min(spans[one][1], spans[other][1])
        rows = []
        for part in (parts[one], parts[other]):
            keys = (pair[part] * (last + 1) + days[part]) + (
                0 if trips is None else 1j * trips[part]
            )
            rows.append(
                np.unique(keys[(first <= days[part]) & (days[part] <= last)], return_counts=True)
            )
        _, ours, theirs = np.intersect1d(
            rows[0][0], rows[1][0], assume_unique=True, return_indices=True
        )
        repeated = int(np.minimum(rows[0][1][ours], rows[1][1][theirs]).sum())
        if repeated and repeated >= 0.9 * min(rows[0][1].sum(), rows[1][1].sum()):
            warn(
                f"{labels[one]} and {labels[other]} overlap: {repeated:,} rows are in both, and count twice"
            )
