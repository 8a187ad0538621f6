"""What a job runs on the cluster, in the folder that was staged for it."""

import contextlib
import json
import os
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from slotwise.console.process import Signals, run_as_command


def _work(afterwards: contextlib.ExitStack) -> None:
    """Carries out the job's order, and exits.

    Results that have no URI to go to are sent through the log when `afterwards` closes.
    """
    signals = Signals()
    from slotwise.errors import InputError
    from slotwise.jobs.staging import EARLIER, ORDER
    from slotwise.storage.version import FORMAT_VERSION

    # The workers need none of the staged files. Nodes that share a disk would even replace them.
    os.environ.pop("RAY_JOB_CONFIG_JSON_ENV_VAR", None)
    order = json.loads(Path(ORDER).read_bytes())
    if order["format_version"] > FORMAT_VERSION:
        raise InputError("the job comes from a newer Slotwise than the cluster's")
    if order["out"]:
        sys.exit(_run(order, order["out"], signals))
    out = Path(tempfile.mkdtemp(prefix="slotwise-job-"))
    if Path(EARLIER).is_dir():
        shutil.copytree(EARLIER, out, dirs_exist_ok=True)
    afterwards.callback(run_as_command, lambda: _send(out))
    sys.exit(_run(order, str(out), signals))


def _send(out: Path) -> None:
    """Prints the results as a parcel. It runs last, so that no error message follows them."""
    from slotwise.jobs.parcel import parcel_line

    if any(out.iterdir()):
        sys.stderr.flush()
        print(parcel_line(out), flush=True)
    shutil.rmtree(out, ignore_errors=True)


def _run(order: dict[str, Any], out: str, signals: Signals) -> int:
    """Runs the order's command into `out`, and returns the exit status."""
    from slotwise.console.progress import run_context
    from slotwise.errors import InputError
    from slotwise.inputs.settings.search_options import SearchOptions
    from slotwise.report.readings import describe_warehouse
    from slotwise.runs.optimization import optimize
    from slotwise.runs.putaway.running import find_rule
    from slotwise.studies.batch import Entry, entry_for, run_batch
    from slotwise.summary.reading import TableReading

    def entry(given: dict[str, Any]) -> Entry:
        def refuse() -> NoReturn:
            raise InputError(given["error"])

        if "error" in given:
            return Entry(given["file"], given["name"], SearchOptions.model_validate({}), refuse)
        found = entry_for(given["path"], given.get("where"))
        if "file" not in given:
            return found
        accounts = tuple(map(TableReading.model_validate, given.get("accounts", ())))
        return replace(
            found,
            file=given["file"],
            load=lambda: replace(found.load(), submitted_accounts=accounts),
            staged=True,
        )

    entries = [entry(given) for given in order["inputs"]]
    failed = False
    with run_context(signals) as context:
        if order["command"] == "batch":
            rows = run_batch(entries, order["flags"], out, order["force"], context)
            failed = any(row.status == "failed" for row in rows)
        else:
            warehouse = entries[0].load()
            if not entries[0].staged:
                for line in describe_warehouse(warehouse):
                    context.observer.note(line)
            options = warehouse.description.search.overridden(order["flags"])
            run = find_rule if order["command"] == "putaway" else optimize
            run(warehouse, options, context, out=out, force=order["force"])
    return signals.exit_status() or int(failed)


if __name__ == "__main__":
    with contextlib.ExitStack() as last:
        run_as_command(lambda: _work(last))
