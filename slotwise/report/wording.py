"""A run's summary in plain words, for the terminal and the report alike."""

import math

from slotwise.summary.batch import BatchRow
from slotwise.summary.run import Summary
from slotwise.summary.saving import Saving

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
    """Seconds written as hours: with two decimals under ten hours, and with one from there on."""
    return f"{seconds / 3600:,.1f}" if abs(seconds) >= 36_000 else f"{seconds / 3600:,.2f}"


def rounded_up(percent: float) -> str:
    """A percentage to two significant digits, rounded up, as it is part of a proof."""
    if percent <= 0:
        return "0"
    decimals = max(0, 1 - math.floor(math.log10(percent)))
    return f"{math.ceil(percent * 10**decimals) / 10**decimals:.{decimals}f}"


def saving_percent(travel: float, baseline: float) -> float:
    """How much less `travel` is than `baseline`, in percent of the baseline."""
    return 100 * (1 - travel / baseline) if baseline else 0.0


def headline(saving: Saving) -> str:
    """The end of a sentence that begins "This layout": what it saves, against what, on which orders."""
    if saving.crane_s is None:
        seconds = saving.travel_s or 0.0
        share = saving.travel_percent or 0.0
        unit = "hours of travel"
        whole = "the travel"
    else:
        seconds = saving.crane_s
        share = saving.working_percent or 0.0
        unit = "crane hours"
        whole = "the cranes' working time"
    verb = "cost" if seconds < 0 else "save"
    verb = f"should {verb}" if saving.orders == "later" else f"{verb}s"
    return (
        f"{verb} {hours(abs(seconds))} {unit} a month {_ORDERS[saving.orders]}, "
        f"{abs(share):.1f}% of {whole} {_AGAINST[saving.against]}"
    )


def caveats(summary: Summary) -> list[str]:
    """Sentences on what the headline rests on, and on what it leaves out."""
    lines = [outlook(summary)]
    if not summary.crane_time:
        lines.append(NO_CRANES)
    elif summary.saving and not summary.saving.forks_counted:
        lines.append(
            "Fork time is left out, as fork_s under [crane] is 0; with it the share would be lower."
        )
    return lines


def outlook(summary: Summary) -> str:
    """What to expect on later orders, or why that is not known."""
    expected = summary.expected
    if expected and summary.forecast:
        return (
            f"Over the next {expected.horizon_days:,} days, expect {expected.saving_percent:.1f}% less travel "
            f"(from {expected.low_percent:.1f}% to {expected.high_percent:.1f}%), "
            f"by {len(summary.forecast.folds)} back-tests. "
            f"In those, {expected.new_item_trips_percent:.1f}% of later trips went to new items."
        )
    if summary.forecast:
        return f"No expected saving can be given: {summary.forecast.untested}."
    if not summary.is_on_past_orders:
        return "This forecast was not back-tested here; --forecast auto gives the saving to expect."
    return (
        "Later orders usually save less than past ones; --forecast auto gives the saving to expect."
    )


def travel_line(summary: Summary) -> str:
    orders = _ORDERS["past" if summary.is_on_past_orders else "forecast"]
    return f"Travel {orders}: {hours(summary.travel_s)} hours a month ({summary.travel_s:,.0f} s)."


def travel_to_beat(summary: Summary) -> dict[str, float]:
    """By strategy: the travel of today's layout, if there is one, and of each baseline."""
    if summary.current_travel_s is None:
        return summary.baselines
    return {"current": summary.current_travel_s, **summary.baselines}


def comparison_headers(summary: Summary) -> tuple[str, ...]:
    """The headers over the rows of `comparisons`."""
    cranes = ("Crane hours", "Saved") if summary.crane_time else ()
    return "Compared with", *cranes, "Travel hours", "Saved"


def comparisons(summary: Summary) -> list[tuple[str, ...]]:
    """For today's layout and each baseline: its hours a month, and the share that ours saves."""
    crane_times = {"current": summary.current_crane_time, **summary.baseline_crane_time}

    def cells(ours: float, base: float) -> tuple[str, str]:
        return hours(base), f"{saving_percent(ours, base):.1f}%"

    def crane_cells(name: str) -> tuple[str, ...]:
        theirs = crane_times.get(name)
        if summary.crane_time and theirs:
            return cells(summary.crane_time.working, theirs.working)
        return ()

    return [
        (STRATEGY_NAMES[name], *crane_cells(name), *cells(summary.travel_s, base))
        for name, base in travel_to_beat(summary).items()
    ]


def batch_saving(row: BatchRow) -> tuple[str, str, str]:
    """Three cells of a batch's table: hours saved a month, their share, and on what basis.

    The hours are crane hours, or hours of travel where there are no cranes.
    """
    if row.saving_orders is None or row.saving_against is None:
        return "", "", ""
    basis = f"{_ORDERS[row.saving_orders]}, {_AGAINST[row.saving_against]}"
    if row.saving_crane_s is not None and row.saving_working_percent is not None:
        forks = "" if row.saving_forks_counted else ", forks left out"
        return hours(row.saving_crane_s), f"{row.saving_working_percent:.1f}%", basis + forks
    if row.saving_travel_s is not None and row.saving_travel_percent is not None:
        share = f"{row.saving_travel_percent:.1f}%"
        return hours(row.saving_travel_s), share, f"{basis}; travel, as it has no cranes"
    return "", "", ""


def findings(summary: Summary) -> list[str]:
    """Sentences on the proof, the stock and the moves."""
    lines = []
    if summary.searched and (proof := _proof(summary)):
        lines.append(proof)
    today = f" (today: {summary.current_copies:,})" if summary.has_move_plan else ""
    lines.append(
        f"The layout needs {summary.stored_copies:,} copies{today} of {summary.items:,} items, "
        f"in {summary.slots:,} slots."
    )
    if summary.mending_moves:
        lines.append(f"The first {summary.mending_moves:,} moves mend what breaks the rules today.")
    if summary.moves and summary.move_time_s is not None:
        days = summary.payback_days
        payback = "they do not pay back" if days is None else f"pay back in {days:,.1f} days"
        minutes = summary.move_time_s / 60
        lines.append(
            f"The {summary.moves:,} moves take {minutes:,.0f} crane minutes, and {payback}."
        )
    elif summary.moves:
        lines.append(f"The plan has {summary.moves:,} moves.")
    elif summary.has_move_plan and summary.searched:
        lines.append("No move was found that gains anything.")
    return lines


def _proof(summary: Summary) -> str | None:
    """What the lower bound proves. None where there is no bound."""
    if summary.busiest_s is None:
        value = summary.travel_s
        bound = summary.lower_bound_s
        lead = ""
        beats = "travels less than"
    else:
        value = summary.busiest_s
        bound = summary.busiest_lower_bound_s
        lead = f"The busiest crane carries for {hours(value)} hours a month. "
        beats = "gets that under"
    if bound is None or summary.gap_percent is None:
        return None
    among = _AMONG[summary.copies]
    if summary.max_moves is None:
        room = rounded_up(saving_percent(bound, value))
        margin = "" if summary.stop_reason == "optimal" else f"more than {room}% "
        return f"{lead}Proven: no layout{among} can be {margin}better."
    if (share := summary.proven_saving_share_percent) is not None:
        return (
            f"Proven: this plan has at least {math.floor(share)}% of the saving that any "
            f"{summary.max_moves:,} moves could bring. "
            f"With any number, no layout{among} {beats} {hours(bound)} hours."
        )
    return (
        f"{lead}With any number of moves, no layout{among} {beats} {hours(bound)} hours; "
        f"this one is {rounded_up(summary.gap_percent)}% above that. "
        f"That gap does not bound the best plan of {summary.max_moves:,} moves."
    )
