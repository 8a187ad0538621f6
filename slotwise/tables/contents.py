"""What a column is, judged by a sample of its cells."""

import datetime
import itertools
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
_MOSTLY = 0.8


def is_error(text: str) -> bool:
    return bool(_ERROR.fullmatch(text))


def filled(cells: Sequence[Any]) -> list[Any]:
    return [cell for cell in cells if text_of(cell)]


def days_a_date(cells: Sequence[Any], numbers_too: bool) -> int | None:
    """1 for a column of days, about 30 for one of months, and None for any other."""
    cells = [cell for cell in filled(cells) if not is_placeholder(cell)]
    spans = []
    for cell in cells:
        text = text_of(cell)
        is_number = not isinstance(cell, datetime.date) and re.fullmatch(
            r"[+-]?\d+([.,]\d+)?", text
        )
        if not is_number or numbers_too or re.fullmatch(r"(19|20)\d{6}(\d{6})?", text):
            spans += [moment.days for order in ORDERS if (moment := moment_of(cell, order))][:1]
    return min(spans) if spans and len(spans) >= _MOSTLY * len(cells) else None


def may_be_short_dates(cells: Sequence[Any]) -> bool:
    """`yymmdd`, which nothing but a header tells from an order's number."""
    texts = [text_of(cell) for cell in filled(cells) if not is_placeholder(cell)]
    return bool(texts) and all(map(_SHORT_DATE.fullmatch, texts))


def are_times_of_day(cells: Sequence[Any]) -> bool:
    return bool(filled(cells)) and all(seconds_of_clock(cell) is not None for cell in filled(cells))


def numbers_in(cells: Sequence[Any]) -> list[float] | None:
    """None unless all that are filled are numbers."""
    for mark in ".,":
        numbers = [number_of(cell, mark) for cell in filled(cells)]
        if numbers and not any(map(math.isnan, numbers)):
            return numbers
    return None


def may_be_line_numbers(cells: Sequence[Any]) -> bool:
    numbers = numbers_in(cells)
    return (
        bool(numbers)
        and all(n.is_integer() and 0 < n < 10_000 for n in numbers or ())
        and min(numbers or ()) in (1, 10)
    )


def count_lines_of(cells: Sequence[Any], documents: Sequence[Any]) -> bool:
    """Whether they start again with each document, and rise within it."""
    if not may_be_line_numbers(cells) or len(numbers := numbers_in(cells) or []) != len(documents):
        return False
    steps = [
        (one == other, after > before if one == other else after == min(numbers))
        for (before, one), (after, other) in itertools.pairwise(
            zip(numbers, documents, strict=True)
        )
    ]
    rises = sum(same for same, _ in steps)
    return all(fits for _, fits in steps) and min(rises, len(steps) - rises) >= 2


def name_the_same(one: Sequence[Any], other: Sequence[Any]) -> bool:
    one = list(map(text_of, one))
    other = list(map(text_of, other))
    return len(set(one)) == len(set(other)) == len(set(zip(one, other, strict=True)))
