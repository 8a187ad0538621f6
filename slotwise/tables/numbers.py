"""Numbers with a decimal point or a decimal comma, with or without thousands separators."""

import decimal
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from slotwise.tables.cells import text_of

_SPACES = "[ \u00a0\u202f\u2009'’]"
# By decimal mark. The other mark, or a space, may part the thousands.
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}(({re.escape(group)}|{_SPACES})\d{{3}})+)({re.escape(mark)}\d*)?([eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_NOTHING = ("", "-", "–", "—")
# A number with perhaps a unit. SAP puts its minus last, and accountants use brackets.
_AMOUNT = re.compile(
    r"(?P<before>[-−+(]?)\s*(?P<digits>[\d.,][\d.,'’\s]*(?:[eE][+-]?\d+)?)(?P<after>[-−)]?)"
    r"\s*(?P<unit>[^\W\d_][^\d]{0,11})?"
)


def is_nothing(cell: Any) -> bool:
    """Whether the cell is empty or a dash."""
    return text_of(cell) in _NOTHING


def are_finite_floats(cells: Sequence[Any]) -> bool:
    """Whether all cells are numbers already, so that none needs parsing."""
    return set(map(type, cells)) <= {float} and all(map(math.isfinite, cells))


def number_of(cell: Any, mark: str) -> float:
    """The cell as a number with this decimal mark. NaN if it is none, or is not finite."""
    if isinstance(cell, int | float | decimal.Decimal) and not isinstance(cell, bool):
        number = float(cell)
    else:
        text = unicodedata.normalize("NFKC", text_of(cell)).replace("−", "-")
        if text.endswith("-"):  # as SAP writes it
            text = "-" + text[:-1]
        if not _PATTERNS[mark].fullmatch(text):
            return math.nan
        try:
            number = float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
        except ValueError:
            return math.nan
    return number if math.isfinite(number) else math.nan


def amount_of(cell: Any, mark: str) -> float:
    """As `number_of`, but it also reads `5 pcs`, `5- pcs` and `(5)`."""
    number = number_of(cell, mark)
    if math.isnan(number) and (amount := _AMOUNT.fullmatch(text_of(cell))):
        number = number_of(amount["digits"], mark)
        return -number if _is_negative(amount) else number
    return number


def sign_of(text: str) -> int | None:
    """-1, 0 or 1 for an amount, whatever its decimal mark. None for any other text."""
    if text.isdecimal():
        return int(bool(text.strip("0")))
    amount = _AMOUNT.fullmatch(text)
    if not amount:
        return None
    if not re.search("[1-9]", amount["digits"]):
        return 0
    return -1 if _is_negative(amount) else 1


def _is_negative(amount: re.Match[str]) -> bool:
    return amount["before"] in ("-", "−", "(") or amount["after"] in ("-", "−")
