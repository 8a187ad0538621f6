"""Writing so that a crash or a full disk leaves the old content or the new, never a mix."""

import contextlib
import os
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path

from slotwise.errors import RunError, bad_input

_STAGING, _COMMITTED = ".staging", ".committed"


def check_writable(folder: Path) -> None:
    """For use before the work, so that none is lost."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise bad_input(nearest, None, "is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise bad_input(nearest, None, "cannot be written to")


def check_new_file(path: Path, force: bool) -> None:
    check_writable(path.parent)
    if path.is_dir():
        raise bad_input(path, None, "is a folder")
    if path.exists() and not force:
        raise bad_input(path, None, "already exists; add --force to overwrite it")


def write_file(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    with reporting_failure(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            _write_through(partial, content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def write_files(folder: Path, files: Mapping[str, bytes], seal: str) -> None:
    """All of `files` or none. The file `seal` is present only while the set is whole."""
    with reporting_failure(folder):
        finish_writing(folder, seal)
        write_folder(folder / _COMMITTED, files)
        finish_writing(folder, seal)


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """A new folder, which appears with all its files."""
    staging = folder.with_name(_STAGING)
    with reporting_failure(folder):
        shutil.rmtree(staging, ignore_errors=True)
        try:
            staging.mkdir(parents=True)
            for name, content in files.items():
                _write_through(staging / name, content)
            staging.rename(folder)
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def finish_writing(folder: Path, seal: str) -> None:
    """Moves a committed set into place, also one that a killed process left."""
    committed = folder / _COMMITTED
    if not committed.is_dir():
        return
    if (committed / seal).exists():
        (folder / seal).unlink(missing_ok=True)
    for file in sorted(committed.iterdir(), key=lambda file: file.name == seal):
        file.replace(folder / file.name)
    committed.rmdir()


def _write_through(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


@contextlib.contextmanager
def reporting_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(f"{path}: cannot be written: {error.strerror or error}") from error
