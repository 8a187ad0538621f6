"""Loads a cached kernel without first preparing numba's compiler.

Before it looks in its cache, numba imports the implementation of everything that it can compile.
Machine code needs none of that, only the runtime that allocates arrays. A kernel that is not in
the cache loses nothing, as the compiler prepares itself.

A borrowed kernel (see `cache.py`) is machine code too, and loads beside code for this very processor.
So numba's target stays as it is, for us and for a calling program. The two kinds of code may call
each other, as long as no helper takes a vector of `lanes.py` as an argument: each level passes those its own way.
"""

import sys
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

from kinematics.compiled.cache import shelves
from kinematics.compiled.quick_compilers import MAY_REACH_IN


class _QuickCache(FunctionCache):
    def load_overload(self, signature: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            own = self._load_overload(signature, target_context)
            return own or self._borrow(signature, target_context)

    def _borrow(self, signature: Any, target_context: Any) -> Any:
        """The kernel from the first shelf that has it, or None."""
        package = sys.modules[self._py_func.__module__.partition(".")[0]]
        _, own_target, bytecode = self._index_key(signature, target_context.codegen())
        triple, _, _ = own_target
        for folder, level in shelves(Path(package.__path__[0])):
            target = (triple, level.cpu, level.feature_flags) if level else own_target
            index = IndexDataCacheFile(
                cache_path=str(folder / Path(self.cache_path).name),
                filename_base=self._impl.filename_base,
                source_stamp=self._impl.locator.get_source_stamp(),
            )
            if stored := index.load((signature, target, bytecode)):
                return self._impl.rebuild(target_context, stored)
        return None


def enable_caching(dispatcher: Any) -> None:
    """Has a jitted function keep its machine code in numba's cache folder, and look there first."""
    if MAY_REACH_IN:
        dispatcher._cache = _QuickCache(dispatcher.py_func)  # noqa: SLF001
    else:
        dispatcher.enable_caching()
