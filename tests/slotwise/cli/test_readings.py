"""Whatever the command, a guess about a column or a skipped row is told."""

import pytest

from slotwise.jobs.staging import stage
from tests.support import WAREHOUSE, slotwise, write_warehouse

ORDERS = """\
SKU,Machine,Date,Clerk
A,M1,2025-01-02 08:00,x
B,M2,2025-01-03 09:00,x
A,M2,2025-01-20 10:00,y
B,M1,1753-01-01 00:00,y
"""
SLOTS = "level,column,Remark\n" + "".join(f"2,{column},new\n" for column in (1, 2, 3))
STOCK = "SKU,level,column,Owner\nA,2,1,us\nB,2,2,us\n"
OF_ORDERS = ("Rows skipped: 1 (", "item = 'SKU', station = 'Machine'", "Ignored: 'Clerk'")
OF_SLOTS = "Ignored: 'Remark'"
OF_STOCK = "Ignored: 'Owner'"
BRIEFLY = "--current stock.csv --generations 1 --address inline"


@pytest.fixture
def export(tmp_path):
    write_warehouse(tmp_path, WAREHOUSE + '[slots]\nfile = "slots.csv"\n', ORDERS)
    (tmp_path / "slots.csv").write_text(SLOTS)
    (tmp_path / "stock.csv").write_text(STOCK)
    return tmp_path


@pytest.mark.parametrize(
    "command",
    [
        f"optimize warehouse.toml --out run {BRIEFLY}",
        f"batch warehouse.toml --out run {BRIEFLY}",
        f"compare warehouse.toml {BRIEFLY}",
        "evaluate warehouse.toml stock.csv",
        "evaluate warehouse.toml stock.csv --as-is",
        "replay warehouse.toml stock.csv usage.csv",
    ],
)
def test_a_command_says_how_it_read_each_table(export, command):
    done = slotwise(*command.split(), cwd=export)
    assert done.returncode == 0, done.stderr
    for words in (*OF_ORDERS, OF_SLOTS, OF_STOCK):
        assert done.stderr.count(words) == 1, done.stderr


def test_a_job_says_it_before_the_tables_are_reduced(export, capsys):
    (folder := export / "staged").mkdir()
    flags = {"current": str(export / "stock.csv")}
    stage(folder, "optimize", [str(export / "warehouse.toml")], flags, [], str(export / "o"), False)
    said = capsys.readouterr().err
    for words in (*OF_ORDERS, OF_SLOTS, OF_STOCK):
        assert said.count(words) == 1, said


def test_the_columns_of_a_table_of_times_are_told(tmp_path):
    file = write_warehouse(
        tmp_path,
        '[demand]\nfile = "usage.csv"\n[times]\nfile = "times.csv"\n',
        "item,station\nA,M\n",
    )
    (tmp_path / "times.csv").write_text("slot,station,seconds,Source\nx,M,3,stopwatch\n")
    (tmp_path / "stock.csv").write_text("slot,item\nx,A\n")
    assert "Ignored: 'Source'" in slotwise("evaluate", file, tmp_path / "stock.csv").stderr
