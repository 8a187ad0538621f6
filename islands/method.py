"""What the search loop needs from a method."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from islands.migration import Archipelago
from islands.pools.pool import Call
from islands.state import State
from kinematics.abandoning import go_on_if_wanted

RunCalls = Callable[[Sequence[Call]], list[Any]]


class Method(Protocol):
    """A method holds the tables and settings. It is what the workers share, sent once."""

    @property
    def archipelago(self) -> Archipelago: ...

    def start(self) -> State:
        """Valid layouts, made quickly and with no kernel but the evaluator."""

    def epoch(self, state: State, generations: int, run_calls: RunCalls) -> State:
        """A pure function of its arguments. `run_calls` runs calls side by side."""


def preparing(run_calls: RunCalls) -> RunCalls:
    """Marks the calls as preparatory."""
    return lambda calls: run_calls([call._replace(preparatory=True) for call in calls])


def run_epoch(method: Method, state: State, generations: int) -> State:
    """One epoch, all of it in this thread."""
    go_on_if_wanted()
    return method.epoch(
        state, generations, lambda calls: [call.function(method, *call.arguments) for call in calls]
    )
