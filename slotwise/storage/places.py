"""A file or folder, here or behind any URI that Arrow's filesystems know."""

import contextlib
import fnmatch
import glob
import os
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import pyarrow as pa
import pyarrow.fs

from slotwise.errors import bad_input

PathLike = str | os.PathLike[str]
_URI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")


def is_uri(text: PathLike) -> bool:
    return bool(_URI.match(os.fspath(text)))


def without_secrets(uri: str) -> str:
    return re.sub(r"://[^?]*@", "://", uri).partition("?")[0]


@dataclass(frozen=True)
class Place:
    """Prints as the user wrote it, less any password."""

    path: str
    filesystem: pyarrow.fs.FileSystem | None = None  # None on this machine
    uri: str = ""

    def __str__(self) -> str:
        return without_secrets(self.uri) if self.filesystem else self.path

    @property
    def local(self) -> Path | None:
        return None if self.filesystem else Path(self.path)

    @property
    def identity(self) -> object:
        """Equal for two ways of writing one file."""
        return self.local.resolve() if self.local else self.path

    @property
    def name(self) -> Path:
        return Path(Path(self.path).name)

    def inside(self, name: str) -> "Place":
        if not self.filesystem:
            return Place(str(Path(self.path, name)))
        base, mark, query = self.uri.partition("?")
        uri = f"{base.rstrip('/')}/{quote(name)}{mark}{query}"
        return Place(posixpath.normpath(f"{self.path}/{name}"), self.filesystem, uri)

    @property
    def parent(self) -> "Place":
        if not self.filesystem:
            return Place(str(Path(self.path).parent))
        base, mark, query = self.uri.partition("?")
        uri = base.rpartition("/")[0] + mark + query
        return Place(posixpath.dirname(self.path), self.filesystem, uri)

    def matches(self, pattern: str) -> list["Place"]:
        """The files that a name, a glob or a URI stands for, seen from this folder."""
        if is_uri(pattern):
            target = place_of(pattern)
            return target.parent.matches(str(target.name))
        if not self.filesystem:
            if os.path.exists(self.inside(pattern).path):  # noqa: PTH110 (never raises)
                return [self.inside(pattern)]
            with self.reading():
                names = glob.glob(pattern, root_dir=self.path, recursive=True)  # noqa: PTH207
            return [self.inside(name) for name in sorted(names)]
        with self.reading():
            if self.filesystem.get_file_info(self.inside(pattern).path).is_file:
                return [self.inside(pattern)]
            names = fnmatch.filter(self.listing(), pattern) if glob.has_magic(pattern) else []
        return [self.inside(name) for name in sorted(names)]

    def listing(self) -> list[str]:
        """The files below a remote folder, by their relative names."""
        assert self.filesystem is not None
        below = pyarrow.fs.FileSelector(self.path, allow_not_found=True, recursive=True)
        found = self.filesystem.get_file_info(below)
        return [posixpath.relpath(file.path, self.path) for file in found if file.is_file]

    def open(self) -> pa.NativeFile:
        with self.reading():
            if self.filesystem:
                return self.filesystem.open_input_file(self.path)
            if Path(self.path).exists() and not Path(self.path).is_file():
                raise bad_input(self, None, "is not a file")
            return pa.OSFile(self.path)

    @contextlib.contextmanager
    def reading(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            raise bad_input(self, None, "no such file") from None
        except (OSError, pa.ArrowException) as error:
            raise bad_input(self, None, f"cannot be read: {error}") from None


def place_of(text: "PathLike | Place") -> Place:
    if isinstance(text, Place):
        return text
    text = os.fspath(text)
    if "\0" in text:
        raise bad_input(repr(text), None, "is not a path")
    if not is_uri(text):
        return Place(text)
    try:
        filesystem, path = pyarrow.fs.FileSystem.from_uri(text)
    except (OSError, pa.ArrowException) as error:
        cause = str(error).replace(text, without_secrets(text))
        raise bad_input(without_secrets(text), None, f"cannot be opened: {cause}") from None
    return Place(path) if filesystem.type_name == "local" else Place(path, filesystem, text)
