"""What a search gives back."""

from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from islands.state import State
from kinematics.arrays import Ints
from slotwise.files.output import open_output
from slotwise.files.places import PathLike
from slotwise.move_plan import MovePlan
from slotwise.observer import Observer
from slotwise.options import Options
from slotwise.resuming import Keeper
from slotwise.warehouse import Warehouse


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """Made by `optimize`. The tables and the summary are those of the run folder."""

    warehouse: Warehouse
    layout: pa.Table
    history: pa.Table
    summary: dict[str, Any]
    _options: Options = field(kw_only=True)
    _state: State = field(kw_only=True)
    _metrics: bytes = field(kw_only=True)
    _slots: Ints = field(kw_only=True)
    _plan: MovePlan | None = field(kw_only=True)

    @property
    def moves(self) -> pa.Table | None:
        """The move plan, if the search started from a current layout."""
        return self._plan.moves if self._plan else None

    @property
    def travel_s(self) -> float:
        """Seconds of travel a month."""
        return float(self.summary["travel_s"])

    @property
    def lower_bound_s(self) -> float | None:
        """No layout travels less. None where no bound was computed."""
        return self.summary["lower_bound_s"]

    @property
    def gap_percent(self) -> float | None:
        return self.summary["gap_percent"]

    def save(self, folder: PathLike, *, force: bool = False) -> None:
        """Writes a run folder. One that holds a run is overwritten only with `force`."""
        with open_output(folder) as output:
            options = self._options.model_copy(update={"resume": False})
            Keeper(output, self.warehouse, options, force, Observer()).finish(self)

    def __repr__(self) -> str:
        gap = "" if self.gap_percent is None else f", gap {self.gap_percent:.3f}%"
        return f"<Result {self.warehouse.name!r}: {self.travel_s:,.1f} s a month{gap}>"
