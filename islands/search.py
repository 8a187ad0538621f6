"""The search loop."""

import functools
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from islands.method import Method, run_epoch
from islands.pools.pool import Call, Pool, wait_for
from islands.state import State
from islands.stop import Halted, Stop

# How long a worker goes on with whole epochs before it reports back.
_STINT_SECONDS = 0.5


@dataclass
class Effort:
    """How the work went. Unlike the state, this differs from run to run."""

    calls_on_ray: int = 0
    epochs: int = 0
    epoch_seconds: float = 0.0  # in all
    last_progress: float = field(default_factory=time.time)
    restarts: Counter[int | None] = field(default_factory=Counter)  # by island


class Search:
    """`state` is always that of the last finished epoch, however `run` ends."""

    def __init__(self, method: Method, stop: Stop, state: State) -> None:
        self.method, self.stop, self.state = method, stop, state
        # The last state from which a longer run would have gone on: no epoch cut short by a limit.
        self.resumable = state
        self.effort = Effort()

    def run(
        self,
        pool: Pool,
        on_epoch: Callable[["Search"], None] = lambda _: None,
        crowded: Callable[[], bool] = lambda: False,
    ) -> str:
        """Returns why it stopped. While the pool is `crowded`, it keeps to one worker."""
        with pool.sharing(self.method) as key:
            spread = functools.partial(self._spread, pool, key)
            try:
                while not (reason := self.stop.reached(self.state)):
                    self.stop.watch()
                    self._advance(spread, crowded())
                    on_epoch(self)
            except Halted as halt:
                reason = str(halt)
        return reason

    def _advance(self, spread: Callable[[Sequence[Call]], list[Any]], in_one_call: bool) -> None:
        started, before = time.perf_counter(), self.state.epoch
        interval = self.method.archipelago.migration_interval
        generations = self.stop.generations_left(self.state, interval)
        if in_one_call and generations == interval:
            limits = Stop(self.stop.generations, gap=self.stop.gap, on_stall=self.stop.on_stall)
            [self.state] = spread([Call(run_stint, (self.state, limits))])
        else:
            self.state = self.method.epoch(self.state, generations, spread)
        if generations == interval:
            self.resumable = self.state
        self.effort.epochs += self.state.epoch - before
        self.effort.epoch_seconds += time.perf_counter() - started
        self.effort.last_progress = time.time()

    def _spread(self, pool: Pool, key: int, calls: Sequence[Call]) -> list[Any]:
        replies = wait_for([pool.submit(key, call) for call in calls], self.stop.watch)
        for call, reply in zip(calls, replies, strict=True):
            self.effort.calls_on_ray += reply.on_ray
            self.effort.restarts[call.island] += reply.restarts
        return [reply.value for reply in replies]


def run_stint(method: Method, state: State, limits: Stop) -> State:
    """One or more whole epochs. The clock decides how many, but not what they yield."""
    interval, end = method.archipelago.migration_interval, time.monotonic() + _STINT_SECONDS
    while True:
        state = run_epoch(method, state, interval)
        whole_epoch_left = limits.generations_left(state, interval) == interval
        if limits.reached(state) or not whole_epoch_left or time.monotonic() > end:
            return state
