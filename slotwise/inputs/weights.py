"""Weights, in whatever unit a table gives them."""

import numpy as np

from kinematics.arrays import Floats
from slotwise.tables import contents
from slotwise.tables.cells import text_of
from slotwise.tables.headers import KILOGRAMS, split_unit
from slotwise.tables.table import Table


def kilograms(table: Table, key: str, unit: str | None) -> Floats:
    """Column `key` in kilograms, by row, with NaN for an empty cell.

    A row's unit is that in the column of units, or else `unit`, or else the header's. A table
    that has none of these is in kg.
    """
    [numbers] = table.numbers(key)
    header = table.headers[table.places[key]]
    table.refuse(numbers < 0, key, "is negative")
    unit = unit or split_unit(header)[1]
    factor = np.full(len(table), KILOGRAMS.get(unit.casefold() or "kg", np.nan))
    if "weight_unit" in table.columns:
        own = table.names("weight_unit")
        by_row = own.each(lambda name: KILOGRAMS.get(name.casefold(), np.nan), float)
        fallback = factor if unit else np.nan
        factor = np.where(own.each(bool, bool), by_row, fallback)
        table.refuse(
            np.isnan(factor) & (numbers > 0),
            "weight_unit",
            "is no unit of weight that is known: kg, g, t, lb or oz",
        )
    elif np.isnan(factor).any():
        raise table.header_error(
            f"{header!r} has a unit that is not known; set weight_unit to kg, g, t, lb or oz"
        )
    return np.where(numbers > 0, np.round(numbers * factor, 9), numbers)


def unit_column(table: Table, weight: int | None) -> int | None:
    """The place of the column of units, for the weights at place `weight`.

    It is known by its header, or else follows the weights and holds nothing but units.
    """
    if weight is None:
        return None
    found = table.find("weight_unit")
    if found is not None:
        return found
    after = weight + 1
    units = contents.filled(table.sample(after)) if after < len(table.headers) else []
    if units and all(text_of(unit).casefold() in KILOGRAMS for unit in units):
        return after
    return None
