"""The benchmarks' way to a run's summary, whose keys they read as attributes."""

import json
from types import SimpleNamespace
from typing import Any

Summary = SimpleNamespace


def parse_summary(text: str) -> Summary:
    """The summary in what `--json` prints, or in summary.json."""
    return Summary(**json.loads(text))


def summary_of(result: Any) -> Summary:
    """The summary of what `slotwise.optimize` returns."""
    return Summary(**result.summary)
