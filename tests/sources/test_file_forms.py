import csv
import gzip
import io
import random
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from fmdflow.schemas import limits
from source_helpers import grid_of, grids_of, refusal, rows, saved, table_of, zipped

CSV = "Machine;h\nP1;2\n"
TABLE = [["Machine", "h"], ["P1", "2"]]
REAL_LOGS = Path(__file__).parents[3] / "shared" / "logs"


def two_sheets():
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.title = "Mars"
    book.create_sheet("Avril").append(["P1", 2])
    return saved(book)


def parquet(**columns):
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns), buffer)
    return buffer.getvalue()


def test_gz_and_a_zip_of_one_text_file():
    clutter = {"__MACOSX/._a.csv": b"\0\5", ".hidden.csv": "x", "plan.pdf": "%PDF-", "LISEZMOI.txt": "x"}
    for data in (gzip.compress(CSV.encode()), zipped({"logs/a.csv": CSV, **clutter})):
        grid = grid_of(data)
        assert (list(rows(grid).values()), grid.file, grid.sheet) == (TABLE, "pannes", None)


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        (None, ["a.csv.gz", "b.xlsx/Mars", "b.xlsx/Avril"]),
        ("avril", ["b.xlsx/Avril"]),
        (2, ["b.xlsx/Avril"]),
        (["a.*", "b.xlsx/Mars"], ["a.csv.gz", "b.xlsx/Mars"]),
        ("b.xlsx", ["b.xlsx/Mars", "b.xlsx/Avril"]),
    ],
)
def test_members_of_a_zip(setting, expected):
    data = zipped({"b.xlsx": two_sheets(), "a.csv.gz": gzip.compress(CSV.encode())})
    assert [grid.sheet for grid in grids_of(data, sheet=setting)] == expected


def test_parquet_types():
    moment = datetime(2024, 1, 31, 7, 30)
    columns = {
        "id": (pa.array(["007"]), "007"),
        "day": (pa.array([date(2024, 1, 31)]), "2024-01-31"),
        "naive": (pa.array([moment], pa.timestamp("ns")), "2024-01-31 07:30:00"),
        "zoned": (
            pa.array([moment.replace(tzinfo=UTC)], pa.timestamp("ms", "Europe/Paris")),
            "2024-01-31 08:30:00+01:00",
        ),
        "clock": (pa.array([time(8, 30)]), "08:30:00"),
        "length": (pa.array([timedelta(hours=54, seconds=303)]), "54:05:03"),
        "nan": (pa.array([float("nan")]), None),
        "whole": (pa.array([12.0]), "12"),
        "single": (pa.array([0.1], pa.float32()), "0.1"),
        "cost": (pa.array([Decimal("100.50")]), "100.5"),
        "failed": (pa.array([False]), "FALSE"),
    }
    grid = grid_of(parquet(**{name: array for name, (array, _) in columns.items()}))
    assert rows(grid) == {1: list(columns), 2: [text for _, text in columns.values()]}
    assert grid.separator is None


def test_json_lines_are_numbered_by_line():
    text = '{"m": "007", "h": 2.0}\r\n\r\n{"h": 1e-5, "m": null, "wo": {"ok": true}}\r\n'
    assert rows(grid_of(text)) == {0: ["m", "h", "wo.ok"], 1: ["007", "2"], 3: [None, "0.00001", "TRUE"]}


@pytest.mark.parametrize(
    "text",
    [
        '[\n {"Machine": "P1",\n "h": 2}\n]',
        '{"n": 1, "member": [{"Machine": "P1", "h": 2}]}',
        '{"Machine": "P1", "h": 2}',
    ],
)
def test_json_documents(text):
    assert rows(grid_of(text)) == dict(enumerate(TABLE))


def test_an_html_table_named_xls():
    page = """<html><style>td {color: red}</style><table><tr><th colspan=2>Titre<th>x
        <tr><td rowspan="2">Chaudi&egrave;re</td><td>&nbsp;</td><td><b>1,5</b></td></tr>
        <tr><td>a<br>b</td><td>007</td></tr></table></html>"""
    assert table_of(page) == [["Titre", None, "x"], ["Chaudière", None, "1,5"], ["Chaudière", "a\nb", "007"]]
    assert grid_of(page).separator == "\t"


def test_excel_2003_xml():
    office = "urn:schemas-microsoft-com:office:spreadsheet"
    document = f"""<?xml version="1.0" encoding="windows-1252"?>
        <Workbook xmlns="{office}" xmlns:ss="{office}"><Worksheet ss:Name="Arrêts"><Table>
        <Row ss:Index="2"><Cell ss:MergeDown="1"><Data ss:Type="String">007</Data></Cell>
          <Cell><Data ss:Type="DateTime">2024-01-31T08:30:00.000</Data></Cell>
          <Cell><Data ss:Type="DateTime">1900-01-01T12:00:00.000</Data></Cell></Row>
        <Row><Cell ss:Index="2"><Data ss:Type="Number">2.0</Data></Cell>
          <Cell><Data ss:Type="DateTime">1899-12-31T08:30:00.000</Data></Cell></Row>
        </Table></Worksheet></Workbook>"""
    grid = grid_of(document.encode("cp1252"))
    assert grid.sheet == "Arrêts"
    assert rows(grid) == {2: ["007", "2024-01-31 08:30:00", "36:00:00"], 3: ["007", "2", "08:30:00"]}


def with_encryption_flag(archive):
    flags = archive.index(b"PK\x01\x02") + 8
    return archive[:flags] + b"\x01" + archive[flags + 1 :]


REFUSED = {
    "a PDF": b"%PDF-1.7\n1 0 obj",
    "an image": b"\x89PNG\r\n\x1a\n",
    "binary or damaged": random.Random(1).randbytes(4000),
    "binary": bytes(4000),
    "SQLite database": b"SQLite format 3\0",
    "other than zip or gz": b"7z\xbc\xaf\x27\x1c",
    "not a workbook": zipped({"[Content_Types].xml": "", "word/document.xml": ""}),
    "holds no log": zipped({"photo.jpg": ""}),
    "pannes/b.csv: the file is a PDF": zipped({"a.csv": CSV, "b.csv": "%PDF-"}),
    "by a password": with_encryption_flag(zipped({"a.csv": CSV})),
    "real gz": gzip.compress(CSV.encode())[:-6],
    "real workbook or zip": zipped({"a.csv": CSV})[:-30],
    "real Parquet": parquet(a=[1])[:-10],
    "line 2: this is not valid JSON": b'{"a": 1}\n{"a": ',
    "no table": b"<!DOCTYPE html><html><body>Session expired</body></html>",
    "never ends": b"<table><tr><td>P1</td><td>1",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_not_a_log_is_refused_with_its_cause(cause):
    assert cause in refusal(REFUSED[cause])


LIMITED = {
    "larger than the limit": ("MAX_FILE_BYTES", 10, CSV),
    "unpacks to more": ("MAX_UNPACKED_BYTES", 999, gzip.compress(b"a" * 1000)),
    "unpacks to": ("MAX_UNPACKED_BYTES", 999, zipped({"a.csv": "a" * 500, "b.csv": "b" * 500})),
    "unpacks": ("MAX_UNPACKED_BYTES", 999, zipped({"xl/workbook.xml": " " * 1000})),
    "holds 2 logs": ("MAX_ARCHIVE_MEMBERS", 1, zipped({"a.csv": CSV, "b.csv": CSV})),
    "nested deeper": ("MAX_ARCHIVE_DEPTH", 1, gzip.compress(gzip.compress(b"a"))),
    "3 columns": ("MAX_COLUMNS", 2, "a;b;c\n1;2;3\n"),
    "21 rows by 5 columns": ("MAX_SHEET_CELLS", 50, "a;b;c;d;e\n" + "\n" * 20),
    "row 2, column 2: the cell is longer": ("MAX_CELL_CHARACTERS", 5, "ééééé;b\n1;123456\n"),
}


@pytest.mark.parametrize("cause", LIMITED)
def test_limits(cause, monkeypatch):
    limit, value, data = LIMITED[cause]
    monkeypatch.setattr(limits, limit, value)
    assert cause in refusal(data)


def real_log(name):
    if not (REAL_LOGS / name).exists():
        pytest.skip("the folder of real logs is absent")
    return (REAL_LOGS / name).read_bytes()


@pytest.mark.parametrize(
    "name", ["excavators", "lanl_nodes", "montreal_metro", "nyc_elevators", "wind_status"]
)
def test_real_logs_read_as_the_csv_module_reads_them(name):
    data = real_log(f"{name}.csv")
    expected = [
        tuple(cell or None for cell in row) for row in csv.reader(io.StringIO(data.decode("utf-8-sig"), None))
    ]
    assert grid_of(data).cells.drop("row_number").rows() == expected


def test_a_real_workbook_keeps_its_row_numbers():
    table = rows(grid_of(real_log("us_power_outages.xlsx")))
    start = table[6].index("OUTAGE.START.DATE")
    assert table[8][start : start + 2] == ["2011-07-01", "17:00:00"]
