"""The largest rack that is accepted, to a proven 1%."""

from benchmarks.shapes import Case, measure


def main() -> None:
    measure([Case("million", gap_percent=1.0, early_seconds=152)])
