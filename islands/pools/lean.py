"""A quicker start for processes that run nothing but Slotwise."""

import gc
import os
import sys


class _WithoutExtras:
    """An import hook that refuses pandas and cffi.

    Arrow would import the one, and numba the other, only to see that our values are none of theirs.
    """

    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        if name in ("pandas", "cffi"):
            raise ModuleNotFoundError(f"Slotwise's own processes do without {name}", name=name)


def start_lean() -> None:
    """Spares this process needless imports and garbage collection.

    Call it before importing numba.
    """
    # Importing numba makes a million lasting objects, which the collector would keep revisiting.
    gc.set_threshold(700_000, 20, 20)
    # We use no BLAS. NumPy would start its threads, and numba would import SciPy's to look at it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.modules.setdefault("scipy.linalg", None)  # type: ignore[arg-type]
    sys.meta_path.insert(0, _WithoutExtras())
