import pytest

import slotwise
from slotwise.storage import atomic


def test_a_failed_write_keeps_the_old_files(tmp_path):
    atomic.write_files(tmp_path, {"a": b"old", "seal": b"old"}, "seal")
    with pytest.raises(slotwise.RunError, match="cannot be written"):
        atomic.write_files(tmp_path, {"a": b"new", "no/such": b"", "seal": b"new"}, "seal")
    assert {f.name: f.read_bytes() for f in tmp_path.iterdir()} == {"a": b"old", "seal": b"old"}


def test_a_write_that_was_killed_after_its_commit_is_finished(tmp_path):
    (tmp_path / ".committed").mkdir()
    for name, content in {
        "a": "new",
        "b": "old",
        ".committed/b": "new",
        ".committed/seal": "new",
    }.items():
        (tmp_path / name).write_text(content)
    atomic.finish_writing(tmp_path, "seal")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["new"] * 3
