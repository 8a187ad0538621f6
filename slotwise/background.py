"""Work that goes on in a thread while the search waits for its workers."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Value = TypeVar("Value")


def start(work: Callable[[], Value], address: str) -> Future[Value]:
    """Starts `work` in a thread of its own, which does not keep the process from exiting.

    A run at the `address` inline keeps to one core, so there the work is done before this returns.
    """
    future: Future[Value] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    if address == "inline":
        run()
    else:
        threading.Thread(target=run, daemon=True).start()
    return future
