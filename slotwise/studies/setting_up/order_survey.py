"""What an order export shows: its columns, its stations, and which of its rows are trips."""

import re
from typing import Any, NamedTuple

from slotwise.inputs.demand.matrix import NoStationError
from slotwise.inputs.demand.records import read_records
from slotwise.inputs.demand.suspicions import SAP_ISSUES
from slotwise.inputs.demand.usage import Usage
from slotwise.inputs.settings.description import DemandSection
from slotwise.storage.places import Place
from slotwise.tables import headers
from slotwise.tables.opening import open_table

_MOVEMENT = re.compile("movement ?type|mvt|bwart|bwa|bewegungsart|移动类型")
_UNDONE = re.compile("cancel+ed|cancel|draft|void|storniert|deleted|取消|已取消")


class OrderSurvey(NamedTuple):
    section: DemandSection
    guessed: set[str]  # the keys of `section` that are guesses
    usage: Usage


def survey_orders(files: list[Place], section: DemandSection) -> OrderSurvey:
    """Reads the orders, and completes `section` with their columns and with guesses at the rest."""
    table = open_table(files[0], section)
    guesses = dict[str, Any]()
    sorting = [n for n, header in enumerate(table.headers) if headers.sorts_rows(header)]
    if sorting and not section.where:
        table.read({f"column {n}": n for n in sorting})
        for place in sorting:
            _guess_rows(table.headers[place], set(table.names(f"column {place}").values), guesses)
    guesses = {key: value for key, value in guesses.items() if not getattr(section, key)}
    section = section.model_copy(update=guesses)
    try:
        usage = read_records(files, section, None).usage()
    except NoStationError:
        # A log of one station often has no column for it.
        guesses["station_column"] = "none"
        section = section.model_copy(update=guesses)
        usage = read_records(files, section, None).usage()
    if len(files) == 1:
        named = usage.reading["columns"].items()
        columns = {f"{role}_column": header for role, header in named if header}
        section = section.model_copy(update=columns)
    return OrderSurvey(section, set(guesses), usage)


def _guess_rows(header: str, values: set[str], guesses: dict[str, Any]) -> None:
    """Adds `where` and `reversals` to `guesses`, if this column's values tell trips from others."""
    issues = sorted(values & SAP_ISSUES)
    if issues and headers.mentions(header, _MOVEMENT):
        guesses.setdefault("where", []).append(f"{header}={','.join(issues)}")
        # The next number reverses each, as 262 does 261.
        if reversals := sorted(values & {str(int(issue) + 1) for issue in issues}):
            guesses["reversals"] = f"{header}={','.join(reversals)}"
    elif undone := sorted(value for value in values if _UNDONE.fullmatch(value.casefold())):
        guesses.setdefault("where", []).append(f"{header}!={','.join(undone)}")
