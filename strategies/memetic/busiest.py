"""The busiest crane as an objective.

Give each crane a price, with a mean of 1. No layout's busiest crane carries less than the priced mean
of all, and that mean is travel under another table of times. So the usual bound applies to it.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from kinematics.arrays import Floats, Ints, runs
from kinematics.crane_time import carrying_by_crane
from kinematics.demand import sum_by
from kinematics.equipment.cranes import NO_CONVEYOR, Cranes
from kinematics.equipment.grid import Points
from kinematics.equipment.time_windows import Ends, TimeWindows, tabulate
from kinematics.service import nearest_pinned
from strategies.bound.columns import PINNED, Columns
from strategies.bound.lagrangian import CranePrices
from strategies.memetic.crane_loads import CraneLoads
from strategies.space.formulation import with_stations_merged
from strategies.space.search_space import SearchSpace, build_space

_LEAST_PRICE = 1e-4
# A step changes a crane's price by a share of itself: at first, at least and at most by these.
_FIRST_STEP = 0.04
_LEAST_STEP = 1e-4
_MOST_STEP = 0.2
# At 1% over the others, a crane's seconds count this much more, in percent.
_PENALTY = 60.0
# What a second of travel counts while the loads are evened out.
_TRAVEL_WEIGHT = 0.01
# A crane's bias is the share that is added to its load in the fractional layout. Each correction
# moves it by this part of the crane's excess over the priced mean.
_BIAS_GAIN = 0.25
_MOST_BIAS = 0.05
# So high that no saving of travel pays for a load over the cap.
_CAP_PENALTY = 1e12


@dataclass(frozen=True)
class Busiest:
    """The carrying time of the busiest crane in a search space, and the means to lower it.

    A crane's load is its carrying time, in seconds a month. Loads and prices are by aisle.
    """

    space: SearchSpace
    _priced: dict[bytes, SearchSpace] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, object]:
        return {"space": self.space, "_priced": {}}

    @property
    def aisles(self) -> int:
        return self.space.problem.grid.aisles

    @property
    def _cranes(self) -> Cranes:
        cranes = self.space.problem.equipment.cranes
        assert cranes is not None
        return cranes

    @property
    def _stations(self) -> Points:
        return self.space.problem.equipment.station_points

    def seconds_of(self, layout: Ints) -> float:
        """The load of a layout's busiest crane."""
        return float(carrying_by_crane(self.space.problem, layout).max())

    def priced_space(self, prices: Floats) -> SearchSpace:
        """The space in which travel is the priced mean of the loads. The last one is remembered."""
        key = prices.tobytes()
        space = self._priced.get(key)
        if space is None:
            problem = self.space.problem
            # For the cranes, all stations at I/O points are alike.
            at_io = self._stations.at_io
            twin = np.where(at_io, at_io.argmax(), np.arange(len(at_io)))
            space = build_space(
                replace(with_stations_merged(problem, twin), times=self._priced_times(prices)),
                self.space.rules,
            )
            self._priced.clear()
            self._priced[key] = space
        return space

    def next_prices(self, old: CranePrices, columns: Columns) -> CranePrices:
        """The prices after one step: cranes above the priced mean in the fractional layout get dearer.

        Each crane's step grows while it keeps its direction, and shrinks when it turns (Rprop).
        """
        prices, steps, bias = old
        loads = self._fractional_loads(self.priced_space(prices), columns) * (1 + bias)
        if not loads.any():
            return old
        excess = loads / (prices * loads).mean() - 1
        size = np.abs(steps) * np.where(steps * excess < 0, 0.5, 1.25)
        size = np.where(steps == 0, _FIRST_STEP, np.clip(size, _LEAST_STEP, _MOST_STEP))
        steps = np.sign(excess) * np.minimum(size, 3 * np.abs(excess) + 1e-9)
        prices = np.maximum(prices * (1 + steps), _LEAST_PRICE)
        return CranePrices(prices / prices.mean(), steps, bias)

    def corrected(self, old: CranePrices, loads: Floats) -> CranePrices:
        """`old` with its bias moved against the unevenness of `loads`, those of a rounded layout.

        A station takes the nearest copy, where the relaxation takes the cheapest. So cranes that are
        even in the one are not in the other. This gives up the highest bound for a better layout.
        """
        excess = loads / max(float((old.prices * loads).mean()), 1e-200) - 1
        return old._replace(bias=np.clip(old.bias + _BIAS_GAIN * excess, -_MOST_BIAS, _MOST_BIAS))

    def evening(self, layout: Ints, prices: Floats) -> CraneLoads:
        """The costs under which annealing from `layout` evens out the loads."""
        load = carrying_by_crane(self.space.problem, layout)
        target = max(float((prices * load).mean()), 0.97 * load.max(), 1e-200)
        penalty = _PENALTY / 2 / target
        return self._loads(load, prices, target, penalty, travel_weight=_TRAVEL_WEIGHT)

    def capped(self, layout: Ints) -> CraneLoads:
        """The costs under which annealing cuts travel, with no crane busier than `layout`'s busiest."""
        load = carrying_by_crane(self.space.problem, layout)
        target = max(float(load.max()) * (1 - 1e-9), 1e-200)
        penalty = _CAP_PENALTY / target
        return self._loads(load, np.zeros(self.aisles), target, penalty, travel_weight=1.0)

    def _loads(
        self, load: Floats, prices: Floats, target: float, penalty: float, travel_weight: float
    ) -> CraneLoads:
        problem = self.space.problem
        forks = self._cranes.forks_of_a_leg
        pinned_slot, _ = nearest_pinned(problem, self.space.rules.fixed)
        return CraneLoads(
            load=load,
            shift=np.zeros(self.aisles),
            price=prices.copy(),
            target=float(target),
            penalty=float(penalty),
            travel_weight=travel_weight,
            to_io=problem.equipment.nearness() + forks,
            onward=self._onward(),
            station_aisle=self._stations.aisle.astype(np.int64) - 1,
            pinned_slot=pinned_slot,
            forks=forks,
        )

    def _priced_times(self, prices: Floats) -> TimeWindows:
        """The times one way, with each crane's seconds weighted by its price over the number of cranes."""
        times = self.space.problem.times
        shares = prices / self.aisles
        places = Ends(*times.places[:, : times.size])
        stations = Ends(*times.stations)
        own_share = shares[places.aisle.astype(int) - 1]
        stations_share = shares[stations.aisle.astype(int) - 1]
        positions = self._cranes.grid.positions()

        def between(position: Ints, station: Ints) -> Floats:
            own, onward = self._carrying(positions.take(position), station)
            return own_share[position] * own + stations_share[station] * onward

        forks = self._cranes.forks_of_a_leg
        return tabulate(
            places._replace(to_io=own_share * (places.to_io + forks)),
            stations._replace(to_io=stations_share * self._onward()),
            NO_CONVEYOR,
            between,
        )

    def _carrying(self, starts: Points, station: Ints) -> tuple[Floats, Floats]:
        """The seconds one way, with forks, of each start's crane and of its station's crane."""
        legs = self._cranes.legs(starts, self._stations.take(station))
        forks = self._cranes.forks_of_a_leg
        return legs.first_seconds + forks, legs.second_seconds + forks * legs.has_second

    def _onward(self) -> Floats:
        """For each station, the seconds that its crane spends on a copy from another aisle, with forks."""
        is_needed, seconds = self._cranes.second_legs(self._stations)
        return seconds + self._cranes.forks_of_a_leg * is_needed

    def _fractional_loads(self, space: SearchSpace, columns: Columns) -> Floats:
        """Each crane's load in the fractional layout that `columns` make."""
        problem, rules, sites, needs = space
        item = np.repeat(np.arange(len(needs.least)), np.diff(columns.column_start))
        # A row for each column and each demand entry of its item, as in `columns.member`.
        entry_counts = np.diff(needs.start)[item]
        entry = runs(needs.start[item], entry_counts)
        column = np.repeat(np.arange(len(item)), entry_counts)
        pinned = columns.member == PINNED
        group = (columns.group_start[column] + columns.member)[~pinned]
        member, option = np.nonzero(columns.flow[group])
        site = columns.site[group[member], option]
        pinned_slot, _ = nearest_pinned(problem, rules.fixed)
        # From here, a row for each slot that serves a share of an entry: movable copies, then pinned.
        slot = np.append(sites.slots[sites.slot_start[site]], pinned_slot[entry[pinned]])
        share = np.append(columns.flow[group[member], option], columns.weight[column[pinned]])
        entry = np.append(entry[~pinned][member], entry[pinned])
        station = needs.station[entry]
        weight = share * needs.weight[entry]
        starts = problem.grid.points_of(slot)
        own, onward = self._carrying(starts, station)
        loads = sum_by(starts.aisle - 1, weight * own, self.aisles)
        return loads + sum_by(self._stations.aisle[station] - 1, weight * onward, self.aisles)
