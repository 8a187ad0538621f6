"""The paper's two experiments, on any warehouse."""

from typing import Any

import numpy as np

from islands.methods.tuning import paper_grid, search_grid
from islands.methods.warmup import ensure_compiled
from islands.pools.pool import PoolError
from kinematics.evaluator import travel_of
from kinematics.problem import Problem
from slotwise.errors import RunError
from slotwise.methods import paper_method
from slotwise.observer import Observer
from slotwise.optimization import Setting, pool_for, run
from slotwise.options import PAPER_GENERATIONS, Options
from slotwise.outcome import baselines_of
from slotwise.warehouse import Warehouse
from slotwise.wording import saving_percent
from strategies.paper_ga import GeneticParameters


def compare(
    warehouse: Warehouse, options: Options, setting: Setting, later: Warehouse | None = None
) -> list[dict[str, Any]]:
    """Table 3. With `later`, the same layouts are also scored on its demand."""
    results = {"slotwise": run(warehouse, options.model_copy(update={"resume": False}), setting)}
    if rule := warehouse._rule_book.beyond_the_paper():
        setting.observer.note(f"The paper's GA is left out, as it cannot obey {rule}.")
    else:
        setting.observer.note("Running the paper's GA as published.")
        results = {"paper_ga": run(warehouse, _as_published(options), Setting())} | results
    layouts = {name: result._slots for name, result in results.items()}
    if (today := results["slotwise"].warehouse._today) is not None:
        layouts = {"current": today} | layouts

    def table(problem: Problem, prefix: str) -> dict[str, dict[str, Any]]:
        travel = baselines_of(warehouse, options, problem)
        travel |= {name: travel_of(problem, layout) for name, layout in layouts.items()}
        return {
            strategy: {f"{prefix}travel_s": seconds}
            | {
                f"{prefix}{saver}_saving_percent": saving_percent(travel[saver], seconds)
                if saver in travel
                else None
                for saver in ("paper_ga", "slotwise")
            }
            for strategy, seconds in travel.items()
        }

    seen, unseen = table(warehouse._problem, ""), table(later._problem, "holdout_") if later else {}
    return [
        {"strategy": strategy} | row | unseen.get(strategy, {}) for strategy, row in seen.items()
    ]


def _as_published(options: Options) -> Options:
    """One population for 1000 generations, with the GA's own settings as given."""
    kept = {*GeneticParameters._fields, "mutation_rate", "seed", "abc_shares"}
    kept -= set() if options.method == "paper" else {"population"}
    return Options(method="paper", islands=1, address="inline", **options.model_dump(include=kept))


def tune(
    warehouse: Warehouse, options: Options, seeds: int, observer: Observer
) -> list[dict[str, Any]]:
    """Table 2, for all three mutation rates."""
    options = options.model_copy(update={"method": "paper", "copies": "paper"}).with_defaults()
    method = paper_method(warehouse, options)
    generations = PAPER_GENERATIONS if options.generations is None else options.generations

    def on_cell(done: int, cells: int) -> None:
        if done % 9 == 0:
            observer.note(f"{done} of {cells} cells done.")

    try:
        calls = len(paper_grid(method.parameters)) * seeds
        with pool_for(options, calls, method.encoding.tables.seconds.nbytes) as pool:
            ensure_compiled("paper", observer.note)
            trials = range(options.seed, options.seed + seeds)
            grid = search_grid(method, trials, generations, pool, on_cell)
    except PoolError as error:
        raise RunError(str(error)) from error
    return [
        {
            "mutation_rate": cell.mutation,
            "crossover_min": cell.crossover_min,
            "crossover_max": cell.crossover_max,
            "pressure": cell.pressure,
            "best_travel_s": min(travel),
            "mean_travel_s": float(np.mean(travel)),
            "worst_travel_s": max(travel),
            "seeds": seeds,
        }
        for cell, travel in grid.items()
    ]
