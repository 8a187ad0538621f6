import numpy as np
import pytest

from islands.history import MOST_ROWS, empty_history
from islands.migration import Archipelago, replace_worst
from islands.topology import senders
from strategies.population import Population


def population(*travel):
    return Population(np.array(travel, np.int32)[:, None], np.array(travel, float))


def test_ring_and_full():
    assert senders("ring", 3, 0, 1) == [[2], [0], [1]]
    assert senders("full", 3, 0, 1) == [[1, 2], [0, 2], [0, 1]]


@pytest.mark.parametrize("topology", ["ring", "full", "random"])
def test_a_lone_island_hears_nobody(topology):
    assert senders(topology, 1, 0, 1) == [[]]


def test_a_random_topology_changes_by_epoch_and_repeats_by_seed():
    routes = senders("random", 9, 5, 1)
    assert routes == senders("random", 9, 5, 1) != senders("random", 9, 5, 2)
    assert sorted(routes) == [[island] for island in range(9)]
    assert all(route != [island] for island, route in enumerate(routes))


def test_elites_leave_and_replace_the_worst():
    islands = [population(9, 1, 5, 2), population(7, 8, 6, 3)]
    arrivals = Archipelago(islands=2, migrants=1).arrivals(islands, epoch=1)
    assert [group.travel.tolist() for group in arrivals] == [[3], [1]]
    assert replace_worst(islands[0], arrivals[0]).members.ravel().tolist() == [1, 5, 2, 3]


def test_arrivals_replace_half_at_most():
    assert replace_worst(population(5, 6, 7), population(3, 2, 1)).travel.tolist() == [5, 6, 1]


def test_history_stays_small_whatever_the_epochs():
    def recorded(chunks):
        history = empty_history(1)
        for chunk in np.array_split(np.arange(20_001.0)[:, None], chunks):
            history = history.extended(chunk, chunk, None)
        return history

    history = recorded(77)
    assert MOST_ROWS / 2 < len(history.generation) <= MOST_ROWS + 2
    assert history.generation[[0, -1]].tolist() == [0, 20_000]
    assert history.generation.tolist() == history.best.ravel().tolist()
    assert history.generation.tolist() == recorded(3).generation.tolist()
