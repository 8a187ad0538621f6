import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from kinematics.orders import DAY
from kinematics.simulation.pairing import UNNAMED, Loads, Log, pair_receipts, pair_returns
from tests.kinematics import twins

seeds = st.integers(0, 10**6)
ITEMS = 4
NAMES = 12
STEP = DAY / 8  # rows come at multiples of this, so that many share a time


def random_log(random, share_in):
    """A log, and the stock before it. Names are reused, and often name no load of the item."""
    rows = random.integers(60)
    log = Log(
        seconds=np.sort(random.integers(24, size=rows)) * STEP,
        item=random.integers(ITEMS, size=rows),
        station=random.integers(3, size=rows),
        is_in=random.random(rows) < share_in,
        name=np.where(random.random(rows) < 0.5, UNNAMED, random.integers(NAMES, size=rows)),
    )
    loads = random.integers(NAMES)
    name = np.where(random.random(loads) < 0.3, UNNAMED, random.permutation(NAMES)[:loads])
    return log, Loads(random.integers(ITEMS, size=loads), name)


def assert_same(paired, movements, counts):
    flow = paired.flow
    assert list(zip(flow.seconds, flow.load, flow.station, flow.is_in, strict=True)) == movements
    for name in paired._fields[1:]:
        assert getattr(paired, name) == counts[name], name


@given(seeds)
def test_loads_that_leave_for_good_are_paired_as_by_the_twin(seed):
    log, stock = random_log(np.random.default_rng(seed), share_in=0.45)
    paired = pair_receipts(log, stock, ITEMS)
    assert_same(paired, *twins.pair_receipts(log, stock))
    assert paired.flow.item.tolist() == [*stock.item, *log.item[log.is_in]]


@given(seeds, st.sampled_from([0, STEP, 2.5 * STEP, 9 * DAY]), st.booleans())
def test_loads_that_return_are_paired_as_by_the_twin(seed, hold, rotating):
    log, stock = random_log(np.random.default_rng(seed), share_in=0)
    paired = pair_returns(log, stock, ITEMS, hold, rotating)
    assert_same(paired, *twins.pair_returns(log, stock, hold, rotating))
