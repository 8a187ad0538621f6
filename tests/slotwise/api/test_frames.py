"""Data frames as pandas and Polars really make them."""

import pandas as pd
import polars as pl
import pytest

from tests.slotwise.api.test_api import in_memory

ORDERS = {"item": [*"AAABBC"], "station": ["M1", "M1", "M2", "M2", "M2", "M1"]}
MATRIX = pd.DataFrame({"item": [*"ABC"], "M1": [2, 0, 1], "M2": [1, 2, 0]})
FRAMES = {
    "len": pl.DataFrame(ORDERS).group_by("item", "station").len(),
    "categoricals": pl.DataFrame(ORDERS).cast(pl.Categorical),
    "enum": pl.DataFrame(ORDERS).cast({"item": pl.Enum([*"ABCD"])}),
    "value_counts": pd.DataFrame(ORDERS).value_counts().reset_index(),
    "shuffled matrix": MATRIX.iloc[[2, 0, 1]],
    "crosstab": pd.crosstab(pd.DataFrame(ORDERS)["item"], pd.DataFrame(ORDERS)["station"]),
}


@pytest.mark.parametrize("name", FRAMES)
def test_every_frame_gives_the_same_trips(name):
    rows = [tuple(row.values()) for row in in_memory(FRAMES[name]).usage.to_pylist()]
    assert rows == [("A", "M1", 2), ("A", "M2", 1), ("B", "M2", 2), ("C", "M1", 1)]
