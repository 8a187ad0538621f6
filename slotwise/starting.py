"""Today's layout, where a run starts from one."""

import copy
from typing import Any

import numpy as np

from slotwise.errors import bad_input
from slotwise.files.layout import read_layout
from slotwise.options import Options
from slotwise.warehouse import Warehouse
from strategies.copy_rule import paper_copies


def with_today(warehouse: Warehouse, options: Options, table: Any = None) -> Warehouse:
    """The warehouse, knowing the layout that `current` names, or that `table` holds."""
    if options.current is None:
        if options.copies == "current" or options.max_moves is not None:
            needing = "--copies current" if options.max_moves is None else "--max-moves"
            raise bad_input(
                warehouse._source, needing, "needs today's layout; give it with --current"
            )
        return warehouse
    if warehouse._today is not None:
        return warehouse
    # A path under [search] is relative to the warehouse file.
    source = warehouse._today_file if options.current == warehouse._spec.search.current else None
    started = copy.copy(warehouse)
    started._today = read_layout(
        warehouse, table if table is not None else source or options.current
    )
    if options.max_moves is not None and options.with_defaults().copies == "paper":
        counts = np.bincount(started._today[started._today >= 0])
        if (counts != paper_copies(warehouse._problem.demand, warehouse._rule_book.rules)).any():
            cause = "today's stock is not the paper's, so --max-moves needs --copies current or optimize"
            raise bad_input(options.current, None, cause)
    return started
