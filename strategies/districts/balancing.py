"""The master problem, solved by all districts at once.

Each district balances its own items while the others' loads stand still. Where several use a site,
each has a share of it, and feels its own change of load as if the others changed alike. So together
they never overshoot. After a few sweeps they trade loads, and the prices are averaged by the shares.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinematics.arrays import NEVER, Floats, Ints
from strategies.bound.columns import Columns
from strategies.bound.master import Terms, load_of, solve_master

# What travels in a trade. It only steers, and no bound rests on it, so half the bytes will do.
Brief = NDArray[np.float32]


class DistrictState(NamedTuple):
    """A district's part of the relaxation. It stays with the workers."""

    columns: Columns  # their sites are places in `sites`
    sites: Ints  # those of the rack that its options use, and last the cap
    multipliers: Floats  # by demand entry

    @property
    def rack_columns(self) -> Columns:
        """The columns, with their sites numbered as in the rack."""
        return self.columns._replace(site=self.sites[self.columns.site])


class Claim(NamedTuple):
    """What a district's columns ask of the rack. The last of each array is for the cap on copies."""

    sites: Ints
    options: Brief  # how many lie at each site
    load: Brief


def district_state_of(
    columns: Columns, multipliers: Floats, site_count: int
) -> tuple[DistrictState, Claim]:
    """A district's state and its claim, from columns whose sites are numbered as in the rack."""
    options = np.bincount(columns.site.ravel(), minlength=site_count + 1)
    options[-1] = len(columns.site) + 1
    sites = np.flatnonzero(options).astype(np.int32)
    place = np.empty(len(options), np.int32)
    place[sites] = np.arange(len(sites))
    columns = columns._replace(site=place[columns.site])
    load = load_of(columns, len(sites) - 1)
    claim = Claim(sites, options[sites].astype(np.float32), load.astype(np.float32))
    return DistrictState(columns, sites, multipliers), claim


def balance(
    district_state: DistrictState, offer: Brief, step_size: float, sweeps: int
) -> tuple[DistrictState, Brief]:
    """Solves a district's part of the master on the terms of `offer`, one of `Exchange.offers`.

    Returns its new state and its answer, 2 x its sites: how far each price moved, and the new load.
    """
    prices, trial_prices, penalty = offer
    lowest = np.zeros(len(prices))
    highest = np.full(len(prices), NEVER)
    terms = Terms(prices, trial_prices, penalty, lowest, highest)
    columns, moved = solve_master(district_state.columns, terms, step_size, sweeps)
    answer = np.array([moved - prices, load_of(columns, len(prices) - 1)], np.float32)
    return district_state._replace(columns=columns), answer
