"""The `init` command."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import Field

from slotwise.cli.flags import AsJson, Force, hints_from, model_flags, section_from
from slotwise.inputs.settings.description import (
    READING_KEYS,
    Count,
    DemandSection,
    LayoutHints,
    Measure,
)
from slotwise.validation import Section


def _asked(text: str, **limits: Any) -> Any:
    """An optional field whose flag has `text` as its help."""
    return Field(default=None, description=text, **limits)


class PlantFacts(Section):
    """The flags of `init` for facts that no export shows, or that correct an export."""

    level_height_m: Measure | None = _asked("Metres from one level to the next.")
    column_width_m: Measure | None = _asked("Metres from one column to the next.")
    horizontal_speed: Measure | None = _asked("The crane's top speed along the aisle, in m/min.")
    horizontal_acceleration: Measure | None = _asked("In m/s².")
    vertical_speed: Measure | None = _asked("Its top speed upwards, in m/min.")
    vertical_acceleration: Measure | None = _asked("In m/s².")
    fork_s: float | None = _asked("Seconds to pick a load up, or to set it down.", ge=0)
    aisle_pitch_m: Measure | None = _asked("Metres from one aisle to the next.")
    conveyor_speed: Measure | None = _asked("In m/min.")
    handover_s: float | None = _asked("Seconds lost in going by the conveyor.", ge=0)
    pattern: str | None = _asked("How a slot's code reads, such as {aisle}-{column}-{level}.")
    aisles: Count | None = _asked("Default: as the stock list shows.")
    sides: Count | None = _asked("Likewise.")
    levels: Count | None = _asked("Likewise.")
    first_storage_level: Count | None = _asked("Likewise.")
    columns: Count | None = _asked("Likewise.")


def _ask(question: str) -> str | None:
    """The user's answer to a question. None if it is skipped, or there is no terminal."""
    from slotwise.console.terminal import harmless

    if not sys.stdin.isatty():
        return None
    print(f"{harmless(question)} (Enter skips it): ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip() or None


@model_flags(PlantFacts)
@model_flags(DemandSection, READING_KEYS)
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write warehouse.toml.")],
    orders: Annotated[
        list[str], typer.Option(metavar="FILE", help="The order export. May be repeated.")
    ],
    layout: Annotated[str | None, typer.Option(metavar="FILE", help="Today's stock list.")] = None,
    station: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=[AISLE,]COLUMN", help="Where a station stands. May be repeated."
        ),
    ] = None,
    layout_column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADER", help="Names a column of the stock list, such as slot=Fach."
        ),
    ] = None,
    force: Force = False,
    as_json: AsJson = False,
    **flags: Any,
) -> None:
    """Write a warehouse file for your own exports. On a terminal, it asks for what they do not show."""
    from slotwise.console.terminal import command_line, print_json, say, warn
    from slotwise.inputs.demand.records import find_files
    from slotwise.report.readings import describe_demand
    from slotwise.storage.atomic import check_new_file, write_file
    from slotwise.storage.places import Place, place_of
    from slotwise.studies.setting_up.draft import Draft, station_places
    from slotwise.studies.setting_up.order_survey import survey_orders
    from slotwise.studies.setting_up.rack_survey import RackSurvey, survey_rack

    facts = section_from(PlantFacts, {key: flags.pop(key) for key in PlantFacts.model_fields})
    named = {}
    for text in layout_column or ():
        role, _, header = text.partition("=")
        named[f"{role}_column"] = header
    hints = section_from(LayoutHints, named)
    file = folder / "warehouse.toml"
    check_new_file(file, force)
    files = find_files(orders, Place("."), "command line", "--orders")
    surveyed = survey_orders(files, hints_from(DemandSection, flags))
    for line in describe_demand(surveyed.usage):
        warn(line)
    places = station_places(station or [], surveyed.usage.stations)
    draft = Draft(folder, facts.model_dump(), _ask)
    draft.demand(files, surveyed)
    draft.rack(survey_rack(layout, hints, facts.pattern) if layout else RackSurvey(), named)
    draft.cranes()
    draft.stations(surveyed.usage.stations, places)
    draft.search(place_of(layout) if layout else None)
    write_file(file, draft.text().encode())
    if as_json:
        print_json({"warehouse": str(file), "missing": draft.missing, "guesses": draft.guesses})
        return
    say(f"Wrote {file}.", *(f"Check this guess: {guess}" for guess in draft.guesses))
    if draft.missing:
        say(
            f"Fill in what is marked MISSING there, or optimize will refuse it: {', '.join(draft.missing)}."
        )
    moves = ["--max-moves", "40"] if layout else []
    command = ["slotwise", "optimize", str(file), *moves, "--out", str(folder / "run")]
    say(f"Then: {command_line(command)}")
