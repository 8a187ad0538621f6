"""Leaves out the moves that gain nothing."""

from kinematics.arrays import EMPTY, Ints
from kinematics.compiled import step, wide
from strategies.memetic.ground import END, Ground, Stock, put, take, take_stock, travel_if
from strategies.memetic.merging import merge
from strategies.sites import NO_SITE, Sites


def without_idle_moves(ground: Ground, today: Ints, layout: Ints) -> Ints:
    """As good as `layout` at least, and nearer to `today`, which must obey the same rules."""
    while True:
        stock = take_stock(ground, merge(ground, layout, today))
        _send_home(stock, ground.sites, today.copy())
        if (stock.layout != today).sum() >= (layout != today).sum():
            return layout
        layout = stock.layout


@step
def _send_home(stock: Stock, sites: Sites, today: Ints) -> None:
    """Swaps a moved copy back into a slot that its item had, wherever that costs nothing."""
    for home in range(len(today)):
        item, other = wide(today[home]), wide(stock.layout[home])
        slot = wide(
            END if item in (EMPTY, other) or sites.of_slot[home] == NO_SITE else stock.first[item]
        )
        while slot != END:
            allowed = other == EMPTY or sites.allowed[stock.needs.kind[other], sites.of_slot[slot]]
            if today[slot] != item and allowed:
                travel = travel_if(stock, item, slot, home)
                others = 0.0 if other == EMPTY else travel_if(stock, other, home, slot)
                before = stock.travel[item] + (0.0 if other == EMPTY else stock.travel[other])
                if travel + others <= before:
                    take(stock, home)
                    take(stock, slot)
                    put(stock, home, item)
                    put(stock, slot, other)
                    stock.travel[item] = travel
                    if other != EMPTY:
                        stock.travel[other] = others
                    break
            slot = wide(stock.following[slot])
