"""What a run is asked to do: a warehouse, the options, and any layout to start from."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from islands.plan import SearchPlan, plan_search
from kinematics.arrays import Ints, copy_counts
from kinematics.rules import Rules
from slotwise.errors import bad_input, some_of, warn
from slotwise.inputs.settings.search_options import SearchOptions
from slotwise.inputs.stock.todays_stock import TodaysStock, read_stock
from slotwise.inputs.warehouse.checked import CheckedWarehouse
from slotwise.limits import MOST_SLOT_STATION_PAIRS
from slotwise.runs.planning import search_settings
from slotwise.storage.places import Place, is_uri, place_of, without_secrets
from slotwise.summary.reading import TableReading
from strategies.paper.baselines import Baselines
from strategies.reslotting.budgeted import Budget
from strategies.reslotting.mending import mend
from strategies.reslotting.moves import Cycle, plan_moves
from strategies.space.formulation import Formulation, formulate


@dataclass(frozen=True, eq=False)
class RunRequest:
    """A warehouse, the options as they were `given`, and today's stock if the run starts from it.

    What follows from these is worked out once, on first use.
    """

    warehouse: CheckedWarehouse
    given: SearchOptions
    stock: TodaysStock | None = None

    @property
    def today(self) -> Ints | None:
        return self.stock.layout if self.stock else None

    @functools.cached_property
    def options(self) -> SearchOptions:
        """The given options, with their defaults filled in."""
        return self.given.with_defaults()

    @functools.cached_property
    def mended(self) -> Ints | None:
        """Today's layout, changed where it breaks the rules.

        It is mended on past demand, never on the forecast, so that every stage sees the same one.
        """
        warehouse = self.warehouse
        today = self.today
        if today is None or not warehouse.rule_book.breaches(today):
            return today
        return mend(warehouse.problem.with_demand(warehouse.past.demand), warehouse.rules, today)

    @functools.cached_property
    def mending(self) -> list[Cycle]:
        """The cycles of moves that lead from today's layout to the mended one."""
        if self.today is None or self.mended is None or self.mended is self.today:
            return []
        return plan_moves(self.warehouse.problem, self.today, self.mended)

    @property
    def mending_moves(self) -> int:
        return sum(len(cycle.moves) for cycle in self.mending)

    @functools.cached_property
    def rules(self) -> Rules:
        """The rack's rules, with the numbers of copies fixed unless the search is to choose them."""
        rules = self.warehouse.rules
        if self.options.copies == "paper":
            return rules.with_copies(self.warehouse.paper_copies)
        keeps_copies = self.options.copies == "current" or self.warehouse.rotating
        if self.mended is not None and keeps_copies:
            return rules.with_copies(copy_counts(self.mended, len(self.warehouse.items)))
        return rules

    @property
    def policy_rules(self) -> Rules:
        """The rules under which the baselines and the back-tests choose their copies."""
        return self.rules if self.warehouse.rotating else self.warehouse.rules

    @functools.cached_property
    def start(self) -> Ints | None:
        """Today's layout, mended, with the numbers of copies that are asked for."""
        if self.mended is None:
            return None
        copies = copy_counts(self.mended, len(self.warehouse.items))
        if ((self.rules.least <= copies) & (copies <= self.rules.most)).all():
            return self.mended
        return mend(self.warehouse.problem, self.rules, self.mended)

    @functools.cached_property
    def formulation(self) -> Formulation:
        return formulate(self.warehouse.problem, self.rules)

    @property
    def budget(self) -> Budget | None:
        """The moves that are left to the search once today's layout is mended."""
        options = self.options
        if options.max_moves is None:
            return None
        # Left free, the search makes one long cycle, and a shift could not stop before its end.
        cycle = options.max_cycle or max(20, options.max_moves // 8)
        return Budget(options.max_moves - self.mending_moves, cycle)

    @property
    def accounts(self) -> list[TableReading]:
        """How each of the user's tables was read, the stock list last."""
        stock_list = [self.stock.reading] if self.stock else []
        return list(self.warehouse.submitted_accounts) or [*self.warehouse.accounts, *stock_list]

    @functools.cached_property
    def plan(self) -> SearchPlan:
        return plan_search(self.formulation, search_settings(self.given, self.budget))

    @functools.cached_property
    def baselines(self) -> Baselines:
        copies = self.rules.least if self.warehouse.rotating else self.warehouse.paper_copies
        return Baselines(self.warehouse.problem, self.policy_rules, copies)


def read_request(
    warehouse: CheckedWarehouse, given: SearchOptions, table: Any = None
) -> RunRequest:
    """Checks the options against the warehouse, and reads today's layout if they name one.

    That layout is in `table`, or else in the file that the options name.
    """
    given = with_forecast_keys(warehouse, given)
    if given.current is None:
        if given.copies == "current" or given.max_moves is not None:
            needing = "--copies current" if given.max_moves is None else "--max-moves"
            raise bad_input(
                warehouse.source, needing, "needs today's layout; give it with --current"
            )
        return _checked(RunRequest(warehouse, given))
    label = without_secrets(given.current) if is_uri(given.current) else given.current
    warehouse, stock = read_stock(
        warehouse.before_stock or warehouse,
        given.current if table is None else table,
        restocking=given.with_defaults().copies != "current",
    )
    request = _checked(RunRequest(warehouse, given, stock))
    if request.mending:
        breaches = [cause for _, cause in warehouse.rule_book.breaches(stock.layout)]
        more = "; ..." if len(breaches) > 3 else ""
        broken = f"breaks the rules ({'; '.join(breaches[:3])}{more})"
        if given.max_moves is not None and given.max_moves < request.mending_moves:
            cause = f"{broken}, and mending that takes {request.mending_moves:,} moves; raise --max-moves"
            raise bad_input(label, None, cause)
        warn(f"{label}: {broken}, so the plan's first {request.mending_moves:,} moves mend it")
    if given.max_moves is not None and request.start is not request.mended:
        cause = (
            "today's stock is not the paper's, so --max-moves needs --copies current or optimize"
        )
        raise bad_input(label, None, cause)
    return request


def input_places(warehouse: CheckedWarehouse, options: SearchOptions) -> list[Place]:
    """All files that a run reads, and in any case the stock list that the warehouse file names."""
    layouts = filter(None, (options.current, warehouse.description.search.current))
    return [*warehouse.files, *map(place_of, layouts)]


def _checked(request: RunRequest) -> RunRequest:
    """Returns the request, or raises InputError if its options do not suit its warehouse."""
    warehouse = request.warehouse
    given = request.given
    rules = request.warehouse.rules
    if given.method == "paper" and (rule := beyond_the_paper(warehouse)):
        raise bad_input(
            warehouse.source, rule, "the paper's GA cannot obey this; use --method memetic"
        )
    if given.method == "paper" and is_too_large_for_the_paper(warehouse):
        cause = f"the paper's GA takes at most {MOST_SLOT_STATION_PAIRS:,} slots x stations; use --method memetic"
        raise bad_input(warehouse.source, "rack", cause)
    if given.objective == "busiest" and warehouse.cranes is None:
        raise bad_input(
            warehouse.source,
            "--objective busiest",
            "needs cranes, and this warehouse's times describe none",
        )
    chooses_copies = given.copies == "paper" or (given.copies == "optimize" and request.stock)
    if warehouse.rotating and chooses_copies:
        cause = f"rotating stock has given numbers of copies, so --copies {given.copies} cannot choose them"
        raise bad_input(warehouse.source, "stock.retrieval", cause)
    unknown = np.flatnonzero(rules.least != rules.most)
    if warehouse.rotating and not request.stock and unknown.size:
        names = some_of(warehouse.items[item] for item in unknown)
        cause = (
            "rotating stock needs its numbers of copies, from --current or a column copies in "
            f"[items]; these have none: {names}"
        )
        raise bad_input(warehouse.source, "stock.retrieval", cause)
    if request.mended is not None:
        check_spread(warehouse, rules, request.mended)
    return request


def check_spread(warehouse: CheckedWarehouse, rules: Rules, layout: Ints) -> None:
    """Raises InputError if the layout has an item in fewer aisles than its min_aisles."""
    if not rules.is_spread(layout):
        cause = "no layout was found that obeys this and the other rules"
        raise bad_input(warehouse.source, "min_aisles", cause)


def is_too_large_for_the_paper(warehouse: CheckedWarehouse) -> bool:
    """Whether the table of slots x stations, which the paper's GA needs whole, is too large."""
    return warehouse.grid.slot_count * len(warehouse.stations) > MOST_SLOT_STATION_PAIRS


def beyond_the_paper(warehouse: CheckedWarehouse) -> str | None:
    """The name of a rule of the warehouse that the paper's GA cannot obey, or None."""
    return "stock.retrieval" if warehouse.rotating else warehouse.rule_book.beyond_the_paper()


def with_forecast_keys(warehouse: CheckedWarehouse, given: SearchOptions) -> SearchOptions:
    """The options, with `forecast` and `horizon_days` from [demand] unless they have their own."""
    in_file = warehouse.demand_section.model_dump(include={"forecast", "horizon_days"})
    given = given.overridden(
        {key: value for key, value in in_file.items() if getattr(given, key) is None}
    )
    if given.horizon_days is not None and given.forecast is None:
        in_search = warehouse.description.search.horizon_days
        if given.horizon_days in (in_file["horizon_days"], in_search):
            cause = 'has no effect without forecast = "auto"'
            raise bad_input(warehouse.source, "horizon_days", cause)
        raise bad_input(warehouse.source, "--horizon-days", "has no effect without --forecast auto")
    return given
