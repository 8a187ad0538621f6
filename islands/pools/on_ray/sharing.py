"""How the pools on one cluster share its cores.

Ray never takes a core back from an actor. So each pool posts a *claim* in the cluster's key-value
store, works out everyone's share from all the claims, and gives up what it has too much of.
"""

import json
import os
import time
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

import ray
from ray.experimental import internal_kv

_NAMESPACE = b"slotwise"
_PREFIX = b"claim/"
# A claim that has not been renewed for so long is that of a dead process.
_LAPSE_SECONDS = 15.0
# A core on its way from one pool to another is in no claim, so cores are remembered for so long.
_MEMORY_SECONDS = 20.0
# Actors that wait for a core make an autoscaler add nodes. So many may wait, or as many as there are cores.
_LEAST_WAITING = 8


class Claim(NamedTuple):
    has: int  # cores
    wants: int
    spare_only: bool = False  # takes only what the other pools leave


class Allowance(NamedTuple):
    """What a pool may do now."""

    actors: int  # at work or waiting for a core
    held_by_others: int  # the cores of Slotwise's other pools
    free: int
    total: int


def fair_shares(claims: Mapping[bytes, Claim], cores: int) -> dict[bytes, int]:
    """Deals out the cores in turn, by order of key, to those who want more. Spare-only claims come last."""
    shares = dict.fromkeys(claims, 0)
    for spare_only in (False, True):
        takers = sorted(key for key, claim in claims.items() if claim.spare_only == spare_only)
        while cores and (takers := [key for key in takers if shares[key] < claims[key].wants]):
            for key in takers[:cores]:
                shares[key] += 1
            cores -= min(cores, len(takers))
    return shares


def most_actors(own: bytes, claims: Mapping[bytes, Claim], cores: int) -> int | None:
    """The pool's share, while another has less than its own. Otherwise there is no limit."""
    shares = fair_shares(claims, cores)
    is_another_short = any(claims[key].has < shares[key] for key in claims if key != own)
    return shares[own] if is_another_short else None


class Board:
    """One pool's view of the claims on the Ray that this process is connected to."""

    def __init__(self) -> None:
        # Keys sort by age, so that the older job goes first where cores are too few.
        self._key = _PREFIX + f"{time.time_ns():020}-{os.urandom(4).hex()}".encode()
        self._renewals = 0
        # Each other claim's last text, when that was first read, and whether it has ever changed.
        self._seen: dict[bytes, tuple[bytes, float, bool]] = {}
        self._cores: deque[tuple[float, int]] = deque()

    def post(self, claim: Claim) -> Allowance:
        """Renews this pool's claim, and reads the others."""
        self._renewals += 1
        text = json.dumps([self._renewals, *claim])
        internal_kv._internal_kv_put(self._key, text, namespace=_NAMESPACE)  # noqa: SLF001
        others = self._living_claims()
        held_by_others = sum(other.has for other in others.values())
        total = int(ray.cluster_resources().get("CPU", 0))
        free = int(ray.available_resources().get("CPU", 0))
        cores = min(total, self._most_of_late(claim.has + held_by_others + free))
        limit = most_actors(self._key, others | {self._key: claim}, cores)
        unshared = total + max(total, _LEAST_WAITING)
        return Allowance(unshared if limit is None else limit, held_by_others, free, total)

    def withdraw(self) -> None:
        internal_kv._internal_kv_del(self._key, namespace=_NAMESPACE)  # noqa: SLF001

    def _most_of_late(self, cores: int) -> int:
        now = time.monotonic()
        self._cores.append((now, cores))
        while self._cores[0][0] < now - _MEMORY_SECONDS:
            self._cores.popleft()
        return max(count for _, count in self._cores)

    def _living_claims(self) -> dict[bytes, Claim]:
        """The claims that have been seen to be renewed. No clock of another machine is trusted."""
        now = time.monotonic()
        keys = internal_kv._internal_kv_list(_PREFIX, namespace=_NAMESPACE)  # noqa: SLF001
        earlier = self._seen
        self._seen = {}
        claims = {}
        for key in set(keys) - {self._key}:
            text = internal_kv._internal_kv_get(key, namespace=_NAMESPACE)  # noqa: SLF001
            if text is None:
                continue
            old_text, since, has_changed = earlier.get(key, (text, now, False))
            if text != old_text:
                since = now
                has_changed = True
            if now - since > _LAPSE_SECONDS:
                internal_kv._internal_kv_del(key, namespace=_NAMESPACE)  # noqa: SLF001
                continue
            self._seen[key] = (text, since, has_changed)
            if has_changed:
                claims[key] = Claim(*json.loads(text)[1:4])
        return claims
