import contextlib
import json
import os
import signal

import pytest

import slotwise
from slotwise.report.wording import rounded_up
from tests import support
from tests.support import instance, outside_score


@pytest.mark.parametrize(("name", "optimum"), [("harness", 189_894.78), ("scms", 86_868.16)])
def test_the_optimum_that_highs_proves_with_the_papers_copies(name, optimum):
    result = slotwise.optimize(instance(name), copies="paper", gap=0.001, address="inline")
    assert result.lower_bound_s <= optimum + 0.005
    assert optimum - 0.005 <= result.travel_s <= optimum * 1.00001


@pytest.mark.parametrize("name", ["harness", "brunel", "scms"])
def test_the_default_proves_a_tenth_of_a_percent(name, tmp_path):
    result = slotwise.optimize(instance(name), out=tmp_path, address="inline")
    score = outside_score(instance(name), tmp_path / "layout.csv")
    assert result.travel_s == pytest.approx(score, rel=1e-12)
    assert result.gap_percent == pytest.approx(100 * (score / result.lower_bound_s - 1), abs=1e-9)
    assert 0 <= result.gap_percent <= 0.1
    assert min(result.layout["trips"].to_pylist()) > 0
    bounds = result.history["lower_bound_s"].to_pylist()
    assert bounds == sorted(bounds)
    assert min(result.history["best_travel_s"].to_pylist()) == result.travel_s
    assert result.summary["operators"]["rounding"]["saved_s"] > 0


def test_a_proven_optimum_stops_any_run(small):
    result = slotwise.optimize(small, generations=10**6, address="inline")
    assert result.summary["stop_reason"] == "optimal"
    assert result.summary["generations"] < 100


def test_the_papers_method_gives_the_layouts_that_it_always_gave():
    result = slotwise.optimize(instance("harness"), method="paper", address="inline")
    assert result.travel_s == pytest.approx(243_836.30793144065, rel=1e-13)
    assert (result.lower_bound_s, result.gap_percent) == (None, None)


def test_no_time_at_all_gives_a_valid_layout_even_before_the_kernels_exist(small, tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    arguments = ("optimize", small, "--out", tmp_path / "run", "--time-limit", 0)
    driver = support.start_slotwise(*arguments, "--json", env=environment, start_new_session=True)
    printed, log = driver.communicate(timeout=support.patience())
    # It leaves its compilers at work on a cache that nobody will read.
    with contextlib.suppress(ProcessLookupError):
        os.killpg(driver.pid, signal.SIGKILL)
    assert driver.returncode == 0, log
    summary = json.loads(printed)
    assert (summary["stop_reason"], summary["generations"]) == ("time_limit", 0)
    assert slotwise.evaluate(small, tmp_path / "run/layout.csv").travel_s == summary["travel_s"]


@pytest.mark.parametrize(("gap", "shown"), [(0.04301, "0.044"), (1.21, "1.3"), (250.2, "251")])
def test_a_gap_is_never_shown_smaller_than_it_is(gap, shown):
    assert rounded_up(gap) == shown
