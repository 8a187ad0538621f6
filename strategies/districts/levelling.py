"""Moves the prices of a whole aisle together.

An aisle with 50 copies too many overloads each site so little that its prices would take dozens of
epochs to rise. How strongly loads answer differs from rack to rack, so each aisle's gain grows while
its excess lingers, and shrinks when the excess turns.
"""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints
from strategies.bound.master import Terms

_LEAST_GAIN = 0.05
_MOST_GAIN = 30.0
_LINGERING = 0.8  # an excess lingers while it keeps more than this share of its size
_GROWTH = 1.5  # of the gain, while the excess lingers
_SHRINKING = 0.4  # of the gain, when the excess changes sign


class Levels(NamedTuple):
    """By tract: how strongly its prices answer an excess of copies, and its last excess."""

    gain: Floats  # in penalties
    excess: Floats  # the last, in copies a site


def first_levels(tracts: Ints) -> Levels:
    return Levels(np.full(len(tracts) - 1, 10 * _LEAST_GAIN), np.zeros(len(tracts) - 1))


def levelled(terms: Terms, tracts: Ints, old: Levels) -> tuple[Terms, Levels]:
    """Shifts each tract's prices by its excess of copies. Returns the new terms and levels.

    Tract t has sites `tracts[t]` to `tracts[t + 1]`. A site with room and a price of 0 has no
    excess.
    """
    prices = terms.prices[:-1]
    trial_prices = terms.trial_prices[:-1]
    penalty = terms.penalty[:-1]
    sizes = np.diff(tracts)
    is_priced = trial_prices > 0
    excess = np.add.reduceat((np.maximum(trial_prices, 0) - prices) / penalty, tracts[:-1]) / sizes
    lingers = np.abs(excess) > _LINGERING * np.abs(old.excess)
    turns = excess * old.excess < 0
    factor = np.select([turns, lingers], [_SHRINKING, _GROWTH], 1.0)
    gain = np.clip(old.gain * factor, _LEAST_GAIN, _MOST_GAIN)
    shift = np.append(np.repeat(gain * excess, sizes) * penalty * is_priced, 0.0)
    shift = np.clip(terms.prices + shift, terms.lowest, terms.highest) - terms.prices
    moved = terms._replace(prices=terms.prices + shift, trial_prices=terms.trial_prices + shift)
    return moved, Levels(gain, excess)
