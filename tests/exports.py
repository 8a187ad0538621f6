"""One order log, written in a random mix of the forms that ERP systems export."""

import csv
import datetime
import gzip
import html
import io
import zipfile
from collections import Counter

import openpyxl

DATE_FORMS = ("%Y-%m-%d", "%d.%m.%Y", "%Y%m%d", "%d-%b-%y", "%y%m%d", "%m/%d/%Y %H:%M")


def messy_export(lots, folder):
    """The file, the keys that choose its rows, and the trips by item and the days that it holds."""
    form = lots.choice(DATE_FORMS)
    first = datetime.datetime(2025, lots.randint(1, 9), lots.randint(1, 28), 8)
    parents, has_status, has_lines, placeholders = (lots.random() < 0.4 for _ in range(4))
    rows = []
    counts = Counter()
    days = []
    for order in range(lots.randint(4, 30)):
        day = first + datetime.timedelta(lots.randint(0, 90))
        station = f"M{lots.randint(1, 3)}"
        status = "Cancelled" if has_status and order and lots.random() < 0.2 else "Done"
        undated = placeholders and order > 1 and lots.random() < 0.1
        for line in range(1, lots.randint(2, 4)):
            item = lots.choice(["000417", "BOLT", "线束", "A B", "NA"])
            own = [f"D{order}", "0000-00-00" if undated else day.strftime(form), station, status]
            rows.append(
                [
                    *([""] * 4 if parents and line > 1 else own),
                    10 * line,
                    item,
                    lots.randint(1, 99),
                    "08:30",
                ]
            )
            if status == "Done" and not undated:
                counts[item] += 1
            if not undated:
                days.append(day)
    date = lots.choice(["Date", "Posting Date", "Fecha", "出库时间", "Created On", "col7"])
    header = [
        "Reference",
        date,
        lots.choice(["Work Center", "Station"]),
        "Status",
        "Item",
        "Material",
        "Qty",
        "Time",
    ]
    kept = [
        n
        for n in range(8)
        if (n != 4 or has_lines) and (n != 3 or has_status) and (n < 6 or lots.random() < 0.5)
    ]
    lots.shuffle(kept)
    table = [["Movements"]] * lots.randint(0, 1) + [
        [row[n] for n in kept] for row in [header, *rows]
    ]
    content = lots.choice([_csv, _csv, _xlsx, _html, _xml])(table, lots)
    path = folder / "export.xls"
    path.write_bytes(lots.choice([bytes, bytes, gzip.compress, _zipped])(content))
    return (
        path,
        {"where": ["Status!=Cancelled"]} if has_status else {},
        dict(counts),
        (max(days) - min(days)).days + 1,
    )


def _csv(table, lots):
    text = io.StringIO()
    csv.writer(
        text, delimiter=lots.choice(",;\t"), quoting=lots.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
    ).writerows(table)
    return text.getvalue().encode(lots.choice(["utf-8", "utf-8-sig", "utf-16"]))


def _xlsx(table, _):
    book = openpyxl.Workbook()
    content = io.BytesIO()
    for row in table:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


def _html(table, lots):
    rows = "".join(
        "<tr>" + "".join(f"<td>{html.escape(str(cell))}</td>" for cell in row) for row in table
    )
    page = f"<html><body><table>{rows}</table></body></html>"
    return (lots.choice(["", "MIME-Version: 1.0\nContent-Type: text/html\n\n"]) + page).encode()


def _xml(table, _):
    cell = '<Cell><Data ss:Type="String">{}</Data></Cell>'
    rows = "".join(
        "<Row>" + "".join(cell.format(html.escape(str(one))) for one in row) + "</Row>"
        for row in table
    )
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    sheet = f'<Worksheet ss:Name="S"><Table>{rows}</Table></Worksheet>'
    return f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">{sheet}</Workbook>'.encode()


def _zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export", content)
    return packed.getvalue()
