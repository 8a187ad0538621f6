"""A run's summary in plain words, for the terminal and the report alike."""

import math
from collections.abc import Mapping
from typing import Any

STRATEGY_NAMES = {
    "current": "today",
    "random": "random",
    "closest_open": "closest open location",
    "abc": "ABC classes",
    "paper_ga": "the paper's GA",
    "slotwise": "Slotwise",
}
STOPS = {
    "generations": "at the generation limit",
    "time_limit": "at the time limit",
    "gap": "on reaching the gap",
    "optimal": "on proving the optimum",
    "interrupted": "on request",
    "failed": "by a failure",
}
_AMONG = {
    "optimize": "",
    "paper": " with the paper's numbers of copies",
    "current": " of today's stock",
}


def hours(seconds: float) -> str:
    return f"{seconds / 3600:,.1f}" if abs(seconds) >= 36_000 else f"{seconds / 3600:,.2f}"


def rounded_up(percent: float) -> str:
    """Two significant digits, never below the true figure, as it is part of a proof."""
    if percent <= 0:
        return "0"
    decimals = max(0, 1 - math.floor(math.log10(percent)))
    return f"{math.ceil(percent * 10**decimals) / 10**decimals:.{decimals}f}"


def saving_percent(travel: float, baseline: float) -> float:
    """A true reduction: a share of the baseline."""
    return 100 * (1 - travel / baseline) if baseline else 0.0


def comparisons(summary: Mapping[str, Any]) -> list[tuple[str, str, str, str]]:
    """Name, hours a month, hours saved and saving, for today's layout and each baseline."""
    travel, today = summary["travel_s"], summary.get("current_travel_s")
    return [
        (
            STRATEGY_NAMES[name],
            hours(base),
            hours(base - travel),
            f"{saving_percent(travel, base):.1f}%",
        )
        for name, base in ({"current": today} | summary["baselines"]).items()
        if base is not None
    ]


def findings(summary: Mapping[str, Any]) -> list[str]:
    """The proof, the stock and the moves."""
    lines = [_proof(summary)] if summary["gap_percent"] is not None else []
    today = f" (today: {summary['current_copies']:,})" if "moves" in summary else ""
    lines.append(
        f"The layout needs {summary['stored_copies']:,} copies{today} of {summary['items']:,} items, "
        f"in {summary['slots']:,} slots."
    )
    if summary.get("moves"):
        days = summary["payback_days"]
        payback = "they do not pay back" if days is None else f"pay back in {days:,.1f} days"
        lines.append(
            f"The {summary['moves']:,} moves take {summary['move_time_s'] / 60:,.0f} crane minutes, and {payback}."
        )
    elif "moves" in summary:
        lines.append("No move was found that gains anything.")
    return lines


def _proof(summary: Mapping[str, Any]) -> str:
    room = saving_percent(summary["lower_bound_s"], summary["travel_s"])
    margin = "" if summary["stop_reason"] == "optimal" else f"more than {rounded_up(room)}% "
    among, budget = _AMONG[summary["copies"]], summary.get("max_moves")
    if budget is None:
        return f"Proven: no layout{among} can be {margin}better."
    return (
        f"With any number of moves, no layout{among} travels less than {hours(summary['lower_bound_s'])} hours; "
        f"this one is {rounded_up(summary['gap_percent'])}% above that. "
        f"That gap does not bound the best plan of {budget:,} moves."
    )
