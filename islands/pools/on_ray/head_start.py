"""Calls that run in this process until a pool on Ray is up, or if it never comes up."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any

from islands.pools.on_ray.remote import RemotePool
from islands.pools.pool import Call, InlinePool, Pool, PoolError, Reply


class HeadStart(Pool):
    """Ray is started by the first call after `delay` seconds that finds it wanted.

    With no `delay` it is started at once, and calls wait for it. See `InlinePool` for `on_ray`.
    """

    def __init__(
        self,
        workers: int,
        start_ray: Callable[[], RemotePool],
        delay: float | None,
        say: Callable[[str], None],
        is_wanted: Callable[[], bool] = lambda: True,
        on_ray: bool = False,
    ) -> None:
        self.workers = workers
        self.inline = InlinePool(workers, on_ray)
        self._start_ray = start_ray
        self._is_wanted = is_wanted
        self._due = time.monotonic() + (delay or 0)
        self._lock = threading.RLock()
        self._waits = delay is None
        self._say = say
        self._closed = False
        self._shared: dict[int, Any] = {}
        self._remote: RemotePool | None = None
        self._start_if_due()

    def share(self, key: int, shared: Any) -> None:
        with self._lock:
            self._shared[key] = shared
            for pool in self._pools():
                pool.share(key, shared)

    def release(self, key: int) -> None:
        with self._lock:
            self._shared.pop(key, None)
            for pool in self._pools():
                pool.release(key)

    def submit(self, key: int, call: Call) -> Future[Reply]:
        self._start_if_due()
        remote = self._remote
        if remote and remote.ready.is_set() and not _stays_here(call):
            return remote.submit(key, call)
        if call.preparatory:
            return self.inline.submit(key, call)
        if remote and remote.failure:
            self._do_without(remote.failure)
        if not (remote and self._waits):
            return self.inline.submit(key, call)
        future: Future[Reply] = Future()

        def finish(done: Future[Reply]) -> None:
            if error := done.exception():
                future.set_exception(error)
            else:
                future.set_result(done.result())

        def finish_or_run_here(done: Future[Reply]) -> None:
            if done.exception() and not (remote.ready.is_set() or self._closed):
                self.submit(key, call).add_done_callback(finish)
            else:
                finish(done)

        try:
            remote.submit(key, call).add_done_callback(finish_or_run_here)
        except PoolError:
            return self.submit(key, call)
        return future

    def submit_all(self, key: int, calls: Sequence[Call]) -> list[Future[Reply]]:
        remote = self._remote
        if remote and remote.ready.is_set() and not any(map(_stays_here, calls)):
            return remote.submit_all(key, calls)
        return super().submit_all(key, calls)

    def ready_ray(self) -> RemotePool | None:
        """The pool on Ray, if that is up. Asking starts it when it is due, as a call does."""
        self._start_if_due()
        remote = self._remote
        if remote and remote.failure and not remote.ready.is_set():
            self._do_without(remote.failure)
        return remote if remote and remote.ready.is_set() else None

    def fetch(self, key: int, held: Any) -> Future[Reply]:
        return (self._remote or self.inline).fetch(key, held)

    def close(self) -> None:
        with self._lock:
            self._due = float("inf")
            self._closed = True
            pools = self._pools()
        for pool in pools:
            pool.close()

    def await_idle(self) -> None:
        self.inline.await_idle()

    def _pools(self) -> list[Pool]:
        return [self.inline, *([self._remote] if self._remote else [])]

    def _do_without(self, cause: str) -> None:
        with self._lock:
            say = self._say
            self._say = lambda _: None
            self._waits = False
        if not self._closed:
            say(f"warning: {cause}. The work goes on in this process.")

    def _start_if_due(self) -> None:
        with self._lock:
            if time.monotonic() >= self._due and self._is_wanted():
                self._due = float("inf")
                try:
                    remote = self._start_ray()
                except OSError as error:
                    self._do_without(f"Ray cannot be started: {error}")
                    return
                for key, shared in self._shared.items():
                    remote.share(key, shared)
                self._remote = remote


def _stays_here(call: Call) -> bool:
    """The next preparatory call may need what this one holds, and most are too brief to be sent."""
    return call.preparatory and call.holds
