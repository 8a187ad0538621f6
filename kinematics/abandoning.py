"""Lets long work in a thread end early, once nobody waits for its result."""

import threading
from collections.abc import Callable

_local = threading.local()


class Abandoned(Exception):
    """Nobody waits for the result of the work that was under way."""


def abandon_when(unwanted: Callable[[], bool]) -> None:
    """Sets the test by which `go_on_if_wanted` ends this thread's work."""
    _local.unwanted = unwanted


def go_on_if_wanted() -> None:
    """Raises Abandoned if nobody waits for this thread's work. Long loops call it."""
    unwanted = getattr(_local, "unwanted", None)
    if unwanted is not None and unwanted():
        raise Abandoned
