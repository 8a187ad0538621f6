import numpy as np
import pytest

from strategies.bound.master import Terms
from strategies.districts.balancing import Claim
from strategies.districts.exchange import Exchange

SITES = 40
DISTRICTS = 3


@pytest.mark.parametrize("seed", range(5))
def test_trades_equal_those_of_a_dense_twin(seed):
    random = np.random.default_rng(seed)
    shape = (DISTRICTS, SITES + 1)
    uses = random.random(shape) < 0.4
    options = (uses * random.integers(1, 9, shape)).astype(np.float32)
    load = (uses * random.random(shape)).astype(np.float32)
    claims = [
        Claim(np.flatnonzero(own), options[district, own], load[district, own])
        for district, own in enumerate(uses)
    ]
    is_unclaimed = ~uses.any(axis=0)
    assert is_unclaimed.any()
    share = (options + load) / np.where(is_unclaimed, 1, (options + load).sum(axis=0))
    prices, trial_prices, penalty = random.random((3, SITES + 1))
    terms = Terms(prices, trial_prices, penalty, prices - 0.5, prices + 0.5)
    exchange = Exchange(claims, SITES)

    for _ in range(2):
        assert exchange.load == pytest.approx(load.sum(axis=0))
        for offer, own, own_share in zip(exchange.offers(terms), uses, share, strict=True):
            plain = [terms.prices[own], terms.trial_prices[own], penalty[own] / own_share[own]]
            assert offer == pytest.approx(np.array(plain))

        moved = (uses * random.normal(size=shape)).astype(np.float32)
        new_load = (uses * random.random(shape)).astype(np.float32)
        answers = [np.array([moved[n, own], new_load[n, own]]) for n, own in enumerate(uses)]
        pressure = terms.trial_prices - terms.prices
        prices = terms.prices + (share * moved).sum(axis=0) + is_unclaimed * 0.7 * pressure
        prices = np.clip(prices, terms.lowest, terms.highest)
        trial_prices = prices + pressure + penalty * (new_load - load).sum(axis=0)
        terms = exchange.settled(terms, answers, 0.7)
        assert terms.prices == pytest.approx(prices, abs=1e-6)
        assert terms.trial_prices == pytest.approx(trial_prices, abs=1e-6)
        load = new_load
