"""An order log in order of time: to replay, or to split into a past and a future."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kinematics.replay import replay
from slotwise.errors import bad_input, some_of, warn
from slotwise.inputs.demand import Records, read_records
from slotwise.inputs.description import DemandSection
from slotwise.inputs.layout import read_layout
from slotwise.inputs.period import DAYS_A_MONTH
from slotwise.inputs.warehouse import CheckedWarehouse
from slotwise.limits import MOST_ROWS, check_size
from slotwise.tables.table import option

_DAY = 86_400


def timed_records(
    warehouse: CheckedWarehouse, sources: Sequence[Any], section: DemandSection
) -> Records:
    records = read_records(sources, section, warehouse.stations, clock=True)
    if records.seconds is None:
        cause = f"is not an order log with dates; if it has them, name their column with {option('time_column')}"
        raise bad_input(records.reading["files"][0], None, cause)
    return _rows(records, np.argsort(records.seconds, kind="stable"))


def _rows(records: Records, rows: Any) -> Records:
    assert records.seconds is not None
    trips = None if records.trips is None else records.trips[rows]
    return replace(
        records,
        item=records.item[rows],
        station=records.station[rows],
        trips=trips,
        seconds=records.seconds[rows],
    )


def split_by_time(
    warehouse: CheckedWarehouse, share: float
) -> tuple[CheckedWarehouse, CheckedWarehouse, dict[str, Any]]:
    """The warehouse with the earlier orders, with the later `share` of them, and their counts.

    Both know all the items, since an item that is first ordered later needs a slot too.
    """
    records = timed_records(warehouse, warehouse.demand_tables, warehouse.demand_section)
    assert records.seconds is not None
    # Orders of the same moment stay together.
    borders = np.flatnonzero(np.diff(records.seconds)) + 1
    if not len(borders):
        raise bad_input(
            records.reading["files"][0],
            None,
            "all orders are of one moment, so none can be held out",
        )
    border = int(borders[np.abs(borders - (1 - share) * len(records.seconds)).argmin()])
    days = records.months * DAYS_A_MONTH
    earlier_days = float(np.clip(records.seconds[border] / _DAY, 1e-3 * days, 0.999 * days))
    parts = []
    for rows, own_days in (
        (slice(border), earlier_days),
        (slice(border, None), days - earlier_days),
    ):
        usage = replace(_rows(records, rows), months=own_days / DAYS_A_MONTH).usage()
        parts.append(warehouse.with_usage(usage))
    return (
        parts[0],
        parts[1],
        {"earlier_orders": border, "later_orders": len(records.seconds) - border},
    )


def replay_orders(
    warehouse: CheckedWarehouse, layout: Any, records: Records, fork_s: float, hold_s: float
) -> dict[str, Any]:
    slots, label = read_layout(warehouse, layout), records.reading["files"][0]
    number = {item: place for place, item in enumerate(warehouse.items)}
    if records.trips is not None:
        if (records.trips != np.round(records.trips)).any():
            raise bad_input(label, None, "has parts of trips, which cannot be replayed")
        check_size(label, int(records.trips.sum()), MOST_ROWS, "trips")
        records = _rows(
            records, np.repeat(np.arange(len(records.trips)), records.trips.astype(int))
        )
    items = np.array([number.get(item, -1) for item in records.items])[records.item]
    if (items < 0).any():
        strangers = some_of(item for item in records.items if item not in number)
        warn(
            f"{label}: skipped {(items < 0).sum():,} orders for items that are not stored: {strangers}"
        )
        records, items = _rows(records, items >= 0), items[items >= 0]
    if not len(items):
        raise bad_input(label, None, "has no order to replay")
    assert records.seconds is not None
    seconds = records.seconds - min(records.seconds[0], 0)
    if not (seconds % _DAY).any():
        warn(
            f"{label}: has no times of day, so each day's orders are spread evenly over its 24 hours"
        )
        first, end = np.searchsorted(seconds, seconds), np.searchsorted(seconds, seconds, "right")
        seconds = seconds + _DAY * (np.arange(len(seconds)) - first) / (end - first)
    played = replay(warehouse.problem, slots, seconds, items, records.station, fork_s, hold_s)
    span, loaded = played.end - float(seconds[0]), sum(played.loaded) + played.conveyor
    cranes = zip(played.loaded, played.empty, played.forks, strict=True)
    return {
        "name": warehouse.name,
        "orders": len(items),
        "months": records.months,
        "span_s": span,
        "loaded_travel_s": loaded,
        "loaded_travel_s_a_month": loaded / records.months,
        "conveyor_s": played.conveyor,
        "empty_travel_s": sum(played.empty),
        "fork_s": sum(played.forks),
        "cranes": [
            {
                "aisle": aisle,
                "busy_s": sum(own),
                "busy_percent": 100 * sum(own) / span if span else 0.0,
            }
            for aisle, own in enumerate(cranes, 1)
        ],
        "mean_wait_s": float(played.waits.mean()),
        "p95_wait_s": float(np.percentile(played.waits, 95)),
        "orders_without_the_nearest_copy": played.not_nearest,
        "shortages": {
            warehouse.usage.items[item]: count for item, count in played.shortages.most_common()
        },
    }
