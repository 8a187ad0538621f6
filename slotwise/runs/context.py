"""What surrounds a run, and how the run tells it what it is doing."""

import contextlib
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from islands.pools.pool import Pool
from islands.search import Search


class Observer:
    """Ignores everything. Displays override what they show."""

    def note(self, text: str) -> None:
        pass

    def reading(self, text: str) -> None:
        """How a table was read."""
        self.note(text)

    def trouble(self, text: str) -> None:
        """Something beside the search went wrong, such as a checkpoint, and the run goes on."""
        self.note(f"warning: {text}")

    def backtest(self, done: int, total: int) -> None:
        pass

    def epoch(self, search: Search) -> None:
        pass


@dataclass(frozen=True, kw_only=True)
class RunContext:
    """A batch lends its pool and its metrics to each of its runs."""

    started: float = field(default_factory=time.monotonic)
    observer: Observer = field(default_factory=Observer)
    interrupted: Callable[[], bool] = lambda: False
    pool: Pool | None = None
    crowded: Callable[[], bool] = lambda: False
    on_search: Callable[[Search], None] = lambda _: None
    on_figures: Callable[[Mapping[str, float]], None] = lambda _: None
    # For a caller that lives on after the run. A command just exits.
    cleanup: contextlib.ExitStack = field(default_factory=contextlib.ExitStack)

    def elapsed(self) -> float:
        return time.monotonic() - self.started
