"""Plans from layouts that break the rules, against an exact MILP, on small and nearly full racks."""

import itertools
import re
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import slotwise
from benchmarks.common.report import print_figure, print_table
from kinematics.arrays import EMPTY, Ints
from slotwise.api.warehouse import uncovered
from slotwise.inputs.stock.stock_list import layout_table
from strategies.feasibility.faults import faults_of
from strategies.reslotting.mending import mend
from tests.exact import ExactPlans

RACKS = 500
# A default run goes on from one of so many generations, and is spared where that finds the optimum.
FIRST_GENERATIONS = 2
OPTIMAL = 1 + 1e-5  # the ratio that counts as optimal, given the MILP's tolerance
CLOSE = 1.02  # the ratio to the optimum that counts as close
SORTS = ("one copy each", "several copies", "copies chosen", "rotating", "busiest crane")
# A rack's limit is the fewest moves that mend it, plus one of these.
SPARE_MOVES = (0, 0, 1, 2, 4, 6)
STATIONS = ("SAW", "PRESS", "LATHE")


class Rack(NamedTuple):
    """A warehouse, a layout of today that breaks its rules, and how it is to be optimized."""

    seed: int
    sort: str
    warehouse: slotwise.Warehouse
    today: Ints
    spare_moves: int

    def exact_plans(self) -> ExactPlans:
        checked = uncovered(self.warehouse)
        return ExactPlans(
            checked.problem,
            checked.rules,
            self.today,
            keeps_stock=self.sort != "copies chosen",
            busiest=self.sort == "busiest crane",
        )

    def optimize(self, limit: int | None, **options: Any) -> slotwise.Result:
        with warnings.catch_warnings(action="ignore"):
            return slotwise.optimize(
                self.warehouse,
                current=layout_table(uncovered(self.warehouse), self.today),
                max_moves=limit,
                copies="optimize" if self.sort == "copies chosen" else "current",
                objective="busiest" if self.sort == "busiest crane" else "travel",
                address="inline",
                **options,
            )


class Verdict(NamedTuple):
    """How Slotwise did on one rack."""

    ratio: float | None  # of its plan's value to the optimum; None if it refused enough moves
    fewest_moves: int  # that mend the rack
    stated_moves: int | None  # the least that it claimed when given one too few; None for no claim


def racks(first_seed: int) -> Iterator[Rack]:
    """The racks of this seed and the later ones, without those whose rules cannot hold, or do."""
    seed = first_seed
    while True:
        try:
            with warnings.catch_warnings(action="ignore"):
                rack = _draw_rack(seed)
        except slotwise.InputError:
            rack = None
        if rack and faults_of(uncovered(rack.warehouse).rules, rack.today):
            yield rack
        seed += 1


def _draw_rack(seed: int) -> Rack | None:
    """A rack of 16 to 32 slots, with up to four of them empty today."""
    random = np.random.default_rng(seed)
    sort = str(random.choice(SORTS, p=[0.3, 0.25, 0.15, 0.2, 0.1]))
    if sort == "busiest crane":
        # The MILP takes minutes to even out the cranes of a larger rack.
        aisles = 2
        columns = 2
    else:
        aisles = int(random.integers(1, 3))
        columns = int(random.integers(6, 9)) // aisles
    slots = aisles * 4 * columns
    stored = slots - int(random.integers(5))
    extra = 0 if sort in ("one copy each", "busiest crane") else int(random.integers(3, 9))
    items = stored - extra
    copies = 1 + np.bincount(random.integers(items // 2, size=extra), minlength=items)
    is_asked = random.random((items, 3)) < 0.25
    is_asked[np.arange(items), random.integers(3, size=items)] = True
    item, station = np.nonzero(is_asked)
    names = np.array([f"P{number:02}" for number in range(items)])
    drive = {"speed_m_per_min": 60, "acceleration_m_per_s2": 1}

    def address() -> dict[str, int]:
        aisle, level, column = random.integers([1, 2, 1], [aisles + 1, 6, columns + 1]).tolist()
        return {"aisle": aisle, "side": 1, "level": level, "column": column}

    rules: dict[str, Any] = {
        "weight_limits": [{"level": [4, 5], "max_kg": 100}],
        "zones": {"dry": [{"column": [1, columns // 2]}]},
    }
    facts = {
        "item": names,
        "weight_kg": np.where(random.random(items) < 0.35, 300, 20),
        "zone": np.where(random.random(items) < 0.3, "dry", ""),
    }
    if random.random() < 0.3:
        rules["blocked"] = [address()]
    if random.random() < 0.3:
        rules["pinned"] = [address() | {"item": str(random.choice(names))}]
    if extra and aisles > 1:
        facts["min_aisles"] = np.where((copies > 1) & (random.random(items) < 0.5), 2, 1)
    if extra and random.random() < 0.3:
        rules["max_copies"] = 2
    if extra and random.random() < 0.3:
        facts["min_copies"] = np.where(np.arange(items) == items - 1, 2, 1)
    if extra and sort != "rotating" and random.random() < 0.2:
        rules["max_total_copies"] = stored - int(random.integers(1, 3))
    sized = None
    if random.random() < 0.3:
        aisle, level, column = np.indices((aisles, 4, columns)).reshape(3, -1)
        table = {"aisle": aisle + 1, "level": level + 2, "column": column + 1}
        table["size"] = np.where(random.random(slots) < 0.6, "L", "S")
        sized = {"file": table, "sizes": ["S", "L"]}
        facts["size"] = np.where(random.random(items) < 0.2, "L", "S")
    warehouse = slotwise.Warehouse(
        rack={
            "aisles": aisles,
            "levels": 5,
            "columns": columns,
            "level_height_m": 1,
            "column_width_m": 1,
        },
        crane={"horizontal": drive, "vertical": drive | {"speed_m_per_min": 30}},
        conveyor={"aisle_pitch_m": 2, "speed_m_per_min": 60, "handover_s": 1},
        stations={
            name: {"aisle": 1 + number % aisles, "column": 1 + number * (columns - 1) // 2}
            for number, name in enumerate(STATIONS)
        },
        demand={
            "item": names[item],
            "station": np.take(STATIONS, station),
            "trips": np.ceil(random.lognormal(1.5, 1.5, len(item))),
        },
        items=facts,
        rules=rules,
        slots=sized,
        stock={"retrieval": "rotating" if sort == "rotating" else "nearest"},
    )
    # Today's layout is one that obeys the zones, weights and sizes, after one to five random swaps.
    checked = uncovered(warehouse)
    today = np.full(slots, EMPTY, np.int32)
    today[random.permutation(slots)[:stored]] = np.repeat(np.arange(items), copies)
    tidied = mend(checked.problem, checked.rules._replace(spread=None), today)
    wanted = np.clip(copies, checked.rules.least, checked.rules.most)
    if sort == "rotating" and (tidied != EMPTY).sum() < wanted.sum():
        # The MILP cannot choose which rotating copies give way, as the rest then share more trips.
        return None
    if sorted(tidied) == sorted(today):
        today = tidied.copy()
    for _ in range(random.integers(1, 6)):
        pair = random.choice(slots, 2, replace=False)
        today[pair] = today[pair[::-1]]
    return Rack(seed, sort, warehouse, today, int(random.choice(SPARE_MOVES)))


def judge(rack: Rack, fewest_moves: int, optimum: float) -> Verdict:
    """Runs the rack with one move too few, and with its limit, within which `optimum` is the best."""
    try:
        rack.optimize(fewest_moves - 1)
    except slotwise.InputError as refusal:
        claim = re.search(r"takes at least (\d+) move", str(refusal))
    else:
        raise AssertionError(f"rack {rack.seed} was mended in fewer moves than can be")
    stated_moves = int(claim[1]) if claim else None
    limit = fewest_moves + rack.spare_moves
    try:
        summary = rack.optimize(limit, generations=FIRST_GENERATIONS).summary
    except slotwise.InputError:
        return Verdict(None, fewest_moves, stated_moves)
    key = "busiest_s" if rack.sort == "busiest crane" else "travel_s"
    if summary[key] > OPTIMAL * optimum:
        summary = rack.optimize(limit).summary
    ratio = summary[key] / optimum
    if summary["moves"] > limit or ratio < 1 / OPTIMAL:
        raise AssertionError(f"the plan for rack {rack.seed} is over its limit, or too good")
    return Verdict(ratio, fewest_moves, stated_moves)


def verdicts(first_seed: int) -> Iterator[tuple[Rack, Verdict]]:
    """Each rack from this seed on that any plan can mend, with how Slotwise did on it."""
    for rack in racks(first_seed):
        exact = rack.exact_plans()
        fewest_moves = exact.fewest_moves()
        if fewest_moves is not None:
            optimum = exact.least_value(fewest_moves + rack.spare_moves)
            yield rack, judge(rack, fewest_moves, optimum)


def _row(name: str, found: list[Verdict]) -> tuple[object, ...]:
    ratios = np.array([one.ratio for one in found if one.ratio is not None])
    return (
        name,
        len(found),
        len(found) - len(ratios),
        (ratios <= OPTIMAL).sum(),
        (ratios <= CLOSE).sum(),
        f"{100 * max(ratios.max() - 1, 0):.1f}%",
    )


def main() -> None:
    judged = list(itertools.islice(verdicts(0), RACKS))
    found = [verdict for _, verdict in judged]
    rows = [_row(sort, [one for rack, one in judged if rack.sort == sort]) for sort in SORTS]
    headers = ("stock", "racks", "refused", "optimal", "within 2%", "worst excess")
    print_table(headers, [*rows, _row("all", found)])
    claims = [one for one in found if one.stated_moves is not None]
    false_claims = sum(one.stated_moves > one.fewest_moves for one in claims)
    moves = [one.fewest_moves for one in found]
    print_figure(
        f"Mending takes {min(moves)} to {max(moves)} moves, {np.median(moves):g} in the median. "
        f"Given one too few, {len(claims)} refusals state a least number, {false_claims} of them "
        f"falsely; {len(found) - len(claims)} say that no plan was found."
    )
