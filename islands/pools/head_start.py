"""Calls that run in this process until an embedded Ray is up, and from then on there."""

import contextlib
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from islands.pools.gateway_pool import GatewayPool
from islands.pools.pool import Call, InlinePool, Pool, Reply


class HeadStart(Pool):
    """Ray is started by the first call after `delay` seconds. If it never comes up, nothing is lost."""

    def __init__(self, workers: int, start_ray: Callable[[], GatewayPool], delay: float) -> None:
        self.workers, self._inline, self._start_ray = workers, InlinePool(workers), start_ray
        self._due, self._lock = time.monotonic() + delay, threading.Lock()
        self._shared: dict[int, Any] = {}
        self._remote: GatewayPool | None = None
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
        return (remote if remote and remote.ready.is_set() else self._inline).submit(key, call)

    def fetch(self, key: int, held: Any) -> Future[Reply]:
        return (self._remote or self._inline).fetch(key, held)

    def close(self) -> None:
        with self._lock:
            self._due = float("inf")
            for pool in self._pools():
                pool.close()

    def await_idle(self) -> None:
        self._inline.await_idle()

    def _pools(self) -> list[Pool]:
        return [self._inline, *([self._remote] if self._remote else [])]

    def _start_if_due(self) -> None:
        with self._lock, contextlib.suppress(OSError):
            if time.monotonic() >= self._due:
                self._due = float("inf")
                remote = self._start_ray()
                for key, shared in self._shared.items():
                    remote.share(key, shared)
                self._remote = remote
