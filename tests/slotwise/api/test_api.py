import datetime
import json
import statistics
import tomllib

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import slotwise
from tests.support import WAREHOUSE, instance, outside_score, write_warehouse

QUICK = {"address": "inline", "generations": 20}


def in_memory(demand, **tables):
    keys = {key: tomllib.loads(WAREHOUSE)[key] for key in ("rack", "crane", "stations")}
    return slotwise.Warehouse(**keys | tables, demand=demand)


@pytest.mark.parametrize("name", ["harness", "brunel", "scms", "retail", "large"])
def test_an_independent_scorer_agrees(name, tmp_path):
    result = slotwise.optimize(instance(name), out=tmp_path, method="paper", **QUICK)
    for layout in ("layout.parquet", "layout.csv"):
        score = outside_score(instance(name), tmp_path / layout)
        assert result.travel_s == pytest.approx(score, rel=1e-12)


def test_one_island_reproduces_the_reference_run_of_the_papers_ga():
    harness = slotwise.load_warehouse(instance("harness"))
    travel = [
        slotwise.optimize(harness, method="paper", islands=1, seed=seed, address="inline").travel_s
        for seed in range(5)
    ]
    assert statistics.median(travel) == pytest.approx(244_846, rel=0.03)


def test_a_run_folder_stands_on_its_own(small, tmp_path):
    small.with_name("usage.csv").write_text("item,station,trips\n=1+1,M1,3\n线束,M2,2\n007,M1,0\n")
    result = slotwise.optimize(small, seed=4, **QUICK)
    run = tmp_path / "run"
    result.save(run)
    small.with_name("usage.csv").unlink()
    again = slotwise.load_warehouse(run / "warehouse.toml")
    assert again.items == ["007", "=1+1", "线束"]
    for layout in (run / "layout.csv", run / "layout.parquet", result.layout, result):
        assert slotwise.evaluate(again, layout).travel_s == result.travel_s
    assert slotwise.optimize(again, address="inline").layout == result.layout
    assert ",'=1+1," in (run / "layout.csv").read_text()
    assert json.loads((run / "summary.json").read_text()) == result.summary
    for file in run.glob("*.parquet"):
        assert pq.read_schema(file).metadata[b"slotwise.format_version"] == b"2"
    assert sum(result.layout["trips"].to_pylist()) == 5


def test_a_run_is_overwritten_only_by_force(small, tmp_path):
    slotwise.optimize(small, out=tmp_path, seed=1, **QUICK)
    (tmp_path / "notes.txt").write_text("mine")
    second = slotwise.optimize(small, seed=2, **QUICK)
    with pytest.raises(slotwise.InputError, match="already holds a run"):
        second.save(tmp_path)
    second.save(tmp_path, force=True)
    assert json.loads((tmp_path / "summary.json").read_text())["seed"] == 2
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("trips", [0, 5])
def test_one_item_at_one_station_in_one_slot(trips):
    rack = {"levels": 2, "columns": 1, "level_height_m": 0.7, "column_width_m": 0.68}
    demand = {"item": ["A"], "station": ["M"], "trips": [trips]}
    warehouse = in_memory(demand, rack=rack, stations={"M": {"column": 1}})
    result = slotwise.optimize(warehouse, **QUICK)
    assert result.travel_s == pytest.approx(2 * trips * 1.8235, rel=1e-4)
    assert result.layout["item"].to_pylist() == ["A"]


@pytest.mark.parametrize("form", ["csv", "parquet", "memory"])
def test_an_order_log_is_divided_by_the_months_that_it_spans(tmp_path, form):
    times = [datetime.datetime(2025, 1, day, hour) for day, hour in [(1, 23), (4, 0), (10, 1)]]
    log = pa.table({"item": ["A", "A", "B"], "station": ["M1"] * 3, "time": times})
    text = "item,station,time\n" + "".join(
        "{item},{station},{time}\n".format(**r) for r in log.to_pylist()
    )
    pq.write_table(log, tmp_path / "usage.parquet")
    file = write_warehouse(tmp_path, WAREHOUSE.replace("usage.csv", f"usage.{form}"), text)
    warehouse = in_memory(log) if form == "memory" else slotwise.load_warehouse(file)
    assert warehouse.usage["trips"].to_pylist() == pytest.approx([2 * 3.04375, 3.04375])


def test_an_option_wins_over_the_file(tmp_path):
    file = write_warehouse(tmp_path, WAREHOUSE + "[search]\nseed = 7\nislands = 3\n")
    summary = slotwise.optimize(file, islands=2, **QUICK).summary
    assert (summary["seed"], summary["islands"]) == (7, 2)


def test_travel_by_aisle_and_station_adds_up():
    today = instance("harness").with_name("today.csv")
    evaluation = slotwise.evaluate(instance("harness"), today)
    for total in (evaluation.travel_s, evaluation.by_aisle[1], sum(evaluation.by_station.values())):
        assert total == pytest.approx(305_898.13, abs=0.01)
