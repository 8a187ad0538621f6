"""The slots that can take a load, as a set of bits in which the first is found at once.

Each slot has a *place*, its number in the order in which slots are tried. A bit in `words` is set
for each free place, and a bit in `summary` for each word that has any.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from kinematics.compiled.decorators import helper

Bits = NDArray[np.uint64]


def no_bits(places: int) -> tuple[Bits, Bits]:
    """The words and the summary of an empty set, with room to look one word past its end."""
    return np.zeros(places // 64 + 2, np.uint64), np.zeros(places // 4096 + 2, np.uint64)


@helper
def _bit(number: int) -> np.uint64:
    return np.uint64(1) << np.uint64(number & 63)


@helper
def is_free(words: Bits, place: int) -> bool:
    return bool(words[np.uint64(place >> 6)] & _bit(place))


@helper
def mark_free(words: Bits, summary: Bits, place: int) -> None:
    words[np.uint64(place >> 6)] |= _bit(place)
    summary[np.uint64(place >> 12)] |= _bit(place >> 6)


@helper
def mark_taken(words: Bits, summary: Bits, place: int) -> None:
    rest = words[np.uint64(place >> 6)] & ~_bit(place)
    words[np.uint64(place >> 6)] = rest
    summary[np.uint64(place >> 12)] &= ~(_bit(place >> 6) * np.uint64(rest == 0))


@helper
def next_free(words: Bits, summary: Bits, start: int, end: int) -> int:
    """The first free place from `start` on, or `end` if there is none before that."""
    bits = words[np.uint64(start >> 6)] >> np.uint64(start & 63)
    if bits:
        return min(start + int(np.int64(trailing_zeros(bits))), end)
    word = (start >> 6) + 1
    group = word >> 6
    bits = summary[np.uint64(group)] & ~(_bit(word) - np.uint64(1))
    while not bits:
        group += 1
        if group << 12 >= end:
            return end
        bits = summary[np.uint64(group)]
    word = (group << 6) + int(np.int64(trailing_zeros(bits)))
    return min((word << 6) + int(np.int64(trailing_zeros(words[np.uint64(word)]))), end)
