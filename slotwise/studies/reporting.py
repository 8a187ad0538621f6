"""Makes the pages again from what a folder holds."""

import json
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet

from slotwise.errors import refusing_damage
from slotwise.report.page import INDEX, REPORT, index_page
from slotwise.runs.folder.run_files import CYCLES, MOVES, SUMMARY, report_of
from slotwise.runs.savings import figures_to_beat, savings
from slotwise.storage.atomic import write_file
from slotwise.studies.batch import TABLE
from slotwise.studies.stored_run import open_run, own_csv, read_run


def rewrite(folder: str) -> str:
    """Returns where the page is."""
    with open_run(folder) as output:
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


def _rewrite_run(run: Path) -> None:
    request, layout = read_run(run)
    with refusing_damage(run):
        summary = json.loads((run / SUMMARY).read_bytes())
        history = _table(run / "history.parquet")
        if "saving" not in summary:  # as the first release wrote it
            summary |= savings(
                request,
                layout,
                figures_to_beat(request) | {"baselines": summary["baselines"]},
                None,
            )
        plan = (own_csv(run / MOVES), own_csv(run / CYCLES)) if request.stock else None
        page = report_of(request, layout, summary, history, plan)
    write_file(run / REPORT, page)
