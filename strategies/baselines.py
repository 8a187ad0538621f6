"""The three storage policies that the paper compares its GA with."""

from collections.abc import Sequence

import numpy as np

from kinematics.arrays import EMPTY, Ints
from kinematics.evaluator import travel_of
from kinematics.problem import Problem
from strategies.randomness import generator_for

ABC_SHARES = (20.0, 30.0, 50.0)
SEEDS = 20


def random_layout(problem: Problem, copies: Ints, random: np.random.Generator) -> Ints:
    return _fill(problem, _copies_by_use(problem, copies), random.permutation(problem.slot_count))


def closest_open_layout(problem: Problem, copies: Ints) -> Ints:
    """The more used an item, the nearer to an I/O point."""
    return _fill(problem, _copies_by_use(problem, copies), _slots_by_nearness(problem))


def abc_layout(
    problem: Problem, copies: Ints, shares: Sequence[float], random: np.random.Generator
) -> Ints:
    """Classes by use go to zones by nearness to an I/O point, at random within a zone.

    `shares` divides the copies, and the spare slots likewise.
    """
    items = _copies_by_use(problem, copies)
    borders = np.cumsum(shares)[:-1] / np.sum(shares)
    class_ends = np.round(borders * len(items)).astype(int)
    zone_ends = class_ends + np.round(borders * (problem.slot_count - len(items))).astype(int)
    zones = np.split(_slots_by_nearness(problem), zone_ends)
    slots = [
        random.permutation(zone)[: len(members)]
        for zone, members in zip(zones, np.split(items, class_ends), strict=True)
    ]
    return _fill(problem, items, np.concatenate(slots))


def baseline_travel(
    problem: Problem, copies: Ints, shares: Sequence[float] = ABC_SHARES
) -> dict[str, float]:
    """The policies that draw lots are means over fixed seeds, so every run quotes the same."""
    seeds = [generator_for(seed) for seed in range(SEEDS)]
    random = [travel_of(problem, random_layout(problem, copies, seed)) for seed in seeds]
    abc = [travel_of(problem, abc_layout(problem, copies, shares, seed)) for seed in seeds]
    return {
        "random": float(np.mean(random)),
        "closest_open": travel_of(problem, closest_open_layout(problem, copies)),
        "abc": float(np.mean(abc)),
    }


def _copies_by_use(problem: Problem, copies: Ints) -> Ints:
    items = np.argsort(-problem.demand.trips_by_item(), kind="stable")
    return np.repeat(items, copies[items])


def _slots_by_nearness(problem: Problem) -> Ints:
    seconds = problem.rack.io_seconds(problem.rack.positions())
    return np.argsort(seconds[problem.position], kind="stable")


def _fill(problem: Problem, items: Ints, slots: Ints) -> Ints:
    layout = np.full(problem.slot_count, EMPTY, np.int32)
    layout[slots[: len(items)]] = items
    return layout
