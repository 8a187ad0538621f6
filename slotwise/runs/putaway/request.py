"""What a put-away run is asked to do: a store's history, and how to search it."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from islands.methods.putaway import RuleSearch
from kinematics.orders import DAYS_A_MONTH
from kinematics.simulation.flow import DAY, NOWHERE, Stretch
from kinematics.simulation.pairing import Loads, Log
from kinematics.simulation.placing import place_loads
from kinematics.simulation.rule import one_zone
from kinematics.simulation.stops import stops_of
from slotwise.errors import bad_input, warn
from slotwise.inputs.demand.usage import Records
from slotwise.inputs.flow import movements
from slotwise.inputs.flow.stock import FlowStock, read_flow_stock
from slotwise.inputs.flow.untidiness import Untidiness
from slotwise.inputs.settings.search_options import PUTAWAY_OPTIONS, SearchOptions
from slotwise.inputs.warehouse.checked import CheckedWarehouse
from slotwise.runs.planning import archipelago_of, genetic_parameters_of
from slotwise.summary.reading import TableReading
from slotwise.validation import flag
from strategies.putaway.history import History, opening_slots, rolled_back
from strategies.putaway.rankings import mean_legs, rankings_of, shares_of_stations
from strategies.putaway.trials import first_day_learnt

# By kind of search. Both play as many rules in a generation, but for the islands' elites.
_DEFAULTS = {
    "islands": {"islands": 4, "population": 12, "migration_interval": 4, "migrants": 2},
    "climb": {"islands": 1, "population": 45, "migration_interval": 1, "migrants": 1},
}
# It finds better rules than the islands do, from as many plays; see docs/benchmarks.md.
_DEFAULT_SEARCH = "climb"
# By default a search plays about so many movements, within these numbers of generations.
_MOVEMENTS_A_SEARCH = 1e9
_GENERATIONS = (4, 16)
# Today's stock is not closest open location's if its loads are so many times as far.
_NOTABLY_FARTHER = 1.1


@dataclass(frozen=True, kw_only=True, eq=False)
class PutawayRequest:
    stock: FlowStock
    records: Records
    history: History
    hold: float | None  # None where the log has receipts
    given: SearchOptions
    untidy: dict[str, int]
    cautions: list[str]

    @property
    def warehouse(self) -> CheckedWarehouse:
        return self.stock.warehouse

    @functools.cached_property
    def options(self) -> SearchOptions:
        """The given options, with their defaults filled in."""
        given = self.given
        search = given.rule_search or _DEFAULT_SEARCH
        days = self.history.days
        horizon = self.warehouse.demand_section.horizon_days or max(1, round(days / 3))
        defaults = _DEFAULTS[search] | {"rule_search": search, "horizon_days": horizon}
        options = given.model_copy(
            update={k: v for k, v in defaults.items() if getattr(given, k) is None}
        )
        assert options.islands and options.population and options.horizon_days
        if options.generations is not None:
            return options
        learnt = self.history.flow.between(
            first_day_learnt(days, options.horizon_days) * DAY, np.inf
        )
        a_generation = options.islands * options.population * max(len(learnt.load), 1)
        generations = int(np.clip(_MOVEMENTS_A_SEARCH / a_generation, *_GENERATIONS))
        return options.model_copy(update={"generations": generations})

    @property
    def horizon(self) -> int:
        assert self.options.horizon_days
        return self.options.horizon_days

    @property
    def settings(self) -> RuleSearch:
        options = self.options
        return RuleSearch(
            parameters=genetic_parameters_of(options),
            archipelago=archipelago_of(options),
            climbs=options.rule_search == "climb",
            busiest=options.objective == "busiest",
        )

    @property
    def accounts(self) -> list[TableReading]:
        """How each of the user's tables was read, the stock list last."""
        warehouse = self.warehouse
        return list(warehouse.submitted_accounts) or [*warehouse.accounts, self.stock.reading]

    def date_of(self, day: int) -> str:
        return str(np.datetime64(self.records.reading["first_day"]) + day)


def read_inputs(
    warehouse: CheckedWarehouse, given: SearchOptions, table: Any = None
) -> tuple[Records, FlowStock]:
    """Checks the warehouse and the options, and returns the log's rows and today's stock.

    That is in `table`, or else in the file that the options name.
    """
    if not warehouse.description.loads_flow:
        cause = (
            "loads return to their own slots here, so `slotwise optimize` finds their layout. If they do "
            'not, set returns = "any-slot" under [stock], or name the `receipts` under [demand]'
        )
        raise bad_input(warehouse.source, "stock.returns", cause)
    if idle := given.portable().keys() - given.inherited - PUTAWAY_OPTIONS:
        raise bad_input("options", flag((min(idle),)), "has no effect on a put-away rule")
    if given.current is None:
        raise bad_input(
            warehouse.source, None, "a put-away rule needs today's stock; give it with --current"
        )
    if given.objective == "busiest" and warehouse.cranes is None:
        cause = "needs cranes, and this warehouse's times describe none"
        raise bad_input(warehouse.source, "--objective busiest", cause)
    records = movements.check_playable(warehouse, warehouse.past.dated)
    return records, read_flow_stock(warehouse, given.current if table is None else table, [])


def request_for(records: Records, stock: FlowStock, given: SearchOptions) -> PutawayRequest:
    """Plays the log once under closest open location, to find what is untidy in it."""
    warehouse = stock.warehouse
    movements.warn_of_unused_rules(warehouse)
    untidiness = Untidiness(records.reading["files"][0])
    log, today = movements.log_of(records, stock, untidiness)
    stops = stops_of(warehouse.plant.equipment)
    limits = stock.limits
    shares = shares_of_stations(stops, log.station)
    rankings = rankings_of(stops, limits, shares)
    closest_open = one_zone(rankings[0][0].by_rank, len(warehouse.items))
    hold = None
    if records.is_receipt is None:
        hold = movements.hold_of(warehouse)
        flow = movements.paired(warehouse, log, today, hold, untidiness).flow
        opening = stock.slot.copy()
    else:
        taken = _second_of_stock(records, stock, log)
        before = _rolled_back(log, taken, today, len(warehouse.items), untidiness)
        flow = movements.paired(warehouse, log, before, None, untidiness).flow
        until_taken = flow.between(-np.inf, taken)
        opening = opening_slots(
            stops, limits, closest_open, until_taken, len(before.item), today, stock.slot
        )
        untidiness.note(
            "no_room_at_start",
            int((opening[: len(before.item)] == NOWHERE).sum()),
            len(before.item),
        )
    trace = place_loads(stops, limits, closest_open, Stretch(flow, opening))
    movements.note_lack_of_room(flow, trace, untidiness)
    cautions = untidiness.cautions
    legs = mean_legs(stops, shares)
    played = legs[trace.stock[trace.stock != NOWHERE]]
    if (
        len(played)
        and len(stock.slot)
        and legs[stock.slot].mean() > _NOTABLY_FARTHER * played.mean()
    ):
        cautions.append(
            f"today's loads stand {legs[stock.slot].mean():.1f} s away on average, where closest open location "
            f"would leave them at {played.mean():.1f} s. So the controller seems to follow another rule, "
            "and the saving against that one will differ."
        )
    days = max(round(records.months * DAYS_A_MONTH), 1)
    history = History(
        stops=stops,
        limits=limits,
        rankings=rankings,
        flow=flow,
        opening=opening,
        days=days,
        picks_one_load=hold is not None and not warehouse.rotating and records.load is None,
    )
    return PutawayRequest(
        stock=stock,
        records=records,
        history=history,
        hold=hold,
        given=given,
        untidy=untidiness.counts,
        cautions=cautions,
    )


def _second_of_stock(records: Records, stock: FlowStock, log: Log) -> float:
    """When the stock was taken: after the log, unless its newest load is a day older than the log's."""
    if stock.received is None or np.isnan(stock.received).all() or not log.is_in.any():
        return np.inf
    first_day = np.datetime64(records.reading["first_day"], "s")
    newest = float(np.nanmax(stock.received)) - first_day.astype(float)
    date = first_day + int(newest // DAY) * DAY
    label = stock.reading.label
    if newest > log.seconds[-1] + 2 * DAY:
        warn(
            f"{label}: has loads received on {str(date)[:10]}, after the log ends, and "
            "is taken for the stock at its end"
        )
    if newest > log.seconds[log.is_in][-1] - 2 * DAY:
        return np.inf
    warn(
        f"{label}: its newest load came in on {str(date)[:10]}, and the log has later receipts, so it is "
        "taken for the stock of that day"
    )
    # A date with no time of day stands for the whole day.
    return newest + (1 if newest % DAY else DAY)


def _rolled_back(log: Log, taken: float, today: Loads, items: int, untidiness: Untidiness) -> Loads:
    """The loads when the log began, given those at the second when the stock was `taken`."""
    end = np.searchsorted(log.seconds, taken)
    earlier = Log._make(column[:end] for column in log)
    before, lacking = rolled_back(earlier, today, items)
    untidiness.note("not_in_todays_stock", lacking, lacking + len(today.item))
    return before
