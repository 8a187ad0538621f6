"""The order of a plan's cycles: first those that mend, and never too many copies in the rack.

A *headroom* is how many more copies the rules allow in all. It is negative where there are too many.
"""

from strategies.feasibility.faults import Faults
from strategies.reslotting.moves import Cycle


def in_working_order(
    cycles: list[Cycle], faults: Faults | None, headroom: int
) -> tuple[list[Cycle], list[Cycle]]:
    """The cycles after which all rules hold, and then the rest.

    Each list keeps the given order, but a cycle waits while it would exceed the headroom.
    """
    mending, rest = split_off_mending(cycles, faults, headroom)
    headroom_after = headroom - sum(cycle.added_copies for cycle in mending)
    return _within_headroom(mending, headroom), _within_headroom(rest, headroom_after)


def split_off_mending(
    cycles: list[Cycle], faults: Faults | None, headroom: int
) -> tuple[list[Cycle], list[Cycle]]:
    """The cycles without which some rule would stay broken, and the rest."""
    if faults is None:
        return [], cycles
    touches = [any(move.mends(faults) for move in cycle.moves) for cycle in cycles]
    headroom -= sum(cycle.added_copies for cycle, own in zip(cycles, touches, strict=True) if own)
    mending = []
    rest = []
    for cycle, touches_a_fault in zip(cycles, touches, strict=True):
        if touches_a_fault:
            mending.append(cycle)
        elif headroom < 0 and cycle.added_copies < 0:
            mending.append(cycle)
            headroom -= cycle.added_copies
        else:
            rest.append(cycle)
    return mending, rest


def _within_headroom(cycles: list[Cycle], headroom: int) -> list[Cycle]:
    """The cycles, each as early as the copies that it brings in have room."""
    waiting = [(cycle.added_copies, cycle) for cycle in cycles]
    ordered = []
    while waiting:
        first_to_fit = next(n for n, (added, _) in enumerate(waiting) if added <= max(headroom, 0))
        added, cycle = waiting.pop(first_to_fit)
        ordered.append(cycle)
        headroom -= added
    return ordered
