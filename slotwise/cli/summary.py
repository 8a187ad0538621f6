"""Results in words for a planner."""

from collections.abc import Mapping, Sequence
from typing import Any

from slotwise.cli.terminal import hours, print_table, rounded_up, say
from slotwise.evaluation import Evaluation
from slotwise.experiments import saving_percent

STRATEGY_NAMES = {
    "random": "random",
    "closest_open": "closest open location",
    "abc": "ABC classes",
    "paper_ga": "the paper's GA",
    "slotwise": "Slotwise",
}
_AMONG = {"optimize": "", "paper": " with the paper's numbers of copies"}
_STOPS = {
    "generations": "at the generation limit",
    "time_limit": "at the time limit",
    "gap": "on reaching the gap",
    "optimal": "on proving the optimum",
    "interrupted": "on request",
    "failed": "by a failure",
}


def print_run(summary: Mapping[str, Any], folder: str) -> None:
    travel = summary["travel_s"]
    say(f"{summary['name']}: {hours(travel)} crane hours a month ({travel:,.0f} s).")
    if (gap := summary["gap_percent"]) is not None:
        margin = "" if summary["stop_reason"] == "optimal" else f"more than {rounded_up(gap)}% "
        say(f"Proven: no layout can be {margin}better{_AMONG[summary['copies']]}.")
    say(
        f"The layout needs {summary['stored_copies']:,} copies of {summary['items']:,} items, "
        f"in {summary['slots']:,} slots."
    )
    print_table(
        ("Compared with", "Hours a month", "Hours saved", "Saving"),
        [
            (STRATEGY_NAMES[name], hours(base), hours(base - travel), _saving(travel, base))
            for name, base in summary["baselines"].items()
        ],
    )
    if won := summary["operators"]:
        parts = [f"{name} {tally['saved_s']:,.0f} s" for name, tally in won.items()]
        say(f"Won on the islands by: {', '.join(parts)}.")
    say(
        f"Stopped {_STOPS[summary['stop_reason']]}, after {summary['generations']:,} generations "
        f"and {summary['elapsed_s']:.1f} s."
    )
    say(f"The layout is in {folder.rstrip('/')}/layout.csv, and the rest of the run beside it.")


def print_batch(rows: Sequence[Mapping[str, Any]], folder: str) -> None:
    print_table(
        ("Warehouse", "Status", "Hours a month", "Proven gap"),
        [
            (
                row["folder"],
                row["status"],
                "" if row["travel_s"] is None else hours(row["travel_s"]),
                "" if row["gap_percent"] is None else f"{rounded_up(row['gap_percent'])}%",
            )
            for row in rows
        ],
    )
    say(f"The runs are in {folder}; batch.parquet there lists them, with any errors.")


def print_evaluation(name: str, evaluation: Evaluation) -> None:
    travel = evaluation.travel_s
    say(f"{name}: the layout is valid, with {evaluation.stored_copies:,} copies.")
    say(f"Travel: {hours(travel)} crane hours a month ({travel:,.3f} s).")
    parts: dict[str, Mapping[Any, float]] = {
        "Aisle": evaluation.by_aisle,
        "Station": evaluation.by_station,
    }
    for header, seconds in parts.items():
        rows = [(str(key), f"{value:,.1f}", hours(value)) for key, value in seconds.items()]
        print_table((header, "Seconds a month", "Hours a month"), rows)


def print_comparison(rows: Sequence[Mapping[str, Any]]) -> None:
    print_table(
        ("Strategy", "Seconds a month", "Hours a month", "Paper's GA saves", "Slotwise saves"),
        [
            (
                STRATEGY_NAMES[row["strategy"]],
                f"{row['travel_s']:,.0f}",
                hours(row["travel_s"]),
                f"{row['paper_ga_saving_percent']:.1f}%" if place < 3 and len(rows) > 4 else "",
                f"{row['slotwise_saving_percent']:.1f}%" if place < len(rows) - 1 else "",
            )
            for place, row in enumerate(rows)
        ],
    )


def print_grid(rows: Sequence[Mapping[str, Any]], best: Mapping[str, Any]) -> None:
    print_table(
        ("Mutation", "Crossover", "Lambda", "Best (s)", "Mean (s)", "Worst (s)"),
        [
            (
                f"{row['mutation_rate']:g}",
                f"{row['crossover_min']:g} to {row['crossover_max']:g}",
                f"{row['pressure']:g}",
                *(f"{row[f'{which}_travel_s']:,.0f}" for which in ("best", "mean", "worst")),
            )
            for row in rows
        ],
    )
    settings = ("mutation_rate", "crossover_min", "crossover_max", "pressure")
    flags = " ".join(f"--{name.replace('_', '-')} {best[name]:g}" for name in settings)
    say(f"Lowest mean over {best['seeds']} seeds: --method paper {flags}")


def _saving(travel: float, baseline: float) -> str:
    return f"{saving_percent(travel, baseline):.1f}%"
