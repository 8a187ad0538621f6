"""The dates of an order log: their order of day and month, and the rows and months that count."""

import datetime
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kinematics.arrays import Flags, Floats, Ints
from kinematics.orders import DAYS_A_MONTH
from slotwise.errors import bad_input, warn
from slotwise.inputs.settings.description import DemandSection
from slotwise.tables.cells import text_of
from slotwise.tables.dates import ORDERS, Moment, moment_of
from slotwise.tables.table import Table, option

_LEAST_OUTLYING_DAYS = 180


class Period(NamedTuple):
    """The arrays go by table, and then by distinct value of its time column."""

    first: datetime.date
    last: datetime.date
    within: list[Flags]
    seconds: list[Floats]
    day: list[Ints]  # from 0

    @property
    def months(self) -> float:
        return self.days / DAYS_A_MONTH

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1


def find_period(tables: Sequence[Table], section: DemandSection, sequence_matters: bool) -> Period:
    values = [table.columns["time"].values for table in tables]
    readings: dict[str, list[list[Moment | None]]] = {}
    doubtful = any(_is_numeric_date(value) for own in values for value in own)
    given = "ymd" if section.date_order == "ym" else section.date_order
    for order in [given] if given else ORDERS if doubtful else ORDERS[:1]:
        readings[order] = [[moment_of(value, order) for value in own] for own in values]
    faults = {order: sum(own.count(None) for own in read) for order, read in readings.items()}
    best = min(faults, key=faults.__getitem__)
    for table, moments in zip(tables, readings[best], strict=True):
        unread = np.array([moment is None for moment in moments], bool)
        hint = f" in the order {best}" if len(readings) > 1 or section.date_order else ""
        table.refuse(
            unread[table.columns["time"].codes],
            "time",
            f"is not a date{hint}; it is in {table.headers[table.places['time']]!r}, and "
            f"{option('time_column')} names another column",
        )
    periods = {
        order: _period(read, section) for order, read in readings.items() if not faults[order]
    }
    chosen = periods[best]
    for order, rival in periods.items():
        if (
            order != best
            and _differs(chosen, rival, order, sequence_matters)
            and not _settled(values, order)
        ):
            table, row = _first_doubt(tables, readings[best], readings[order])
            cause = f"can be read as {best} or as {order}, which changes the result; set {option('date_order')}"
            raise table.error(row, f"date {text_of(table.columns['time'].at(row))!r} {cause}")
    if chosen is None:
        raise bad_input(tables[0].label, None, "has no rows between --since and --until")
    return chosen


def warn_of_outliers(source: object, day: Ints, first_day: str) -> None:
    """A few rows far from the rest stretch the period, and so thin out every figure a month."""
    seen = np.zeros(day.max(initial=0) + 1, bool)
    seen[day] = True
    days = np.flatnonzero(seen)
    if np.diff(days).max(initial=0) <= _LEAST_OUTLYING_DAYS:
        return
    rows = np.bincount(day)
    before = np.cumsum(rows[days])
    few = max(1, len(day) // 50) if len(day) > 3 else 0
    core = days[(before > few) & (before - rows[days] < len(day) - few)]
    if not len(core):
        return
    gaps = np.flatnonzero(np.diff(days) > max(_LEAST_OUTLYING_DAYS, core[-1] - core[0]))
    early = gaps[days[gaps] < core[0]]
    late = gaps[days[gaps] >= core[-1]]
    for outlier, key in [(days[gap], "since") for gap in early[-1:]] + [
        (days[gap + 1], "until") for gap in late[:1]
    ]:
        date = datetime.date.fromisoformat(first_day) + datetime.timedelta(int(outlier))
        warn(
            f"{source}: {date} is far from most dates, and stretches the period; {option(key)} leaves such rows out"
        )


def _is_numeric_date(value: object) -> bool:
    """Whether the order could matter, as it does not start with a year."""
    return isinstance(value, str) and not value.lstrip()[:4].isdecimal()


def _period(readings: list[list[Moment | None]], section: DemandSection) -> Period | None:
    parts = [
        np.fromiter(itertools.chain.from_iterable(filter(None, own)), float).reshape(-1, 3)
        for own in readings
    ]
    since = (section.since or datetime.date.min).toordinal()
    until = (section.until or datetime.date.max).toordinal()
    within = [(since <= part[:, 0]) & (part[:, 0] <= until) for part in parts]
    day, days, _ = np.concatenate([part[kept] for part, kept in zip(parts, within, strict=True)]).T
    if not len(day):
        return None
    first, last = (datetime.date.fromordinal(int(d)) for d in (day.min(), (day + days - 1).max()))
    return Period(
        first=first,
        last=last,
        within=within,
        seconds=[(part[:, 0] - day.min()) * 86400 + part[:, 2] for part in parts],
        day=[(part[:, 0] - day.min()).astype(np.int32) for part in parts],
    )


def _differs(
    chosen: Period | None, rival: Period | None, order: str, sequence_matters: bool
) -> bool:
    if chosen is None or rival is None:
        return chosen is not rival and order != "ymd"
    # Nearly any date with a two-digit year could start with it; that counts only if it fits better.
    if order == "ymd":
        return rival.months < chosen.months
    pairs = [*zip(chosen.within, rival.within, strict=True)]
    pairs += zip(chosen.seconds, rival.seconds, strict=True) if sequence_matters else []  # type: ignore[arg-type]
    return rival.months != chosen.months or not all(np.array_equal(*pair) for pair in pairs)


def _settled(values: list[list[object]], rival: str) -> bool:
    """Nobody writes the month first with dots."""
    texts = [text_of(value) for own in values for value in own if _is_numeric_date(value)]
    return rival == "mdy" and all("." in text[1:3] for text in texts)


def _first_doubt(
    tables: Sequence[Table], chosen: list[list[Moment | None]], rival: list[list[Moment | None]]
) -> tuple[Table, int]:
    for table, ours, theirs in zip(tables, chosen, rival, strict=True):
        doubt = np.array([a != b for a, b in zip(ours, theirs, strict=True)], bool)
        if doubt.any():
            return table, int(doubt[table.columns["time"].codes].argmax())
    raise AssertionError("readings that differ have a date that differs")
