"""What a column is, judged by a sample of its cells."""

import datetime
import math
import re
from collections.abc import Sequence
from typing import Any

from slotwise.tables.cells import text_of
from slotwise.tables.dates import ORDERS, is_placeholder, moment_of, seconds_of_clock
from slotwise.tables.numbers import number_of

# In place of a formula that was saved without its result.
NO_VALUE = "#NO STORED VALUE"
_ERROR = re.compile(r"#(N/A|NV|REF!|BEZUG!|VALUE!|WERT!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)")
_SHORT_DATE = re.compile(r"[0-4]\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_MOSTLY = 0.8  # the share of a column's cells that must be dates


def is_error(text: str) -> bool:
    """Whether the text is a spreadsheet's error value, such as #N/A."""
    return bool(_ERROR.fullmatch(text))


def filled(cells: Sequence[Any]) -> list[Any]:
    return [cell for cell in cells if text_of(cell)]


def days_a_date(cells: Sequence[Any], numbers_too: bool) -> int | None:
    """The days that a date spans: 1 in a column of days, about 30 in one of months, else None.

    Numbers other than `yyyymmdd`, such as Excel's count of days, are dates only with `numbers_too`.
    """
    cells = [cell for cell in filled(cells) if not is_placeholder(cell)]
    spans = []
    for cell in cells:
        if numbers_too or not _is_mere_number(cell):
            moments = [moment for order in ORDERS if (moment := moment_of(cell, order))]
            if moments:
                spans.append(moments[0].days)
    return min(spans) if spans and len(spans) >= _MOSTLY * len(cells) else None


def _is_mere_number(cell: Any) -> bool:
    text = text_of(cell)
    if isinstance(cell, datetime.date) or re.fullmatch(r"(19|20)\d{6}(\d{6})?", text):
        return False
    return bool(re.fullmatch(r"[+-]?\d+([.,]\d+)?", text))


def may_be_short_dates(cells: Sequence[Any]) -> bool:
    """Whether all cells fit `yymmdd`, which only a header tells from an order's number."""
    texts = [text_of(cell) for cell in filled(cells) if not is_placeholder(cell)]
    return bool(texts) and all(map(_SHORT_DATE.fullmatch, texts))


def are_times_of_day(cells: Sequence[Any]) -> bool:
    return bool(filled(cells)) and all(seconds_of_clock(cell) is not None for cell in filled(cells))


def numbers_in(cells: Sequence[Any]) -> list[float] | None:
    """The filled cells as numbers. None if there are none, or if any is no number."""
    for mark in ".,":
        numbers = [number_of(cell, mark) for cell in filled(cells)]
        if numbers and not any(map(math.isnan, numbers)):
            return numbers
    return None


def may_be_line_numbers(cells: Sequence[Any]) -> bool:
    """Whether the cells are small whole numbers that start at 1 or at 10."""
    numbers = numbers_in(cells)
    if not numbers:
        return False
    return all(n.is_integer() and 0 < n < 10_000 for n in numbers) and min(numbers) in (1, 10)


def count_lines_of(cells: Sequence[Any], documents: Sequence[Any]) -> bool:
    """Whether the numbers in `cells` rise within each document, and start again with the next."""
    if not may_be_line_numbers(cells):
        return False
    numbers = numbers_in(cells) or []
    if len(numbers) != len(documents):
        return False
    rises = 0
    restarts = 0
    for row in range(1, len(numbers)):
        same_document = documents[row] == documents[row - 1]
        if same_document and numbers[row] > numbers[row - 1]:
            rises += 1
        elif not same_document and numbers[row] == min(numbers):
            restarts += 1
        else:
            return False
    return min(rises, restarts) >= 2


def name_the_same(one: Sequence[Any], other: Sequence[Any]) -> bool:
    """Whether two columns match one to one, as a code and its name do."""
    one = list(map(text_of, one))
    other = list(map(text_of, other))
    return len(set(one)) == len(set(other)) == len(set(zip(one, other, strict=True)))
