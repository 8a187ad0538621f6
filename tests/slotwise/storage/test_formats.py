import csv
import io

import pyarrow as pa
from hypothesis import example, given
from hypothesis import strategies as st

from slotwise.storage.formats import _guarded, csv_bytes

NAMES = st.text("aE01 ,.\"'\n\r=-é") | st.sampled_from(["TRUE", "Mar-1", "march", "Bolt", "sept 2"])
NUMBERS = st.floats() | st.floats(-1e6, 1e6) | st.floats(0, 1e-3)
CELLS = (NAMES, NUMBERS, st.integers(-(2**63), 2**63 - 1), st.booleans())
TYPES = (pa.string(), pa.float64(), pa.int64(), pa.bool_())


@given(st.lists(st.tuples(*(st.none() | cell for cell in CELLS))), st.integers(1, 4))
@example([("A", number, 0, True) for number in (1.0, 1e-4, 1e-5, 1e15 + 0.5, 1e16, -0.0)], 4)
def test_a_table_is_written_as_the_csv_module_would(rows, width):
    headers = ["name, or code", "number", "count", "flag"][:width]
    columns = [[row[place] for row in rows] for place in range(width)]
    table = pa.table(list(map(pa.array, columns, TYPES)), headers)
    text = io.StringIO()
    csv.writer(text).writerows([headers, *zip(_guarded(columns[0]), *columns[1:], strict=True)])
    assert csv_bytes(table) == text.getvalue().encode("utf-8-sig")
