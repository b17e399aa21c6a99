"""Writes a list of stops in a random combination of the forms that plants use."""

import csv
import gzip
import io
import json
import zipfile
from datetime import datetime, timedelta, timezone

import polars as pl
import xlwt
from odf import opendocument, table, text
from reading_helpers import xlsx

FRENCH = ["janv.", "févr.", "mars", "avril", "mai", "juin"]
EASTERN = str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")
HEADERS = {
    "equipment": ["Équipement", "Machine", "Asset", "equipment_id"],
    "kind": ["Type d'arrêt", "Work Type", "Nature"],
    "start": ["Début", "Malfunction start", "Date de début"],
    "end": ["Fin", "Malfunction end", "Remise en service"],
}
DAYS = [
    *(
        lambda day, form=form: day.strftime(form)
        for form in ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%F", "%d-%b-%Y")
    ),
    lambda day: f"{day.day} {FRENCH[day.month - 1]} {day.year}",
]
CLOCKS = ["%H:%M", "%H:%M:%S", "%Hh%M", "%I:%M %p"]
DURATIONS = [
    ("Durée (min)", lambda minutes: minutes),
    ("Temps d'arrêt (h)", lambda minutes: f"{minutes / 60:.2f}".replace(".", ",")),
    ("Downtime [h]", lambda minutes: minutes / 60),
    ("Durée", lambda minutes: f"{minutes // 60}h{minutes % 60:02}"),
    ("Duration", lambda minutes: f"{minutes // 60}:{minutes % 60:02}:00"),
    ("Downtime", lambda minutes: f"PT{minutes}M"),
    ("Durée d'arrêt", lambda minutes: f"{minutes:,} min".replace(",", "\u00a0")),
    ("duration", lambda minutes: f"{minutes // 1440} days {minutes // 60 % 24:02}:{minutes % 60:02}:00"),
]
CONTAINERS = ["csv", "csv", "csv", "gz", "zip", "xlsx", "xlsx", "xls", "ods", "parquet", "jsonl"]


def write_log(stops, random):
    """`stops` are (equipment, is_planned, start, minutes), grouped by equipment."""
    container = random.choice(CONTAINERS)
    columns = _columns(stops, random, is_typed=container == "xlsx" and random.random() < 0.6)
    case = random.choice([str, str.upper, str.lower])
    header, rows = list(map(case, columns)), [list(row) for row in zip(*columns.values(), strict=True)]
    if container in ("parquet", "jsonl"):
        return _as_records([dict(zip(header, map(str, row), strict=True)) for row in rows], container)
    rows = _dressed(header, rows, random)
    if container == "xlsx":
        return xlsx({"Notice": [["Remplir chaque jour"]], "Feuil2": rows})
    if container in ("xls", "ods"):
        return _xls(rows) if container == "xls" else _ods(rows)
    return _packed(_csv(rows, random), container)


def _columns(stops, random, is_typed):
    names, planned, starts, minutes = zip(*stops, strict=True)
    words = random.choice([("Panne", "Préventif"), ("CM", "PM"), ("Unplanned", "Planned")])
    columns = {
        random.choice(HEADERS["equipment"]): names,
        random.choice(HEADERS["kind"]): [words[flag] for flag in planned],
    }
    moment = _moment_writer(random, is_typed)
    columns |= moment("start", starts)
    if random.random() < 0.5:
        columns |= moment("end", [at + timedelta(minutes=n) for at, n in zip(starts, minutes, strict=True)])
    elif is_typed:
        columns["Durée"] = [timedelta(minutes=length) for length in minutes]
    else:
        header, write = random.choice(DURATIONS)
        columns[header] = list(map(write, minutes))
    decoys = {
        "Date de création": [f"{start + timedelta(days=2):%F %R}" for start in starts],
        "Labour hours": [random.randint(1, 9) for _ in stops],
        "Commentaire": [random.choice(['tuyau 6"; fuite', "voir\nrapport", "#N/A", "-", ""]) for _ in stops],
    }
    return columns | dict(random.sample(list(decoys.items()), random.randint(0, 3)))


def _moment_writer(random, is_typed):
    form = random.choice(["joined", "joined", "split", "split", "serial", "offsets"])
    day, pattern, digits = random.choice(DAYS), random.choice(CLOCKS), random.choice([{}, {}, {}, EASTERN])

    def cell(at):
        if form == "serial":
            return f"{(at - datetime(1899, 12, 30)) / timedelta(days=1):.8f}"
        if form == "offsets":
            offset = timedelta(hours=random.randint(-5, 5))
            return (at + offset).replace(tzinfo=timezone(offset)).isoformat()
        return at if is_typed else f"{day(at)} {at.strftime(pattern)}".translate(digits)

    def columns(name, moments):
        if form != "split":
            return {random.choice(HEADERS[name]): list(map(cell, moments))}
        word = {"start": "début", "end": "fin"}[name]
        return {
            f"Date {word}": [at.date() if is_typed else day(at).translate(digits) for at in moments],
            f"Heure {word}": [at.time() if is_typed else at.strftime(pattern) for at in moments],
        }

    return columns


def _dressed(header, rows, random):
    def sometimes():
        return random.random() < 0.3

    if sometimes():
        header = [*header, "Technicien"]
        rows = [[*row, name] for row in rows for name in ("Ali", "Omar")[: random.randint(1, 2)]]
    if sometimes():
        above = [None, *(row[0] for row in rows)]
        rows = [
            [None if row[0] == name else row[0], *row[1:]] for row, name in zip(rows, above, strict=False)
        ]
    for extra in (header, []):
        if sometimes():
            rows.insert(random.randrange(1, len(rows)), extra)
    titles = [["Historique des pannes"], ["Edité le", "30/06/2024"], []] * sometimes()
    rows = [*titles, header, *rows, *[["Total", None, len(rows)]] * sometimes()]
    return [[None, *row] for row in rows] if sometimes() else rows


def _csv(rows, random):
    separator, content = random.choice(";,\t|"), io.StringIO()
    content.write(f"sep={separator}\n" * (random.random() < 0.2))
    quoting = random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(content, delimiter=separator, quoting=quoting).writerows(rows)
    lines = content.getvalue().replace("\r\n", random.choice(["\n", "\r\n", "\r"]))
    try:
        return lines.encode(random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    except UnicodeEncodeError:
        return lines.encode()


def _packed(content, container):
    if container != "zip":
        return gzip.compress(content) if container == "gz" else content
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("pannes.csv", content)
    return packed.getvalue()


def _as_records(records, container):
    if container == "jsonl":
        return "\n".join(map(json.dumps, records))
    content = io.BytesIO()
    pl.DataFrame(records).write_parquet(content)
    return content.getvalue()


def _xls(rows):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Feuil1")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    book.save(content)
    return content.getvalue()


def _ods(rows):
    book, sheet, content = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Feuil1"), io.BytesIO()
    for row in rows:
        sheet.addElement(line := table.TableRow())
        for value in row:
            line.addElement(cell := table.TableCell(valuetype="string"))
            cell.addElement(text.P(text="" if value is None else str(value)))
    book.spreadsheet.addElement(sheet)
    book.write(content)
    return content.getvalue()
