"""Mends a column of dates before it is read: placeholders, six digits, and Excel's half-done work."""

import datetime
import re
from typing import Any

from slotwise.errors import some_of, warn
from slotwise.tables.cells import Column, text_of
from slotwise.tables.dates import is_placeholder, moment_of
from slotwise.tables.table import Table, option

_SLASHED = re.compile(r"(\d\d?)[/.-](\d\d?)[/.-]\d\d")


def repair_dates(table: Table, order: str | None) -> int:
    """Returns how many rows it dropped for having only a placeholder."""
    column = table.columns["time"]
    dropped = 0
    if marks := [value for value in column.values if is_placeholder(value)]:
        rows = column.each(is_placeholder, bool)
        shown = some_of(sorted({text_of(mark)[:10] for mark in marks}))
        first = table.place(int(rows.argmax()))
        warn(
            f"{table.label}: skipped {rows.sum():,} rows dated {shown}, which stands for no date, the first on {first}"
        )
        dropped = table.drop(rows)
    codes, values = table.columns["time"]
    if values and all(re.fullmatch(r"\d{6}", text_of(value)) for value in values):
        values = _of_six_digits(table, list(map(text_of, values)), order)
    table.columns["time"] = Column(codes, _unswapped(table, values))
    return dropped


def _of_six_digits(table: Table, texts: list[str], order: str | None) -> list[Any]:
    """As ISO dates, or as they are if they are years and months."""
    readings = {"ym": [moment_of(text, "ymd") for text in texts]} | {
        one: [moment_of(f"{text[:2]}-{text[2:4]}-{text[4:]}", one) for text in texts]
        for one in ("ymd", "dmy", "mdy")
    }
    days = {
        one: [moment.day for moment in moments if moment]
        for one, moments in readings.items()
        if all(moments)
    }
    if (
        order not in days
        and len(days) > 1
        and not (order is None and "ym" in days and "ymd" not in days)
    ):
        spans = sorted((max(own) - min(own), one) for one, own in days.items())
        if "ym" in days or order or 10 * spans[0][0] >= spans[1][0]:
            cause = f"date {texts[0]!r} can be read as {' or as '.join(days)}; set {option('date_order')}"
            raise table.error(0, cause)
        order = spans[0][1]
        warn(
            f"{table.label}: dates such as {texts[0]!r} are read as {order}; if that is wrong, "
            f"set {option('date_order')}"
        )
    order = order if order in days else next(iter(days), "ym")
    return list(texts) if order == "ym" else [datetime.date.fromordinal(day) for day in days[order]]


def _unswapped(table: Table, values: list[Any]) -> list[Any]:
    """Excel makes dates of the texts that fit its own order of day and month, and leaves the rest."""
    if not any(
        isinstance(value, str) and _SLASHED.match(value) for value in values[:1000] + values[-1000:]
    ):
        return values
    converted = [value for value in values if isinstance(value, datetime.date)]
    texts = [match for value in values if (match := _SLASHED.match(text_of(value)))]
    if len(texts) == len(values):
        return values
    mixed = f"{table.label}: some dates are text, such as {texts[0].string!r}, and others are not"
    if (
        converted
        and all(date.day <= 12 for date in converted)
        and all(max(int(m[1]), int(m[2])) > 12 for m in texts)
    ):
        warn(
            f"{mixed}. Excel has half converted the column, so the others' day and month are swapped back"
        )
        return [
            v.replace(month=v.day, day=v.month) if isinstance(v, datetime.date) else v
            for v in values
        ]
    warn(f"{mixed}; check that Excel has not swapped their day and month")
    return values
