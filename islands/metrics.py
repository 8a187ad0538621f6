"""Prometheus metrics, read off the searches when someone asks."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from prometheus_client import CollectorRegistry
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    Metric,
    SummaryMetricFamily,
)
from prometheus_client.registry import Collector

from islands.search import Search
from kinematics.evaluator import travel_of
from strategies.population import Population

# Name, without the prefix: its help text.
_BY_WAREHOUSE = {
    "lower_bound_seconds": "Travel a month that no layout can beat.",
    "gap_ratio": "How far the best layout is above the lower bound.",
    "running": "1 while the search runs, 0 after it.",
    "last_progress_timestamp_seconds": "When the search began, or last finished an epoch.",
    "backtests_done": "Searches of the back-test that have ended.",
    "backtests_planned": "Searches that the back-test has in all.",
    "expected_saving_ratio": "The share of travel that the layout should save on later orders.",
    "busiest_crane_seconds": "Carrying time a month of the layout's busiest crane.",
    "busiest_lower_bound_seconds": "What no layout's busiest crane can beat.",
}
_BY_ISLAND = {
    "best_travel_seconds": "Travel a month of the island's best layout.",
    "mean_travel_seconds": "Mean travel a month on the island.",
    "diversity_ratio": "Mean share of slots in which an individual differs from the best.",
    "generations_total": "Generations run.",
    "evaluations_total": "Whole layouts evaluated.",
    "migrations_total": "Migrants received.",
    "island_restarts_total": "Calls that were rerun after their worker was lost.",
}
_EPOCHS = "epoch_duration_seconds"

# By name: the label values after `warehouse`, and the sample.
Samples = dict[str, list[tuple[list[str], float]]]


class BatchCounts(NamedTuple):
    warehouses: Mapping[str, int]  # by status
    workers: Mapping[str, int]  # by state: busy or idle


class Metrics(Collector):
    """The collector for the searches of one run or one batch, with a registry of its own.

    `batch_counts` says how a batch stands.
    """

    def __init__(self, batch_counts: Callable[[], BatchCounts] | None = None) -> None:
        self._running: dict[str, Search] = {}
        self._ended: dict[str, Samples] = {}
        self._figures: dict[str, Samples] = defaultdict(dict)
        self._batch_counts = batch_counts
        self._started = time.time()
        self._lock = threading.Lock()
        self.registry = CollectorRegistry()
        self.registry.register(self)

    def watch(self, warehouse: str, search: Search) -> None:
        """Reports this search under the warehouse's name, until `end`."""
        with self._lock:
            self._running[warehouse] = search

    def note(self, warehouse: str, figures: Mapping[str, float]) -> None:
        """Sets metrics from outside the search, by name without the prefix.

        The search's own values win.
        """
        with self._lock:
            self._figures[warehouse] |= {name: [([], value)] for name, value in figures.items()}

    def samples_of(self, warehouse: str) -> Samples:
        """All that is known of a warehouse now, as plain data for `take` in another process."""
        with self._lock:
            search = self._running.get(warehouse)
            searched = _samples(search, running=True) if search else self._ended.get(warehouse, {})
            return self._figures.get(warehouse, {}) | searched

    def take(self, warehouse: str, samples: Samples) -> None:
        """Reports these samples for a warehouse that runs elsewhere, in place of any earlier ones."""
        with self._lock:
            self._figures[warehouse] = dict(samples)

    def end(self, warehouse: str) -> None:
        """Keeps the last values, and lets go of the search and its tables."""
        with self._lock:
            if "running" in self._figures.get(warehouse, {}):
                self._figures[warehouse]["running"] = [([], 0.0)]
            if search := self._running.pop(warehouse, None):
                self._ended[warehouse] = _samples(search, running=False)

    def collect(self) -> Iterator[Metric]:
        with self._lock:
            live = {name: _samples(search, running=True) for name, search in self._running.items()}
            searches = self._ended | live
            warehouses = {
                name: self._figures.get(name, {}) | searches.get(name, {})
                for name in self._figures | searches
            }
        for name, text in (_BY_WAREHOUSE | _BY_ISLAND).items():
            kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
            labels = ["warehouse", "island"] if name in _BY_ISLAND else ["warehouse"]
            family = kind(f"slotwise_{name}", text, labels=labels)
            for warehouse, samples in warehouses.items():
                for island, value in samples.get(name, []):
                    family.add_metric([warehouse, *island], value)
            yield family
        epochs = SummaryMetricFamily(f"slotwise_{_EPOCHS}", "Time in epochs.", labels=["warehouse"])
        for warehouse, samples in warehouses.items():
            if _EPOCHS in samples:
                (_, count), (_, seconds) = samples[_EPOCHS]
                epochs.add_metric([warehouse], int(count), seconds)
        yield epochs
        if self._batch_counts:
            text = "Warehouses of the batch, by status."
            counts = self._batch_counts()
            batch = GaugeMetricFamily("slotwise_batch_warehouses", text, labels=["status"])
            for status, count in counts.warehouses.items():
                batch.add_metric([status], count)
            yield batch
            text = "Workers that the batch has, by whether they have a warehouse."
            workers = GaugeMetricFamily("slotwise_batch_workers", text, labels=["state"])
            for state, count in counts.workers.items():
                workers.add_metric([state], count)
            yield workers
            text = "When the batch began."
            yield GaugeMetricFamily("slotwise_batch_start_timestamp_seconds", text, self._started)


def _samples(search: Search, running: bool) -> Samples:
    """The present values of one search's metrics."""
    state = search.state
    effort = search.effort
    samples: Samples = defaultdict(list)
    objective = getattr(search.method, "objective", None)
    busiest = objective is not None and objective.busiest is not None
    whole: dict[str, float | None] = {
        "gap_ratio": state.gap,
        "running": float(running),
        "last_progress_timestamp_seconds": effort.last_progress,
    }
    if busiest:
        whole["busiest_lower_bound_seconds"] = state.lower_bound
        whole["busiest_crane_seconds"] = state.travel
    else:
        whole["lower_bound_seconds"] = state.lower_bound
    for name, value in whole.items():
        # Even an empty list takes the place of what `note` was given.
        samples[name] = [] if value is None else [([], value)]
    for island, population in enumerate(state.populations):
        travel = population.travel
        if objective and busiest:
            travel = np.array(
                [travel_of(objective.space.problem, one) for one in population.members]
            )
        own = {
            "best_travel_seconds": travel[population.travel.argmin()],
            "mean_travel_seconds": travel.mean(),
            "diversity_ratio": _diversity(population),
            "generations_total": state.generation,
            "evaluations_total": state.evaluations[island],
            "migrations_total": state.migrations[island],
            "island_restarts_total": effort.restarts[island],
        }
        for name, sample in own.items():
            samples[name].append(([str(island)], float(sample)))
    samples["island_restarts_total"].append((["shared"], effort.restarts[None]))
    samples[_EPOCHS] = [([], effort.epochs), ([], effort.epoch_seconds)]
    return samples


def _diversity(population: Population) -> float:
    """The mean share of slots in which the other individuals differ from the best."""
    differing = np.mean(population.members != population.members[population.travel.argmin()])
    return float(differing) * len(population.travel) / (len(population.travel) - 1)
