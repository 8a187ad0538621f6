"""Synthetic order logs with a known future, and a plain twin of the saving on that future."""

import numpy as np
import pyarrow as pa

import slotwise

CRANE = {
    "horizontal": {"speed_m_per_min": 150, "acceleration_m_per_s2": 0.65},
    "vertical": {"speed_m_per_min": 42, "acceleration_m_per_s2": 0.85},
}
PAST_DAYS = 270
DAYS = 360
PERIOD = 15


def synthetic_log(seed, drift, items=60, stations=8, orders=3000):
    """Item, station and day of each order. With `drift`, items wander, come, go and change stations."""
    random = np.random.default_rng(seed)
    periods = DAYS // PERIOD
    rate = 1 / (np.arange(items) + 2) ** random.uniform(0.6, 1.2)
    rate = rate * np.exp(np.cumsum(random.normal(0, drift / 5, (periods, items)), axis=0))
    comes, goes, moves = random.random((3, items)) < 0.16 * drift
    born = comes * random.integers(periods, size=items)
    dropped = born + np.where(goes, random.integers(4, periods, items), periods)
    rate *= (born <= np.arange(periods)[:, None]) & (np.arange(periods)[:, None] < dropped)
    day = np.sort(random.integers(DAYS, size=orders))
    shares = np.cumsum(rate, axis=1) / rate.sum(axis=1, keepdims=True)
    item = (shares[day // PERIOD] < random.random(orders)[:, None]).sum(axis=1)
    has_moved = day > np.where(moves, random.integers(DAYS, size=items), DAYS)[item]
    near = random.integers(stations, size=(items, 2))[item, has_moved * 1] + random.integers(
        -1, 2, orders
    )
    station = np.where(
        random.random(orders) < 0.15, random.integers(stations, size=orders), near % stations
    )
    return item, station, day


def orders_table(item, station, day):
    return pa.table(
        {
            "item": [f"W{number:04}" for number in item],
            "station": [f"M{number}" for number in station],
            "date": np.datetime64("2025-01-01") + np.asarray(day).astype("timedelta64[D]"),
        }
    )


def tables_for(items, stations, fill=0.7):
    columns = max(stations, 20)
    rack = {"levels": 1 + int(np.ceil(items / fill / columns)), "columns": columns}
    return {
        "rack": rack | {"level_height_m": 0.7, "column_width_m": 0.68},
        "crane": CRANE,
        "stations": {f"M{n}": {"column": 1 + n * columns // stations} for n in range(stations)},
    }


def past_and_later(seed, drift, items=60, stations=8, orders=3000, **tables):
    """The warehouse with the past orders, and a function that scores a layout on the later ones."""
    item, station, day = synthetic_log(seed, drift, items, stations, orders)
    past = day < PAST_DAYS
    tables = tables_for(items, stations) | tables
    warehouse = slotwise.Warehouse(
        **tables, demand=orders_table(item[past], station[past], day[past])
    )
    rack = tables["rack"]
    names = np.array(warehouse.items)
    level, column = np.indices((rack["levels"] - 1, rack["columns"])).reshape(2, -1) + np.array(
        [[2], [1]]
    )

    def axis(metres, speed, rate):
        return np.where(
            metres < speed**2 / rate, 2 * np.sqrt(metres / rate), metres / speed + speed / rate
        )

    along = abs(column[:, None] - [at["column"] for at in tables["stations"].values()]) * 0.68
    seconds = np.maximum(axis(along, 2.5, 0.65), axis((level[:, None] - 1) * 0.7, 0.7, 0.85))
    counts = np.zeros((2, items, stations))
    np.add.at(counts, (1 - past, item, station), 1)
    known = counts[0].any(axis=1)
    earlier, later = counts[:, known]
    new = counts[1, ~known].sum(axis=0) @ seconds.mean(axis=0)

    def travel(slots, stock):
        nearest = np.full(later.shape, np.inf)
        np.minimum.at(nearest, stock, seconds[slots])
        return (later * nearest).sum()

    spare = min(len(level) - len(names), np.count_nonzero(earlier))
    stock = np.r_[: len(names), np.argsort(-earlier, axis=None, kind="stable")[:spare] // stations]
    lots = np.random.default_rng(0)
    random = np.mean(
        [travel(lots.permutation(len(level))[: len(stock)], stock) for _ in range(100)]
    )

    def saving_percent(layout):
        slots = (layout["level"].to_numpy() - 2) * rack["columns"] + layout["column"].to_numpy() - 1
        ours = travel(slots, np.searchsorted(names, layout["item"].to_pylist()))
        return 100 * (random - ours) / (random + new)

    return warehouse, saving_percent
