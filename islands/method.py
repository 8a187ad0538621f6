"""What the search loop needs from a method. An epoch is the generations between two migrations."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from islands.migration import Archipelago
from islands.pools.pool import Call
from islands.state import State
from kinematics.abandoning import go_on_if_wanted

RunCalls = Callable[[Sequence[Call]], list[Any]]


class Method(Protocol):
    """A way to search, with its tables and settings. It is sent to the workers once, and shared."""

    @property
    def archipelago(self) -> Archipelago: ...

    def start(self) -> State:
        """The first state: valid layouts, made quickly and with no kernel but the evaluator."""

    def epoch(self, state: State, generations: int, run_calls: RunCalls) -> State:
        """The state after an epoch of `generations`. It is a pure function of its arguments.

        `run_calls` runs calls side by side, and returns their values in order.
        """


def preparing(run_calls: RunCalls) -> RunCalls:
    """A `run_calls` that marks each call as preparatory; see `Call`."""
    return lambda calls: run_calls([call._replace(preparatory=True) for call in calls])


def run_epoch(method: Method, state: State, generations: int) -> State:
    """The state after one epoch, all of which runs in this thread."""
    go_on_if_wanted()

    def run_here(calls: Sequence[Call]) -> list[Any]:
        return [call.function(method, *call.arguments) for call in calls]

    return method.epoch(state, generations, run_here)
