"""Chooses a run's forecast by back-tests, which run side by side on the pool.

A back-test, or *fold*, lays the rack out from the orders before a day, its *cut*, and scores that
layout on the orders after it. The *horizon* is the number of days that a layout is to serve.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import dataclass, replace

from islands.methods.backtest import BackTest, layouts_to_beat, run_fold
from islands.methods.warmup import ensure_compiled
from islands.plan import bounding_kernels
from islands.pools.pool import POLL_SECONDS, Call, Pool, PoolError
from islands.stop import Halted, Stop
from kinematics.arrays import Floats
from kinematics.demand import Demand
from kinematics.orders import OrderLog
from kinematics.rules import BLOCKED
from slotwise.inputs.warehouse.checked import CheckedWarehouse
from slotwise.runs.context import RunContext
from slotwise.runs.request import RunRequest
from strategies.bound.pricing import MOST_NARROW_ENTRIES
from strategies.forecast import folds
from strategies.forecast.condensing import station_distances
from strategies.forecast.folds import FoldScore
from strategies.forecast.models import MODELS, Model, forecast, smoothed
from strategies.forecast.scale_model import scale_model
from strategies.reslotting.budgeted import Budget

# Back-tests sample the items: fewer to choose a model than to score the run's own options.
_MOST_ITEMS_TO_CHOOSE = 300
_MOST_ITEMS_TO_SCORE = 1000
_LEAST_SCALED_MOVES = 12  # a limit on moves shrinks with the sample, but not below this
_SHARE_OF_THE_TIME_LIMIT = 0.5  # that the back-tests may use

Scores = dict[str, FoldScore]


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """The demand to lay the rack out for, the model that made it, and what back-tests found."""

    model: str
    demand: Demand
    horizon: int | None = None  # in days
    blend: Demand | None = None  # on which promises are measured, whatever the model
    folds: Sequence[FoldScore] = ()
    sampled_items: int | None = None  # in the folds, if not all
    untested: str | None = None  # why no saving can be expected
    failure: BaseException | None = None


def default_forecast(warehouse: CheckedWarehouse, horizon: int | None) -> Forecast:
    """The forecast that a run gets unless its back-tests favour another model."""
    distances = station_distances(warehouse.problem)
    log = warehouse.log
    if log is None:
        demand = smoothed(warehouse.past.demand, distances, _usable_slots(warehouse))
        cause = "the demand has no dates, so it was only smoothed, and cannot be back-tested"
        return Forecast(model="smoothed", demand=demand, untested=cause)
    horizon = horizon or folds.default_horizon(log)
    demand = forecast(log, "blend", horizon, distances, _usable_slots(warehouse))
    return Forecast(model="blend", demand=demand, horizon=horizon, blend=demand)


def tested_forecast(
    request: RunRequest,
    context: RunContext,
    pool: Pool,
    scores: Scores,
    on_scores: Callable[[Mapping[str, float]], None],
) -> Forecast:
    """The forecast that back-tests favour, or the default one if they cannot run or finish.

    Each fold's score is added to `scores`, and folds that are there already are skipped.
    `on_scores` gets the metrics of progress at the start and after each fold.
    """
    warehouse = request.warehouse
    log = warehouse.log
    default = default_forecast(warehouse, request.options.horizon_days)
    if log is None or default.horizon is None:
        return default
    cuts = folds.cuts_of(log, default.horizon)
    if not cuts:
        size = f"{log.trips.sum():,.0f} trips in {log.days:,} days"
        return replace(default, untested=f"the log, with {size}, is too short or thin to back-test")
    testing = _Testing(
        request=request,
        log=log,
        horizon=default.horizon,
        cuts=cuts,
        context=context,
        pool=pool,
        scores=scores,
        on_scores=on_scores,
    )
    try:
        model, scored = testing.choose_and_score()
    except (Halted, KeyboardInterrupt, PoolError) as error:
        cause = "the back-tests did not finish; --resume goes on with them"
        return replace(
            default, untested=cause, failure=None if isinstance(error, Halted) else error
        )
    chosen = replace(default, model=model, folds=scored, sampled_items=testing.sampled_items)
    if model != default.model:
        demand = forecast(log, model, default.horizon, testing.distances, _usable_slots(warehouse))
        chosen = replace(chosen, demand=demand)
    longest = folds.longest_horizon(log)
    if default.horizon > longest:
        cause = f"a log of {log.days:,} days can test at most {longest:,}; set --horizon-days to that or less"
        return replace(chosen, untested=cause)
    return chosen


def _usable_slots(warehouse: CheckedWarehouse) -> int:
    return int((warehouse.rules.fixed != BLOCKED).sum())


@dataclass
class _Testing:
    """The back-tests of one run."""

    request: RunRequest
    log: OrderLog
    horizon: int
    cuts: list[int]
    context: RunContext
    pool: Pool
    scores: Scores
    on_scores: Callable[[Mapping[str, float]], None]
    sampled_items: int | None = None

    def __post_init__(self) -> None:
        options = self.request.options
        self.distances: Floats = station_distances(self.request.warehouse.problem)
        # A free search has no layout to start from, chooses the copies and lowers travel. Such
        # searches choose the model, so that it is the same whatever the run's options.
        self._is_free = (
            self.request.today is None
            and options.copies == "optimize"
            and options.objective == "travel"
        )
        folds_a_cut = len(MODELS) if self._is_free else len(MODELS) + 1
        self._total = len(self.cuts) * folds_a_cut
        limit = (
            None if options.time_limit is None else _SHARE_OF_THE_TIME_LIMIT * options.time_limit
        )
        self._stop = Stop(
            seconds=limit, started=self.context.started, interrupted=self.context.interrupted
        )

    def choose_and_score(self) -> tuple[Model, list[FoldScore]]:
        """Returns the model that the whole log favours, and a scored fold for each cut.

        Each of those folds uses the model that the orders before its own cut had favoured.
        """
        self._report()
        grid = [(cut, model) for cut in reversed(self.cuts) for model in MODELS]
        results = self._run("choosing", self._test(as_asked=False), grid)
        tried = dict(zip(grid, results, strict=True))
        by_model = {model: [tried[cut, model] for cut in self.cuts] for model in MODELS}
        favoured = [(cut, folds.choose_model(by_model, self.horizon, cut)) for cut in self.cuts]
        if self._is_free:
            scored = [tried[fold] for fold in favoured]
        else:
            scored = self._run("scoring", self._test(as_asked=True), favoured)
        return folds.choose_model(by_model, self.horizon, self.log.days), scored

    def _test(self, as_asked: bool) -> BackTest:
        """The back-test on a sample of the items: under the run's options if `as_asked`, or free."""
        warehouse = self.request.warehouse
        options = self.request.options
        rules = self.request.policy_rules
        today = self.request.mended if as_asked else None
        past = warehouse.past.demand
        layout = next(layouts_to_beat(warehouse.problem, rules, past, today))
        # Late orders must have no say in which items are sampled.
        use = self.log.before(self.cuts[0]).demand().trips_by_item()
        most = _MOST_ITEMS_TO_SCORE if as_asked else _MOST_ITEMS_TO_CHOOSE
        sample = scale_model(rules, layout, use, most)
        budget = self.request.budget_once_mended
        self.sampled_items = len(sample.items) if sample.share < 1 else None
        if budget:
            moves = max(round(sample.share * budget.moves), min(budget.moves, _LEAST_SCALED_MOVES))
            budget = Budget(moves, budget.cycle)
        return BackTest(
            problem=warehouse.problem,
            rules=sample.rules,
            log=self.log.of_items(sample.items),
            horizon=min(self.horizon, folds.longest_horizon(self.log)),
            distances=self.distances,
            copies=str(options.copies) if as_asked else "optimize",
            busiest=as_asked and options.objective == "busiest",
            today=None if today is None else sample.layout,
            budget=budget if as_asked else None,
        )

    def _run(self, stage: str, test: BackTest, wanted: list[tuple[int, Model]]) -> list[FoldScore]:
        """The scores of the `wanted` (cut, model) folds. Those that are not yet known are run."""
        names = {f"{stage} {model} {cut}": (cut, model) for cut, model in wanted}
        if missing := [name for name in names if name not in self.scores]:
            self._stop.watch()
            is_wide = test.problem.station_count > MOST_NARROW_ENTRIES
            kernels = bounding_kernels(
                wide=is_wide, busiest=test.busiest, reslotting=bool(test.budget)
            )
            ensure_compiled(kernels, self.context.observer.note, self._stop.watch)
            with self.pool.sharing(test) as key:
                waiting = {
                    self.pool.submit(key, Call(run_fold, names[name])): name for name in missing
                }
                while waiting:
                    self._stop.watch()
                    for future in wait(waiting, POLL_SECONDS, FIRST_COMPLETED).done:
                        self.scores[waiting.pop(future)] = future.result().value
                        self._report()
        return [self.scores[name] for name in names]

    def _report(self) -> None:
        self.context.observer.backtest(len(self.scores), self._total)
        self.on_scores(
            {
                "backtests_done": len(self.scores),
                "backtests_planned": self._total,
                "running": 1,
                "last_progress_timestamp_seconds": time.time(),
            }
        )
