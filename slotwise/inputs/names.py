"""Names that a spreadsheet or a database has spoilt."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from slotwise.errors import some_of, warn
from slotwise.tables.cells import Column
from slotwise.tables.contents import is_error
from slotwise.tables.table import Table

# A long code as Excel shows it, such as 4.01E+12.
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+(1\d|2\d)")


def without_junk(table: Table, key: str, known: Collection[str] = ()) -> None:
    """Leaves out the rows whose name in column `key` is NULL, #N/A or the like."""
    names = table.names(key)
    if rounded := [name for name in names.values if _ROUNDED.fullmatch(name)]:
        table.warn(
            f"{some_of(rounded)} may each be many codes that Excel has rounded; export the {key} as text"
        )
    junk = {
        name
        for name in names.values
        if (is_error(name) or name in ("NULL", "null", "\\N")) and name not in known
    }
    if not junk:
        return
    rows = names.each(junk.__contains__, bool)
    first = table.place(int(rows.argmax()))
    table.warn(
        f"skipped {rows.sum():,} rows whose {key} is {some_of(sorted(junk))}, "
        f"which is no name, the first on {first}"
    )
    table.leave_out(rows, f"no {key}")


def as_known(source: object, what: str, names: Column, known: Collection[str]) -> Column:
    """`names`, spelt as the `known` ones from which they differ only in leading zeros.

    417 is the known 000417, and the other way round, unless either side has both.
    """
    ours = _by_number(names.values)
    theirs = _by_number(known)
    meant = {
        own[0]: theirs[number][0]
        for number, own in ours.items()
        if len(own) == 1 == len(theirs.get(number, ())) and own != theirs[number]
    }
    return _renamed(source, what, names, meant)


def as_one(source: object, what: str, columns: Sequence[Column]) -> list[Column]:
    """The columns of several files, with names that differ only in leading zeros made one.

    The longest spelling stays.
    """
    if len(columns) < 2:
        return list(columns)
    spellings = defaultdict(set)
    apart = set()  # numbers that one file spells in two ways, which are then two names
    for column in columns:
        for number, own in _by_number(column.values).items():
            spellings[number].update(own)
            if len(own) > 1:
                apart.add(number)
    meant = {
        name: max(own, key=len)
        for number, own in spellings.items()
        if number not in apart
        for name in own
    }
    return [
        _renamed(source, what, column, {n: meant[n] for n in column.values if meant.get(n, n) != n})
        for column in columns
    ]


def warn_of_case(source: object, what: str, names: Iterable[str]) -> None:
    alike = defaultdict(list)
    for name in names:
        alike[name.casefold()].append(name)
    if twins := [name for group in alike.values() if len(group) > 1 for name in group]:
        warn(f"{source}: these {what} differ only in case, and are kept apart: {some_of(twins)}")


def _by_number(names: Iterable[str]) -> dict[str, list[str]]:
    """The names that are all digits, grouped by their digits less leading zeros."""
    spellings = defaultdict(list)
    for name in dict.fromkeys(names):
        if name.isdecimal():
            spellings[name.lstrip("0")].append(name)
    return spellings


def _renamed(source: object, what: str, names: Column, meant: dict[str, str]) -> Column:
    if meant:
        pairs = ", ".join(f"{name!r} for {meant[name]!r}" for name in list(meant)[:3])
        warn(
            f"{source}: {len(meant):,} {what} differ only in leading zeros, and are taken as one: {pairs}"
        )
    return Column(names.codes, [meant.get(name, name) for name in names.values])
