"""Excel's workbooks. calamine reads the values; what it drops is looked up beside it."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field

from slotwise.errors import bad_input, refusing_damage, suggestion
from slotwise.limits import MOST_CELLS, MOST_UNPACKED_WORKBOOK_BYTES, check_size
from slotwise.tables.contents import NO_VALUE
from slotwise.tables.forms.markup import parse_xml
from slotwise.tables.forms.sheets import RowsSheet, Sheet

# Only a cell with content counts; formatting often reaches the sheet's edge.
_CELL = re.compile(rb'c (?:[^<>]*? )?r="([A-Z]+)(\d{1,9})"[^<>/]*>')
_FORMULA = rb"<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</(?:\w+:)?f>)"
_ERROR = re.compile(rb'c ([^<>]*\bt="e"[^<>]*)>(?:' + _FORMULA + rb")?<(?:\w+:)?v>([^<]*)")
_UNCALCULATED = re.compile(rb"c ([^<>]*)>" + _FORMULA + rb"(?:<(?:\w+:)?v ?/>|<v></v>)?</")
_HIDDEN = re.compile(rb'row (?=[^<>]*hidden="(?:1|true)")(?:[^<>]*? )?r="(\d+)"')


@dataclass
class _Marks:
    cells: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column, from 0
    hidden: set[int] = field(default_factory=set)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(
        name in ("[Content_Types].xml", "mimetype") or name.startswith("xl/")
        for name in archive.namelist()
    )


def workbook_sheets(content: bytes, label: str, chosen: str | None) -> Iterator[Sheet]:
    """The chosen sheet, or else each visible one in turn."""
    import python_calamine

    with refusing_damage(label):
        packed = content.startswith(b"PK")
        marks = (
            _marks_of_xlsx(zipfile.ZipFile(io.BytesIO(content)), label)
            if packed
            else _marks_of_xls(content)
        )
        book = python_calamine.load_workbook(io.BytesIO(content))
    visible = python_calamine.SheetVisibleEnum.Visible
    names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == visible]
    if chosen is not None:
        names = [
            name
            for name in book.sheet_names
            if name.strip().casefold() == chosen.strip().casefold()
        ]
        if not names:
            raise bad_input(
                label, None, f"has no sheet {chosen!r}{suggestion(chosen, book.sheet_names)}"
            )
    for name in names:
        with refusing_damage(label):
            sheet = book.get_sheet_by_name(name)
            own = marks.get(name, _Marks())
            rows: list[list[object]] = list(map(list, sheet.to_python(skip_empty_area=False)))
            for (row, column), text in own.cells.items():
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = text
            hidden = sum(row < len(rows) and any(rows[row]) for row in own.hidden)
            read = RowsSheet(
                f"{label}, sheet {name!r}", rows, sheet.merged_cell_ranges or (), hidden
            )
        yield read


def _marks_of_xlsx(archive: zipfile.ZipFile, label: str) -> dict[str, _Marks]:
    """Also checks the size first: calamine allocates every cell up to the farthest, and aborts if it cannot."""
    check_size(
        label,
        sum(part.file_size for part in archive.infolist()),
        MOST_UNPACKED_WORKBOOK_BYTES,
        "unpacked bytes",
    )
    by_part = {part.filename: _scan(archive, part, label) for part in archive.infolist()}
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= by_part.keys():
        return {}
    links = {
        link.get("Id"): link.get("Target", "")
        for link in parse_xml(archive.read("xl/_rels/workbook.xml.rels"))
    }
    marks = {}
    for sheet in parse_xml(archive.read("xl/workbook.xml")).iter("{*}sheet"):
        target = links.get(
            next((value for key, value in sheet.items() if key.endswith("}id")), None), ""
        )
        marks[sheet.get("name")] = by_part.get(posixpath.join("/xl", target).lstrip("/"), _Marks())
    return marks


def _scan(archive: zipfile.ZipFile, part: zipfile.ZipInfo, label: str) -> _Marks:
    marks = _Marks()
    rows = 0
    columns = 0
    tail = b""
    with archive.open(part) as xml:
        while chunk := xml.read(2**22):
            text = tail + chunk
            tail = chunk[-10_000:]
            if cells := _CELL.findall(text):
                letters, numbers = map(set, zip(*cells, strict=True))
                rows = max(rows, *map(int, numbers))
                columns = max(columns, *map(_column_number, letters))
            found = _ERROR.findall(text) if b't="e"' in text else []
            if b"<f" in text or b":f" in text:
                # A formula whose result is empty text has been calculated.
                found += [
                    (own, NO_VALUE.encode())
                    for own in _UNCALCULATED.findall(text)
                    if b't="str"' not in own
                ]
            for attributes, value in found:
                if at := re.search(rb'\br="([A-Z]+)([1-9]\d{0,8})"', attributes):
                    marks.cells[int(at[2]) - 1, _column_number(at[1]) - 1] = value.decode(
                        errors="replace"
                    )
            if b"hidden=" in text:
                marks.hidden |= {int(row) - 1 for row in _HIDDEN.findall(text)}
    check_size(
        f"{label} ({part.filename})",
        rows * columns,
        MOST_CELLS,
        "cells, up to the farthest used one,",
    )
    return marks


def _marks_of_xls(content: bytes) -> dict[str, _Marks]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),
        ignore_workbook_corruption=True,
    )
    return {
        sheet.name: _Marks(
            {
                (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A")
                for row in range(sheet.nrows)
                for column, kind in enumerate(sheet.row_types(row))
                if kind == xlrd.XL_CELL_ERROR
            },
            {row for row, info in sheet.rowinfo_map.items() if info.hidden},
        )
        for sheet in book.sheets()
    }


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:7])))
