"""Signs that a log's past is a poor guide to its future.

Each sign is set against what chance would give, so that a thin but steady log shows none.
"""

from typing import Literal, NamedTuple

import numpy as np

from kinematics.arrays import Flags, Floats, Ints
from kinematics.demand import sum_by
from kinematics.orders import OrderLog
from strategies.forecast.evidence import shares_of

# A log with fewer rows shows nothing but chance.
_LEAST_ROWS = 200
# Notable are: this share of the trips, beyond chance, for items that came or went;
_NOTABLE_TURNOVER = 0.2
# last weeks that are more unlike the rest than other weeks are, by this share of the trips and by so
# many times the others' median deviation;
_NOTABLE_CHANGE = 0.1
_NOTABLE_DEVIATIONS = 5
# and so many times more, or fewer, trips a day than before.
_NOTABLE_RATIO = 2.0
# The last weeks are the last of so many spans, which have like numbers of rows.
_SPANS = 10
_LEAST_SPANS = 4
_LEAST_DAYS_A_SPAN = 7


class Turnover(NamedTuple):
    """How the items of a log's last `days` days differ from those of the `days` days before."""

    days: int
    came: float  # the share of the later trips that were for items without an earlier one
    went: float  # the share of the earlier trips that were for items without a later one


class LateChange(NamedTuple):
    """How a log's last `days` days differ from the rest.

    For items and stations, `size` is the share of the trips that went to others, beyond the share
    that does so in a usual span. For volume, it is the ratio of the two parts' trips a day.
    """

    days: int
    of: Literal["items", "stations", "volume"]
    size: float


def quick_turnover(log: OrderLog) -> Turnover | None:
    """The turnover between the log's last third and the third before, if it is notable."""
    days = round(log.days / 3)
    both = log.rows(log.day >= log.days - 2 * days)
    is_late = both.day >= log.days - days
    if len(both.day) < _LEAST_ROWS or is_late.all() or not is_late.any():
        return None
    came, came_by_chance = _confined_share(both, is_late)
    went, went_by_chance = _confined_share(both, ~is_late)
    excess = max(came - came_by_chance, went - went_by_chance)
    return Turnover(days, came, went) if excess > _NOTABLE_TURNOVER else None


def _confined_share(log: OrderLog, in_part: Flags) -> tuple[float, float]:
    """The share of a part's trips that are for items with no row outside it, and what chance gives.

    `in_part` goes by row. A rare item is confined to the part if all its rows happen to fall there.
    """
    trips = sum_by(log.item, log.trips, log.item_count)
    rows = np.bincount(log.item, minlength=log.item_count)
    rows_inside = np.bincount(log.item[in_part], minlength=log.item_count)
    total = log.trips[in_part].sum()
    share = trips[rows_inside == rows].sum() / total
    by_chance = (trips * in_part.mean() ** rows).sum() / total
    return float(share), float(by_chance)


def late_change(log: OrderLog) -> LateChange | None:
    """How the last weeks differ from the rest, if notably more than other weeks do."""
    borders = _span_borders(log)
    spans = len(borders) - 1
    if len(log.day) < _LEAST_ROWS or spans < _LEAST_SPANS:
        return None
    days = np.diff(borders)
    span = np.repeat(np.arange(spans), days)[log.day]
    last_days = int(days[-1])

    if moved := _notable_excess(_unlikeness(span, log.item, log.trips)):
        return LateChange(last_days, "items", moved)
    if moved := _notable_excess(_unlikeness(span, log.station, log.trips)):
        return LateChange(last_days, "stations", moved)

    trips = sum_by(span, log.trips, spans)
    rates = trips / days
    ratio = rates[-1] / (trips[:-1].sum() / days[:-1].sum())
    is_busier = ratio > _NOTABLE_RATIO and rates[-1] == rates.max()
    is_quieter = ratio < 1 / _NOTABLE_RATIO and rates[-1] == rates.min()
    return LateChange(last_days, "volume", float(ratio)) if is_busier or is_quieter else None


def _span_borders(log: OrderLog) -> Ints:
    """The days that divide the log into spans with like numbers of rows, from 0 to its length."""
    spans = max(1, min(_SPANS, log.days // _LEAST_DAYS_A_SPAN))
    so_far = np.cumsum(np.bincount(log.day, minlength=log.days))
    firsts = np.searchsorted(so_far, so_far[-1] * np.arange(1, spans) / spans, side="right")
    # A span must not start before the first row, or it could be empty.
    inner = firsts[firsts > np.searchsorted(so_far, 1)]
    return np.unique([0, *inner, log.days])


def _unlikeness(span: Ints, group: Ints, trips: Floats) -> Floats:
    """For each span, the total variation distance between its shares by `group` and the other spans'.

    All three arguments go by row of the log.
    """
    groups = int(group.max()) + 1
    cells = (int(span.max()) + 1) * groups
    table = sum_by(span * groups + group, trips, cells).reshape(-1, groups)
    others = table.sum(axis=0) - table
    return np.abs(shares_of(table) - shares_of(others)).sum(axis=1) / 2


def _notable_excess(unlikeness: Floats) -> float | None:
    """By how much the last span's unlikeness is above the median of the others', if notably."""
    usual = np.median(unlikeness[:-1])
    deviation = np.median(np.abs(unlikeness[:-1] - usual))
    excess = float(unlikeness[-1] - usual)
    return excess if excess > max(_NOTABLE_CHANGE, _NOTABLE_DEVIATIONS * deviation) else None
