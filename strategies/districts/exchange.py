"""The driver's side of a trade: it shares out the sites among the districts, and joins their answers.

All workers wait meanwhile, so each pass over the sites is a kernel that makes no temporary arrays.
"""

from collections.abc import Sequence

import numpy as np

from kinematics.arrays import Floats, Ints, frozen
from kinematics.compiled.decorators import step
from strategies.bound.master import Terms
from strategies.districts.balancing import Brief, Claim


class Exchange:
    """The trades of one round, among districts with these claims.

    A district's *share* of a site goes by its interest there: its options and its load.
    `load` is that of all districts, by site and last on the cap, as of the latest answers.
    """

    def __init__(self, claims: Sequence[Claim], site_count: int) -> None:
        self._sites = [frozen(claim.sites, np.int32) for claim in claims]
        self._interest = np.zeros(site_count + 1)
        self.load = np.zeros(site_count + 1)
        interests = [claim.options + claim.load for claim in claims]
        for sites, own, claim in zip(self._sites, interests, claims, strict=True):
            _add_claim(sites, own, frozen(claim.load), self._interest, self.load)
        self._shares = [
            own / self._interest.take(sites)
            for sites, own in zip(self._sites, interests, strict=True)
        ]

    def offers(self, terms: Terms) -> list[Brief]:
        """By district: the prices, trial prices and penalties of its sites."""
        terms = Terms(*map(frozen, terms))
        offers = [np.empty((3, len(sites)), np.float32) for sites in self._sites]
        for sites, share, offer in zip(self._sites, self._shares, offers, strict=True):
            _fill_offer(terms, sites, share, offer)
        return offers

    def settled(self, terms: Terms, answers: Sequence[Brief], steps: float) -> Terms:
        """The terms after a trade, from each district's answer to its offer.

        `steps` is the sum of the sweeps' step sizes, by which an unclaimed site's price falls.
        """
        prices = np.zeros(len(self.load))
        load = np.zeros(len(self.load))
        for sites, share, answer in zip(self._sites, self._shares, answers, strict=True):
            _add_answer(sites, share, frozen(answer), prices, load)
        trial_prices = load - self.load
        _settle(Terms(*map(frozen, terms)), self._interest, float(steps), prices, trial_prices)
        self.load = load
        return terms._replace(prices=prices, trial_prices=trial_prices)


@step
def _add_claim(
    sites: Ints, interest: Brief, load: Brief, all_interest: Floats, all_load: Floats
) -> None:
    for place in range(len(sites)):
        # Unsigned indices spare numba its test for negative ones.
        site = np.uint32(sites[place])
        all_interest[site] += interest[place]
        all_load[site] += load[place]


@step
def _fill_offer(terms: Terms, sites: Ints, share: Floats, offer: Brief) -> None:
    for place in range(len(sites)):
        site = np.uint32(sites[place])
        offer[0, place] = terms.prices[site]
        offer[1, place] = terms.trial_prices[site]
        offer[2, place] = np.float32(terms.penalty[site]) / share[place]


@step
def _add_answer(sites: Ints, share: Floats, answer: Brief, moved: Floats, load: Floats) -> None:
    for place in range(len(sites)):
        site = np.uint32(sites[place])
        moved[site] += answer[0, place] * share[place]
        load[site] += answer[1, place]


@step
def _settle(
    old: Terms, interest: Floats, steps: float, prices: Floats, trial_prices: Floats
) -> None:
    """Fills in the new terms. `prices` comes in as their changes, and `trial_prices` as the loads'."""
    for site in range(len(prices)):
        pressure = old.trial_prices[site] - old.prices[site]
        price = old.prices[site] + prices[site]
        if interest[site] == 0:
            price += steps * pressure
        prices[site] = min(max(price, old.lowest[site]), old.highest[site])
        trial_prices[site] = prices[site] + (pressure + old.penalty[site] * trial_prices[site])
