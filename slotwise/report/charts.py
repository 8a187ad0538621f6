"""Coordinates for the report's figures. The template draws them as SVG."""

import math
from typing import Any

import numpy as np

from kinematics.arrays import Floats

# In pixels: a chart's size, the room for the labels of its axes, and the margin on its other sides.
WIDTH = 860
HEIGHT = 280
LEFT = 64
BOTTOM = 40
MARGIN = 14
# From unused to busiest. It darkens steadily, so it also prints in grey.
RAMP = ("#fff7e0", "#fdd08a", "#f69150", "#d9483b", "#96174f", "#3d0f4f")


def colour(share: float) -> str:
    """The colour, as #rrggbb, at a share from 0 to 1 of the way along `RAMP`."""
    stops = np.array([list(bytes.fromhex(stop[1:])) for stop in RAMP])
    mixed = (np.interp(share, np.linspace(0, 1, len(RAMP)), channel) for channel in stops.T)
    return "#" + bytes(map(round, mixed)).hex()


def line_chart(lines: dict[str, tuple[Floats, Floats]], from_zero: bool = False) -> dict[str, Any]:
    """A chart's ticks, as (pixel, label), and each line's points, as SVG takes them.

    `lines` has the x and y values of each line, by name. `from_zero` keeps 0 on the y axis.
    """
    xs = np.concatenate([x for x, _ in lines.values()])
    ys = np.concatenate([y for _, y in lines.values()])
    x_ticks = _ticks(0, max(xs.max(), 1), whole=True)
    low = min(ys.min(), 0) if from_zero else ys.min()
    high = max(ys.max(), 0) if from_zero else ys.max()
    y_ticks = _ticks(low, high)

    def across(x: Any) -> Any:
        return np.interp(x, x_ticks[[0, -1]], [LEFT, WIDTH - 2 * MARGIN])

    def down(y: Any) -> Any:
        return np.interp(y, y_ticks[[0, -1]], [HEIGHT - BOTTOM, MARGIN])

    return {
        "x_ticks": [(f"{across(tick):.1f}", f"{tick:,.8g}") for tick in x_ticks],
        "y_ticks": [(f"{down(tick):.1f}", f"{tick:,.8g}") for tick in y_ticks],
        "lines": {
            name: " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across(x), down(y), strict=True))
            for name, (x, y) in lines.items()
        },
    }


def paired_bars(pairs: list[tuple[float, float]]) -> dict[str, Any] | None:
    """A chart of bars in pairs: its ticks, each pair's middle, and each bar's value, top and
    height.

    Bars may point down. None if there are no pairs.
    """
    if not pairs:
        return None
    # The highest bar has some room above it.
    ticks = _ticks(min(np.min(pairs), 0), 1.08 * max(np.max(pairs), 0))

    def down(y: float) -> float:
        return round(float(np.interp(y, ticks[[0, -1]], [HEIGHT - BOTTOM, MARGIN])), 1)

    def bar(value: float) -> tuple[float, float, float]:
        top = down(max(value, 0))
        height = round(abs(down(value) - down(0)), 1)
        return value, top, height

    room = (WIDTH - 2 * MARGIN - LEFT) / len(pairs)
    return {
        "y_ticks": [(down(tick), f"{tick:,.8g}") for tick in ticks],
        "pairs": [
            (round(LEFT + room * (place + 0.5)), [bar(value) for value in pair])
            for place, pair in enumerate(pairs)
        ],
    }


def _ticks(low: float, high: float, whole: bool = False) -> Floats:
    """Round values, evenly spaced, that cover `low` to `high`. With `whole`, they are integers."""
    span = max(high - low, 1e-3 * high) or 1.0
    unit = 10.0 ** math.floor(math.log10(span / 6))
    step = next(unit * factor for factor in (1, 2, 5, 10) if span / (unit * factor) <= 7)
    step = max(step, 1.0) if whole else step
    first = math.floor(low / step)
    last = max(math.ceil(high / step), first + 1)
    return step * np.arange(first, last + 1, dtype=np.float64)
