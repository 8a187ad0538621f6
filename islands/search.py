"""The search loop."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from islands.method import Call, Method
from islands.pool import Pool, wait_for
from islands.state import State
from islands.stop import Halted, Stop


@dataclass
class Effort:
    """How the work went. Unlike the state, this differs from run to run."""

    calls_on_ray: int = 0
    call_seconds: float = 0.0
    epoch_seconds: float = 0.0  # the latest epoch's
    restarts: Counter[int | None] = field(default_factory=Counter)  # by island


class Search:
    """`state` is always that of the last whole epoch, however `run` ends."""

    def __init__(self, method: Method, stop: Stop, state: State) -> None:
        self.method, self.stop, self.state = method, stop, state
        self.effort = Effort()

    def run(self, pool: Pool, on_epoch: Callable[["Search"], None] = lambda _: None) -> str:
        """Returns the reason why it stopped."""
        with pool.sharing(self.method) as key:
            try:
                while not (reason := self.stop.reached(self.state)):
                    self.stop.watch()
                    started = time.perf_counter()
                    self.state = self.method.epoch(
                        self.state,
                        self._generations(),
                        lambda calls: self._spread(pool, key, calls),
                    )
                    self.effort.epoch_seconds = time.perf_counter() - started
                    on_epoch(self)
            except Halted as halt:
                reason = str(halt)
        return reason

    def _generations(self) -> int:
        interval = self.method.archipelago.migration_interval
        if self.stop.generations is None:
            return interval
        return min(interval, self.stop.generations - self.state.generation)

    def _spread(self, pool: Pool, key: int, calls: Sequence[Call]) -> list[Any]:
        outcomes = wait_for([pool.submit(key, call) for call in calls], self.stop.watch)
        for call, outcome in zip(calls, outcomes, strict=True):
            self.effort.calls_on_ray += outcome.on_ray
            self.effort.call_seconds += outcome.seconds
            self.effort.restarts[call.island] += outcome.restarts
        return [outcome.value for outcome in outcomes]
