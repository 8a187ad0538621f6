"""Calls on the actors of a Ray that this process is connected to."""

import pickle
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import ray

from islands.pools.actor import IslandHost
from islands.pools.pool import (
    LEAST_START_SECONDS,
    Call,
    Pool,
    PoolError,
    Reply,
    pickled_apart,
    unpickling,
)

MOST_ATTEMPTS = 4
_POLL_SECONDS = 0.25


@dataclass
class _Task:
    key: int
    call: bytes
    future: Future[Reply]
    failures: int = 0


class RayPool(Pool):
    """A thread for each actor takes calls from one queue.

    An actor that Ray has no core for takes no calls, so it blocks nothing, and it starts work
    when a node joins. A call whose actor is lost or silent goes back into the queue.
    """

    def __init__(
        self, workers: int, timeout: float, on_workers: Callable[[int], None] = lambda _: None
    ) -> None:
        self._timeout = timeout
        # Ray's head would otherwise keep a record of every call, and grow for as long as we run.
        placed = ray.remote(num_cpus=1, scheduling_strategy="SPREAD", enable_task_events=False)
        self._actor_class = placed(IslandHost)
        self._references: dict[int, Any] = {}
        self._tasks: queue.SimpleQueue[_Task] = queue.SimpleQueue()
        self._closed = threading.Event()
        self._last_seen = time.monotonic()
        self.workers, self._on_workers, self._counting = 0, on_workers, threading.Lock()
        self._threads = [threading.Thread(target=self._serve, daemon=True) for _ in range(workers)]
        for thread in self._threads:
            thread.start()

    def share(self, key: int, shared: Any) -> None:
        self.share_pickled(key, pickled_apart(shared))

    def share_pickled(self, key: int, parts: list[Any]) -> None:
        """Empties `parts` as it goes, so that no large table is held twice for long."""
        self._references[key] = [ray.put(parts.pop(0)) for _ in range(len(parts))]

    def release(self, key: int) -> None:
        self._references.pop(key, None)

    def submit(self, key: int, call: Call) -> Future[Reply]:
        return unpickling(self.submit_pickled(key, pickle.dumps(call, protocol=5)))

    def submit_pickled(self, key: int, call: bytes) -> Future[Reply]:
        task = _Task(key, call, Future())
        self._tasks.put(task)
        return task.future

    def close(self) -> None:
        self._closed.set()
        for thread in self._threads:
            thread.join(timeout=5)

    def _serve(self) -> None:
        failed_starts = 0
        while not self._closed.is_set():
            actor = self._actor_class.remote()
            try:
                self._await_start(actor)
                failed_starts = 0
                self._count(+1)
                try:
                    self._work(actor)
                finally:
                    self._count(-1)
            except ray.exceptions.RayError as error:
                failed_starts += 1
                if failed_starts >= MOST_ATTEMPTS and not self.workers:
                    self._fail_waiting(f"Ray's workers cannot start Slotwise: {_cause(error)}")
                self._closed.wait(_POLL_SECONDS)
            finally:
                ray.kill(actor)

    def _count(self, change: int) -> None:
        with self._counting:
            self.workers += change
            self._on_workers(self.workers)

    def _await_start(self, actor: Any) -> None:
        started = actor.ready.remote()
        while not self._closed.is_set():
            if time.monotonic() - self._last_seen > max(self._timeout, LEAST_START_SECONDS):
                self._fail_waiting(
                    f"Ray had no free core for {time.monotonic() - self._last_seen:.0f} s"
                )
            if ray.wait([started], timeout=_POLL_SECONDS)[0]:
                ray.get(started)
                return

    def _work(self, actor: Any) -> None:
        """Returns when the pool closes or the actor fails."""
        while not self._closed.is_set():
            self._last_seen = time.monotonic()
            try:
                task = self._tasks.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            try:
                task.future.set_result(self._run(actor, task))
            except PoolError as error:
                task.future.set_exception(error)
            except (ray.exceptions.RayError, TimeoutError) as error:
                task.failures += 1
                if task.failures < MOST_ATTEMPTS:
                    self._tasks.put(task)
                else:
                    cause = f"an epoch failed {task.failures} times, last with: {_cause(error)}"
                    task.future.set_exception(PoolError(cause))
                return

    def _run(self, actor: Any, task: _Task) -> Reply:
        references = dict(self._references)
        if task.key not in references:
            raise PoolError("the run has ended")
        result = actor.run.remote(task.key, set(references), references[task.key], task.call)
        deadline = time.monotonic() + self._timeout
        while not self._closed.is_set():
            try:
                return ray.get(result, timeout=_POLL_SECONDS)._replace(restarts=task.failures)
            except ray.exceptions.GetTimeoutError:
                self._last_seen = time.monotonic()
                if self._last_seen > deadline:
                    raise TimeoutError(f"no answer from a worker in {self._timeout:g} s") from None
        raise PoolError("the run has ended")

    def _fail_waiting(self, cause: str) -> None:
        try:
            while True:
                self._tasks.get_nowait().future.set_exception(PoolError(cause))
        except queue.Empty:
            pass


def _cause(error: Exception) -> str:
    """One line, without the remote traceback."""
    cause = getattr(error, "cause", None) or error
    return f"{type(cause).__name__}: {str(cause).strip().splitlines()[0] if str(cause) else ''}"
