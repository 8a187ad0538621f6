"""What each operator adds on `large`, undivided: the default without it, and annealing alone."""

import time

from benchmarks.common import memetic, print_table
from islands.method import run_epoch
from islands.methods.memetic import MemeticIslands
from kinematics.evaluator import travel_of
from slotwise.inputs.settings.search_options import SearchOptions
from strategies.bound.lagrangian import price_scale
from strategies.memetic.annealing import anneal
from strategies.memetic.evolution import OPERATORS
from strategies.randomness import stream_for

GAP = 1e-3
EPOCHS = 16
CHECKS = (4, 8, EPOCHS)


def _run(operators: list[str]) -> tuple[list[float], float | None, float]:
    """Travel at the checks, the seconds to a proven GAP, and the last bound."""
    method = memetic("large", operators=operators, population=4)
    state = method.start()
    travel = []
    seconds = None
    started = time.perf_counter()
    for _ in range(EPOCHS):
        state = run_epoch(method, state, 1)
        travel.append(state.travel)
        if seconds is None and (state.gap or 0) <= GAP:
            seconds = time.perf_counter() - started
    return [travel[epoch - 1] for epoch in CHECKS], seconds, state.lower_bound or 0.0


def _plain_annealing(method: MemeticIslands, seconds: float) -> float:
    """The best of three temperatures, each of which gets the whole time."""
    space = method.space
    start = method.start()
    assert start.relaxation is not None
    scale = price_scale(space.needs, start.relaxation.site_prices)

    def run(heat: float, moves: int) -> float:
        layout = anneal(space, start.layout, heat * scale, space.sites.slots, moves, stream_for(0))
        return travel_of(space.problem, layout)

    started = time.perf_counter()
    run(0.3, 10**6)
    moves = int(10**6 * seconds / (time.perf_counter() - started))
    return min(run(heat, moves) for heat in (0.1, 0.5, 2.5))


def main() -> None:
    default = SearchOptions().operators
    variants = {"the default": default}
    for operator in OPERATORS:
        label = f"{'without' if operator in default else 'with'} {operator}"
        variants[label] = sorted(set(default) ^ {operator})
    runs = {label: _run(operators) for label, operators in variants.items()}
    bound = max(run[2] for run in runs.values())
    rows = [
        (label, *(f"{t / bound - 1:.4%}" for t in travel), f"{seconds:.1f}" if seconds else "never")
        for label, (travel, seconds, _) in runs.items()
    ]
    checks = [f"epoch {epoch}" for epoch in CHECKS]
    print_table(("above the bound", *checks, "seconds to a proven 0.1%"), rows)
    seconds = runs["the default"][1] or 0.0
    alone = _plain_annealing(memetic("large"), seconds) / bound - 1
    print(f"Plain annealing for {seconds:.1f} s ends {alone:.2%} above the bound.")
