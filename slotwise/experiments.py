"""The paper's two experiments, on any warehouse."""

from typing import Any

import numpy as np

from islands.pool import PoolError
from islands.tuning import paper_grid, search_grid
from islands.warmup import ensure_compiled
from slotwise.errors import RunError
from slotwise.methods import paper_method
from slotwise.observer import Observer
from slotwise.optimization import Setting, pool_for, run
from slotwise.options import PAPER_GENERATIONS, Options
from slotwise.warehouse import Warehouse


def saving_percent(travel: float, baseline: float) -> float:
    """A true reduction: a share of the baseline."""
    return 100 * (1 - travel / baseline) if baseline else 0.0


def compare(warehouse: Warehouse, options: Options, setting: Setting) -> list[dict[str, Any]]:
    """Table 3. The paper's GA runs as published: one population for 1000 generations."""
    ours = run(warehouse, options.model_copy(update={"resume": False}), setting)
    as_published = options.model_copy(
        update={
            "method": "paper",
            "copies": "paper",
            "islands": 1,
            "generations": PAPER_GENERATIONS,
            "time_limit": None,
            "gap": None,
            "resume": False,
            "metrics_port": None,
            "pushgateway": None,
            "population": options.population if options.method == "paper" else None,
            "address": "inline",
        }
    )
    travel, paper = dict(ours.summary["baselines"]), None
    if rule := warehouse._rule_book.beyond_the_paper():
        setting.observer.note(f"The paper's GA is left out, as it cannot obey {rule}.")
    else:
        setting.observer.note("Running the paper's GA as published.")
        paper = travel["paper_ga"] = run(warehouse, as_published, Setting()).travel_s
    travel["slotwise"] = ours.travel_s
    return [
        {
            "strategy": strategy,
            "travel_s": seconds,
            "paper_ga_saving_percent": None if paper is None else saving_percent(paper, seconds),
            "slotwise_saving_percent": saving_percent(ours.travel_s, seconds),
        }
        for strategy, seconds in travel.items()
    ]


def tune(
    warehouse: Warehouse, options: Options, seeds: int, observer: Observer
) -> list[dict[str, Any]]:
    """Table 2, for all three mutation rates."""
    options = options.model_copy(update={"method": "paper"}).with_defaults()
    method = paper_method(warehouse, options)
    generations = PAPER_GENERATIONS if options.generations is None else options.generations

    def on_cell(done: int, cells: int) -> None:
        if done % 9 == 0:
            observer.note(f"{done} of {cells} cells done.")

    try:
        calls = len(paper_grid(method.settings)) * seeds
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
