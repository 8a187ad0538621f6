"""The paper's crossover and mutation, on layouts that need not hold the same copies."""

import numpy as np

from kinematics.arrays import EMPTY, Ints
from strategies.paper import operators
from strategies.randomness import Stream
from strategies.space.search_space import SearchSpace

_PATCH_SLOTS = 96


def draw_patch(space: SearchSpace, random: np.random.Generator) -> Ints:
    """The free slots nearest to one of them. A change within a patch is one that can be judged."""
    slots = space.sites.slots
    grid = space.problem.grid
    aisle, _, level, column = grid.address(slots)
    centre = random.integers(len(slots))
    apart = np.maximum(2 * np.abs(level - level[centre]), np.abs(column - column[centre]))
    apart += (grid.columns + 2 * grid.levels) * np.abs(aisle - aisle[centre])
    return slots[np.argsort(apart, kind="stable")[:_PATCH_SLOTS]]


def cross(keeper: Ints, donor: Ints, patch: Ints, stream: Stream) -> Ints:
    """Position-based crossover of `keeper`'s copies in the patch, where the parents differ."""
    slots = patch[keeper[patch] != donor[patch]]
    genes = np.arange(len(slots), dtype=np.int32)
    # A copy that the donor does not have here keeps its own place in the order.
    rank = {item: place for place, item in enumerate(donor[slots].tolist())}
    places = [rank.get(item, place) for place, item in enumerate(keeper[slots].tolist())]
    donors_order = np.argsort(places, kind="stable").astype(np.int32)
    kept = np.empty_like(genes)
    crossed = np.empty_like(genes)
    operators.draw_positions(kept, stream)
    scratch = np.empty((3, len(genes) + 1), np.int32)
    operators.position_based_crossover(genes, donors_order, kept, crossed, scratch)
    child = keeper.copy()
    child[slots] = keeper[slots[crossed]]
    return child


def mutate(layout: Ints, patch: Ints, swaps: int, stream: Stream) -> Ints:
    child = layout.copy()
    genes = layout[patch]
    operators.swap_mutation(genes, swaps, stream)
    child[patch] = genes
    return child


def is_allowed(space: SearchSpace, layout: Ints, patch: Ints) -> bool:
    slots = patch[layout[patch] != EMPTY]
    return bool(space.rules.allowed[space.rules.kind[layout[slots]], slots].all())
