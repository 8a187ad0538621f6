"""Weights, in whatever unit a table gives them."""

import numpy as np

from kinematics.arrays import Floats
from slotwise.tables import contents
from slotwise.tables.cells import text_of
from slotwise.tables.headers import KILOGRAMS, split_unit
from slotwise.tables.table import Table


def kilograms(table: Table, key: str, unit: str | None) -> Floats:
    """In the `unit` given, or else that of a column of units, or of the header. With none, kg."""
    [numbers] = table.numbers(key)
    header = table.headers[table.places[key]]
    table.refuse(numbers < 0, key, "is negative")
    unit = unit or split_unit(header)[1]
    factor = np.full(len(table), KILOGRAMS.get(unit.casefold() or "kg", np.nan))
    if "weight_unit" in table.columns:
        own = table.names("weight_unit")
        factor = np.where(
            own.each(bool, bool),
            own.each(lambda name: KILOGRAMS.get(name.casefold(), np.nan), float),
            factor if unit else np.nan,
        )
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
    """By its header, or else the column after the weights if it holds nothing but units."""
    if weight is None:
        return None
    if (found := table.find("weight_unit")) is not None:
        return found
    units = contents.filled(table.sample(weight + 1)) if weight + 1 < len(table.headers) else []
    return (
        weight + 1
        if units and all(text_of(unit).casefold() in KILOGRAMS for unit in units)
        else None
    )
