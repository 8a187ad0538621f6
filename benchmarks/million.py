"""The largest rack that is accepted, to a proven 1%."""

from benchmarks.shapes import report


def main() -> None:
    report((("million", 1.0, None, 15),))
