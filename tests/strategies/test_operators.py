import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kinematics.randomness import stream_for
from strategies.paper import operators


def test_scaling_is_equation_4():
    fitness = np.empty(3)
    operators.scale_fitness(np.array([10.0, 30.0, 25.0]), 1000.0, 0.5, 3, fitness)
    assert fitness.tolist() == [270, 250, 255]


def test_a_tournament_of_two_picks_by_rank():
    stream = stream_for(1)
    fitness = np.array([5.0, 1e9, 0.0, 6.0])
    wins = np.bincount([operators.tournament(fitness, 2, stream) for _ in range(16_000)])
    assert wins / 1000 == pytest.approx([3, 7, 1, 5], abs=0.25)


def test_the_elite_travels_least():
    assert operators.elite(np.array([3.0, 1.0, 2.0, 1.0])) == 1


@pytest.mark.parametrize(
    ("fitter", "mean", "best", "rate"),
    [(1, 2, 6, 0.9), (2, 2, 6, 0.9), (4, 2, 6, 0.65), (6, 2, 6, 0.4), (3, 3, 3, 0.9)],
)
def test_the_crossover_rate_is_equation_5(fitter, mean, best, rate):
    found = operators.crossover_rate(float(fitter), float(mean), float(best), 0.4, 0.9)
    assert found == pytest.approx(rate)


@pytest.mark.parametrize(("mean", "rate"), [(7.9, 0.1), (8.0, 0.1), (8.1, 0.5)])
def test_the_big_mutation_is_equation_6(mean, rate):
    assert operators.mutation_rate(0.1, mean, 10.0, 0.8, 5.0) == pytest.approx(rate)


def test_crossover_positions_are_fair_coins():
    stream = stream_for(2)
    kept = np.empty(150, np.int32)
    heads = np.zeros(150)
    for _ in range(2000):
        operators.draw_positions(kept, stream)
        heads += kept
    assert heads / 2000 == pytest.approx(np.full(150, 0.5), abs=0.05)


@given(st.integers(0, 10**6), st.integers(1, 70))
def test_crossover_matches_its_numpy_twin(seed, size):
    random = np.random.default_rng(seed)
    keeper, donor = (random.permutation(size).astype(np.int32) for _ in range(2))
    kept = random.integers(0, 2, size, np.int32)
    child = np.empty(size, np.int32)
    scratch = np.empty((3, size + 1), np.int32)
    operators.position_based_crossover(keeper, donor, kept, child, scratch)
    expected = keeper.copy()
    expected[kept == 0] = donor[~np.isin(donor, keeper[kept == 1])]
    assert (child == expected).all()


@pytest.mark.parametrize(("size", "swaps", "moved"), [(1, 3, 0), (2, 1, 2), (9999, 3, 6)])
def test_mutation_swaps_genes(size, swaps, moved):
    genes = np.arange(size, dtype=np.int32)
    operators.swap_mutation(genes, swaps, stream_for(3))
    assert (np.sort(genes) == np.arange(size)).all()
    assert (genes != np.arange(size)).sum() == moved
