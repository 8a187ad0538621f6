"""Tiny warehouses with random mixes of features, against every layout that there is."""

import itertools
import warnings

import numpy as np
import pytest

import slotwise
from strategies.reslotting.moves import cycle_lengths

ITEMS = ["A", "B", "C"]
SIZES = ["S", "L"]


class Case:
    """Two aisles of four slots, less a missing one. It scores layouts without the product's code."""

    def __init__(self, seed):
        random = self.random = np.random.default_rng(seed)
        self.rotating, self.busiest, spread, sized = random.random(4) < [0.4, 0.4, 0.35, 0.4]
        self.measured = not (self.busiest or spread) and random.random() < 0.5
        places = list(itertools.product((1, 2), (2, 3), (1, 2)))
        del places[random.integers(8)]
        self.aisle, self.level, self.column = np.array(places).T
        self.codes = [f"{'AB'[aisle - 1]}{column:02}{level}" for aisle, level, column in places]
        self.at = np.column_stack([random.integers(1, 3, 3), random.integers(3, size=3)])
        self.trips = random.integers(1, 9, (3, 3)) * (random.random((3, 3)) < 0.7) + np.eye(3)
        self.copies = random.permutation([1, 2, random.integers(1, 3)])
        self.min_aisles = np.where(spread & (self.copies == 2) & (random.random(3) < 0.8), 2, 1)
        self.slot_size = (random.random(7) < 0.7) | (not sized)
        self.item_size = sized * (np.arange(3) == random.integers(3))
        self.blocked = np.arange(7) == random.integers(14)
        self.pin = int(random.integers(7)) if random.random() < 0.25 else None
        up = np.array([0, 0, 1.0, 3.5])[self.level] + 1
        across = np.abs(self.column[:, None] - self.at[:, 1])
        self.same = self.aisle[:, None] == self.at[:, 0]
        self.to_io = np.maximum(up, self.column + 1)
        from_io = np.where(self.at[:, 1], self.at[:, 1] + 1, 0)
        self.seconds = np.where(
            self.same,
            np.maximum(up[:, None], np.where(across, across + 1, 0)),
            self.to_io[:, None] + 3 + from_io,
        )
        self.onward = np.where(from_io, from_io + 4, 0)
        if self.measured:
            self.seconds = random.integers(0, 20, self.seconds.shape).astype(float)

    def warehouse(self):
        stations = ["M0", "M1", "M2"]
        drive = {"speed_m_per_min": 60, "acceleration_m_per_s2": 1}
        geometry = {
            "rack": {
                "aisles": 2,
                "levels": 3,
                "columns": 2,
                "level_heights_m": [1, 2.5],
                "column_width_m": 1,
            },
            "crane": {"horizontal": drive, "vertical": drive, "fork_s": 2},
            "conveyor": {"aisle_pitch_m": 2, "speed_m_per_min": 60, "handover_s": 1},
            "stations": {
                name: {"aisle": a, "column": c}
                for name, (a, c) in zip(stations, self.at, strict=True)
            },
        }
        table = {
            "slot": self.codes,
            "size": [SIZES[int(big)] for big in self.slot_size],
            "blocked": self.blocked,
        }
        slots = {"file": table, "sizes": SIZES, "pattern": "{aisle:A}{column:02}{level:1}"}
        if self.measured:
            geometry = {
                "times": {"slot": self.codes} | dict(zip(stations, self.seconds.T, strict=True))
            }
            del slots["pattern"]
        items = {
            "item": ITEMS,
            "size": [SIZES[int(big)] for big in self.item_size],
            "min_aisles": self.min_aisles,
        }
        return slotwise.Warehouse(
            **geometry,
            slots=slots,
            demand={
                "item": np.repeat(ITEMS, 3),
                "station": stations * 3,
                "trips": self.trips.ravel(),
            },
            items=items | ({"copies": self.copies} if self.rotating else {}),
            stock={"retrieval": "rotating" if self.rotating else "nearest"},
            rules={}
            if self.pin is None
            else {"pinned": [{"item": "A", "slot": self.codes[self.pin]}]},
        )

    def obey(self, layouts, copies=None):
        holds = layouts[:, :, None] == np.arange(3)
        fine = (holds.sum(axis=1) >= 1 if copies is None else holds.sum(axis=1) == copies).all(
            axis=1
        )
        barred = self.blocked[:, None] | (self.item_size > self.slot_size[:, None])
        aisles = sum(holds[:, self.aisle == aisle].any(axis=1) for aisle in (1, 2))
        fine &= ~(holds & barred).any(axis=(1, 2)) & (aisles >= self.min_aisles).all(axis=1)
        return fine if self.pin is None else fine & (layouts[:, self.pin] == 0)

    def values(self, layouts):
        """Travel, and the carrying time of the busiest crane."""
        holds = (layouts[:, :, None] == np.arange(3))[..., None]
        share = holds / holds.sum(axis=1, keepdims=True)
        if not self.rotating:
            nearest = np.where(holds, self.seconds[:, None], np.inf).argmin(axis=1)
            share = np.arange(7)[:, None, None] == nearest[:, None]
        runs = 2 * (share * self.trips).sum(axis=2)
        own = runs * (np.where(self.same, self.seconds, self.to_io[:, None]) + 4)
        onward = runs * ~self.same * self.onward
        loads = [
            own[:, self.aisle == a].sum(axis=(1, 2))
            + onward[:, :, self.at[:, 0] == a].sum(axis=(1, 2))
            for a in (1, 2)
        ]
        return (runs * self.seconds).sum(axis=(1, 2)), np.maximum(*loads)

    def layout_of(self, table):
        stored = dict(zip(table["slot"].to_pylist(), table["item"].to_pylist(), strict=True))
        return np.array(
            [[ITEMS.index(stored[code]) if code in stored else -1 for code in self.codes]]
        )


EVERY_LAYOUT = np.array(list(itertools.product(range(-1, 3), repeat=7)))


def solved(case, copies, **options):
    """The result, and whether it is optimal; or None where no layout obeys the rules."""
    layouts = EVERY_LAYOUT[case.obey(EVERY_LAYOUT, copies)]
    options |= {"objective": "busiest" if case.busiest else "travel", "address": "inline"}
    with warnings.catch_warnings(action="ignore"):
        if not len(layouts):
            with pytest.raises(slotwise.InputError):
                slotwise.optimize(case.warehouse(), generations=0, **options)
            return None
        result = slotwise.optimize(case.warehouse(), generations=12, **options)
    layout = case.layout_of(result.layout)
    summary = result.summary
    travel, busiest = (float(value[0]) for value in case.values(layout))
    optimum = case.values(layouts)[int(case.busiest)].min()
    ours, bound = (
        (summary["busiest_s"], summary["busiest_lower_bound_s"])
        if case.busiest
        else (result.travel_s, result.lower_bound_s)
    )
    assert case.obey(layout, copies).all()
    assert (result.travel_s, ours) == pytest.approx((travel, busiest if case.busiest else travel))
    assert bound <= optimum * (1 + 1e-12) <= ours * (1 + 1e-9)
    return result, ours <= optimum * (1 + 1e-9)


def test_the_bound_and_the_layout_enclose_the_optimum():
    cases = map(Case, range(120))
    found = [
        done[1] for case in cases if (done := solved(case, case.copies if case.rotating else None))
    ]
    assert len(found) > 80
    assert np.mean(found) > 0.9


def test_every_move_list_carries_out_from_any_layout_of_today():
    mended = 0
    for case in map(Case, range(200, 320)):
        today = case.random.permutation(np.r_[np.repeat(range(3), case.copies), [-1] * 7][:7])
        rack = {
            code: (ITEMS[item], f"P{n}")
            for n, (code, item) in enumerate(zip(case.codes, today, strict=True))
            if item >= 0
        }
        table = dict(
            zip(
                ("bin", "item", "pallet"),
                (list(rack), *map(list, zip(*rack.values(), strict=True))),
                strict=True,
            )
        )
        budget = [None, 5, 8][case.random.integers(3)]
        try:
            done = (
                solved(case, case.copies, current=table, max_moves=budget)
                if case.obey(EVERY_LAYOUT, case.copies).any()
                else None
            )
        except slotwise.InputError as error:
            sound = EVERY_LAYOUT[case.obey(EVERY_LAYOUT, case.copies)]
            assert "--max-moves" in str(error)
            assert min(sum(cycle_lengths(today, layout)) for layout in sound) > budget
            continue
        if not done:
            continue
        result = done[0]
        moves = done[0].moves.to_pylist()
        assert len(moves) <= (budget or len(moves))
        for _, steps in itertools.groupby(moves, key=lambda move: move["cycle"]):
            for move in steps:
                assert move["to_slot"] not in rack
                rack[move["to_slot"]] = rack.pop(move["from_slot"])
                assert rack[move["to_slot"]] == (move["item"], move["load"])
            assert rack.keys() <= set(case.codes)
            layout = np.array(
                [[ITEMS.index(rack[code][0]) if code in rack else -1 for code in case.codes]]
            )
            assert (
                move["step"] < result.summary["mending_moves"]
                or case.obey(layout, case.copies).all()
            )
        assert rack == {
            row["slot"]: (row["item"], row["load"]) for row in result.layout.to_pylist()
        }
        assert bool(result.summary["mending_moves"]) != case.obey(today[None], case.copies)[0]
        mended += bool(result.summary["mending_moves"])
    assert mended > 20
