"""Safe, distinct folder names for the warehouses of a batch."""

import itertools
import re
import unicodedata
from collections.abc import Iterable

_LONGEST_BYTES = 100
# A batch's own files, and the names that Windows keeps for devices.
_RESERVED = {
    "batch.parquet", "metrics.prom", "index.html", "summary.json", "checkpoint",
    "con", "prn", "aux", "nul", *(f"{port}{n}" for port in ("com", "lpt") for n in range(10)),
}  # fmt: skip


def folder_names(names: Iterable[str]) -> list[str]:
    """A folder's name for each name, distinct even where the filesystem ignores case.

    Repeats get `-2`, `-3` and so on.
    """
    wanted = [safe_name(name) for name in names]
    taken = set(_RESERVED)
    chosen = []
    others = {name.casefold() for name in wanted}
    for name in wanted:
        if name.casefold() in taken:
            numbered = (f"{name}-{number}" for number in itertools.count(2))
            name = next(n for n in numbered if n.casefold() not in taken | others)
        taken.add(name.casefold())
        chosen.append(name)
    return chosen


def safe_name(name: str) -> str:
    """The name with nothing in it that a filesystem would refuse, or take for a path."""
    plain = re.sub(r"[^\w .()+-]+", "_", unicodedata.normalize("NFKC", name))
    return plain.encode()[:_LONGEST_BYTES].decode(errors="ignore").strip(". ") or "warehouse"
