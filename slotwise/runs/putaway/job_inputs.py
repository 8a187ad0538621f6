"""A put-away run's inputs as tables of ours, which a job takes along to a cluster."""

import numpy as np
import pyarrow as pa

from slotwise.inputs.demand.usage import Records
from slotwise.inputs.flow.stock import FlowStock
from slotwise.inputs.settings.search_options import SearchOptions
from slotwise.runs.folder.checkpoints import (
    CURRENT,
)
from slotwise.runs.folder.run_files import warehouse_files
from slotwise.storage.formats import parquet_bytes

_MOVEMENTS = "movements.parquet"


def input_files(records: Records, stock: FlowStock, given: SearchOptions) -> dict[str, bytes]:
    """A warehouse file for the run and all the tables that it names, as contents by name."""
    warehouse = stock.warehouse
    assert records.seconds is not None
    first_day = np.datetime64(records.reading["first_day"], "us")
    columns = {
        "time": first_day + (records.seconds * 1e6).round().astype("timedelta64[us]"),
        "item": pa.array(records.items, pa.string()).take(records.item),
        "station": pa.array(["", *records.stations]).take(records.station + 1),
    }
    demand = {
        "file": _MOVEMENTS,
        "since": records.reading["first_day"],
        "until": records.reading["last_day"],
        **warehouse.demand_section.model_dump(include={"horizon_days"}, exclude_none=True),
    }
    if records.is_receipt is not None:
        columns["kind"] = pa.array(["out", "in"]).take(records.is_receipt.astype(np.int8))
        demand["receipts"] = "kind=in"
    if records.load is not None:
        columns["load"] = pa.array(["", *records.loads]).take(records.load + 1)
    if records.trips is not None:
        columns["trips"] = records.trips
    search = given.model_dump(exclude_unset=True, exclude_none=True) | {"current": CURRENT}
    files = {_MOVEMENTS: parquet_bytes(pa.table(columns)), CURRENT: parquet_bytes(stock.table())}
    return files | warehouse_files(warehouse, demand, search)
