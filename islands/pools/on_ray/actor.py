"""What runs in a Ray worker."""

import importlib
import pickle
from collections.abc import Collection
from typing import Any

from islands.pools.lean import start_lean
from islands.pools.on_ray.remote import PackedCall


class IslandHost:
    """Runs the epochs of any number of islands. It keeps the shared tables, and its node what calls hold."""

    def __init__(self) -> None:
        self._shared: dict[int, Any] = {}

    def ready(self) -> None:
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
        """The `references` to the tables come with the first call on them, as each costs Ray some work.

        What the call holds is a second result. So it stays on this node, and outlives this actor.
        """
        import ray

        self._shared = {known: self._shared[known] for known in self._shared if known in live}
        if references is not None:
            outline, *buffers = ray.get(references)
            self._shared[key] = pickle.loads(outline, buffers=buffers)
        function, arguments, *_ = call.unpacked(dict(zip(call.needs, held, strict=True)))
        value = function(self._shared[key], *arguments)
        if call.holds is None:
            return pickle.dumps(value, protocol=5)
        return tuple(pickle.dumps(part, protocol=5) for part in reversed(value))
