"""Loads a cached kernel without first preparing numba's compiler.

Before it looks in its cache, numba imports the implementation of everything that it can compile.
Machine code needs none of that, only the runtime that allocates arrays. A kernel that is not in
the cache loses nothing, as the compiler prepares itself.
"""

from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from kinematics.compiled.quick_compilers import MAY_REACH_IN


class _QuickCache(FunctionCache):
    def load_overload(self, signature: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, target_context)


def enable_caching(dispatcher: Any) -> None:
    """Has a jitted function keep its machine code in numba's cache folder, and look there first."""
    if MAY_REACH_IN:
        dispatcher._cache = _QuickCache(dispatcher.py_func)  # noqa: SLF001
    else:
        dispatcher.enable_caching()
