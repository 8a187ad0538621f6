"""What runs in a Ray worker."""

import importlib
import pickle
from collections.abc import Collection
from typing import Any

from islands.pools.lean import start_lean
from islands.pools.pool import Reply


class IslandHost:
    """Runs the epochs of any number of islands. It keeps the shared tables and nothing else."""

    def __init__(self) -> None:
        self._shared: dict[int, Any] = {}

    def ready(self) -> None:
        start_lean()
        # Importing numba takes a while, which should not fall on the first epoch.
        importlib.import_module("kinematics.evaluator")

    def run(self, key: int, live: Collection[int], references: list[Any], call: bytes) -> Reply:
        """`references` come in a list, or Ray would fetch the tables anew for every call."""
        import ray

        self._shared = {known: self._shared[known] for known in self._shared if known in live}
        if key not in self._shared:
            outline, *buffers = ray.get(references)
            self._shared[key] = pickle.loads(outline, buffers=buffers)
        function, arguments, _ = pickle.loads(call)
        value = function(self._shared[key], *arguments)
        return Reply(pickle.dumps(value, protocol=5), on_ray=True)
