"""Turns an address into a pool."""

import socket
import sys
from concurrent.futures import Future
from typing import Any

from islands.pools.gateway_pool import GatewayPool
from islands.pools.pool import Call, InlinePool, Pool, PoolError, Reply
from islands.pools.processes import usable_cores


def open_pool(
    address: str, workers: int, timeout: float, table_bytes: int = 0, hurry: bool = False
) -> Pool:
    """At most `workers` actors. In a `hurry`, calls run in this process until Ray is up."""
    if address == "inline":
        return InlinePool()
    ray = sys.modules.get("ray")
    if ray is not None and ray.is_initialized():
        from islands.pools.ray_pool import RayPool

        return RayPool(min(workers, max(1, int(ray.cluster_resources().get("CPU", 0)))), timeout)
    if address == "local":
        workers = min(workers, usable_cores())
    elif address != "auto":
        _check_listening(address)
    pool = GatewayPool(address, workers, timeout, table_bytes)
    return _HeadStart(pool) if hurry and address == "local" else pool


def _check_listening(address: str) -> None:
    """Ray itself would go on trying for minutes."""
    host, _, port = address.rpartition(":")
    try:
        socket.create_connection((host.strip("[]"), int(port)), timeout=5).close()
    except OSError as error:
        raise PoolError(f"no Ray answers at {address}: {error.strerror or error}") from None


class _HeadStart(Pool):
    def __init__(self, remote: GatewayPool) -> None:
        self._inline, self._remote = InlinePool(), remote

    def share(self, key: int, shared: Any) -> None:
        self._inline.share(key, shared)
        self._remote.share(key, shared)

    def release(self, key: int) -> None:
        self._inline.release(key)
        self._remote.release(key)

    def submit(self, key: int, call: Call) -> Future[Reply]:
        return (self._remote if self._remote.ready.is_set() else self._inline).submit(key, call)

    def close(self) -> None:
        self._inline.close()
        self._remote.close()
