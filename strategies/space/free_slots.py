"""Hands out an empty rack's slots one by one, each time the nearest that is left."""

import numpy as np

from kinematics.arrays import WIDTH, Floats, Ints, frozen
from kinematics.compiled.decorators import as_int64, step
from kinematics.equipment.lookups import seconds_between
from kinematics.equipment.time_windows import TimeWindows
from strategies.space.sites import Sites

_SITES_A_BAY = WIDTH**2


def nearest_free_slots(sites: Sites, stations: Ints) -> Ints:
    """All free slots in an order: for each of `stations` in turn the nearest left, and then the rest.

    Of slots equally near, the first is taken from the bay that could at best be the nearest.
    """
    if len(stations) > len(sites.slots):
        raise ValueError("there are more copies than free slots")
    bay_start = np.append(sites.slot_start[:-1:_SITES_A_BAY], len(sites.slots))
    bay_seconds = sites.bay_seconds[:, : len(bay_start) - 1]
    bays = np.argsort(bay_seconds, axis=1, kind="stable").astype(np.int32)
    # Sorted rows are heaps already.
    floors = np.take_along_axis(bay_seconds, bays, axis=1)
    ranks = np.tile(np.arange(bays.shape[1], dtype=np.int32), (len(bays), 1))
    chosen = np.empty(len(stations), np.int64)
    _hand_out(
        sites.times,
        sites.slot_start,
        frozen(stations, np.int64),
        frozen(bays),
        np.ascontiguousarray(floors),
        ranks,
        np.diff(sites.slot_start).astype(np.int32),
        np.diff(bay_start).astype(np.int32),
        chosen,
    )
    is_left = np.ones(len(sites.slots), bool)
    is_left[chosen] = False
    return sites.slots[np.concatenate([chosen, np.flatnonzero(is_left)])]


@step
def _hand_out(
    times: TimeWindows,
    slot_start: Ints,
    stations: Ints,
    bays: Ints,
    floors: Floats,
    ranks: Ints,
    left_in_site: Ints,
    left_in_bay: Ints,
    chosen: Ints,
) -> None:
    """Fills `chosen` with a place in `Sites.slots` for each of `stations`.

    Each station has a heap of bays, ordered by its rows of `floors` and then of `ranks`. A rank is a
    place in its row of `bays`. A floor is a time that no free slot of that bay beats, and is raised
    only when the bay is on top and has none so near.
    """
    size = floors.shape[1]
    turn = 0
    while turn < len(stations):
        station = stations[turn]
        floor = floors[station, 0]
        rank = ranks[station, 0]
        bay = bays[station, rank]
        least = np.inf
        if left_in_bay[bay]:
            for site in range(bay * _SITES_A_BAY, min((bay + 1) * _SITES_A_BAY, len(left_in_site))):
                if left_in_site[site]:
                    least = min(least, seconds_between(times, as_int64(site), station))
                    if least <= floor:
                        chosen[turn] = slot_start[site + 1] - left_in_site[site]
                        left_in_site[site] -= 1
                        left_in_bay[bay] -= 1
                        turn += 1
                        break
        if least <= floor:
            continue
        node = 0
        while 2 * node + 1 < size:
            child = 2 * node + 1
            if child + 1 < size:
                one = floors[station, child]
                other = floors[station, child + 1]
                if other < one or (
                    other == one and ranks[station, child + 1] < ranks[station, child]
                ):
                    child += 1
            below = floors[station, child]
            if least < below or (least == below and rank < ranks[station, child]):
                break
            floors[station, node] = below
            ranks[station, node] = ranks[station, child]
            node = child
        floors[station, node] = least
        ranks[station, node] = rank
