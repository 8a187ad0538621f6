"""The warehouse file's keys, and the checks on their values."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from slotwise.errors import bad_input
from slotwise.limits import MOST_SLOT_STATION_PAIRS, MOST_SLOTS, MOST_STATIONS
from slotwise.options import Options
from slotwise.validation import Section

FORMAT_VERSION = 1

# Wide enough for any warehouse, and narrow enough that no travel time overflows.
Measure = Annotated[float, Field(gt=0, le=1e12), Field(ge=1e-6)]
Count = Annotated[int, Field(ge=1)]


class DemandSpec(Section):
    file: list[str] = Field(min_length=1)
    item_column: str | None = None
    station_column: str | None = None
    time_column: str | None = None
    trips_column: str | None = None

    @field_validator("file", mode="before")
    @classmethod
    def _one_or_many(cls, file: Any) -> Any:
        return [file] if isinstance(file, str) else file


class RackSpec(Section):
    levels: Count
    columns: Count
    level_height_m: Measure
    column_width_m: Measure
    aisles: Count = 1
    sides: int = Field(1, ge=1, le=2)
    first_storage_level: Count = 2


class DriveSpec(Section):
    speed_m_per_min: Measure
    acceleration_m_per_s2: Measure


class CraneSpec(Section):
    horizontal: DriveSpec
    vertical: DriveSpec


class ConveyorSpec(Section):
    aisle_pitch_m: Measure
    speed_m_per_min: Measure
    handover_s: float = Field(ge=0, le=1e12)


class StationSpec(Section):
    column: int
    aisle: int = 1
    level: int = 1


class WarehouseSpec(Section):
    format_version: int = FORMAT_VERSION
    name: str | None = Field(None, min_length=1)
    demand: DemandSpec | None = None
    rack: RackSpec
    crane: CraneSpec
    conveyor: ConveyorSpec | None = None
    stations: dict[str, StationSpec]
    search: Options = Field(default_factory=lambda: Options.model_validate({}))


def check_geometry(spec: WarehouseSpec, source: object) -> None:
    """The checks that take more than one key."""
    rack = spec.rack
    if rack.first_storage_level > rack.levels:
        cause = f"is {rack.levels}, but storage starts at level {rack.first_storage_level}"
        raise bad_input(source, "rack.levels", cause)
    if rack.aisles > 1 and spec.conveyor is None:
        raise bad_input(source, "conveyor", f"is missing, and {rack.aisles} aisles need one")
    if not spec.stations:
        raise bad_input(source, "stations", "there must be at least one")
    slots = rack.aisles * rack.sides * (rack.levels - rack.first_storage_level + 1) * rack.columns
    for place, what, count, limit in (
        ("rack", "slots", slots, MOST_SLOTS),
        ("stations", "stations", len(spec.stations), MOST_STATIONS),
        ("rack", "slots x stations", slots * len(spec.stations), MOST_SLOT_STATION_PAIRS),
    ):
        if count > limit:
            raise bad_input(source, place, f"{count:,} {what} are over the limit of {limit:,}")
    spans = {"aisle": (1, rack.aisles), "level": (1, rack.levels), "column": (0, rack.columns)}
    for name, station in spec.stations.items():
        for key, (first, last) in spans.items():
            if not first <= (value := getattr(station, key)) <= last:
                cause = f"{value} is outside the rack, whose {key}s run from {first} to {last}"
                raise bad_input(source, f"stations.{name}.{key}", cause)
