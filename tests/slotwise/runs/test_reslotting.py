import csv
import itertools
from collections import Counter

import numpy as np
import pytest

import slotwise
from slotwise import InputError
from slotwise.api.warehouse import uncovered
from slotwise.inputs.stock.stock_list import layout_table
from strategies.reslotting.moves import carry_out, plan_moves
from tests.support import (
    WAREHOUSE,
    instance,
    plain_travel,
    random_problem,
    write_warehouse,
)

ADDRESS = ("aisle", "side", "level", "column")
CRANE = {
    axis: {"speed_m_per_min": 60, "acceleration_m_per_s2": 1} for axis in ("horizontal", "vertical")
}


def stored(table):
    return {tuple(row[name] for name in ADDRESS): row["item"] for row in table.to_pylist()}


def carry_out_by_hand(rack, moves, may_restock, after_cycle=lambda rack: None):
    """As a crane driver would, from the top."""
    for _, steps in itertools.groupby(moves, key=lambda move: move["cycle"]):
        parked = {}
        for move in steps:
            source, target = (
                tuple(int(move[f"{end}_{name}"]) for name in ADDRESS) for end in ("from", "to")
            )
            if source[3]:
                assert rack.pop(source) == move["item"]
            elif not may_restock:
                assert parked.pop(source) == move["item"]
            if target[3]:
                assert target not in rack
                rack[target] = move["item"]
            elif not may_restock:
                assert not parked
                parked[target] = move["item"]
        assert not parked
        after_cycle(rack)
    return rack


def random_case(seed):
    """A small warehouse with some rules, and a layout that obeys them."""
    random = np.random.default_rng(seed)
    aisles, sides, columns = (int(n) for n in random.integers([1, 1, 3], [3, 3, 6]))
    slots = aisles * sides * 2 * columns
    items = [f"W{n}" for n in range(random.integers(2, min(slots - 1, 12)))]
    pairs = [(item, f"M{m}") for item in items for m in range(3) if m == 0 or random.random() < 0.5]
    warehouse = slotwise.Warehouse(
        rack={
            "aisles": aisles,
            "sides": sides,
            "levels": 3,
            "columns": columns,
            "level_height_m": 1,
            "column_width_m": 1,
        },
        crane=CRANE,
        conveyor={"aisle_pitch_m": 2, "speed_m_per_min": 60, "handover_s": 1},
        stations={f"M{m}": {"aisle": 1 + m % aisles, "column": 1 + m} for m in range(3)},
        demand={
            "item": [p[0] for p in pairs],
            "station": [p[1] for p in pairs],
            "trips": random.integers(0, 9, len(pairs)),
        },
        rules={
            "blocked": [{"aisle": 1, "side": 1, "level": 2, "column": 2}],
            "zones": {"top": {"level": 3}},
        },
        items={"item": ["W0"], "zone": ["top"]},
    )
    spare = random.integers(1 if seed % 2 else -3, len(items), slots - 2 - (len(items) - 1))
    rest = random.permutation(np.r_[1 : len(items), np.where(spare > 0, spare, -1)])
    today = np.r_[rest[:1], -1, rest[1:], 0].astype(np.int32)
    return warehouse, today


@pytest.mark.parametrize("copies", ["current", "optimize"])
def test_every_move_list_arrives_within_the_budget_and_the_rules(copies):
    for seed in range(30):
        warehouse, today = random_case(seed)
        budget = [0, 1, 3, 4, 7, 30, None][seed % 7]
        table = layout_table(uncovered(warehouse), today)
        result = slotwise.optimize(
            warehouse,
            current=table,
            copies=copies,
            max_moves=budget,
            generations=3,
            address="inline",
        )
        travel = [result.summary["current_travel_s"]]

        def check(rack, warehouse=warehouse, travel=travel):
            rows = dict(
                zip(
                    (*ADDRESS, "item"),
                    zip(*((*at, item) for at, item in rack.items()), strict=True),
                    strict=True,
                )
            )
            travel.append(
                slotwise.evaluate(
                    warehouse, {key: list(values) for key, values in rows.items()}
                ).travel_s
            )

        moves = result.moves.to_pylist()
        assert carry_out_by_hand(stored(table), moves, copies == "optimize", check) == stored(
            result.layout
        )
        assert len(moves) == result.summary["moves"] <= (len(moves) if budget is None else budget)
        assert travel[-1] == pytest.approx(result.travel_s)
        worth = -np.diff(travel) / np.bincount([move["cycle"] for move in moves] or [0])[1:]
        assert (worth > 0).all()
        assert (np.diff(worth) <= 1e-9).all()
        if copies == "current":
            assert sorted(stored(table).values()) == sorted(stored(result.layout).values())


@pytest.mark.parametrize(
    ("after", "moves"),
    [
        ([1, 0, 2, 0, -1], 3),
        ([1, 2, 0, 0, -1], 4),
        ([-1, 0, 2, 0, 1], 2),
        ([1, 0, 0, 2, -1], 5),
        ([0, 1, 2, 1, -1], 2),
    ],
)
def test_what_a_change_costs(after, moves):
    problem = random_problem(0, levels=2, items=3)
    before = np.array([0, 1, 2, 0, -1], np.int32)
    cycles = plan_moves(problem, before, np.array(after, np.int32))
    assert sum(len(cycle.moves) for cycle in cycles) == moves
    assert carry_out(before, cycles).tolist() == after


@pytest.mark.parametrize("budget", [2, 3, 4, 5])
def test_the_best_layout_within_a_budget_by_brute_force(tmp_path, budget):
    usage = "item,station,trips\nA,M1,10\nA,M2,4\nB,M2,6\nC,M1,1\nD,M2,9\nE,M1,7\n"
    warehouse = slotwise.load_warehouse(
        write_warehouse(tmp_path, WAREHOUSE.replace("= 4", "= 3"), usage)
    )
    problem = uncovered(warehouse).problem
    today = np.array([2, 1, 4, 3, -1, 0], np.int32)
    layouts = [np.array(layout, np.int32) for layout in itertools.permutations(today)]
    within = [
        x for x in layouts if sum(len(c.moves) for c in plan_moves(problem, today, x)) <= budget
    ]
    result = slotwise.optimize(
        warehouse,
        current=layout_table(uncovered(warehouse), today),
        max_moves=budget,
        generations=4,
        address="inline",
    )
    assert result.travel_s == pytest.approx(min(plain_travel(problem, layout) for layout in within))


@pytest.mark.parametrize(("budget", "by_best_swaps"), [(39, 288_463), (198, 255_807)])
def test_harness_saves_a_tenth_more_than_the_best_swaps(tmp_path, budget, by_best_swaps):
    today = instance("harness").with_name("today.csv")
    result = slotwise.optimize(
        instance("harness"),
        out=tmp_path,
        current=today,
        max_moves=budget,
        generations=4,
        address="inline",
    )
    assert 305_898 - result.travel_s >= 1.1 * (305_898 - by_best_swaps)
    with today.open() as old, (tmp_path / "moves.csv").open(encoding="utf-8-sig") as plan:
        rack = {
            tuple(int(row[name]) for name in ADDRESS): row["item"] for row in csv.DictReader(old)
        }
        moves = list(csv.DictReader(plan))
    assert len(moves) <= budget
    assert max(Counter(move["cycle"] for move in moves).values()) <= max(20, budget // 8)
    assert carry_out_by_hand(rack, moves, may_restock=False) == stored(result.layout)
    assert "of the saving that any" in (tmp_path / "report.html").read_text()


def test_move_time_payback_and_resuming(tmp_path):
    toml = (
        WAREHOUSE.replace("[stations]", "fork_s = 5\n[stations]")
        + '[search]\ncurrent = "today.csv"\nmax_moves = 1\n'
    )
    file = write_warehouse(tmp_path, toml, "item,station,trips\nA,M1,10\n")
    (tmp_path / "today.csv").write_text("level,column,item\n3,1,A\n")
    result = slotwise.optimize(file, out=tmp_path / "run", address="inline")
    # Up two levels empty, two forks, and down one level loaded. That saves 2 x 10 x 1 s a month
    # loaded, and half as much empty.
    seconds = 2.8235 + 10 + 1.8235
    assert result.summary["move_time_s"] == pytest.approx(seconds, abs=1e-3)
    assert result.summary["payback_days"] == pytest.approx(seconds / 30 * 30.4375, abs=1e-3)
    again = slotwise.optimize(
        tmp_path / "run/warehouse.toml", out=tmp_path / "run", resume=True, address="inline"
    )
    assert again.moves == result.moves
    (tmp_path / "today.csv").write_text("level,column,item\n3,2,A\n")
    with pytest.raises(InputError, match="the current layout changed"):
        slotwise.optimize(file, out=tmp_path / "run", resume=True)


@pytest.mark.parametrize("options", [{"max_moves": 3}, {"copies": "current"}])
def test_these_need_a_current_layout(small, options):
    with pytest.raises(InputError, match="needs today's layout"):
        slotwise.optimize(small, **options)
