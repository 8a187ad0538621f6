"""From a layout that breaks the rules to one that obeys them, in few moves."""

import numpy as np

from kinematics.arrays import EMPTY, Ints, copy_counts
from kinematics.evaluator import trips_by_slot
from kinematics.problem import Problem
from kinematics.rules import FREE, Rules
from strategies.feasibility.aisle_spread import spread_out
from strategies.feasibility.placement import Room, rank_among_equals


def mended_copies(problem: Problem, rules: Rules, today: Ints) -> Ints:
    """Each item's number of copies today, as far as the rules allow.

    The least used give way first.
    """
    wanted = np.clip(copy_counts(today, problem.item_count), rules.least, rules.most)
    room = Room(rules)
    if wanted.sum() <= rules.most_in_all and room.fit(wanted) is None:
        return wanted
    room = Room(rules)
    copies = rules.least.copy()
    room.fit(copies)
    for item in np.argsort(-problem.demand.trips_by_item(), kind="stable"):
        extra = int(min(wanted[item] - copies[item], rules.most_in_all - copies.sum()))
        copies[item] += extra - room.add(int(rules.kind[item]), extra)
    return copies


def mend(problem: Problem, rules: Rules, today: Ints) -> Ints:
    """A layout near `today` that obeys the rules, or `today` itself if it does.

    The rule on aisles is met only as far as `spread_out` can.
    """
    loose = mended_copies(problem, rules, today) - rules.pinned_copies()
    stored = np.flatnonzero((today != EMPTY) & (rules.fixed == FREE))
    stored = stored[rules.allowed[rules.kind[today[stored]], stored]]
    stored = stored[np.argsort(-trips_by_slot(problem, today)[stored], kind="stable")]
    staying = stored[rank_among_equals(today[stored]) < loose[today[stored]]]
    coming = np.repeat(np.arange(len(loose)), loose - copy_counts(today[staying], len(loose)))
    coming = coming[np.argsort(-problem.demand.trips_by_item()[coming], kind="stable")]
    room = Room(rules)
    others = np.setdiff1d(room.slots, staying)
    others = others[np.argsort(today[others] != EMPTY, kind="stable")]
    layout = room.place(np.append(today[staying], coming), np.append(staying, others))
    _settle_arrivals(problem, rules, today, layout)
    layout = spread_out(problem, rules, layout, vacancies_first=True)
    return today if (layout == today).all() else layout


def _settle_arrivals(problem: Problem, rules: Rules, today: Ints, layout: Ints) -> None:
    """Sends each copy that must move anyway to its best slot among those vacant today and in `layout`.

    `layout` is changed in place.
    """
    arrived = np.flatnonzero((layout != today) & (layout != EMPTY) & (rules.fixed == FREE))
    demand = problem.demand
    vacant = (today == EMPTY) & (rules.fixed == FREE)
    for slot in arrived[np.argsort(-demand.trips_by_item()[layout[arrived]], kind="stable")]:
        item = layout[slot]
        layout[slot] = EMPTY
        free = np.flatnonzero(vacant & (layout == EMPTY) & rules.allowed[rules.kind[item]])
        if len(free):
            own = slice(demand.start[item], demand.start[item + 1])
            seconds = problem.seconds_between(free[:, None], demand.station[own])
            if seconds.size:
                cost = (seconds * demand.trips[own]).sum(axis=1)
                slot = free[cost.argmin()]
            else:
                # What is never asked for goes to the far end.
                slot = free[problem.equipment.nearness()[free].argmax()]
        layout[slot] = item
