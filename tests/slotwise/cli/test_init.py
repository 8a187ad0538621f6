import os
import tomllib

import pytest

from slotwise.inputs.settings.description import LayoutHints
from slotwise.studies.setting_up.rack_survey import survey_rack
from tests.support import slotwise, slotwise_json


@pytest.mark.parametrize(
    ("form", "pattern"),
    [
        ("{a:02}-{c:02}-{l}", "{aisle:02}-{column:02}-{level:01}"),
        ("HB/{A}{l:02}.{c:03}", "HB/{aisle:A}{level:02}.{column:03}"),
        ("{a:02}{c:02}{l:02}", "{aisle:02}{column:02}{level:02}"),
    ],
)
def test_the_codes_pattern_and_the_racks_size_are_read_off_the_stock_list(form, pattern):
    codes = [
        form.format(a=a, A="ABC"[a - 1], c=c, l=level)
        for a in (1, 2, 3)
        for c in range(1, 13)
        for level in (2, 3, 4)
    ]
    survey = survey_rack({"bin": codes, "item": codes}, LayoutHints(), None)
    assert (survey.pattern, survey.sizes) == (
        pattern,
        {"aisles": 3, "columns": 12, "levels": 4, "first_storage_level": 2},
    )


@pytest.mark.parametrize("header", ["BwA", "MovementType", "Bewegungsart"])
def test_goods_issues_are_chosen_however_their_header_is_written(tmp_path, header):
    (tmp_path / "o.csv").write_text(f"SKU,Station,{header}\nA,M,261\nB,M,101\n")
    slotwise_json("init", tmp_path, "--orders", tmp_path / "o.csv", input="")
    written = tomllib.loads((tmp_path / "warehouse.toml").read_text())
    assert written["demand"]["where"] == [f"{header}=261"]


def test_nothing_is_made_up(tmp_path):
    files = slotwise_json("example", tmp_path, "--exports")
    made = slotwise_json(
        "init", tmp_path / "plant", "--orders", files["orders"], "--layout", files["layout"]
    )
    tables = tomllib.loads((tmp_path / "plant/warehouse.toml").read_text())
    assert [tables["demand"][key] for key in ("item_column", "where", "reversals", "forecast")] == [
        "Material",
        ["Movement Type=261"],
        "Movement Type=262",
        "auto",
    ]
    assert (tables["crane"], tables["stations"]["CUT-1"], tables["search"]["objective"]) == (
        {},
        {},
        "busiest",
    )
    assert len(made["missing"]) == 2 + 4 + 3 + 4
    refused = slotwise("optimize", made["warehouse"], "--out", tmp_path / "run")
    assert refused.returncode == 2
    for key in (
        "rack.level_height_m",
        "crane.vertical",
        "conveyor.handover_s",
        "stations.CUT-4.column",
    ):
        assert f"{key}: is missing" in refused.stderr


def test_on_a_terminal_it_asks(tmp_path):
    (tmp_path / "o.csv").write_text("Date,SKU,Qty\n2025-01-01,A,3\n")
    (tmp_path / "s.csv").write_text("level,column,item\n1,1,\n2,5,A\n")
    ours, theirs = os.openpty()
    os.write(ours, b"tall\n0,7\n0.6\n150\n0.6\n40\n0.8\n\n0\n")
    made = slotwise_json(
        "init",
        tmp_path,
        "--orders",
        tmp_path / "o.csv",
        "--layout",
        tmp_path / "s.csv",
        stdin=theirs,
    )
    os.close(ours)
    os.close(theirs)
    assert made["missing"] == []
    assert (
        slotwise_json(
            "optimize", made["warehouse"], "--out", tmp_path / "run", "--address", "inline"
        )["moves"]
        == 1
    )
