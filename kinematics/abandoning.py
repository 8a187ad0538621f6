"""Lets long work in a thread end early, once nobody waits for its result."""

import threading
from collections.abc import Callable

_local = threading.local()


class Abandoned(Exception):
    pass


def abandon_when(unwanted: Callable[[], bool]) -> None:
    """For this thread."""
    _local.unwanted = unwanted


def go_on_if_wanted() -> None:
    if getattr(_local, "unwanted", bool)():
        raise Abandoned
