"""`python -m benchmarks [NAME...]` runs the named benchmarks, or all of them."""

import importlib
import sys

from benchmarks.common import ROOT, compile_bytecode

NAMES = (
    "start_up",
    "paper_ga",
    "targets",
    "shapes",
    "million",
    "forecast",
    "real_racks",
    "hard_cases",
    "rivals",
    "islands",
    "ablation",
    "reading",
    "shop_floor",
    "batch",
    "kills",
    "memory",
)

compile_bytecode(ROOT)
for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"unknown benchmark {name!r}; choose from {', '.join(NAMES)}")
    print(f"\n## {name}\n", flush=True)
    importlib.import_module(f"benchmarks.{name}").main()
