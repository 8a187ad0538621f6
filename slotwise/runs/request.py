"""What a run is asked to do: a warehouse, the options, and any layout to start from."""

import functools
from dataclasses import dataclass
from typing import Any

from kinematics.arrays import Ints, copy_counts
from kinematics.rules import Rules
from slotwise.errors import bad_input
from slotwise.inputs.layout import read_layout
from slotwise.inputs.search_options import SearchOptions
from slotwise.inputs.warehouse import CheckedWarehouse
from slotwise.storage.places import is_uri
from strategies.baselines import Baselines
from strategies.search_space import SearchSpace, build_space


@dataclass(frozen=True, eq=False)
class RunRequest:
    """What follows from the fields is worked out once, on first use."""

    warehouse: CheckedWarehouse
    given: SearchOptions
    today: Ints | None = None

    @functools.cached_property
    def options(self) -> SearchOptions:
        return self.given.with_defaults()

    @functools.cached_property
    def todays_copies(self) -> Ints | None:
        return None if self.today is None else copy_counts(self.today, len(self.warehouse.items))

    @functools.cached_property
    def rules(self) -> Rules:
        """The rack's rules, with the numbers of copies fixed unless the search is to choose them."""
        if self.options.copies == "paper":
            return self.warehouse.rules.with_copies(self.warehouse.paper_copies)
        if self.options.copies == "current" and self.todays_copies is not None:
            return self.warehouse.rules.with_copies(self.todays_copies)
        return self.warehouse.rules

    @property
    def start(self) -> Ints | None:
        """Today's layout, unless it has other numbers of copies than are asked for."""
        copies, rules = self.todays_copies, self.rules
        fits = copies is not None and ((rules.least <= copies) & (copies <= rules.most)).all()
        return self.today if fits else None

    @functools.cached_property
    def space(self) -> SearchSpace:
        return build_space(self.warehouse.problem, self.rules)

    @functools.cached_property
    def baselines(self) -> Baselines:
        return Baselines(self.warehouse.problem, self.warehouse.rules, self.warehouse.paper_copies)


def read_request(
    warehouse: CheckedWarehouse, given: SearchOptions, table: Any = None
) -> RunRequest:
    """Today's layout is in `table`, or else in the file that the options name."""
    given = with_forecast_keys(warehouse, given)
    if given.current is None:
        if given.copies == "current" or given.max_moves is not None:
            needing = "--copies current" if given.max_moves is None else "--max-moves"
            raise bad_input(
                warehouse.source, needing, "needs today's layout; give it with --current"
            )
        return RunRequest(warehouse, given)
    if table is None:
        # A path under [search] is relative to the warehouse file.
        in_file = given.current == warehouse.description.search.current and not is_uri(
            given.current
        )
        table = warehouse.folder.inside(given.current) if in_file else given.current
    request = RunRequest(warehouse, given, read_layout(warehouse, table))
    if given.max_moves is not None and request.start is None:
        cause = (
            "today's stock is not the paper's, so --max-moves needs --copies current or optimize"
        )
        raise bad_input(given.current, None, cause)
    return request


def with_forecast_keys(warehouse: CheckedWarehouse, given: SearchOptions) -> SearchOptions:
    """Those under [demand] hold unless the options have their own."""
    in_file = warehouse.demand_section.model_dump(include={"forecast", "horizon_days"})
    given = given.overridden(
        {key: value for key, value in in_file.items() if getattr(given, key) is None}
    )
    if given.horizon_days is not None and given.forecast is None:
        raise bad_input(warehouse.source, "--horizon-days", "has no effect without --forecast auto")
    return given
