"""Divides the items into districts, each of which wants its own part of the rack."""

import math
from typing import NamedTuple

import numpy as np

from kinematics.arrays import EMPTY, Ints
from kinematics.demand import sum_by
from strategies.bound.coarse import Sample, warming_samples, whole_sample
from strategies.bound.pricing import even_borders, widest_narrow
from strategies.districts.regions import tracts_of
from strategies.memetic.merging import Tally, tally_of
from strategies.memetic.seeding import best_stations
from strategies.space.search_space import SearchSpace
from strategies.space.sites import Needs

LEAST_DIVIDED_ITEMS = 5000
# Smaller districts trade more at their borders, and prices take longer to settle.
_ITEMS_A_DISTRICT = 8000
_MOST_DISTRICTS = 64


class Scale(NamedTuple):
    """The whole warehouse or a sample of it. District d has items `borders[d]` to `borders[d + 1]`."""

    sample: Sample
    borders: Ints
    tracts: Ints  # borders among its sites

    @property
    def districts(self) -> int:
        return len(self.borders) - 1

    def needs_of(self, district: int) -> Needs:
        return self.sample.needs.of_items(*self.borders[district : district + 2])


class Division(NamedTuple):
    """A warehouse whose items are numbered anew, district by district, with its samples."""

    space: SearchSpace  # only its needs have the new numbers
    order: Ints  # by new number: the old
    scales: tuple[Scale, ...]  # ever finer, and last the whole
    narrow: int  # the most entries of an item that the simplex prices

    @property
    def whole(self) -> Scale:
        return self.scales[-1]

    def renumbered(self, layout: Ints) -> Ints:
        """`layout` with the items' new numbers, and without its pinned copies."""
        number = np.full(len(self.order) + 1, EMPTY, np.int32)
        number[self.order] = np.arange(len(self.order))
        return np.where(self.space.sites.of_slot < 0, EMPTY, number[layout])

    def restored(self, renumbered: Ints) -> Ints:
        """The inverse of `renumbered`: a layout with the old numbers, and with the pinned copies."""
        layout = np.append(self.order, EMPTY).astype(np.int32)[renumbered]
        return np.maximum(layout, self.space.rules.fixed)

    def tally(self, layout: Ints) -> Tally:
        """`tally_of` a layout with the old numbers.

        Under the new ones, neighbours read the same stations' times, which so stay in the cache.
        """
        by_new_number = tally_of(self.space, self.renumbered(layout))
        travel = np.empty_like(by_new_number.travel)
        copies = np.empty_like(by_new_number.copies)
        travel[self.order] = by_new_number.travel
        copies[self.order] = by_new_number.copies
        return Tally(travel, copies)


def district_count(items: int, islands: int) -> int:
    """How many districts a rack gets. It follows from the inputs, never from the cores."""
    fours = math.ceil(items / (4 * _ITEMS_A_DISTRICT))
    return max(islands, min(4 * fours, _MOST_DISTRICTS))


def divide(space: SearchSpace, districts: int) -> Division:
    """Sorts the items by where their best station is, and cuts them into at most `districts` runs.

    Items with the same best station are ranked by use, as they will stand in rings round it.
    """
    needs = space.needs
    item = np.repeat(np.arange(len(needs.least)), np.diff(needs.start))
    home = space.sites.times.nearest_places()[best_stations(space)]
    order = np.lexsort((-sum_by(item, needs.weight, len(home)), home))
    space = space._replace(needs=needs.take(order))
    samples = list(warming_samples(space))
    samples.append(whole_sample(space))
    scales = (
        Scale(
            sample,
            even_borders(sample.needs, max(2, districts // sample.spacing)),
            tracts_of(sample.sites, districts),
        )
        for sample in samples
    )
    return Division(space, order, tuple(scales), widest_narrow(space.needs.start))
