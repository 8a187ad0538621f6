import numpy as np
import pytest

from islands.stop import OPTIMAL_GAP
from kinematics.service import service_of
from strategies.paper.copy_rule import paper_copies
from tests.exact import optimal_layout
from tests.support import assert_obeys, free_rack, memetic_states, plain_travel, small_problem


@pytest.mark.parametrize("copies", ["optimize", "paper", "any"])
def test_the_bound_and_the_layout_enclose_the_optimum(copies):
    proven = found = 0
    for seed in range(100):
        problem = small_problem(seed)
        rules = free_rack(problem)
        if copies == "paper":
            rules = rules.with_copies(paper_copies(problem.demand, free_rack(problem)))
        elif copies == "any":
            random = np.random.default_rng(seed)
            extra = random.integers(problem.slot_count - problem.item_count + 1)
            rules = rules.with_copies(1 + random.multinomial(extra, random.dirichlet(rules.least)))
        optimum = plain_travel(problem, optimal_layout(problem, rules))
        for state in memetic_states(problem, rules, seed):
            assert state.lower_bound <= optimum <= state.travel * (1 + 1e-9), seed
            assert state.travel == pytest.approx(plain_travel(problem, state.layout), rel=1e-12)
            assert_obeys(rules, state.layout)
        if copies == "optimize":
            stored = np.flatnonzero(state.layout >= 0)
            idle = np.setdiff1d(stored, service_of(problem, state.layout).slot)
            assert (np.bincount(state.layout[stored])[state.layout[idle]] == 1).all()
        proven += state.gap <= OPTIMAL_GAP
        found += state.travel <= optimum * (1 + 1e-9)
    assert found >= 97
    assert proven >= 85
