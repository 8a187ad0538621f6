import json
import resource
import shutil
import signal

import pyarrow.parquet as pq
import pytest

import slotwise
from slotwise import InputError
from slotwise.runs.folder.checkpoints import saved_checkpoints
from tests import support
from tests.support import USAGE, WAREHOUSE, eventually, start_slotwise, write_warehouse

INLINE = {"address": "inline"}
PAPER = {"method": "paper", "migration_interval": 5, **INLINE}


def essence(result):
    varying = ("elapsed_s", "calls_on_ray", "bytes_sent")
    return (
        result.layout,
        result.history,
        {k: v for k, v in result.summary.items() if k not in varying},
    )


@pytest.mark.parametrize("method", ["paper", "memetic"])
def test_three_chained_resumes_equal_one_run(plant, tmp_path, method):
    settings = {"method": method, "seed": 3, "migration_interval": 2, **INLINE}
    slotwise.optimize(plant, out=tmp_path, generations=3, **settings)
    for generations in (6, 11, 15):
        chained = slotwise.optimize(
            plant, out=tmp_path, generations=generations, resume=True, **INLINE
        )
    assert essence(chained) == essence(slotwise.optimize(plant, generations=15, **settings))
    assert {file.suffix for file in (tmp_path / "checkpoint").glob("*/*")} == {".json", ".parquet"}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_loses_nothing(plant, tmp_path, number):
    flags = ("--method", "paper", "--migration-interval", 5, "--generations", 10**9)
    where = ("--address", "local" if number == signal.SIGINT else "inline")
    driver = start_slotwise(
        "optimize", plant, "--out", tmp_path, *flags, *where, "--checkpoint-interval", 0
    )
    eventually(lambda: any(int(saved.name) > 3 for saved in saved_checkpoints(tmp_path)))
    with pytest.raises(InputError, match="another run is writing"):
        slotwise.optimize(plant, out=tmp_path, force=True)
    family = driver.children(recursive=True)
    driver.send_signal(number)
    driver.communicate(timeout=support.patience())
    assert not any(process.is_running() for process in family)
    if number != signal.SIGKILL:
        assert driver.returncode == 128 + number
        summary = json.loads((tmp_path / "summary.json").read_text())
        assert summary["stop_reason"] == "interrupted"
        assert slotwise.evaluate(plant, tmp_path / "layout.csv").travel_s == summary["travel_s"]
    resumed = slotwise.optimize(plant, out=tmp_path, resume=True, generations=5000, **INLINE)
    assert essence(resumed) == essence(slotwise.optimize(plant, generations=5000, **PAPER))


@pytest.mark.parametrize("name", ["state.json", "state.parquet"])
def test_a_damaged_checkpoint_falls_back_to_the_one_before(plant, tmp_path, name):
    whole = slotwise.optimize(plant, out=tmp_path, generations=20, checkpoint_interval=0, **PAPER)
    for number, checkpoint in enumerate(saved_checkpoints(tmp_path)):
        (checkpoint / name).write_bytes((checkpoint / name).read_bytes().replace(b"1", b"2"))
        if number == 0:
            copy = shutil.copytree(tmp_path, tmp_path.with_name(f"copy-{name}"))
    done = support.slotwise("optimize", plant, "--out", copy, "--resume", "--address", "inline")
    assert "is damaged" in done.stderr
    assert pq.read_table(copy / "layout.parquet") == whole.layout
    with pytest.raises(InputError, match="no whole checkpoint"):
        slotwise.optimize(plant, out=tmp_path, resume=True)


def test_a_checkpoint_from_other_inputs_is_refused(small, tmp_path):
    slotwise.optimize(small, **INLINE).save(tmp_path / "run")
    other = write_warehouse(tmp_path / "b", WAREHOUSE.replace("= 42", "= 43"), USAGE + "C,M2,1")
    with pytest.raises(InputError) as caught:
        slotwise.optimize(other, out=tmp_path / "run", resume=True, seed=1)
    assert str(caught.value).endswith(
        "crane.vertical.speed_m_per_min was 42.0, and is now 43.0; the demand changed; "
        "seed was 0, and is now 1"
    )


def test_a_full_disk_loses_nothing_already_saved(plant, tmp_path):
    slotwise.optimize(plant, out=tmp_path, generations=10, **PAPER)
    saved = {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}
    done = support.slotwise(
        "optimize",
        plant,
        "--out",
        tmp_path,
        "--resume",
        "--generations",
        20,
        "--address",
        "inline",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
    )
    assert done.returncode == 1
    assert "cannot be written" in done.stderr
    assert "Traceback" not in done.stderr
    assert saved == {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}
