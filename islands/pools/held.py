"""Values that stay with the workers from one call to the next."""

from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

from islands.pools.pool import Call, PoolError

_LEAST_PUT_BYTES = 2**18


class Held:
    """A handle on a value that the workers hold, to pass to later calls.

    The value lives as long as it.
    """

    def __init__(self, number: int) -> None:
        self.number = number


class HeldValueLost(PoolError):
    def __str__(self) -> str:
        return "a worker was lost, with its part of the search"


def put(value: NDArray[Any], run_calls: Callable[[Sequence[Call]], list[Any]]) -> Any:
    """A handle on an array that many calls need, so that it is sent once.

    A small array stands for itself.
    """
    if value.nbytes < _LEAST_PUT_BYTES:
        return value
    [(held, _)] = run_calls([Call(_hold, (value,), holds=True)])
    return held


def _hold(_: Any, value: Any) -> tuple[Any, None]:
    return value, None
