"""A correction on the page, on an export of a million rows, against `slotwise usage` on that file."""

import contextlib
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.common.processes import command, seconds_of
from benchmarks.common.report import print_table
from benchmarks.peers.reading import write_log
from tests.slotwise.web.serving import Server

ROWS = 1_000_000
ROUNDS = 5
_ROLE = {"action": "role", "table": "demand", "header": "user", "old_role": ""}
_TICKED = {"action": "ticked", "table": "demand", "key": "where", "header": "status"}
# Each step's changes. Each has an effect after the one before it.
STEPS: dict[str, list[dict[str, Any]]] = {
    "the first reading, with its guesses": [],
    "a value is unticked": [_TICKED | {"values": ["Done"]}],
    "a column gets another role": [_ROLE | {"role": "station"}],
    "a field of the rack": [
        {"action": "typed", "key": ["rack", "levels"], "text": "9", "kind": "number"}
    ],
}


def _step(server: Server, file: str, changes: list[dict[str, Any]]) -> tuple[float, float]:
    """The seconds until the effect is known, and the longest that another request took meanwhile."""

    def change_and_review() -> float:
        started = time.perf_counter()
        server.ask("POST", "changes", changes, file=file)
        if not server.ask("GET", "review", file=file)["totals"]:
            raise RuntimeError("the export was not read")
        return time.perf_counter() - started

    slowest = 0.0
    with ThreadPoolExecutor(1) as thread:
        seconds = thread.submit(change_and_review)
        while not seconds.done():
            started = time.perf_counter()
            server.ask("GET", "runs", file=file)
            slowest = max(slowest, time.perf_counter() - started)
            time.sleep(0.1)
    return seconds.result(), slowest


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        log = Path(scratch, "orders.csv")
        write_log(log, ROWS, with_codes=True)
        usage = command("usage", log, "--out", Path(scratch, "usage.parquet"), "--force")
        peer = []
        rounds = []
        with contextlib.closing(Server(Path(scratch, "page"))) as server:
            for _ in range(ROUNDS):
                peer.append(seconds_of(usage))
                file = server.ask("POST", "warehouses", {"name": "plant"})["file"]
                server.ask(
                    "PUT", "export", log.read_bytes(), file=file, table="demand", name=log.name
                )
                rounds.append([_step(server, file, changes) for changes in STEPS.values()])
    rows = []
    for name, timings in zip(STEPS, zip(*rounds, strict=True), strict=True):
        seconds = statistics.median(own for own, _ in timings)
        slowest = max(other for _, other in timings)
        rows.append(
            (name, f"{seconds:.2f}", f"{seconds / statistics.median(peer):.2f}", f"{slowest:.2f}")
        )
    print_table(("on the page", "seconds", "ratio to `usage`", "slowest answer meanwhile, s"), rows)
