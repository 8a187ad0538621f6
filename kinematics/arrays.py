"""Names for the arrays that the inner packages pass around, and small tools for them.

A run is a stretch of neighbouring elements that belong together, such as one item's entries.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]

# A layout is an int32 array with the item in each slot, or EMPTY.
EMPTY = -1
# Stands for "never", yet keeps sums finite.
NEVER = 1e200
# Doubles in one vector. Tables are padded to a multiple of it.
WIDTH = 8
_CACHE_LINE = 64  # bytes


def padded(count: int) -> int:
    """`count`, rounded up to a multiple of WIDTH."""
    return -(-count // WIDTH) * WIDTH


def aligned(rows: int, columns: int, fill: float = 0.0) -> Floats:
    """A table with rows padded to whole vectors, none of which straddles a cache line."""
    size = rows * padded(columns)
    buffer = np.full(size + WIDTH, fill)
    skip = -buffer.ctypes.data % _CACHE_LINE // buffer.itemsize
    return buffer[skip : skip + size].reshape(rows, padded(columns))


def frozen(array: NDArray[Any], dtype: Any = None) -> NDArray[Any]:
    """A contiguous, read-only view of `array`.

    Ray delivers arrays read-only, so this lets numba see one type inline and in workers.
    """
    view = np.ascontiguousarray(array, dtype).view()
    view.flags.writeable = False
    return view


def runs(firsts: Ints, counts: Ints) -> Ints:
    """The indices of all the runs that begin at `firsts` and have lengths `counts`, joined."""
    return np.repeat(firsts - starts_of(counts)[:-1], counts) + np.arange(counts.sum())


def starts_of(counts: Ints) -> Ints:
    """Where each run begins, and the last one ends, when runs of these lengths are joined."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)


def falling_within(run: Ints, values: Floats) -> Ints:
    """The order that sorts by `run`, and within a run puts the highest `values` first.

    Several times as quick as a lexsort. No value may be negative; close ones may count as equal.
    """
    share = values / np.maximum(np.bincount(run, values)[run], 1e-300)
    return np.argsort(2.0 * run - share, kind="stable")


def copy_counts(layout: Ints, item_count: int) -> Ints:
    """How many slots each item has in a layout. Any negative mark counts as empty."""
    return np.bincount(layout[layout >= 0], minlength=item_count)
