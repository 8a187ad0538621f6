"""A bound on the travel of any layout within a number of moves of today's.

Every copy that is put into a new slot takes a move, and pays a price for it. An item with few copies
is priced once for each set of them that stays, as if those were pinned. An item with many gets a price
table of its own, in which today's sites cost no move. The prices climb a smoothed dual over the columns
found so far; only exact pricing gives the bound.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kinematics.arrays import NEVER, Flags, Floats, Ints, copy_counts, frozen, runs, starts_of
from kinematics.demand import sum_by
from kinematics.randomness import stream_for
from strategies.bound.columns import Columns, blank_columns
from strategies.bound.pricing import Precision, price_items
from strategies.space.search_space import SearchSpace
from strategies.space.sites import Needs, Sites

_ROUNDS = 24
_STEPS = 25  # of the prices, in a round
_FEW_COPIES = 4  # an item with more gets a price table of its own
# Beyond either of these sizes, no bound is tried.
_MOST_TABLE_CELLS = 10**7
_MOST_ENTRIES = 10**6
# The step size and the smoothing are shares of a move's price, and fall from round to round.
_FIRST_STEP_SIZE = 0.06
_LAST_STEP_SIZE = 0.003
_FIRST_SMOOTHING = 0.1
_LAST_SMOOTHING = 0.004
_SLIGHT = 0.02  # a weight or share up to this counts as unused
_ROUNDING = 1e-11  # the share that is taken off the bound for rounding errors


class Variants(NamedTuple):
    """The items, once for each set of today's copies that stays."""

    sites: Sites
    needs: Needs
    item: Ints  # by variant
    stayer: Ints  # for each copy that stays: its variant
    stayer_site: Ints  # and its site
    at_home: Flags  # kind x site: where a copy needs no move


def bounds_within(space: SearchSpace, today: Ints, moves: int) -> Iterator[float]:
    """Yields a bound each round, mostly rising, or none where the tables would be too large."""
    variants = _variants(space, today)
    if variants is None:
        return
    needs = variants.needs
    capacity = np.append(space.sites.capacity, moves)
    columns = blank_columns(len(needs.least))
    multipliers = np.zeros(len(needs.station))
    firsts = starts_of(np.bincount(variants.item))[:-1]
    prices = np.zeros(len(capacity))
    climb = _Climb(len(capacity))
    for number in range(_ROUNDS + 1):
        table = prices[:-1] + prices[-1] * ~variants.at_home
        columns, values, multipliers = price_items(
            variants.sites, needs, table, columns, multipliers, Precision(1e-4), stream_for(number)
        )
        values = values + sum_by(variants.stayer, prices[variants.stayer_site], len(values))
        paid = np.minimum.reduceat(values, firsts).sum()
        income = (prices * capacity).sum()
        yield float(paid - income - _ROUNDING * (paid + income))
        if number == 0:
            prices[-1] = _first_move_price(space, today, np.minimum.reduceat(values, firsts), moves)
        if number == _ROUNDS or not prices[-1] > 0:
            return
        size = _falling(prices[-1], _FIRST_STEP_SIZE, _LAST_STEP_SIZE, number)
        smoothing = _falling(prices[-1], _FIRST_SMOOTHING, _LAST_SMOOTHING, number)
        dual = _SmoothedDual(variants, columns, firsts, smoothing)
        for _ in range(_STEPS):
            step = size * climb.direction(dual.loads(prices) - capacity)
            prices = np.maximum(prices + np.append(step[:-1], step[-1] / 2), 0)
        columns = dual.columns_in_use()


def _falling(price: float, first: float, last: float, number: int) -> float:
    """A share of `price` for round `number`, which falls geometrically from `first` to `last`."""
    return price * first * (last / first) ** (number / (_ROUNDS - 1))


def _first_move_price(space: SearchSpace, today: Ints, best: Floats, moves: int) -> float:
    """A first price for a move: half of what a copy could gain, of the last item that the moves reach.

    `best` is each item's least travel while all prices are 0.
    """
    problem = space.problem
    needs = space.needs
    slots = np.flatnonzero(today >= 0)
    counts = np.diff(needs.start)[today[slots]]
    entry = runs(needs.start[today[slots]], counts)
    travel = np.full(len(needs.weight), NEVER)
    seconds = problem.seconds_between(np.repeat(slots, counts), needs.station[entry])
    np.minimum.at(travel, entry, needs.weight[entry] * seconds)
    gains = sum_by(problem.demand.item_of_entries(), travel, len(best)) - best
    gains = np.sort((gains / np.maximum(copy_counts(today, len(best)), 1))[gains > 0])
    if not len(gains):
        return 0.0
    last_reached = max(len(gains) - 1 - moves // 2, 0)
    return float(gains[last_reached] / 2)


def _variants(space: SearchSpace, today: Ints) -> Variants | None:
    """The variants of all items, or None if no copy can move or the tables would be too large."""
    sites = space.sites
    needs = space.needs
    rules = space.rules
    slots = sites.slots[today[sites.slots] >= 0]
    slots = slots[np.argsort(today[slots], kind="stable")]
    copies = copy_counts(today[slots], len(needs.least))
    entries = np.diff(needs.start)
    has_many = copies > _FEW_COPIES
    listed = np.where(has_many, 0, copies)
    kinds = np.concatenate([np.arange(len(sites.allowed)), needs.kind[has_many]])
    if (
        not len(slots)
        or len(kinds) * sites.size > _MOST_TABLE_CELLS
        or ((entries + 1) << listed).sum() > _MOST_ENTRIES
    ):
        return None
    item = np.repeat(np.arange(len(copies)), 1 << listed)
    # Bit c of a variant's number within its item says whether copy c stays.
    subset = runs(np.zeros(len(copies), int), 1 << listed)
    stays = (subset[:, None] >> np.arange(_FEW_COPIES)) & 1
    stayer, copy = np.nonzero(stays)
    stayer_site = sites.of_slot[slots[starts_of(copies)[item[stayer]] + copy]]

    each = needs.take(item)
    ceiling = each.ceiling.copy()
    counts = entries[item[stayer]]
    own = runs(each.start[stayer], counts)
    seconds = sites.times.between(np.repeat(stayer_site, counts), each.station[own])
    np.minimum.at(ceiling, own, each.weight[own] * seconds)

    kind = np.where(has_many, len(sites.allowed) + np.cumsum(has_many) - 1, needs.kind)
    at_home = np.zeros((len(kinds), sites.size), bool)
    theirs = slots[has_many[today[slots]]]
    at_home[kind[today[theirs]], sites.of_slot[theirs]] = True
    least = np.maximum(needs.least[item] - stays.sum(axis=1), 0)
    most = np.minimum(
        (rules.most - rules.pinned_copies())[item] - stays.sum(axis=1), needs.most[item]
    )
    needs = each._replace(
        ceiling=frozen(ceiling),
        kind=frozen(kind[item], np.int32),
        least=frozen(least, np.int32),
        most=frozen(np.maximum(most, least), np.int32),
    )
    sites = sites._replace(allowed=frozen(sites.allowed[kinds]))
    return Variants(sites, needs, item, stayer, stayer_site, at_home)


class _SmoothedDual:
    """The dual over the columns found so far, made smooth so that it can be climbed.

    Each item is shared among its columns, and each group among its options, the cheaper the more.
    """

    def __init__(
        self, variants: Variants, columns: Columns, firsts: Ints, smoothing: float
    ) -> None:
        self._variants = variants
        self._columns = columns
        self._smoothing = smoothing
        self._variant = np.repeat(np.arange(len(variants.item)), np.diff(columns.column_start))
        self._column = np.repeat(np.arange(len(self._variant)), np.diff(columns.group_start))
        self._item = variants.item[self._variant]
        self._firsts = columns.column_start[firsts]
        # Options come first, as NumPy reduces long rows far sooner than short ones.
        self._site = columns.site.T.astype(np.intp, order="C")
        self._travel = columns.travel.T.copy()
        self._moved = ~variants.at_home[
            variants.needs.kind[self._variant[self._column]], self._site
        ]

    def loads(self, prices: Floats) -> Floats:
        """The copies at each site at these prices, and last the number of moves."""
        variants = self._variants
        count = len(self._variants.item)
        options = self._travel + prices[self._site] + prices[-1] * self._moved
        cheapest = options.min(axis=0)
        self._shares = self._odds(options - cheapest)
        self._shares /= self._shares.sum(axis=0)
        value = self._columns.pinned_travel + sum_by(self._column, cheapest, len(self._variant))
        value += sum_by(variants.stayer, prices[variants.stayer_site], count)[self._variant]
        weight = self._odds(value - np.minimum.reduceat(value, self._firsts)[self._item])
        weight /= np.add.reduceat(weight, self._firsts)[self._item]
        flow = self._shares * weight[self._column]
        self._value = value
        loads = sum_by(self._site.ravel(), flow.ravel(), len(prices))
        staying = sum_by(self._variant, weight, count)[variants.stayer]
        loads += sum_by(variants.stayer_site, staying, len(prices))
        loads[-1] = (flow * self._moved).sum()
        return loads

    def columns_in_use(self) -> Columns:
        """The columns with the last `loads`' shares as weights and flows, so that pricing keeps them."""
        firsts = self._columns.column_start[:-1]
        weight = self._odds(self._value - np.minimum.reduceat(self._value, firsts)[self._variant])
        weight *= weight > _SLIGHT
        weight /= np.add.reduceat(weight, firsts)[self._variant]
        flow = self._shares * (self._shares > _SLIGHT) * weight[self._column]
        return self._columns._replace(weight=weight, flow=flow.T.copy())

    def _odds(self, excess: Floats) -> Floats:
        """The relative share of a choice that costs `excess` more than the cheapest.

        It falls like an exponential, but is a polynomial: `exp` would vary by machine in its last
        digit.
        """
        return np.square(np.square(np.maximum(1 - excess / (4 * self._smoothing), 0)))


class _Climb:
    """Turns slopes into steps of about 1 for each price, whatever their size, by running means."""

    def __init__(self, size: int) -> None:
        self._mean = np.zeros(size)
        self._square = np.zeros(size)

    def direction(self, slope: Floats) -> Floats:
        self._mean += 0.3 * (slope - self._mean)
        self._square += 0.1 * (slope**2 - self._square)
        return self._mean / (np.sqrt(self._square) + 0.1)
