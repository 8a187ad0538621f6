"""The paper's crossover and mutation, on layouts that need not hold the same copies.

Both work within a patch: a few neighbouring slots. A change so small can be judged on its own.
"""

import numpy as np

from kinematics.arrays import EMPTY, Ints
from kinematics.randomness import Stream
from strategies.paper import operators
from strategies.space.search_space import SearchSpace

_PATCH_SLOTS = 96


def draw_patch(space: SearchSpace, random: np.random.Generator) -> Ints:
    """A patch: the free slots that are nearest to a random one."""
    slots = space.sites.slots
    grid = space.problem.grid
    aisle, _, level, column = grid.address(slots)
    centre = random.integers(len(slots))
    # A level counts as two columns, and any slot of another aisle as farther than all of this one.
    apart = np.maximum(2 * np.abs(level - level[centre]), np.abs(column - column[centre]))
    apart += (grid.columns + 2 * grid.levels) * np.abs(aisle - aisle[centre])
    return slots[np.argsort(apart, kind="stable")[:_PATCH_SLOTS]]


def cross(keeper: Ints, donor: Ints, patch: Ints, stream: Stream) -> Ints:
    """A child of `keeper`, by position-based crossover in the patch's slots where `donor` differs."""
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
    """A copy of `layout` with `swaps` random swaps within the patch."""
    child = layout.copy()
    genes = layout[patch]
    operators.swap_mutation(genes, swaps, stream)
    child[patch] = genes
    return child


def is_allowed(space: SearchSpace, layout: Ints, patch: Ints) -> bool:
    """Whether every copy in the patch is in a slot that its item may use."""
    slots = patch[layout[patch] != EMPTY]
    return bool(space.rules.allowed[space.rules.kind[layout[slots]], slots].all())
