"""Calls on the actors of a Ray that this process is connected to."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, NamedTuple

import ray

from islands.pools.held import HeldValueLost
from islands.pools.on_ray.actor import IslandHost
from islands.pools.on_ray.remote import PackedCall, RemotePool
from islands.pools.pool import (
    PoolError,
    Reply,
    pickled_apart,
)
from islands.pools.processes import load_a_core, start_seconds

# How often a call is tried, or an actor started, before the pool gives up.
MOST_ATTEMPTS = 4
_POLL_SECONDS = 0.25


@dataclass
class _Task:
    key: int
    call: PackedCall
    future: Future[Reply]
    home: int | None  # the worker that made its first held argument
    failures: int = 0


class _Stored(NamedTuple):
    """A held value: Ray's reference to it, and the worker that made it."""

    reference: Any
    worker: int


class _Queue:
    """The calls that wait. A worker takes those whose home it is or that have none, and else any."""

    def __init__(self) -> None:
        self._tasks: list[_Task] = []
        self._arrival = threading.Condition()

    def put(self, task: _Task) -> None:
        with self._arrival:
            self._tasks.append(task)
            self._arrival.notify()

    def get(self, worker: int | None, timeout: float) -> _Task | None:
        with self._arrival:
            if not self._arrival.wait_for(lambda: self._tasks, timeout):
                return None
            own = (n for n, task in enumerate(self._tasks) if task.home in (worker, None))
            return self._tasks.pop(next(own, -1))


class RayPool(RemotePool):
    """A pool of Ray actors, each with a thread here that feeds it calls from one queue.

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
        self._held: dict[int, dict[int, _Stored]] = {}
        self._tasks = _Queue()
        self._closed = threading.Event()
        self._last_seen = time.monotonic()
        self.workers = 0
        self._on_workers = on_workers
        self._counting = threading.Lock()
        self._threads = [
            threading.Thread(target=self._serve, args=[n], daemon=True) for n in range(workers)
        ]
        for thread in self._threads:
            thread.start()

    def share(self, key: int, shared: Any) -> None:
        self.share_pickled(key, pickled_apart(shared))

    def share_pickled(self, key: int, parts: list[Any]) -> None:
        """Shares a value in the form that `pickled_apart` gives it.

        Empties `parts` as it goes, so that no large table is held twice for long.
        """
        self._held[key] = {}
        self._references[key] = [ray.put(parts.pop(0)) for _ in range(len(parts))]

    def release(self, key: int) -> None:
        self._references.pop(key, None)
        self._held.pop(key, None)

    def submit_packed(self, key: int, call: PackedCall) -> Future[Reply]:
        first = self._held.get(key, {}).get(call.needs[0]) if call.needs else None
        task = _Task(key, call, Future(), first.worker if first else None)
        self._tasks.put(task)
        return task.future

    def fetch_packed(self, key: int, number: int) -> Future[Reply]:
        future: Future[Reply] = Future()

        def finish(fetched: Future[bytes]) -> None:
            if fetched.exception():
                future.set_exception(HeldValueLost())
            else:
                future.set_result(Reply(fetched.result()))

        if stored := self._held.get(key, {}).get(number):
            stored.reference.future().add_done_callback(finish)
        else:
            future.set_exception(HeldValueLost())
        return future

    def forget(self, key: int, number: int) -> None:
        self._held.get(key, {}).pop(number, None)

    def close(self) -> None:
        self._closed.set()
        for thread in self._threads:
            thread.join(timeout=5)

    def _serve(self, worker: int) -> None:
        """Keeps one actor at work until the pool closes, and replaces it whenever it fails."""
        failed_starts = 0
        while not self._closed.is_set():
            actor = self._actor_class.remote()
            try:
                self._await_start(actor)
                failed_starts = 0
                self._count(+1)
                try:
                    self._work(worker, actor)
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
        """Returns when the actor is up or the pool closes.

        Fails the waiting calls if none is up for long.
        """
        started = actor.ready.remote()
        while not self._closed.is_set():
            if time.monotonic() - self._last_seen > start_seconds(self._timeout):
                self._fail_waiting(
                    f"no worker started in {time.monotonic() - self._last_seen:.0f} s: Ray had no free core, "
                    f"or the machine is too busy ({load_a_core():.1f} processes a core)"
                )
            if ray.wait([started], timeout=_POLL_SECONDS)[0]:
                ray.get(started)
                return

    def _work(self, worker: int, actor: Any) -> None:
        """Runs calls from the queue on the actor, until the pool closes or the actor fails."""
        known: set[int] = set()  # the keys whose tables the actor has
        while not self._closed.is_set():
            self._last_seen = time.monotonic()
            task = self._tasks.get(worker, _POLL_SECONDS)
            if not task:
                continue
            try:
                task.future.set_result(self._run(worker, actor, known, task))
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

    def _run(self, worker: int, actor: Any, known: set[int], task: _Task) -> Reply:
        """Runs one call on the actor, and updates `known`: the keys whose shared values it has."""
        references = dict(self._references)
        call = task.call
        try:
            tables = references[task.key]
            held = self._held[task.key]
            needed = [held[number].reference for number in call.needs]
        except KeyError:
            raise PoolError("the run has ended") from None
        known.intersection_update(references)
        unsent = None if task.key in known else tables
        arguments = (task.key, set(references), unsent, call, *needed)
        if call.holds is None:
            returned = actor.run.remote(*arguments)
        else:
            returned, kept = actor.run.options(num_returns=2).remote(*arguments)
        try:
            value = self._await(returned)
        except ray.exceptions.ObjectLostError:
            if needed:
                raise HeldValueLost() from None
            raise
        known.add(task.key)
        if call.holds is not None:
            held[call.holds] = _Stored(kept, worker)
        return Reply(value, task.failures, on_ray=True)

    def _await(self, result: Any) -> Any:
        deadline = time.monotonic() + self._timeout
        while not self._closed.is_set():
            try:
                return ray.get(result, timeout=_POLL_SECONDS)
            except ray.exceptions.GetTimeoutError:
                self._last_seen = time.monotonic()
                if self._last_seen > deadline:
                    raise TimeoutError(f"no answer from a worker in {self._timeout:g} s") from None
        raise PoolError("the run has ended")

    def _fail_waiting(self, cause: str) -> None:
        while task := self._tasks.get(None, 0):
            task.future.set_exception(PoolError(cause))


def _cause(error: Exception) -> str:
    """An error's cause in one line, without the remote traceback."""
    cause = getattr(error, "cause", None) or error
    first_line = str(cause).strip().splitlines()[0] if str(cause) else ""
    return f"{type(cause).__name__}: {first_line}"
