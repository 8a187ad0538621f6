"""The true optimum of a small warehouse, from a MILP that shares no code with the search."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from kinematics.crane_time import carrying_by_crane
from kinematics.demand import sparse_demand
from kinematics.rules import BLOCKED


def milp_model(problem, rules):
    """Variables: item w is in slot s; then, entry e is served from slot s."""
    demand = problem.demand
    slots = problem.slot_count
    items = problem.item_count
    entries = len(demand.trips)
    seconds = problem.times.between(problem.position, demand.station[:, None])
    cost = np.r_[np.zeros(items * slots), (2 * demand.trips[:, None] * seconds).ravel()]
    owner = sparse.eye(items, format="csr")[demand.item_of_entries()]
    along = np.ones((1, slots))

    def rows(stored, served, least, most):
        count = (served if stored is None else stored).shape[0]
        stored = sparse.csr_matrix((count, items * slots)) if stored is None else stored
        served = sparse.csr_matrix((count, entries * slots)) if served is None else served
        return LinearConstraint(sparse.hstack([stored, served]), least, most)

    constraints = [
        rows(sparse.kron(np.ones((1, items)), sparse.eye(slots)), None, 0, 1),
        rows(sparse.kron(sparse.eye(items), along), None, rules.least, rules.most),
        rows(sparse.csr_matrix(np.ones((1, items * slots))), None, 0, rules.most_in_all),
    ]
    if entries:
        constraints += [
            rows(None, sparse.kron(sparse.eye(entries), along), 1, 1),
            rows(-sparse.kron(owner, sparse.eye(slots)), sparse.eye(entries * slots), -np.inf, 0),
        ]
    pinned = rules.fixed == np.arange(items)[:, None]
    possible = rules.allowed[rules.kind] & (rules.fixed != BLOCKED)
    served = np.zeros(entries * slots)
    bounds = Bounds(np.r_[pinned.ravel(), served], np.r_[possible.ravel(), served + 1])
    whole = np.r_[np.ones(items * slots), served]
    return {"c": cost, "constraints": constraints, "bounds": bounds, "integrality": whole}


def optimal_layout(problem, rules):
    """None if the rules cannot all hold."""
    found = milp(**milp_model(problem, rules), options={"mip_rel_gap": 0})
    if found.x is None:
        return None
    stored = found.x[: problem.item_count * problem.slot_count].reshape(problem.item_count, -1)
    return np.where(stored.max(axis=0) > 0.5, stored.argmax(axis=0), -1).astype(np.int32)


class ExactPlans:
    """The best plans from today's layout, which may break the rules, to one that obeys them.

    A move takes a copy out of its slot or brings one in, so a parked copy is taken out and brought
    in again. Of any set of items, the first copy to move cannot go to a slot that one of them has
    today. These cuts charge a cycle of k copies its k + 1 moves, and are added as they are broken.

    With `keeps_stock`, no item gains a copy that the rules do not demand, and as many copies stay
    as can. Under `busiest`, each item must have one copy, or the stock must rotate.
    """

    def __init__(self, problem, rules, today, keeps_stock=True, busiest=False):
        self._problem = problem
        self._rules = rules
        self._today = today
        self._rows = []
        self._upper = []
        items = problem.item_count
        self._copies = np.bincount(today[today >= 0], minlength=items)
        self._most = rules.most
        if keeps_stock:
            self._most = np.clip(self._copies, rules.least, rules.most)
        possible = rules.allowed[rules.kind] & (rules.fixed != BLOCKED)
        self._stored = self._variables(possible)  # item x slot
        self._brought = self._variables(np.full(items, len(today)))
        self._whole_count = len(self._upper)
        self._add_rules()
        self._value = self._busiest() if busiest else self._travel()
        if keeps_stock:
            fullest = self._solve(dict.fromkeys(self._stored.ravel(), -1))
            kept = 0 if fullest is None else round(-fullest.fun)
            self._add(dict.fromkeys(self._stored.ravel(), 1), kept, kept)

    def fewest_moves(self):
        """The moves of the shortest plan. None if the rules cannot all hold."""
        found = self._best(self._moves())
        return None if found is None else round(found.fun + self._copies.sum())

    def least_value(self, limit):
        """The least travel, or time of the busiest crane, within `limit` moves. None if none mends."""
        found = self._best(self._value, (self._moves(), -np.inf, limit - self._copies.sum()))
        return None if found is None else found.fun

    def _variables(self, upper):
        first = len(self._upper)
        self._upper += np.ravel(upper).tolist()
        return np.arange(first, len(self._upper)).reshape(np.shape(upper))

    def _add(self, terms, least=-np.inf, most=np.inf):
        self._rows.append((terms, least, most))

    def _moves(self):
        """The terms of the number of moves, less today's number of copies."""
        slots = np.flatnonzero(self._today >= 0)
        staying = self._stored[self._today[slots], slots]
        return dict.fromkeys(staying, -1) | dict.fromkeys(self._brought, 1)

    def _add_rules(self):
        rules = self._rules
        stored = self._stored
        for slot, pinned in enumerate(rules.fixed):
            self._add(dict.fromkeys(stored[:, slot], 1), most=1)
            if pinned >= 0:
                self._add({stored[pinned, slot]: 1}, least=1)
        self._add(dict.fromkeys(stored.ravel(), 1), most=rules.most_in_all)
        for item, own in enumerate(stored):
            self._add(dict.fromkeys(own, 1), rules.least[item], self._most[item])
            self._add(dict.fromkeys(own, 1) | {self._brought[item]: -1}, most=self._copies[item])
            if rules.spread and rules.spread.family[item] >= 0:
                is_in = self._variables(np.ones(rules.spread.aisles))
                for aisle, slots in zip(is_in, np.split(own, len(is_in)), strict=True):
                    self._add(dict.fromkeys(slots, 1) | {aisle: -1}, least=0)
                self._add(dict.fromkeys(is_in, 1), rules.spread.least[rules.spread.family[item]])

    def _travel(self):
        problem = self._problem
        demand = problem.demand
        terms = {}
        for item, station, trips in zip(
            demand.item_of_entries(), demand.station, demand.trips, strict=True
        ):
            serving = self._stored[item]
            travel = 2 * trips * problem.times.between(problem.position, station)
            if problem.rotating:
                travel = travel / self._most[item]
            elif self._most[item] > 1:
                serving = self._variables(np.ones(problem.slot_count))
                self._add(dict.fromkeys(serving, 1), 1, 1)
                for serves, holds in zip(serving, self._stored[item], strict=True):
                    self._add({holds: 1, serves: -1}, least=0)
            for variable, seconds in zip(serving, travel, strict=True):
                terms[variable] = terms.get(variable, 0) + seconds
        return terms

    def _busiest(self):
        problem = self._problem
        demand = problem.demand
        loads = np.zeros((*self._stored.shape, problem.grid.aisles))
        alone = np.eye(problem.slot_count, dtype=np.int32) - 1
        for station in range(problem.station_count):
            one_trip = sparse_demand(np.array([0]), np.array([station]), np.ones(1), 1)
            by_slot = np.array(
                [carrying_by_crane(problem.with_demand(one_trip), one) for one in alone]
            )
            own = demand.station == station
            for item, trips in zip(demand.item_of_entries()[own], demand.trips[own], strict=True):
                loads[item] += trips / self._most[item] * by_slot
        [highest] = self._variables([np.inf])
        for load in loads.reshape(-1, problem.grid.aisles).T:
            self._add(dict(zip(self._stored.ravel(), load, strict=True)) | {highest: -1}, most=0)
        return {highest: 1}

    def _add_cuts(self, items):
        """Once a copy of `items` moves, one is taken out, or goes to a slot that none of them has."""
        items = list(items)
        homes = np.flatnonzero(np.isin(self._today, items))
        # Copies taken out are today's and those brought in, less those stored in the end.
        way_out = dict.fromkeys(self._brought[items], 1)
        way_out |= dict.fromkeys(self._stored[np.ix_(items, homes)].ravel(), -1)
        for home in homes:
            self._add(way_out | {self._stored[self._today[home], home]: 0}, least=1 - len(homes))

    def _best(self, cost, *rows):
        # Cutting the relaxation first spares most rounds of the MILP.
        for whole in (False, True):
            while (found := self._solve(cost, *rows, whole=whole)) is not None:
                broken = self._sets_with_no_way_out(found.x)
                if not broken:
                    break
                for items in broken:
                    self._add_cuts(items)
        return found

    def _sets_with_no_way_out(self, values):
        """The sets of items whose cuts these values break: minimum cuts between an item and outside."""
        stored = values[self._stored]
        outside = len(stored)
        # From each item to the items whose slots it takes. Empty slots count as outside.
        flow = np.zeros((outside + 1, outside + 1))
        np.add.at(flow.T, self._today, np.pad(stored.T, ((0, 0), (0, 1))))
        flow[:-1, outside] += self._copies + values[self._brought] - stored.sum(axis=1)
        scale = 10**6
        capacity = sparse.csr_matrix(np.round(scale * flow.clip(0)).astype(np.int32))
        broken = set()
        for home in np.flatnonzero(self._today >= 0):
            item = self._today[home]
            leaving = 1 - stored[item, home] - 0.01
            if leaving <= 0:
                continue
            most = maximum_flow(capacity, item, outside)
            if most.flow_value < scale * leaving:
                reached, _ = breadth_first_order((capacity - most.flow) > 0, item)
                broken.add(tuple(sorted(reached)))
        return sorted(broken)

    def _solve(self, cost, *more_rows, whole=True):
        terms, least, most = zip(*self._rows, *more_rows, strict=True)
        matrix = sparse.csr_matrix(
            (
                [value for row in terms for value in row.values()],
                [variable for row in terms for variable in row],
                np.cumsum([0, *map(len, terms)]),
            ),
            shape=(len(terms), len(self._upper)),
        )
        costs = np.zeros(len(self._upper))
        costs[list(cost)] = list(cost.values())
        found = milp(
            costs,
            constraints=LinearConstraint(matrix, least, most),
            bounds=Bounds(0, self._upper),
            integrality=whole & (np.arange(len(costs)) < self._whole_count),
            options={"mip_rel_gap": 1e-6},
        )
        return None if found.x is None else found
