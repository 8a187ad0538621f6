"""Synthetic order logs with a known future, and a plain twin of the saving on that future."""

import csv
import tomllib
from typing import NamedTuple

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


class Orders(NamedTuple):
    """The numbers of the item, the station and the day of each order."""

    item: np.ndarray
    station: np.ndarray
    day: np.ndarray

    def between(self, first, end):
        """The orders from day `first` up to, but not on, day `end`."""
        chosen = (first <= self.day) & (self.day < end)
        return Orders(self.item[chosen], self.station[chosen], self.day[chosen])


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
    return Orders(item, station, day)


def steady_orders(a_day, days):
    """The same orders on each of `days` days. `a_day` has their numbers: item x station."""
    counts = np.array(a_day)
    item, station = np.repeat(np.indices(counts.shape).reshape(2, -1), counts.ravel(), axis=1)
    return Orders(np.tile(item, days), np.tile(station, days), np.repeat(range(days), len(item)))


def with_shifts(orders, seed):
    """On each of two random days, a third of the items trade their orders among themselves."""
    random = np.random.default_rng([seed, 1])
    item = orders.item.copy()
    count = item.max() + 1
    for day in random.integers(DAYS, size=2):
        traders = random.choice(count, count // 3, replace=False)
        successor = np.arange(count)
        successor[traders] = random.permutation(traders)
        item = np.where(orders.day >= day, successor[item], item)
    return orders._replace(item=item)


def with_best_sellers(orders, seed):
    """On each of three random days a new item appears, and takes 5 to 15% of the orders from then on."""
    random = np.random.default_rng([seed, 2])
    item = orders.item.copy()
    station = orders.station.copy()
    for day in np.sort(random.integers(DAYS, size=3)):
        taken = (orders.day >= day) & (random.random(len(item)) < random.uniform(0.05, 0.15))
        item[taken] = item.max() + 1
        station[taken] = random.choice(orders.station)
    return Orders(item, station, orders.day)


def with_short_lives(orders, seed):
    """Each item gives way to a new one every 90 to 270 days."""
    random = np.random.default_rng([seed, 3])
    count = orders.item.max() + 1
    life = random.integers(90, 270, count)
    age = random.integers(life)
    generation = (orders.day + age[orders.item]) // life[orders.item]
    _, item = np.unique(orders.item + count * generation, return_inverse=True)
    return orders._replace(item=item)


def public_log(file):
    """All orders of past.csv and later.csv beside a warehouse file, and that file's other tables."""
    tables = tomllib.loads(file.read_text())
    rows = []
    for name in ("past.csv", "later.csv"):
        rows += csv.DictReader(file.with_name(name).read_text().splitlines())
    stations = list(tables["stations"])
    _, item = np.unique([row["item"] for row in rows], return_inverse=True)
    station = np.array([stations.index(row["station"]) for row in rows])
    date = np.array([row["time"][:10] for row in rows], "datetime64[D]")
    places = {f"M{n}": place for n, place in enumerate(tables["stations"].values())}
    orders = Orders(item, station, (date - date.min()).astype(int))
    return orders, {"rack": tables["rack"], "crane": tables["crane"], "stations": places}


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
    log = synthetic_log(seed, drift, items, stations, orders)
    tables = tables_for(items, stations) | tables
    return cut_in_two(log.between(0, PAST_DAYS), log.between(PAST_DAYS, DAYS), tables)


def cut_in_two(past, later, tables):
    """The warehouse with the `past` orders, and a function that scores a layout on the `later` ones.

    That gives the percent of travel saved on random storage, or on a second layout. Items that only
    `later` has cost what a random slot would. The rack must have one aisle, and the crane `CRANE`.
    """
    warehouse = slotwise.Warehouse(**tables, demand=orders_table(*past))
    names = np.array(warehouse.items)
    columns = tables["rack"]["columns"]
    seconds = _seconds(tables)
    items = 1 + max(past.item.max(), later.item.max())
    counts = np.zeros((2, items, seconds.shape[1]))
    np.add.at(counts[0], (past.item, past.station), 1)
    np.add.at(counts[1], (later.item, later.station), 1)
    known = counts[0].any(axis=1)
    past_trips, later_trips = counts[:, known]
    new = counts[1, ~known].sum(axis=0) @ seconds.mean(axis=0)

    def travel(slots, stock):
        nearest = np.full(later_trips.shape, np.inf)
        np.minimum.at(nearest, stock, seconds[slots])
        return (later_trips * nearest).sum()

    def travel_of(layout):
        slots = (layout["level"].to_numpy() - 2) * columns + layout["column"].to_numpy() - 1
        return travel(slots, np.searchsorted(names, layout["item"].to_pylist()))

    spare = min(len(seconds) - len(names), np.count_nonzero(past_trips))
    largest = np.argsort(-past_trips, axis=None, kind="stable")[:spare] // seconds.shape[1]
    stock = np.r_[: len(names), largest]
    lots = np.random.default_rng(0)
    draws = [lots.permutation(len(seconds))[: len(stock)] for _ in range(100)]
    random = np.mean([travel(slots, stock) for slots in draws])

    def saving_percent(layout, against=None):
        base = random if against is None else travel_of(against)
        return 100 * (base - travel_of(layout)) / (base + new)

    return warehouse, saving_percent


def _seconds(tables):
    """The seconds between each slot and station. Slots go by side, then level, then column."""
    rack = tables["rack"]
    shape = (rack.get("sides", 1), rack["levels"] - 1, rack["columns"])
    _, level, column = np.indices(shape).reshape(3, -1, 1) + 1
    stations = [at["column"] for at in tables["stations"].values()]
    along = abs(column - stations) * rack["column_width_m"]
    up = level * rack["level_height_m"]
    return np.maximum(_run_seconds(along, 2.5, 0.65), _run_seconds(up, 0.7, 0.85))


def _run_seconds(metres, speed, acceleration):
    too_short_for_full_speed = metres < speed**2 / acceleration
    return np.where(
        too_short_for_full_speed,
        2 * np.sqrt(metres / acceleration),
        metres / speed + speed / acceleration,
    )
