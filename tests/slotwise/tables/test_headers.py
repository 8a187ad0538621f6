import pytest

from slotwise.tables import headers

TOTALS = [
    "Grand Total",
    "Sub-total:",
    "SUM",
    "Gesamt",
    "W1 Ergebnis",
    "小计",
    "汇总",
    "合計",
    "Итого",
]


@pytest.mark.parametrize("total", TOTALS)
def test_a_total_is_found_among_other_names(total):
    assert headers.has_subtotal(["A", total, "B"])


def test_a_name_that_only_holds_a_word_for_a_total_is_none():
    assert not headers.has_subtotal(["Consumables", "to", "tal"])
