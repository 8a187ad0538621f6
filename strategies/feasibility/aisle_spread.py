"""Moves copies to other aisles until every item is in as many as the rules ask."""

import numpy as np

from kinematics.arrays import EMPTY, Floats, Ints
from kinematics.evaluator import trips_by_slot
from kinematics.problem import Problem
from kinematics.rules import FREE, AisleSpread, Rules

_TRIES = 8


def spread_out(problem: Problem, rules: Rules, layout: Ints, vacancies_first: bool = False) -> Ints:
    """Each swap is with a copy that is used about as much, and about as near. It may fall short."""
    if rules.spread is None or rules.is_spread(layout):
        return layout
    spreader = _Spreader(problem, rules, rules.spread, layout, vacancies_first)
    # One family's swap can open the way for another's.
    gained = True
    while gained:
        gained = False
        for family in np.flatnonzero(spreader.lacking > 0).tolist():
            gained |= spreader.add_aisle(family) or spreader.make_way(family)
    return spreader.layout


class _Spreader:
    def __init__(
        self,
        problem: Problem,
        rules: Rules,
        spread: AisleSpread,
        layout: Ints,
        vacancies_first: bool,
    ) -> None:
        self.layout = layout.copy()
        self.lacking = spread.lacking(layout)
        self._rules = rules
        self._aisles = spread.aisles
        self._held = spread.held(layout)
        self._family = np.append(spread.family, -1)[layout]
        self._use: Floats = trips_by_slot(problem, layout)
        self._nearness = problem.equipment.nearness()
        self._vacancies_first = vacancies_first
        self._width = len(layout) // spread.aisles

    def add_aisle(self, family: int) -> bool:
        """Puts the family into one more aisle, if one swap can."""
        own = np.flatnonzero((self._family == family) & (self._rules.fixed == FREE))
        own = (
            own[self._held[family, own // self._width] > 1] if self.lacking[family] > 0 else own[:0]
        )
        for source in own[np.argsort(self._use[own], kind="stable")]:
            here = source // self._width
            absent = np.flatnonzero(self._held[family] == 0)
            for aisle in absent[np.argsort(np.abs(absent - here), kind="stable")]:
                for target in self._partners(source, aisle)[:1]:
                    self._swap(source, target)
                    return True
        return False

    def make_way(self, family: int) -> bool:
        """Where no one swap will do, first moves a copy that is in the way."""
        rules = self._rules
        lacking = np.maximum(self.lacking, 0)
        absent = np.repeat(self._held[family] == 0, self._width) & (rules.fixed == FREE)
        own = np.flatnonzero(self._family == family)
        wanted = absent & (self.layout != EMPTY) & rules.allowed[rules.kind[self.layout[own[0]]]]
        for slot in (
            [*np.flatnonzero(wanted)[:_TRIES], *own[rules.fixed[own] == FREE][:_TRIES]]
            if lacking[family]
            else ()
        ):
            for other in [
                one for aisle in range(self._aisles) for one in self._partners(slot, aisle)[:_TRIES]
            ]:
                self._swap(slot, other)
                if (self.lacking <= lacking).all() and self.add_aisle(family):
                    return True
                self._swap(slot, other)
        return False

    def _partners(self, source: int, aisle: int) -> Ints:
        """The slots of an aisle that `source` may swap with, the best first."""
        rules = self._rules
        slots = np.arange(aisle * self._width, (aisle + 1) * self._width)
        other = self.layout[slots]
        family = self._family[slots]
        fits = (rules.fixed[slots] == FREE) & rules.allowed[rules.kind[self.layout[source]], slots]
        fits &= (other == EMPTY) | rules.allowed[rules.kind[other], source]
        loses_an_aisle = (self._held[family, aisle] == 1) & (
            self._held[family, source // self._width] > 0
        )
        fits &= ~((family >= 0) & loses_an_aisle & (self.lacking[family] >= 0))
        slots = slots[fits]
        use = self._use[source]
        unlike = np.abs(self._use[slots] - use) / (use + self._use.mean() + 1e-200)
        unlike += np.abs(self._nearness[slots] - self._nearness[source]) / (
            self._nearness.mean() + 1e-200
        )
        return slots[
            np.argsort(unlike + 1e9 * self._vacancies_first * (other[fits] != EMPTY), kind="stable")
        ]

    def _swap(self, source: int, target: int) -> None:
        for start, end in ((source, target), (target, source)):
            if (family := self._family[start]) >= 0:
                before = np.count_nonzero(self._held[family])
                self._held[family, start // self._width] -= 1
                self._held[family, end // self._width] += 1
                self.lacking[family] += before - np.count_nonzero(self._held[family])
        for by_slot in (self.layout, self._family, self._use):
            by_slot[[source, target]] = by_slot[[target, source]]
