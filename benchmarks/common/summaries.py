"""The benchmarks' way to a run's summary."""

from slotwise import Result
from slotwise.summary.run import Summary


def parse_summary(text: str) -> Summary:
    """The summary in what `--json` prints, or in summary.json."""
    return Summary.model_validate_json(text)


def summary_of(result: Result) -> Summary:
    """The summary of what `slotwise.optimize` returns."""
    return Summary.model_validate(result.summary)
