"""Numbers with a decimal point or a decimal comma, with or without thousands separators."""

import decimal
import math
import re
import unicodedata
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


def is_nothing(cell: Any) -> bool:
    """Whether the cell is empty or a dash."""
    return text_of(cell) in _NOTHING


def number_of(cell: Any, mark: str) -> float:
    """The cell as a number with this decimal mark. NaN if it is none, or is not finite."""
    if isinstance(cell, int | float | decimal.Decimal) and not isinstance(cell, bool):
        number = float(cell)
    else:
        text = unicodedata.normalize("NFKC", text_of(cell)).replace("−", "-")
        if not _PATTERNS[mark].fullmatch(text):
            return math.nan
        try:
            number = float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
        except ValueError:
            return math.nan
    return number if math.isfinite(number) else math.nan
