"""What a search gives back."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from islands.history import History
from slotwise.files.run_folder import check_folder, write_run
from slotwise.options import Options
from slotwise.warehouse import Warehouse


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """Made by `optimize`. The tables and the summary are those of the run folder."""

    warehouse: Warehouse
    layout: pa.Table
    history: pa.Table
    summary: dict[str, Any]
    _options: Options = field(kw_only=True)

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

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> None:
        """Writes a run folder. One that holds a run is overwritten only with `force`."""
        check_folder(Path(folder), self.warehouse, force)
        write_run(Path(folder), self)

    def __repr__(self) -> str:
        gap = "" if self.gap_percent is None else f", gap {self.gap_percent:.3f}%"
        return f"<Result {self.warehouse.name!r}: {self.travel_s:,.1f} s a month{gap}>"


def history_table(history: History) -> pa.Table:
    rows, islands = history.best.shape
    bound = np.repeat(history.bound, islands)
    return pa.table(
        {
            "generation": np.repeat(history.generation, islands),
            "island": np.tile(np.arange(islands), rows),
            "best_travel_s": history.best.ravel(),
            "mean_travel_s": history.mean.ravel(),
            "lower_bound_s": pa.array(bound, mask=np.isnan(bound)),
        }
    )
