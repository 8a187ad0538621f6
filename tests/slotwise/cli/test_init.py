import inspect
import os
import re
import tomllib

import pytest

from slotwise.cli.commands.init import init
from tests.support import slotwise, slotwise_json

PLANT = (
    *("--level-height-m", "1", "--column-width-m", "1"),
    *("--horizontal-speed", "60", "--horizontal-acceleration", "1"),
    *("--vertical-speed", "60", "--vertical-acceleration", "1"),
)


def test_a_stock_list_is_read_as_the_flags_say_and_the_file_optimizes(tmp_path):
    (tmp_path / "o.csv").write_text(
        "Date,Item,Bin\n2025-01-01,Öl,x\n2025-01-09,Öl,x\n2025-01-20,B,y\n"
    )
    stock = "Ding;Fach;Werk;Menge\nB;H-04-1;1;1.000\nÖl;H-09-3;1;2\nB;DOCK;1;5\nÖl;H-70-9;2;1\n"
    (tmp_path / "s.csv").write_bytes(stock.encode("cp850"))
    made = slotwise_json(
        *("init", tmp_path, "--orders", tmp_path / "o.csv", "--layout", tmp_path / "s.csv", *PLANT),
        *("--layout-where", "Werk=1", "--layout-encoding", "cp850", "--layout-decimal", ","),
        *("--station", "station=12"),
        input="",
    )
    tables = tomllib.loads((tmp_path / "warehouse.toml").read_text(encoding="utf-8"))
    assert tables["layout"] == {
        "item_column": "Ding",
        "slot_column": "Fach",
        "encoding": "cp850",
        "decimal": ",",
        "where": ["Werk=1", "Fach!=DOCK"],
    }
    assert (tables["rack"]["columns"], tables["rack"]["levels"]) == (12, 3)
    assert (tables["demand"]["station_column"], made["missing"]) == ("none", [])
    run = ("optimize", made["warehouse"], "--out", tmp_path / "run", "--address", "inline")
    assert slotwise_json(*run, "--max-moves", "40")["items"] == 2


@pytest.mark.parametrize(
    ("stock", "flags", "advice"),
    [
        ("item,Fach\nA,x\n", [], "--layout-column slot=HEADER"),
        ("Ding,bin\nP,1-1\nQ,1-1\n", [], "--layout-column item=HEADER"),
        ("item,bin\nA,A-01-1\nA,A-02-2\nA,A-03-1b\n", [], "--layout-where"),
        ("item,bin\nA,1-1\n", ["--layout-where", "Werk=1"], "--layout-where"),
        ("item,bin\nA,1-1\n", ["--layout-column", "slott=bin"], "did you mean 'slot'"),
        ("item,bin\nA,1-1\n", ["--layout-decimal", "x"], "--layout-decimal"),
        ("item,bin\nA,1-1\n", ["--pattern", "{column}-{levl}"], "--pattern: has the unknown"),
        ("item,bin\nA,1-1\n", ["--pattern", "{column}-1", "--levels", "3"], "Nothing is written"),
        ("item,level,column\nA,1,1\n", ["--sides", "2"], "--layout-column side=HEADER"),
    ],
)
def test_a_refusal_names_only_flags_of_init(tmp_path, stock, flags, advice):
    (tmp_path / "o.csv").write_text("item,station\nA,M\n")
    (tmp_path / "s.csv").write_text(stock)
    files = ("--orders", tmp_path / "o.csv", "--layout", tmp_path / "s.csv")
    refused = slotwise("init", tmp_path, *files, *flags, input="")
    assert (refused.returncode, (tmp_path / "warehouse.toml").exists()) == (2, False)
    assert advice in refused.stderr
    known = {"--" + name.replace("_", "-") for name in inspect.signature(init).parameters}
    assert set(re.findall(r"--[a-z][a-z-]+", refused.stderr)) <= known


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
