import numpy as np
import pytest

from kinematics.orders import DAYS_A_MONTH, order_log
from strategies.feasibility.placement import Room
from strategies.forecast.condensing import condense
from strategies.forecast.evidence import Evidence
from strategies.forecast.folds import FoldScore, choose_model, cuts_of, expect
from strategies.forecast.models import MODELS, forecast
from strategies.forecast.scale_model import scale_model
from strategies.paper.baselines import Baselines
from tests.logs import DAYS, synthetic_log
from tests.support import assert_obeys, random_problem, random_rules

APART = np.abs(np.arange(8.0)[:, None] - np.arange(8))


def log_of(item, station, day, items=60):
    return order_log(*map(np.asarray, (item, station, day)), None, DAYS, np.ones(items, bool))


def dense(demand):
    trips = np.zeros((demand.item_count, 8))
    trips[demand.item_of_entries(), demand.station] = demand.trips
    return trips


@pytest.mark.parametrize("model", ["blend", "recent"])
def test_recent_orders_count_more(model):
    days = np.arange(DAYS)
    trips = dense(forecast(log_of(days // 240, 7 * (days // 240), days, 2), model, 30, APART, 9))
    assert trips[1, 7] > 3 * trips[0].sum()
    assert trips.sum() == pytest.approx(DAYS_A_MONTH)


@pytest.mark.parametrize("model", MODELS)
def test_a_listed_item_without_orders_ranks_above_the_rarest(model):
    trips = dense(forecast(log_of(*synthetic_log(0, 1), items=61), model, 90, APART, 90)).sum(
        axis=1
    )
    assert np.percentile(trips[:60], 20) < trips[60] <= np.percentile(trips[:60], 60)


def test_similar_items_lend_their_stations_as_a_plain_product_would():
    evidence = Evidence(log_of(*synthetic_log(1, 1)), 8)
    items = np.flatnonzero(evidence.ordered)
    profile = evidence.as_table(items, np.sqrt(evidence.whole))
    profile /= profile.sum(axis=1, keepdims=True)
    fellows = profile.T @ evidence.as_table(items, np.sqrt(evidence.newest + 0.01 * evidence.whole))
    assert evidence.of_similar(items) == pytest.approx(
        profile @ (fellows / fellows.sum(axis=1)[:, None])
    )


def test_condensing_gives_unlikely_stations_trips_to_the_nearest_kept():
    trips = np.array([[9.0, 1, 0, 0, 0, 1, 2, 6]] * 2)
    assert condense(trips, APART, np.array([2, 8])).tolist() == [
        [10, 0, 0, 0, 0, 0, 0, 9],
        trips[1].tolist(),
    ]


def fold(cut, *saved, promised=0.5):
    ones = np.ones(len(saved))
    return FoldScore(
        cut, promised, promised, float(np.mean(saved)), ones, 1 - np.array(saved), ones, 0 * ones
    )


def test_a_model_is_chosen_only_on_orders_before_the_day_asked():
    usual = [fold(0, 0.4, 0.4, 0.4), fold(1, 0.4, 0.4)]
    scores = {
        "blend": usual,
        "recent": usual,
        "counts": [fold(0, 0.4, 0.4, 0.9), fold(1, 0.4, 0.9)],
    }
    assert [choose_model(scores, 5, before) for before in (1, 2, 3)] == ["blend", "blend", "counts"]


def test_late_folds_do_not_hide_the_fading_that_early_ones_saw():
    expected = expect([fold(0, 0.5, 0.0), fold(1, 0.5), fold(1, 0.5)], 2, 0.5, 0.5)
    assert expected.low < 0.25 < expected.saving < 0.3 < expected.high


def test_every_cut_leaves_orders_on_both_sides():
    assert cuts_of(log_of(*synthetic_log(0, 0)), 90) == [216, 244, 273, 302, 331]
    assert cuts_of(log_of(*synthetic_log(0, 0, orders=60)), 90) == []
    assert cuts_of(log_of(range(60), [0] * 60, [0] * 60), 90) == []


@pytest.mark.parametrize("seed", range(12))
def test_a_scale_model_can_keep_its_rules(seed):
    problem = random_problem(seed, aisles=2, columns=20, items=40)
    rules = random_rules(problem, seed)._replace(most_in_all=100)
    assert Room(rules).fit(rules.least) is None
    layout = Baselines(problem, rules, rules.least).closest_open()
    sample = scale_model(rules, layout, problem.demand.trips_by_item(), 10)
    assert len(set(sample.items)) == 10
    assert_obeys(sample.rules, sample.layout)
