"""The time that cranes run empty, from the end of one leg to the start of an unrelated one."""

import numpy as np

from kinematics.arrays import Floats, Ints
from kinematics.demand import sum_by
from kinematics.equipment.cranes import Cranes
from kinematics.equipment.grid import Points

_MOST_GRID_POINTS = 4_000_000


def empty_seconds(cranes: Cranes, points: Points, starts: Floats) -> Floats:
    """By crane, the empty seconds before all its legs, of which `starts` begin at each of `points`.

    That is `f' D f / sum(f)`, where f holds the starts and D the times between points. D depends on
    differences alone, so this is a convolution, and no matrix is ever built.
    """
    grid = cranes.grid
    width = grid.columns + 1
    is_even = cranes.floors is None and grid.aisles * grid.levels * width <= _MOST_GRID_POINTS
    if is_even:
        levels = np.arange(1, grid.levels + 1)
        place_of_level = points.level - 1
    else:
        levels = np.unique(points.level)
        place_of_level = np.searchsorted(levels, points.level)
    row = (points.aisle - 1) * len(levels) + place_of_level
    by_point = sum_by(row * width + points.column, starts, grid.aisles * len(levels) * width)
    by_point = by_point.reshape(grid.aisles, len(levels), width)
    along = cranes.horizontal.seconds(_round_a_circle(width) * cranes.column_width)
    if is_even:
        up = cranes.vertical.seconds(_round_a_circle(len(levels)) * cranes.level_height)
        times = np.fft.rfft2(np.maximum(up[:, None], along)).real
        spectrum = np.fft.rfft2(by_point, (len(up), len(along)))
        power = ((spectrum.real**2 + spectrum.imag**2) * times).sum(axis=1) / len(up)
    else:
        power = _power_level_by_level(cranes, levels, np.fft.rfft(by_point, len(along)), along)
    # A real transform keeps one of each pair of mirrored frequencies.
    total = (2 * power.sum(axis=1) - power[:, 0] - power[:, -1]) / len(along)
    legs = by_point.sum(axis=(1, 2))
    return np.maximum(total, 0) / np.where(legs > 0, legs, 1)


def _round_a_circle(count: int) -> Ints:
    """Distances round a circle that has room for `count` places both ways, and is quick to transform."""
    size = min(base * 2 ** max(1, int(np.ceil(np.log2(2 * count / base)))) for base in (1, 3, 5))
    return np.minimum(np.arange(size), size - np.arange(size))


def _power_level_by_level(
    cranes: Cranes, levels: Ints, spectrum: np.ndarray, along: Floats
) -> Floats:
    """Aisle x frequency along the aisle, where only that direction can be a convolution."""
    power = np.zeros((cranes.grid.aisles, spectrum.shape[2]))
    for place, level in enumerate(levels):
        up = cranes.lift_seconds(levels, level)
        times = np.fft.rfft(np.maximum(up[:, None], along)).real
        power += (spectrum[:, place].conj() * (spectrum * times).sum(axis=1)).real
    return power
