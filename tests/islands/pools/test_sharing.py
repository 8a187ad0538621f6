import pytest
from hypothesis import given
from hypothesis import strategies as st

from islands.pools.on_ray.sharing import Claim, fair_shares, most_actors

claims = st.builds(Claim, st.integers(0, 9), st.integers(0, 12), st.booleans())


@given(st.lists(claims, min_size=1, max_size=5), st.integers(0, 30))
def test_no_core_is_idle_and_no_pool_envies_another(listed, cores):
    by_key = {bytes([number]): claim for number, claim in enumerate(listed)}
    shares = fair_shares(by_key, cores)
    assert sum(shares.values()) == min(cores, sum(claim.wants for claim in listed))
    for key, claim in by_key.items():
        assert shares[key] <= claim.wants
        for other, theirs in by_key.items():
            if shares[key] < claim.wants and claim.spare_only == theirs.spare_only:
                assert shares[other] <= shares[key] + (other < key)
            elif shares[key] < claim.wants and theirs.spare_only:
                assert shares[other] == 0


@pytest.mark.parametrize(
    ("own", "other", "limit"),
    [
        (Claim(8, 20), Claim(0, 20), 4),
        (Claim(8, 20), Claim(0, 3), 5),
        # With everyone served, waiting actors may call for more nodes.
        (Claim(4, 20), Claim(4, 20), None),
        (Claim(8, 20), Claim(0, 20, spare_only=True), None),
        (Claim(8, 1), Claim(0, 20, spare_only=True), 1),
    ],
)
def test_a_pool_is_held_to_its_share_only_while_another_lacks_its_own(own, other, limit):
    assert most_actors(b"a", {b"a": own, b"b": other}, cores=8) == limit
