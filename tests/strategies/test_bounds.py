import itertools

import numpy as np
import pytest

from islands.method import run_epoch
from islands.methods.memetic import MemeticIslands
from islands.migration import Archipelago
from kinematics.rules import FREE
from strategies.bound import coarse, within_moves
from strategies.feasibility.placement import Room
from strategies.memetic.objective import Objective
from strategies.memetic.seeding import first_layout
from strategies.paper.baselines import Baselines
from strategies.paper.copy_rule import paper_copies
from strategies.paper.genetic_algorithm import GeneticParameters
from strategies.space.search_space import build_space
from tests.support import (
    assert_obeys,
    dense_trips,
    free_rack,
    plain_travel,
    random_problem,
    random_rules,
    slot_seconds,
)

LAYOUTS = np.array(list(itertools.product(range(-1, 3), repeat=8)))
HOLDS = LAYOUTS[:, :, None] == np.arange(3)


@pytest.mark.parametrize("few", [0, 1, 4])
def test_no_layout_within_the_moves_beats_their_bound(few, monkeypatch):
    monkeypatch.setattr(within_moves, "_FEW_COPIES", few)
    monkeypatch.setattr(within_moves, "_ROUNDS", 8)
    above_free_bound = 0
    for seed in range(24):
        random = np.random.default_rng(seed)
        problem = random_problem(seed, levels=3, columns=4, stations=3, items=3, density=0.8)
        today = random.permutation(np.r_[0, 1, 2, random.integers(-1, 3, 5)]).astype(np.int32)
        rules = free_rack(problem)
        moves = random.integers(1, 4)
        if seed % 3:
            rules = rules.with_copies(np.bincount(today[today >= 0]))
        rules = rules._replace(fixed=np.where(random.random(8) < 0.1, today, FREE).astype(np.int32))
        copies = HOLDS.sum(axis=1)
        fixed = rules.fixed != FREE
        fine = ((rules.least <= copies) & (copies <= rules.most)).all(axis=1)
        fine &= (LAYOUTS[:, fixed] == today[fixed]).all(axis=1)
        nearest = np.where(HOLDS[fine][..., None], slot_seconds(problem)[:, None], np.inf).min(
            axis=1
        )
        travel = 2 * (nearest * dense_trips(problem)).sum(axis=(1, 2))
        placed = ((LAYOUTS[fine] != today) & (LAYOUTS[fine] >= 0)).sum(axis=1)
        bound = max(within_moves.bounds_within(build_space(problem, rules), today, moves))
        assert bound <= travel[placed <= moves].min(), seed
        above_free_bound += bound > travel.min()
    assert above_free_bound >= 10


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("density", [0.15, 1])
def test_the_first_layout_beats_every_baseline(seed, density):
    problem = random_problem(seed, 1 + seed % 3, 2, 8, 30, 20, items=200, density=density)
    rules = free_rack(problem)
    baselines = Baselines(problem, rules, paper_copies(problem.demand, rules)).travel()
    layout = first_layout(build_space(problem, rules))
    assert plain_travel(problem, layout) < min(baselines.values())


def large_space(with_rules):
    problem = random_problem(2, 3, 2, 11, 45, stations=12, items=1700, density=0.2)
    rules = random_rules(problem, 1) if with_rules else free_rack(problem)
    assert Room(rules).fit(rules.least) is None
    return build_space(problem, rules)


@pytest.mark.parametrize("with_rules", [False, True])
def test_prices_from_a_sample_prove_a_large_rack_in_few_epochs(with_rules):
    space = large_space(with_rules)
    assert coarse.has_coarse_levels(space)
    operators = ("rounding", "annealing", "merging")
    archipelago = Archipelago(2, 0, "ring", 1, 1)
    method = MemeticIslands(Objective(space), GeneticParameters(4), operators, archipelago)
    state = method.start()
    while state.gap > 0.005:
        state = run_epoch(method, state, 1)
        assert state.epoch <= 16
    assert_obeys(space.rules, state.layout)
    assert state.lower_bound <= plain_travel(space.problem, state.layout)
