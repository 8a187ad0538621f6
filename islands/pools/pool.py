"""Where calls run. Every pool gives the same results; this file has the one without Ray."""

import contextlib
import functools
import itertools
import pickle
import queue
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from typing import Any, NamedTuple, Self

import numpy as np

from kinematics.abandoning import abandon_when

POLL_SECONDS = 0.05
_keys = itertools.count()


class PoolError(RuntimeError):
    """The workers could not be started, or could not finish a call."""


class Call(NamedTuple):
    """`function(shared, *arguments)`, to be run anywhere. It must be pure, as it may be rerun."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    island: int | None = None
    # Whether it returns a pair, whose first part a pool may leave with its workers and hand back as `Held`.
    holds: bool = False
    # Whether it is brief and early, and so not worth starting an embedded Ray for. Any held
    # argument of such a call must come from another like it.
    preparatory: bool = False


class Reply(NamedTuple):
    """What a call returned, and how it went."""

    value: Any
    restarts: int = 0  # workers lost while they ran it
    on_ray: bool = False
    sent_bytes: int = 0  # between the driver and the worker, both ways


class Wait(NamedTuple):
    """For how long a pool has had no worker, for lack of a free core, and why."""

    seconds: float
    cause: str


class Pool(ABC):
    """Workers that run calls on a shared value, such as a method.

    Safe to use from several threads.
    """

    workers = 1  # that are up now

    def await_worker(self, watch: Callable[[], None]) -> None:
        """Returns once a call would start at once, or would fail at once."""
        with self.sharing(None) as key, contextlib.suppress(PoolError):
            wait_for([self.submit(key, Call(repr, ()))], watch)

    @abstractmethod
    def share(self, key: int, shared: Any) -> None:
        """Makes `shared` the first argument of every call that is submitted under `key`."""

    @abstractmethod
    def release(self, key: int) -> None:
        """Forgets what was shared, and drops the calls on it that have not begun."""

    @abstractmethod
    def submit(self, key: int, call: Call) -> Future[Reply]: ...

    def submit_all(self, key: int, calls: Sequence[Call]) -> list[Future[Reply]]:
        """Submits the calls of one step, which a pool may then send in bundles."""
        return [self.submit(key, call) for call in calls]

    @abstractmethod
    def close(self) -> None: ...

    def fetch(self, key: int, held: Any) -> Future[Reply]:
        """The value that a call left with the workers.

        By default that is `held` itself, which never left.
        """
        future: Future[Reply] = Future()
        future.set_result(Reply(held))
        return future

    def wait_for_cores(self) -> Wait | None:
        """The pool's wait so far, if it has had one."""
        return None

    def await_idle(self) -> None:  # noqa: B027
        """After `close`: returns once no thread of this process works on a dropped call."""

    @contextlib.contextmanager
    def sharing(self, shared: Any) -> Iterator[int]:
        """Shares a value for the length of a `with` block, and yields the key for calls on it."""
        key = next(_keys)
        self.share(key, shared)
        try:
            yield key
        finally:
            self.release(key)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class InlinePool(Pool):
    """A pool of threads in this process, so that the caller can stop waiting.

    Kernels release the GIL. `on_ray` says that this process is itself a worker of Ray.
    """

    def __init__(self, workers: int = 1, on_ray: bool = False) -> None:
        self.workers = workers
        self._on_ray = on_ray
        self._shared: dict[int, Any] = {}
        self._calls: queue.SimpleQueue[tuple[int, Call, Future[Reply]] | None]
        self._calls = queue.SimpleQueue()
        self._threads = [threading.Thread(target=self._serve, daemon=True) for _ in range(workers)]
        for thread in self._threads:
            thread.start()

    def share(self, key: int, shared: Any) -> None:
        self._shared[key] = shared

    def release(self, key: int) -> None:
        self._shared.pop(key, None)

    def submit(self, key: int, call: Call) -> Future[Reply]:
        future: Future[Reply] = Future()
        self._calls.put((key, call, future))
        return future

    def close(self) -> None:
        self._shared.clear()
        for _ in self._threads:
            self._calls.put(None)

    def await_idle(self) -> None:
        for thread in self._threads:
            thread.join()

    def _is_released(self, key: int) -> bool:
        return key not in self._shared

    def _serve(self) -> None:
        for key, call, future in iter(self._calls.get, None):
            abandon_when(functools.partial(self._is_released, key))
            try:
                value = call.function(self._shared[key], *call.arguments)
                future.set_result(Reply(value, on_ray=self._on_ray))
                del value
            except Exception as error:
                future.set_exception(error)


def pickled_apart(shared: Any) -> list[Any]:
    """`shared` as a list: its pickle, and then the bytes of each of its arrays, which are not copied."""
    buffers: list[pickle.PickleBuffer] = []
    outline = pickle.dumps(shared, protocol=5, buffer_callback=buffers.append)
    return [outline, *(np.frombuffer(buffer.raw(), np.uint8) for buffer in buffers)]


def wait_for(
    futures: Sequence[Future[Reply]], watch: Callable[[], None] = lambda: None
) -> list[Reply]:
    """The replies in order. `watch` is called now and then, and raises to give up."""
    while True:
        done, pending = wait(futures, POLL_SECONDS, FIRST_EXCEPTION)
        for future in done:
            future.result()
        if not pending:
            return [future.result() for future in futures]
        watch()
