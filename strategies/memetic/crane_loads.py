"""What an exchange does to the cranes' carrying times, for annealing that evens them out."""

from typing import NamedTuple

from kinematics.arrays import EMPTY, NEVER, Floats, Ints
from kinematics.compiled.decorators import as_int64, helper
from kinematics.equipment.lookups import seconds_between
from strategies.memetic.stock import END, Stock


class CraneLoads(NamedTuple):
    """Each crane's load, which is its carrying time in seconds a month, and what the loads cost.

    The cost is `travel_weight * travel + sum(price * load + penalty * max(load - target, 0) ** 2)`.
    """

    load: Floats  # by aisle
    shift: Floats  # by aisle: the change in load from the exchange that was priced last
    price: Floats  # by aisle
    target: float
    penalty: float
    travel_weight: float
    to_io: Floats  # by slot: the leg to its I/O point, with forks
    onward: Floats  # by station: the leg from its I/O point, with forks; 0 if it stands there
    station_aisle: Ints  # from 0
    pinned_slot: Ints  # by demand entry: the nearest pinned copy, or END
    forks: float  # of one leg


@helper
def price_loads(
    stock: Stock,
    cranes: CraneLoads,
    item: int,
    source: int,
    target: int,
    back: int,
    travel_change: float,
) -> float:
    """The change in cost from the exchange that `price_exchange` describes.

    Fills `cranes.shift`.
    """
    shift = cranes.shift
    other = as_int64(stock.layout[target])
    nowhere = as_int64(END)
    for aisle in range(len(shift)):
        shift[aisle] = 0.0
    _add_loads(stock, cranes, item, nowhere, nowhere, -1.0)
    _add_loads(stock, cranes, item, source, target, 1.0)
    if other != EMPTY:
        _add_loads(stock, cranes, other, nowhere, nowhere, -1.0)
        _add_loads(stock, cranes, other, target, back, 1.0)
    change = cranes.travel_weight * travel_change
    for aisle in range(len(shift)):
        over = cranes.load[aisle] - cranes.target
        before = max(over, 0.0)
        after = max(over + shift[aisle], 0.0)
        penalty = cranes.penalty * (after - before) * (after + before)
        change += cranes.price[aisle] * shift[aisle] + penalty
    return change


@helper
def shift_loads(cranes: CraneLoads) -> None:
    """Updates the loads for the exchange that was priced last."""
    for aisle in range(len(cranes.load)):
        cranes.load[aisle] += cranes.shift[aisle]


@helper
def _add_loads(
    stock: Stock, cranes: CraneLoads, item: int, without: int, added: int, sign: float
) -> None:
    """Adds `sign` times the item's loads to `cranes.shift`.

    They are as if it had no copy in slot `without` and one more in `added`. Either may be END.
    """
    needs = stock.needs
    for entry in range(needs.start[item], needs.start[item + 1]):
        station = needs.station[entry]
        serving = as_int64(END)
        nearest = NEVER
        listed = as_int64(stock.first[item])
        # The added copy, the nearest pinned one, and then those on the item's list.
        for turn in range(stock.copies[item] + 2):
            if turn == 0:
                slot = added
            elif turn == 1:
                slot = as_int64(cranes.pinned_slot[entry])
            else:
                slot = listed
                listed = as_int64(stock.following[listed])
            if slot != END and slot != without:
                seconds = seconds_between(stock.times, stock.position[slot], station)
                if seconds < nearest or (seconds == nearest and slot < serving):
                    serving = slot
                    nearest = seconds
        weight = sign * needs.weight[entry]
        aisle = serving * len(cranes.load) // len(stock.layout)
        if aisle == cranes.station_aisle[station]:
            cranes.shift[aisle] += weight * (nearest + cranes.forks)
        else:
            cranes.shift[aisle] += weight * cranes.to_io[serving]
            cranes.shift[cranes.station_aisle[station]] += weight * cranes.onward[station]
