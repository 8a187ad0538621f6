"""Who sends migrants to whom."""

from typing import Literal

from kinematics.randomness import generator_for

Topology = Literal["ring", "full", "random"]


def senders(topology: Topology, islands: int, seed: int, epoch: int) -> list[list[int]]:
    """For each island, the islands that it hears from. `random` is a new ring every epoch."""
    if topology == "full" or islands == 1:
        return [[other for other in range(islands) if other != own] for own in range(islands)]
    order = list(range(islands))
    if topology == "random":
        generator_for(seed, epoch).shuffle(order)
    previous = {island: order[place - 1] for place, island in enumerate(order)}
    return [[previous[island]] for island in range(islands)]
