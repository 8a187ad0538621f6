"""Which row of a sheet is its header, and what that calls each column."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from slotwise.storage.formats import unguard
from slotwise.tables import headers
from slotwise.tables.cells import text_of
from slotwise.tables.forms.sheets import Sheet

Merit = tuple[int, int, int]


class Header(NamedTuple):
    row: int  # its last, if it has two
    names: list[str]
    merit: Merit


def find_header(
    sheet: Sheet, named: Mapping[str, str], expected: Collection[str], key: str
) -> Header:
    """The row that has a column in the role `key`. Of equals, the first is taken."""
    roles = {headers.plain(name): role for role, name in named.items()}
    merits = [_merit(row, roles, expected, key) for row in sheet.top[: 1 if sheet.typed else None]]
    if not merits:
        return Header(0, [], (0, 0, 0))
    row = merits.index(max(merits))
    header = Header(row, [unguard(text_of(cell)) for cell in sheet.top[row]], merits[row])
    return header if sheet.typed else _with_neighbours(sheet, header)


def _merit(
    row: Sequence[Any], named: Mapping[str, str], expected: Collection[str], key: str
) -> Merit:
    """How much a row looks like the header. `named` has the roles of the headers that the user named."""
    cells = [text for cell in row if (text := text_of(cell))]
    roles = {named.get(headers.plain(cell)) or headers.role_of(cell) for cell in cells} - {None}
    roles |= {key for cell in cells if headers.has_role(cell, key)}
    if key in roles and len(cells) > 1:
        return 3, len(roles), 0
    # A matrix may leave its corner empty, so the corner is not counted.
    stations = sum(cell in expected for cell in map(text_of, row[1:]))
    return min(2, len(cells) + (key in roles)), stations > 1, sum(map(bool, map(text_of, row[1:])))


def _with_neighbours(sheet: Sheet, header: Header) -> Header:
    """A title may span several columns, whose own names stand in the row below."""
    rows = [
        [text_of(cell) for cell in row]
        for row in sheet.top[max(header.row - 1, 0) : header.row + 2]
    ]
    width = max(map(len, rows))
    rows = [row + [""] * (width - len(row)) for row in rows]
    above = rows.pop(0) if header.row else [""] * width
    own = header.names + [""] * (width - len(header.names))
    below = rows[1] if len(rows) > 1 else [""] * width
    spanned = [not own[n] and bool(below[n]) and any(own[:n]) for n in range(width)]
    spanned = [spanned[n] or any(spanned[n + 1 : n + 2]) for n in range(width)]
    if (
        any(spanned)
        and all(spanned[n] or below[n] in ("", own[n]) for n in range(width))
        and not any(char.isdigit() for char in "".join(below))
        and any(own[n] and not spanned[n] for n in range(width))
    ):
        titles = [next(filter(None, reversed(own[: n + 1])), "") for n in range(width)]
        names = [_under(titles[n], below[n]) if spanned[n] else own[n] for n in range(width)]
        return header._replace(row=header.row + 1, names=names)
    if sum(map(bool, above)) > 1:
        names = [
            name or (over if headers.role_of(over) or headers.mentions_a_date(over) else "")
            for name, over in zip(own, above, strict=True)
        ]
        return header._replace(names=names)
    return header


def _under(title: str, name: str) -> str:
    both = f"{title} {name}"
    return name if headers.role_of(name) and not headers.role_of(both) else both
