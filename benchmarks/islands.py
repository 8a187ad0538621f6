"""What more islands buy on `large`."""

import time
from collections.abc import Sequence
from typing import Any

from benchmarks.common import memetic, print_table
from benchmarks.targets import BEST_KNOWN
from islands.methods.column_generation import solve_master
from islands.methods.memetic import MemeticIslands
from islands.pools.pool import Call

GAP = 1e-3


def _projection(method: MemeticIslands) -> tuple[object, ...]:
    """Times each call alone. With a core each, a step would last as long as its longest call."""
    in_calls = longest = moving_prices = 0.0

    def spread(calls: Sequence[Call]) -> list[Any]:
        nonlocal in_calls, longest, moving_prices
        results, seconds = [], []
        for call in calls:
            started = time.perf_counter()
            results.append(call.function(method, *call.arguments))
            seconds.append(time.perf_counter() - started)
            moving_prices += seconds[-1] * (call.function is solve_master)
        in_calls, longest = in_calls + sum(seconds), longest + max(seconds)
        return results

    state, started, above_best_known = method.start(), time.perf_counter(), 0
    while state.gap is None or state.gap > GAP:
        above_best_known += state.travel > BEST_KNOWN["large"]
        state = method.epoch(state, 1, spread)
    total = time.perf_counter() - started
    driver = total - in_calls
    return (
        method.archipelago.islands, above_best_known, state.epoch, f"{total:.1f}",
        f"{(driver + moving_prices) / total:.0%}", f"{driver + longest:.1f}",
    )  # fmt: skip


def main() -> None:
    headers = ("islands", "epochs to the best known", "epochs to a proven 0.1%", "seconds of work")
    print_table(
        (*headers, "serial share", "projected seconds"),
        [_projection(memetic("large", islands=islands)) for islands in (1, 2, 4, 8, 16)],
    )
