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
    text: str
    place: int
    values: list[str]
    negated: bool

    def holds(self, table: Table) -> Flags:
        wanted = set(map(folded_code, self.values))
        names = table.names(self.place)
        return names.each(lambda name: (folded_code(name) in wanted) != self.negated, bool)


class RowChoice:
    """Its columns are read under their numbers, as they have no role."""

    def __init__(self, table: Table, section: DemandSection, taken: Collection[int | None]) -> None:
        self._table = table
        self._where = [_condition(table, text, "where") for text in section.where]
        self._reversals = [
            _condition(table, text, "reversals") for text in filter(None, [section.reversals])
        ]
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
        table = self._table
        for condition in self._where:
            present = table.names(condition.place).values
            if absent := [
                value
                for value in condition.values
                if folded_code(value) not in set(map(folded_code, present))
            ]:
                warn(
                    f"{table.label}: no row has {absent[0]!r} as its "
                    f"{table.headers[condition.place]!r}{suggestion(absent[0], present[:200])}"
                )
        for condition in self._where:
            kept = condition.holds(table)
            for reversal in (one for one in self._reversals if one.place == condition.place):
                kept |= reversal.holds(table)
            skipped[f"not {condition.text}"] += table.drop(~kept)

    def settle(self, skipped: Counter[str]) -> None:
        """Once every row has its item and station."""
        table = self._table
        for reversal in self._reversals:
            skipped["reversed, and their reversals"] += table.drop(
                _cancelled(table, reversal.holds(table))
            )
        for place in self._hinting:
            header = table.headers[place]
            values = sorted(set(filter(None, table.names(place).values)))
            signs = {
                bool(re.search(r"^[-−(]|-$", value))
                for value in values
                if re.search("[1-9]", value)
            }
            if headers.sorts_rows(header) and len(set(table.names(place).values)) > 1:
                warn(
                    f"{table.label}: all rows count, whatever their {header!r} "
                    f"({some_of(values)}); choose with {option('where')}, such as "
                    f'"{header}=A,B"'
                )
            elif not headers.sorts_rows(header) and len(signs) > 1:
                warn(
                    f"{table.label}: {header!r} has both signs, so receipts or reversals may "
                    f"count as trips; choose with {option('where')} and {option('reversals')}"
                )


def _condition(table: Table, text: str, key: str) -> Condition:
    if not (match := re.fullmatch(r"(.+?)(!?=)(.*)", text, re.DOTALL)):
        raise bad_input(table.label, option(key), f"{text!r} should read COLUMN=A,B or COLUMN!=A,B")
    if len(found := table.headed(match[1])) != 1:
        raise table.header_error(
            f"has {len(found) or 'no'} columns {match[1].strip()!r}, which {option(key)} names"
        )
    return Condition(
        text, found[0], [value.strip() for value in match[3].split(",")], match[2] == "!="
    )


def _cancelled(table: Table, reverses: Flags) -> Flags:
    """Each reversal, and the nearest row above it, or else below, with the same item and station."""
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
