"""What runs in a Ray worker."""

import importlib
import pickle
from collections.abc import Collection
from typing import Any

from islands.pools.lean import start_lean
from islands.pools.on_ray.remote import PackedCall


class IslandHost:
    """The actor that runs calls, for any number of islands. It keeps the shared values by key."""

    def __init__(self) -> None:
        self._shared: dict[int, Any] = {}

    def ready(self) -> None:
        """Prepares the process. Its return tells the pool that the actor has started."""
        start_lean()
        # Importing numba takes a while, which should not fall on the first epoch.
        importlib.import_module("kinematics.evaluator")

    def run(
        self,
        key: int,
        live: Collection[int],
        references: list[Any] | None,
        call: PackedCall,
        *held: bytes,
    ) -> Any:
        """Runs a call on the value shared under `key`, and returns its pickled result.

        `live` are the keys still in use, and `held` the pickled values that the call needs. The
        `references` to the shared value come only with the first call on it, as each costs Ray some
        work. What the call holds is a second result, so it stays on this node and outlives this actor.
        """
        import ray

        self._shared = {known: self._shared[known] for known in self._shared if known in live}
        if references is not None:
            outline, *buffers = ray.get(references)
            self._shared[key] = pickle.loads(outline, buffers=buffers)
        unpacked = call.unpacked(dict(zip(call.needs, held, strict=True)))
        value = unpacked.function(self._shared[key], *unpacked.arguments)
        if call.holds is None:
            return pickle.dumps(value, protocol=5)
        kept, returned = value
        return pickle.dumps(returned, protocol=5), pickle.dumps(kept, protocol=5)
