"""Makes the pages again from what a folder holds."""

import json
import warnings
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from slotwise.errors import InputWarning, bad_input, refusing_damage
from slotwise.inputs.stock import read_stock
from slotwise.inputs.warehouse import read_warehouse
from slotwise.report.page import INDEX, REPORT, index_page
from slotwise.runs.request import read_request
from slotwise.runs.run_folder import CYCLES, MOVES, SUMMARY, WAREHOUSE, report_of
from slotwise.runs.savings import crane_times_to_beat, savings
from slotwise.storage.atomic import finish_writing, write_file
from slotwise.storage.formats import unguard
from slotwise.storage.output import open_output
from slotwise.storage.places import place_of
from slotwise.studies.batch import TABLE


def rewrite(folder: str) -> str:
    """Returns where the page is."""
    if (local := place_of(folder).local) and not local.is_dir():
        raise bad_input(folder, None, "no such folder")
    with open_output(folder) as output:
        if (output.folder / TABLE).exists():
            with refusing_damage(output.folder / TABLE):
                rows = _table(output.folder / TABLE).to_pylist()
                page = index_page(rows)
            for run in output.folder.iterdir():
                if run.name in [row["folder"] for row in rows] and (run / SUMMARY).exists():
                    _rewrite_run(run)
            write_file(output.folder / (name := INDEX), page)
        else:
            _rewrite_run(output.folder)
            name = REPORT
        output.publish()
        return str(output.inside(name))


def _table(path: Path) -> pa.Table:
    return pyarrow.parquet.ParquetFile(path).read()


def _own_csv(path: Path) -> pa.Table:
    texts = ("item", "from_slot", "to_slot", "load")
    types = dict.fromkeys(texts, pa.string()) | dict.fromkeys(("moves", "saving_s"), pa.float64())
    table = pyarrow.csv.read_csv(
        path,
        parse_options=pyarrow.csv.ParseOptions(newlines_in_values=True),
        convert_options=pyarrow.csv.ConvertOptions(column_types=types),
    )
    return pa.table(
        {
            name: list(map(unguard, table[name].to_pylist())) if name in texts else table[name]
            for name in table.column_names
        }
    )


def _rewrite_run(run: Path) -> None:
    finish_writing(run, SUMMARY)
    if not (run / SUMMARY).exists():
        raise bad_input(run, None, f"holds no finished run, as it has no {SUMMARY}")
    warehouse = read_warehouse(run / WAREHOUSE)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        request = read_request(warehouse, warehouse.description.search)
        layout = read_stock(request.warehouse, run / "layout.parquet")[1].layout
    with refusing_damage(run):
        summary, history = json.loads((run / SUMMARY).read_bytes()), _table(run / "history.parquet")
        if "saving" not in summary:  # as the first release wrote it
            summary |= savings(
                request,
                layout,
                crane_times_to_beat(request) | {"baselines": summary["baselines"]},
                None,
            )
        plan = (_own_csv(run / MOVES), _own_csv(run / CYCLES)) if request.stock else None
        page = report_of(request, layout, summary, history, plan)
    write_file(run / REPORT, page)
