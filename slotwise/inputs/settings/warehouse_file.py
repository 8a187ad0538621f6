"""Reads the warehouse file itself, without the tables that it names."""

import contextlib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from slotwise.errors import InputError, bad_input, warn
from slotwise.inputs.settings.description import WarehouseDescription, check_geometry
from slotwise.inputs.settings.search_options import SearchOptions
from slotwise.limits import MOST_WAREHOUSE_FILE_BYTES, check_size
from slotwise.storage.places import Place, is_uri, place_of, without_secrets
from slotwise.storage.version import FORMAT_VERSION
from slotwise.tables.forms.encodings import guess_encoding, marked_encoding
from slotwise.validation import validate


def read_description(file: Place) -> WarehouseDescription:
    return check_description({"name": _default_name(file)} | _read_toml(file), file)


def check_description(tables: Mapping[str, Any], source: object) -> WarehouseDescription:
    """The tables of a warehouse file, as TOML gives them, checked and made into a description."""
    version = tables.get("format_version", FORMAT_VERSION)
    if version not in range(1, FORMAT_VERSION + 1):
        cause = f"is {version!r}, and this Slotwise reads 1 to {FORMAT_VERSION}; upgrade Slotwise"
        raise bad_input(source, "format_version", cause)
    description = validate(WarehouseDescription, tables, source)
    check_geometry(description, source)
    return description


def peek_warehouse(path: str) -> tuple[str, str, SearchOptions]:
    """The file's label, name and options, as far as they can be read. Never fails."""
    label = without_secrets(path) if is_uri(path) else path
    name = _default_name(Place(label))
    options = SearchOptions.model_validate({})
    with contextlib.suppress(InputError):
        tables = _read_toml(place_of(path))
        if isinstance(tables.get("name"), str):
            name = tables["name"]
        options = check_description(tables, label).search
    return label, name, options


def _default_name(file: Place) -> str:
    """The file's stem, or its folder's name if the stem is `warehouse`."""
    path = file.local.resolve() if file.local else Path(file.path)
    return (path.parent.name if path.stem == "warehouse" else path.stem) or "warehouse"


def _read_toml(path: Place) -> dict[str, Any]:
    with path.open() as file, path.reading():
        check_size(path, file.size(), MOST_WAREHOUSE_FILE_BYTES, "bytes")
        content = file.read()
    encoding = marked_encoding(content[:4096]) or guess_encoding(content)[0]
    if not encoding.startswith("utf"):
        warn(f"{path}: read as {encoding}; save it as UTF-8 if its names come out wrong")
    try:
        text = content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
        return tomllib.loads(text.removesuffix("\x1a"))
    except UnicodeDecodeError as error:
        raise bad_input(path, f"byte {error.start}", f"is not valid {encoding}") from None
    except (ValueError, RecursionError) as error:
        raise bad_input(path, None, f"is not valid TOML: {error}") from None
