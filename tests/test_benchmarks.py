import importlib
import subprocess
import sys
from types import SimpleNamespace

import pytest

import slotwise
from benchmarks import __main__ as benchmarks
from benchmarks import islands, releases, shop_floor, targets
from benchmarks.common import synthetic
from benchmarks.common.report import print_table, run_benchmarks, skippable
from benchmarks.common.warehouses import instance, p_median
from slotwise.inputs.warehouse.reading import read_warehouse
from tests.support import ROOT, patience, slot_seconds


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    """An empty data folder."""
    monkeypatch.setenv("BENCHMARK_DATA", str(tmp_path / "data"))
    monkeypatch.delenv("BENCHMARK_GENERATED", raising=False)
    return tmp_path / "data"


def put(file, text=""):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)
    return file


def fake_run(digests=None, **summary):
    figures = {"seconds": 1.0, "largest_bytes": 0, "total_bytes": 0, "digests": digests or {}}
    return SimpleNamespace(summary=SimpleNamespace(**summary), **figures)


def measures():
    print_table(["seconds"], [[1]])


def lacks_data():
    with skippable("retail"):
        instance("retail")
    print_table(["seconds"], [])


def crashes():
    measures()
    raise ValueError("broken")


def exits():
    sys.exit(0)


@pytest.mark.parametrize(
    ("mains", "by_name", "status", "ending"),
    [
        ([measures], True, 0, "Nothing."),
        ([lacks_data, measures], False, 0, "where the data comes from."),
        ([lacks_data, measures], True, 1, "- lacks_data measured nothing"),
        ([lacks_data], False, 1, "- lacks_data measured nothing"),
        ([crashes, measures], False, 1, "- crashes crashed"),
        ([exits, measures], False, 1, "- exits crashed"),
    ],
)
def test_the_status_says_whether_anything_was_measured(mains, by_name, status, ending, capsys):
    assert run_benchmarks({main.__name__: main for main in mains}, by_name) == status
    printed = capsys.readouterr().out
    assert printed.strip().endswith(ending)
    assert all(f"## {main.__name__}\n" in printed for main in mains)


def test_missing_rows_are_skipped_by_name_and_the_rest_go_on(monkeypatch, capsys):
    run = fake_run(travel_s=179_408, slots=840, gap_percent=0.1)
    monkeypatch.setattr(targets, "optimize", lambda *_: run)
    assert benchmarks.main(["targets"]) == 0
    measured, skipped = capsys.readouterr().out.split("## Skipped")
    assert "| `large` |" in measured
    assert "Generated warehouses: harness, large." in measured
    for name in ("scms", "brunel", "retail"):
        assert name not in measured
        assert f"- targets: {name} needs " in skipped


def test_known_figures_apply_only_to_the_reference(data, monkeypatch, capsys):
    put(data / "instances/harness/warehouse.toml")
    run = fake_run(
        travel_s=179_408,
        slots=840,
        gap_percent=0.1,
        current_travel_s=305_898,
        proven_saving_share_percent=80,
    )
    monkeypatch.setattr(targets, "optimize", lambda *_: run)
    monkeypatch.setattr(targets, "CASES", [("harness", "inline")])
    monkeypatch.setattr(shop_floor, "optimize", lambda *_: run)
    monkeypatch.setattr(shop_floor, "_replay", lambda _: None)
    for forced, is_reference in (("0", True), ("1", False)):
        monkeypatch.setenv("BENCHMARK_GENERATED", forced)
        assert benchmarks.main(["targets", "shop_floor"]) == 0
        printed = capsys.readouterr().out
        for mark in ("Reference warehouses: harness.", "+0.00%", "288,463"):
            assert (mark in printed) == is_reference


def test_the_command_fails_for_an_unknown_name():
    command = [sys.executable, "-m", "benchmarks", "nothing"]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=patience())
    assert ended.returncode == 1
    assert "choose from start_up, " in ended.stderr


def test_the_command_fails_when_it_measures_nothing():
    command = [sys.executable, "-m", "benchmarks.releases", "no-such-revision"]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=patience())
    assert ended.returncode == 1
    assert "a clone that has revision no-such-revision" in ended.stdout
    assert ended.stdout.endswith("- releases measured nothing\n")


def test_releases_names_the_seeds_whose_layouts_differ(tmp_path, monkeypatch, capsys):
    def run(_case, tree, seed):
        layout = "other" if tree == tmp_path and seed == 1 else "same"
        return fake_run({"layout.csv": layout, "moves.csv": "same"})

    monkeypatch.setattr(releases, "source_tree", lambda _: tmp_path)
    monkeypatch.setattr(releases, "_run", run)
    releases.main(cases=["moves"], seeds=3)
    assert "| moves | DIFFERENT for seed 1 | identical |" in capsys.readouterr().out


@pytest.mark.parametrize("module", benchmarks.MODULES)
def test_every_benchmark_imports(module):
    try:
        imported = importlib.import_module(f"benchmarks.{module}")
    except ModuleNotFoundError as error:
        if error.name not in ("deap", "highspy", "matplotlib", "pymoo"):
            raise
        pytest.skip(f"needs {error.name}, from the benchmarks extra")
    assert callable(imported.main)


@pytest.mark.parametrize(
    ("name", "slots", "items", "stations"),
    [
        ("harness", 840, 669, 28),
        ("large", 9_600, 8_000, 80),
        ("totes", 5_760, 4_500, 1),
        ("pallets", 5_760, 280, 4),
        ("pickers", 12_000, 9_000, 12),
        ("everywhere", 2_560, 1_000, 64),
        ("floor", 1_000, 700, 24),
    ],
)
def test_generated_warehouses_load_at_their_size(name, slots, items, stations):
    problem = read_warehouse(instance(name).file).problem
    assert (problem.slot_count, problem.item_count, problem.station_count) == (
        slots,
        items,
        stations,
    )


def test_the_generated_layout_can_be_evaluated():
    harness = instance("harness")
    assert len(harness.today.read_text().splitlines()) == 1 + 840
    assert slotwise.evaluate(harness.file, harness.today)


def test_a_name_always_gives_the_same_files(tmp_path):
    contents = []
    for folder in (tmp_path / "one", tmp_path / "two"):
        synthetic.write_warehouse("harness", folder)
        contents.append({file.name: file.read_bytes() for file in folder.iterdir()})
    assert contents[0] == contents[1]


def test_a_p_median_instance_has_shortest_paths_by_the_later_of_two_edges(data):
    put(data / "pmedian/pmed1.txt", " 3 3 1\n 1 2 1\n 2 3 5\n 2 1 4\n")
    problem = read_warehouse(p_median(1)).problem
    assert slot_seconds(problem).tolist() == [[0, 4, 9], [4, 0, 5], [9, 5, 0]]


def test_a_projected_run_waits_for_the_background_work_that_its_steps_do_not_hide():
    task = islands.Task(0, in_arrow=1.0, in_python=5.0)
    events = [task, islands.Alone("driver", 3.0), islands.Step([2.0] * 4), islands.Wait(0)]
    assert islands.projected(events, 1)[0] == 3 + 8
    seconds, serial = islands.projected(events, 4)
    assert (seconds, serial.total()) == (3 + 2 + 3, 3 + 3)


def test_a_timed_run_has_every_stage_and_waits_for_its_tasks(plant, tmp_path):
    run = islands.timed_run(plant, tmp_path / "run", 2)
    seconds, serial = islands.projected(run.events, 2)
    assert len(serial) == 7
    assert 0 < serial.total() < seconds
