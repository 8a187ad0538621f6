import platform
import re

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kinematics.compiled import cache
from kinematics.demand import sparse_demand
from kinematics.evaluator import evaluate_population, travel_of
from kinematics.service import copies_in, service_of
from tests.support import ROOT, any_layout, plain_travel, random_problem


@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(1, 2), st.integers(1, 30))
def test_travel_matches_its_numpy_twin(seed, aisles, sides, stations):
    problem = random_problem(seed, aisles, sides, stations=stations)
    layout = any_layout(problem, np.random.default_rng(seed))
    expected = pytest.approx(plain_travel(problem, layout), rel=1e-13)
    assert travel_of(problem, layout) == expected
    service = service_of(problem, layout)
    assert service.travel.sum() == expected
    assert (layout[service.slot] == problem.demand.item_of_entries()).all()


@pytest.mark.parametrize("size", [1, 3, 4, 9])
def test_an_individual_scores_the_same_in_any_population(size):
    problem = random_problem(2, stations=11)
    random = np.random.default_rng(0)
    first = any_layout(problem, random)
    layouts = [random.permutation(first) for _ in range(size)]
    places = [problem.position[copies_in(layout, 8)[0]] for layout in layouts]
    travel = np.empty(size)
    evaluate_population(problem.tables, copies_in(first, 8)[1], np.array(places), travel)
    assert travel.tolist() == [travel_of(problem, layout) for layout in layouts]


def test_a_layout_without_an_item_is_refused():
    with pytest.raises(ValueError, match="every item"):
        travel_of(random_problem(0), np.zeros(15, np.int32))


def test_repeated_pairs_add_up_and_zeros_go():
    demand = sparse_demand(np.array([2, 0, 2, 1]), np.array([1, 3, 1, 0]), np.r_[1.0, 2, 4, 0], 3)
    assert [part.tolist() for part in demand] == [[0, 1, 1, 2], [3, 1], [2, 5]]


def test_the_evaluator_compiles_to_vector_instructions():
    patterns = {"x86_64": [r"minpd", r"mulpd"], "aarch64": [r"fmul\s+v\d+\.2d"]}
    if platform.machine() not in patterns:
        pytest.skip("no pattern for this processor's instructions")
    problem = random_problem(0)
    slots, copy_start = copies_in(any_layout(problem, np.random.default_rng(0)), 8)
    # Cached code keeps no assembly.
    fresh = numba.jit(**evaluate_population.targetoptions)(evaluate_population.py_func)
    fresh(problem.tables, copy_start, problem.position[slots][None], np.empty(1))
    assembly = fresh.inspect_asm(fresh.signatures[0])
    assert all(re.search(pattern, assembly) for pattern in patterns[platform.machine()])


def test_unlike_processors_keep_their_kernels_apart(monkeypatch):
    package = ROOT / "kinematics"
    ours = cache.cache_folder(ROOT / "kinematics")
    monkeypatch.setattr("llvmlite.binding.get_host_cpu_name", lambda: "another")
    assert cache.cache_folder.__wrapped__(package) != ours
