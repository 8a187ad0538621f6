"""What each operator adds on `large`, undivided: the default without it, and annealing alone."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.common.methods import memetic
from benchmarks.common.report import print_figure, print_table
from benchmarks.common.warehouses import instance
from islands.method import run_epoch
from islands.methods.memetic import MemeticIslands
from kinematics.evaluator import travel_of
from kinematics.randomness import stream_for
from slotwise.inputs.settings.search_options import SearchOptions
from strategies.bound.lagrangian import price_scale
from strategies.memetic.annealing import anneal
from strategies.memetic.evolution import OPERATORS

GAP = 1e-3
EPOCHS = 16
# The epochs after which the travel is reported.
CHECKS = (4, 8, EPOCHS)


class Outcome(NamedTuple):
    """The travel after each of CHECKS, the seconds to a proven GAP if it came, and the last bound."""

    travel: list[float]
    seconds: float | None
    bound: float


def _run(operators: Sequence[str]) -> Outcome:
    # Setting the population keeps the rack undivided.
    method = memetic(instance("large").file, operators=operators, population=4)
    state = method.start()
    travel = []
    seconds = None
    started = time.perf_counter()
    for epoch in range(1, EPOCHS + 1):
        state = run_epoch(method, state, 1)
        if epoch in CHECKS:
            travel.append(state.travel)
        if seconds is None and (state.gap or 0) <= GAP:
            seconds = time.perf_counter() - started
    return Outcome(travel, seconds, state.lower_bound or 0.0)


def _plain_annealing(method: MemeticIslands, seconds: float) -> float:
    """The travel after annealing alone for `seconds`, at the best of three temperatures."""
    space = method.space
    start = method.start()
    assert start.relaxation is not None
    scale = price_scale(space.needs, start.relaxation.site_prices)

    def run(heat: float, moves: int) -> float:
        layout = anneal(space, start.layout, heat * scale, space.sites.slots, moves, stream_for(0))
        return travel_of(space.problem, layout)

    # A trial shows how many moves fit in the time.
    trial_moves = 10**6
    started = time.perf_counter()
    run(0.3, trial_moves)
    moves = int(trial_moves * seconds / (time.perf_counter() - started))
    return min(run(heat, moves) for heat in (0.1, 0.5, 2.5))


def main() -> None:
    default: list[str] = list(SearchOptions().operators)
    outcomes = {"the default": _run(default)}
    for operator in OPERATORS:
        change = "without" if operator in default else "with"
        outcomes[f"{change} {operator}"] = _run(sorted(set(default) ^ {operator}))
    bound = max(outcome.bound for outcome in outcomes.values())
    rows = []
    for label, outcome in outcomes.items():
        excesses = [f"{travel / bound - 1:.4%}" for travel in outcome.travel]
        rows.append((label, *excesses, f"{outcome.seconds:.1f}" if outcome.seconds else "never"))
    checks = [f"epoch {epoch}" for epoch in CHECKS]
    print_table(("above the bound", *checks, "seconds to a proven 0.1%"), rows)

    seconds = outcomes["the default"].seconds
    if seconds is not None:
        excess = _plain_annealing(memetic(instance("large").file), seconds) / bound - 1
        print_figure(f"Plain annealing for {seconds:.1f} s ends {excess:.2%} above the bound.")
