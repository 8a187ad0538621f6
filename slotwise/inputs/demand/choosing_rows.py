"""Which rows of an export are trips, and the columns that hint that some are not."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from kinematics.arrays import Flags
from slotwise.errors import bad_input, some_of, suggestion, warn
from slotwise.inputs.names import folded_code
from slotwise.inputs.settings.description import DemandSection
from slotwise.tables import headers
from slotwise.tables.table import Table, option


class Condition(NamedTuple):
    """`COLUMN=A,B` or, if negated, `COLUMN!=A,B`, on the column at `place`."""

    text: str
    place: int
    values: list[str]
    negated: bool

    def holds(self, table: Table) -> Flags:
        """By row: whether it meets the condition."""
        wanted = set(map(folded_code, self.values))
        names = table.names(self.place)
        return names.each(lambda name: (folded_code(name) in wanted) != self.negated, bool)


class RowChoice:
    """Applies the settings `where` and `reversals` to a table.

    `places` has the columns that must be read for it, each under its number, as they have no role.
    """

    def __init__(self, table: Table, section: DemandSection, taken: Collection[int | None]) -> None:
        self._table = table
        self._where = [_condition(table, text, "where") for text in section.where]
        self._reversals = []
        if section.reversals:
            self._reversals.append(_condition(table, section.reversals, "reversals"))
        chosen = {condition.place for condition in self._where + self._reversals}
        self._hinting = [
            place
            for place, header in enumerate(table.headers)
            if place not in {*taken, *chosen}
            and (headers.sorts_rows(header) or headers.is_quantity(header))
        ]
        self.places = {place: place for place in [*chosen, *self._hinting]}

    @property
    def texts(self) -> list[str]:
        return [condition.text for condition in self._where]

    def filter(self, skipped: Counter[str]) -> None:
        """Drops the rows that fail `where`, and counts them in `skipped`. Reversals are kept."""
        table = self._table
        for condition in self._where:
            _warn_of_absent_value(table, condition)
        for condition in self._where:
            kept = condition.holds(table)
            for reversal in self._reversals:
                if reversal.place == condition.place:
                    kept |= reversal.holds(table)
            skipped[f"not {condition.text}"] += table.drop(~kept)

    def settle(self, skipped: Counter[str]) -> None:
        """Drops reversals and the trips that they take back, and warns of rows that may be no trips.

        Call it once every row has its item and station.
        """
        table = self._table
        for reversal in self._reversals:
            cancelled = _cancelled(table, reversal.holds(table))
            skipped["reversed, and their reversals"] += table.drop(cancelled)
        for place in self._hinting:
            _warn_of_mixed_rows(table, place)


def _warn_of_absent_value(table: Table, condition: Condition) -> None:
    present = table.names(condition.place).values
    folded = set(map(folded_code, present))
    if absent := [value for value in condition.values if folded_code(value) not in folded]:
        warn(
            f"{table.label}: no row has {absent[0]!r} as its "
            f"{table.headers[condition.place]!r}{suggestion(absent[0], present[:200])}"
        )


def _warn_of_mixed_rows(table: Table, place: int) -> None:
    """Warns of a status or the like with several values, or of a quantity with both signs."""
    header = table.headers[place]
    values = set(table.names(place).values)
    if headers.sorts_rows(header):
        if len(values) > 1:
            warn(
                f"{table.label}: all rows count, whatever their {header!r} "
                f"({some_of(sorted(values - {''}))}); choose with {option('where')}, such as "
                f'"{header}=A,B"'
            )
        return
    signs = {bool(re.search(r"^[-−(]|-$", value)) for value in values if re.search("[1-9]", value)}
    if len(signs) > 1:
        warn(
            f"{table.label}: {header!r} has both signs, so receipts or reversals may "
            f"count as trips; choose with {option('where')} and {option('reversals')}"
        )


def _condition(table: Table, text: str, key: str) -> Condition:
    match = re.fullmatch(r"(.+?)(!?=)(.*)", text, re.DOTALL)
    if not match:
        raise bad_input(table.label, option(key), f"{text!r} should read COLUMN=A,B or COLUMN!=A,B")
    header, sign, listed = match.groups()
    found = table.headed(header)
    if len(found) != 1:
        raise table.header_error(
            f"has {len(found) or 'no'} columns {header.strip()!r}, which {option(key)} names"
        )
    values = [value.strip() for value in listed.split(",")]
    return Condition(text, found[0], values, negated=sign == "!=")


def _cancelled(table: Table, reverses: Flags) -> Flags:
    """By row: whether it is a reversal, or the trip that one takes back.

    That trip is the nearest row above, or else below, with the same item and station.
    """
    pair = table.names("item").codes.astype(np.int64)
    if "station" in table.columns:
        pair = pair * len(table.columns["station"].values) + table.columns["station"].codes
    cancelled = reverses.copy()
    standing = defaultdict(list)
    owed = Counter[int]()
    for row in np.flatnonzero(np.isin(pair, pair[reverses])).tolist():
        if not reverses[row]:
            standing[pair[row]].append(row)
        elif standing[pair[row]]:
            cancelled[standing[pair[row]].pop()] = True
        else:
            owed[pair[row]] += 1
    for key, count in owed.items():
        cancelled[standing[key][:count]] = True
    return cancelled
