"""Finds the days of a log that are in earnest, as against a few stray rows before or after them.

A forecast counts late orders most, so one row long after the rest would outweigh them all.
"""

import numpy as np

from kinematics.arrays import Ints
from kinematics.orders import OrderLog

# Strays are at most this share of the rows at each end, or else one row.
_MOST_STRAYS = 0.02
# They stretch the log by so many days at least, on which it has under this share of its usual rows.
_LEAST_DAYS = 7
_THIN = 0.1


def busy_days(log: OrderLog) -> range:
    """The log's days without those that stray rows add at either end."""
    rows = np.bincount(log.day, minlength=log.days)
    few = max(1, int(_MOST_STRAYS * len(log.day)))
    if len(log.day) <= 2 * few:
        return range(log.days)
    first, last = np.searchsorted(np.cumsum(rows), [few + 1, len(log.day) - few])
    usual = rows[first : last + 1].mean()
    return range(_thin_days(rows, few, usual), log.days - _thin_days(rows[::-1], few, usual))


def within(log: OrderLog, days: range) -> OrderLog:
    """The log of `days` alone, counted from the first. Items that lose their rows stay listed."""
    if len(days) == log.days:
        return log
    inside = (days.start <= log.day) & (log.day < days.stop)
    listed = log.listed.copy()
    listed[log.item[~inside]] = True
    kept = log.rows(inside)
    return kept._replace(day=kept.day - days.start, days=len(days), listed=listed)


def _thin_days(rows: Ints, few: int, usual: float) -> int:
    """How many days at the start of `rows` (by day) are a thin stretch with `few` rows or fewer."""
    so_far = np.cumsum(rows)
    days = np.arange(1, len(rows) + 1)
    lacking = _THIN * usual * days - so_far
    is_thin = (so_far > 0) & (so_far <= few) & (days >= _LEAST_DAYS) & (lacking > 0)
    if not is_thin.any():
        return 0
    return int(days[np.where(is_thin, lacking, 0).argmax()])
