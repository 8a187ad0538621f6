"""A run's summary in plain words, for the terminal and the report alike."""

import math
from collections.abc import Mapping, Sequence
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
    "stalled": "as the gap had stopped closing",
    "optimal": "on proving the optimum",
    "interrupted": "on request",
    "failed": "by a failure",
}
NO_CRANES = "A table of times describes no crane, so crane time, the time of moves and the rack's picture are left out."
_ORDERS = {"past": "on past orders", "forecast": "on the forecast", "later": "on later orders"}
_AGAINST = {"current": "under today's layout", "random": "under random storage"}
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


def working_seconds(crane_time: Mapping[str, Sequence[float]]) -> float:
    return sum(map(sum, crane_time.values()))


def headline(saving: Mapping[str, Any]) -> str:
    """The crane time saved, with what it is measured against and on."""
    seconds = saving["crane_s"]
    share = saving["working_percent"]
    unit = "crane hours"
    whole = "the cranes' working time"
    if seconds is None:
        seconds = saving["travel_s"]
        share = saving["travel_percent"]
        unit = "hours of travel"
        whole = "the travel"
    orders = _ORDERS[saving["orders"]]
    verb = "cost" if seconds < 0 else "save"
    verb = f"should {verb}" if saving["orders"] == "later" else f"{verb}s"
    return (
        f"{verb} {hours(abs(seconds))} {unit} a month {orders}, "
        f"{abs(share):.1f}% of {whole} {_AGAINST[saving['against']]}"
    )


def caveats(summary: Mapping[str, Any]) -> list[str]:
    """What the headline rests on, and what it leaves out."""
    lines = [outlook(summary)]
    if not summary["crane_time"]:
        lines.append(NO_CRANES)
    elif not summary["saving"]["forks_counted"]:
        lines.append(
            "Fork time is left out, as fork_s under [crane] is 0; with it the share would be lower."
        )
    return lines


def outlook(summary: Mapping[str, Any]) -> str:
    if expected := summary.get("expected"):
        return (
            f"Over the next {expected['horizon_days']:,} days, expect {expected['saving_percent']:.1f}% less travel "
            f"(from {expected['low_percent']:.1f}% to {expected['high_percent']:.1f}%), "
            f"by {len(summary['forecast']['folds'])} back-tests. "
            f"In those, {expected['new_item_trips_percent']:.1f}% of later trips went to new items."
        )
    if forecast := summary.get("forecast"):
        return f"No expected saving can be given: {forecast['untested']}."
    if summary["saving"]["orders"] == "forecast":
        return "This forecast was not back-tested here; --forecast auto gives the saving to expect."
    return (
        "Later orders usually save less than past ones; --forecast auto gives the saving to expect."
    )


def travel_line(summary: Mapping[str, Any]) -> str:
    on_forecast = summary.get("saving", {}).get("orders", "past") != "past"
    travel = summary["travel_s"]
    return f"Travel {_ORDERS['forecast' if on_forecast else 'past']}: {hours(travel)} hours a month ({travel:,.0f} s)."


def comparison_headers(summary: Mapping[str, Any]) -> tuple[str, ...]:
    cranes = ("Crane hours", "Saved") if summary.get("crane_time") else ()
    return "Compared with", *cranes, "Travel hours", "Saved"


def comparisons(summary: Mapping[str, Any]) -> list[tuple[str, ...]]:
    """For today's layout and each baseline: its hours a month, and the share that ours saves."""
    travel = {"current": summary.get("current_travel_s")} | summary["baselines"]
    cranes = {"current": summary.get("current_crane_time")} | summary.get("baseline_crane_time", {})

    def cells(ours: float, base: float) -> tuple[str, str]:
        return hours(base), f"{saving_percent(ours, base):.1f}%"

    def crane_cells(name: str) -> tuple[str, ...]:
        if not summary.get("crane_time"):
            return ()
        return cells(working_seconds(summary["crane_time"]), working_seconds(cranes[name]))

    return [
        (STRATEGY_NAMES[name], *crane_cells(name), *cells(summary["travel_s"], base))
        for name, base in travel.items()
        if base is not None
    ]


def batch_saving(row: Mapping[str, Any]) -> tuple[str, str, str]:
    """Hours saved a month, their share, and what they are measured on. Without cranes, of travel."""
    if row.get("saving_crane_s") is None and row.get("saving_travel_s") is None:
        return "", "", ""
    basis = f"{_ORDERS[row['saving_orders']]}, {_AGAINST[row['saving_against']]}"
    if row["saving_crane_s"] is None:
        share = f"{row['saving_travel_percent']:.1f}%"
        return hours(row["saving_travel_s"]), share, f"{basis}; travel, as it has no cranes"
    forks = "" if row["saving_forks_counted"] else ", forks left out"
    return hours(row["saving_crane_s"]), f"{row['saving_working_percent']:.1f}%", basis + forks


def findings(summary: Mapping[str, Any]) -> list[str]:
    """The proof, the stock and the moves."""
    searched = summary.get("searched", True)
    lines = [_proof(summary)] if searched and summary["gap_percent"] is not None else []
    today = f" (today: {summary['current_copies']:,})" if "moves" in summary else ""
    lines.append(
        f"The layout needs {summary['stored_copies']:,} copies{today} of {summary['items']:,} items, "
        f"in {summary['slots']:,} slots."
    )
    if mending := summary.get("mending_moves"):
        lines.append(f"The first {mending:,} moves mend what breaks the rules today.")
    if summary.get("moves") and summary["move_time_s"] is None:
        lines.append(f"The plan has {summary['moves']:,} moves.")
    elif summary.get("moves"):
        days = summary["payback_days"]
        payback = "they do not pay back" if days is None else f"pay back in {days:,.1f} days"
        lines.append(
            f"The {summary['moves']:,} moves take {summary['move_time_s'] / 60:,.0f} crane minutes, and {payback}."
        )
    elif "moves" in summary and searched:
        lines.append("No move was found that gains anything.")
    return lines


def _proof(summary: Mapping[str, Any]) -> str:
    busiest = summary.get("objective") == "busiest"
    bound, value = (
        summary[key]
        for key in (
            ("busiest_lower_bound_s", "busiest_s") if busiest else ("lower_bound_s", "travel_s")
        )
    )
    room = saving_percent(bound, value)
    lead = f"The busiest crane carries for {hours(value)} hours a month. " if busiest else ""
    margin = "" if summary["stop_reason"] == "optimal" else f"more than {rounded_up(room)}% "
    among = _AMONG[summary["copies"]]
    budget = summary.get("max_moves")
    if budget is None:
        return f"{lead}Proven: no layout{among} can be {margin}better."
    if (share := summary.get("proven_saving_share_percent")) is not None:
        return (
            f"Proven: this plan has at least {math.floor(share)}% of the saving that any {budget:,} moves "
            f"could bring. With any number, no layout{among} travels less than {hours(bound)} hours."
        )
    return (
        f"{lead}With any number of moves, no layout{among} "
        f"{'gets that under' if busiest else 'travels less than'} {hours(bound)} hours; "
        f"this one is {rounded_up(summary['gap_percent'])}% above that. "
        f"That gap does not bound the best plan of {budget:,} moves."
    )
