"""Writes one table in the many forms in which people have it."""

import csv
import io

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import xlwt

TEXT_FORMS = {
    "plain": {},
    "bom": {"encoding": "utf-8-sig"},
    "utf-16": {"encoding": "utf-16", "delimiter": "\t"},
    "utf-16 without a mark": {"encoding": "utf-16-le"},
    "gb18030": {"encoding": "gb18030"},
    "semicolons and decimal commas": {"delimiter": ";", "decimal": ","},
    "tabs": {"delimiter": "\t"},
    "sep line": {"delimiter": ";", "above": [["sep=;"]]},
    "cr": {"ending": "\r"},
    "crlf": {"ending": "\r\n"},
    "thousands": {"grouped": True},
    "continental thousands": {"delimiter": ";", "decimal": ",", "grouped": True},
    "title": {"above": [["Orders of 2025"], [], ["Plant", "North"], []]},
    "empty rows and columns": {"padded": True},
    "shouting": {"loud": True},
}
FORMS = {
    **TEXT_FORMS,
    "xlsx": {"kind": "xlsx"},
    "xlsx with a title": {"kind": "xlsx", "above": [["Orders"], []], "padded": True},
    "xls": {"kind": "xls"},
    "parquet": {"kind": "parquet"},
}
_OWN_HEADERS = ("item", "station", "trips", "time", "aisle", "side", "level", "column")


def write_table(
    path,
    rows,
    kind="text",
    encoding="utf-8",
    delimiter=",",
    ending="\n",
    decimal=".",
    grouped=False,
    above=(),
    padded=False,
    loud=False,
):
    """Whatever the kind, the file keeps its name: the reader goes by content."""
    header, *body = rows
    if kind == "parquet":
        pq.write_table(
            pa.table(dict(zip(header, map(list, zip(*body, strict=True)), strict=True))), path
        )
        return path
    if loud:
        header = [f" {name.upper()} " if name in _OWN_HEADERS else name for name in header]
        body = [[f"{cell} " if isinstance(cell, str) else cell for cell in row] for row in body]
    rows = [header, *body]
    if padded:
        rows = [[None, *row, None] for row in [*rows[:2], [None] * len(header), *rows[2:]]]
    if kind != "text":
        _write_workbook(path, kind, [*above, *rows])
        return path

    def shown(cell):
        if not isinstance(cell, float):
            return cell
        text = f"{cell:,.2f}" if grouped else repr(cell)
        return text.translate(str.maketrans(".,", ",.")) if decimal == "," else text

    text = io.StringIO()
    text.writelines(delimiter.join(row) + ending for row in above)
    csv.writer(text, delimiter=delimiter, lineterminator=ending).writerows(
        map(shown, row) for row in rows
    )
    path.write_bytes(text.getvalue().encode(encoding))
    return path


def _write_workbook(path, kind, rows):
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
    else:
        book = xlwt.Workbook()
        sheet = book.add_sheet("Sheet1")
        for y, row in enumerate(rows):
            for x, cell in enumerate(row):
                sheet.write(y, x, cell)
    book.save(path)
