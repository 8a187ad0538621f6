"""`python -m benchmarks.fuzz MINUTES` damages exports at random. Each must be read or refused, in time."""

import faulthandler
import random
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

from slotwise import InputError
from slotwise.inputs.demand.records import read_records
from slotwise.inputs.settings.description import DemandSection
from tests.exports import messy_export
from tests.forms import FORMS, write_table

# Bytes that mean something to a reader of tables.
SCRAPS = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\0",
    b"<",
    b"</tr>",
    b"#N/A",
    b"9999",
    b"-",
    b":",
    b"\xff",
    b"1e999",
    b"item",
    b"date",
]


def damaged(content: bytes, lots: random.Random) -> bytes:
    """The content with up to 20 stretches cut out, overwritten or added to."""
    for _ in range(lots.choice([1, 1, 2, 5, 20])):
        at = lots.randrange(len(content) + 1)
        length = lots.choice([0, 1, 1, 4, 40])
        other = lots.randrange(len(content) + 1)
        scrap = lots.choice([*SCRAPS, b"", lots.randbytes(length), content[other : other + 30]])
        content = content[:at] + scrap + content[at + length :]
    return content


def main(minutes: float, seed: int) -> None:
    """Tries one file for each seed after `seed`, and exits with 1 if any crashed the reader."""
    warnings.simplefilter("ignore")
    outcomes = Counter[str]()
    end = time.monotonic() + 60 * minutes
    with tempfile.TemporaryDirectory() as folder:
        while time.monotonic() < end:
            seed += 1
            lots = random.Random(seed)
            path, keys, *_ = messy_export(lots, Path(folder))
            if lots.random() < 0.3:
                rows = [
                    ["item", *lots.choice([["station", "trips"], ["M1", "M2"]])],
                    ["A", "1", 2.5],
                    ["B", "3", 4.0],
                ]
                path = write_table(path, rows, **lots.choice(list(FORMS.values())))
                keys = {}
            path.write_bytes(damaged(path.read_bytes(), lots))
            faulthandler.dump_traceback_later(60, exit=True)
            try:
                read_records(
                    [path],
                    DemandSection(**keys),
                    lots.choice([None, ["M1"], ["M1", "M2", "M3"]]),
                    lots.random() < 0.3,
                ).usage()
                outcomes["read"] += 1
            except InputError:
                outcomes["refused"] += 1
            except Exception:
                outcomes["crashed"] += 1
                print(f"seed {seed}: {traceback.format_exc(-2)}", flush=True)
    faulthandler.cancel_dump_traceback_later()
    print(dict(outcomes))
    sys.exit(bool(outcomes["crashed"]))


if __name__ == "__main__":
    main(float(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 0)
