"""Turns an address into a pool."""

import functools
import socket
import sys

from islands.pools.gateway_pool import GatewayPool
from islands.pools.head_start import HeadStart
from islands.pools.pool import InlinePool, Pool, PoolError
from islands.pools.processes import usable_cores


def open_pool(
    address: str, workers: int, timeout: float, table_bytes: int = 0, ray_after: float | None = None
) -> Pool:
    """At most `workers` actors.

    With `ray_after`, an embedded Ray starts after so many seconds, and till it is up calls run here.
    """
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
    start_ray = functools.partial(GatewayPool, address, workers, timeout, table_bytes)
    if address == "local" and ray_after is not None:
        return HeadStart(workers, start_ray, ray_after)
    return start_ray()


def _check_listening(address: str) -> None:
    """Ray itself would go on trying for minutes."""
    host, _, port = address.rpartition(":")
    try:
        socket.create_connection((host.strip("[]"), int(port)), timeout=5).close()
    except OSError as error:
        raise PoolError(f"no Ray answers at {address}: {error.strerror or error}") from None
