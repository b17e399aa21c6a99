import csv
import io
import random

import polars as pl
import pytest
from fmdflow.sources.quoting import Splitter
from source_helpers import grid_of, grids_of, rows, table_of

LOG = [
    ["Machine", "Date", "Durée"],
    ["007", "31/01/2024 08:30", "1,5"],
    ["Four 2", "01/02/2024 09:00", "12,25"],
]
HEAD = "Machine;Date;Cause;Durée\nP0;30/01/2024;usure;4\n"


def written(table, separator=";", **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, **dialect).writerows(table)
    return buffer.getvalue()


def test_a_grid_has_numbered_text_cells():
    grid = grid_of('Machine;Durée\n\n007; 1,5 \n"";2\n'.encode("cp1252"))
    assert grid.cells.schema == pl.Schema({"row_number": pl.Int64, "c0": pl.String, "c1": pl.String})
    assert grid.cells.rows() == [
        (1, "Machine", "Durée"),
        (2, None, None),
        (3, "007", " 1,5 "),
        (4, None, "2"),
    ]
    assert (grid.file, grid.form, grid.sheet) == ("pannes", 'CSV, cp1252, separator ";"', None)
    assert (grid.separator, grid.usual_fields, grid.field_counts) == (";", 2, {})


@pytest.mark.parametrize("separator", ";,\t|")
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_separators_and_line_endings_under_titles(separator, ending):
    titles = f"Usine de Timgad, atelier 2, ligne 4{ending}Pannes; arrêts{ending}{ending}"
    grid = grid_of(titles + written(LOG, separator, lineterminator=ending))
    assert grid.separator == separator
    assert [rows(grid)[number] for number in (4, 5, 6)] == LOG


@pytest.mark.parametrize(
    ("text", "last_row"),
    [
        ("tbf;ttr\n12,5;1,5\n13,5;2,5\n", ["13,5", "2,5"]),
        ("12,5;1,5\n13,5;2,5\n", ["13,5", "2,5"]),
        ("tbf,ttr\n12,5\n13,7\n", ["13", "7"]),
        ("TBF\n12,5\n13,7\n", ["13,7"]),
        ("Usine X, Timgad\nTBF\n12\n13,7\n", ["13,7"]),
        ("Durée, h\n12,5\n13,7\n", ["13,7"]),
        ('TBF\n"12,5"\n"13,7"\n', ["13,7"]),
        ("Date panne\n31/01/2024 08:30\n01/02/2024 09:00\n", ["01/02/2024 09:00"]),
        ("Date\nJan 5, 2024\nJan 9, 2024\n", ["Jan 9, 2024"]),
        ("Temps marche\n1 200\n2 350\n", ["2 350"]),
        ("Date,Pièces\n2024-01-31,a;b;c\n2024-02-01,d;e;f\n", ["2024-02-01", "d;e;f"]),
        ("Machine;Durée;Cause;Note\nP1;1,5\nP2;2,5;x;y\nP3;3,5;x\n", ["P3", "3,5", "x"]),
        ("Machine;Date;Durée\n", ["Machine", "Date", "Durée"]),
        ("tbf ttr\n120 1.5\n 95   2\n", ["95", "2"]),
        (
            "Machine   Date début        h\nFour 2    31/01/2024 08:30  1,5\n",
            ["Four 2", "31/01/2024 08:30", "1,5"],
        ),
        ("Machine  tbf  ttr\nP1       120  2\nP2            3\n", ["P2            3"]),
        ("x^2;b\n1;2\n", ["1", "2"]),
        ("[Machine];[h]\nP1;2", ["P1", "2"]),
    ],
)
def test_the_separator_is_told_from_punctuation(text, last_row):
    grid = grid_of(text)
    assert list(rows(grid).values())[-1] == last_row
    assert grid.separator is not None


@pytest.mark.parametrize("line", ["sep=~", '"sep=~"', "SEP=~;;"])
def test_a_sep_line_counts_as_a_row(line):
    assert rows(grid_of(f"\ufeff{line}\r\na;b~c\r\n1;2~3\r\n")) == {2: ["a;b", "c"], 3: ["1;2", "3"]}


def test_the_separator_setting_wins():
    assert table_of("a;b,c\n1;2,3\n", separator=",") == [["a;b", "c"], ["1;2", "3"]]


def test_a_quoted_line_break_is_not_a_row():
    table = rows(
        grid_of(HEAD + 'P1;31/01/2024;"fuite;\r\n\r\n2 joints; ""neufs""";2\nP2;01/02/2024;choc;3\n')
    )
    assert table[3] == ["P1", "31/01/2024", 'fuite;\n\n2 joints; "neufs"', "2"]
    assert table[4] == ["P2", "01/02/2024", "choc", "3"]


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        (['tube 6" percé', "choc", 'vanne 2"'], None),
        (['"fuite', "choc", "usure"], None),
        (['"fuite', "choc", 'vanne 2"'], None),
        (['"', '"', "choc"], None),
        (['"Alpha" bloqué', "choc", "usure"], None),
        (['"fuite', '"a;b"', "usure"], ['"fuite', "a;b", "usure"]),
        (['"tube 6" percé; fuite"', '"vanne 2""', "x"], ['tube 6" percé; fuite', 'vanne 2"', "x"]),
        (['6" a', '"deux\nlignes"', ' "a;b" '], ['6" a', "deux\nlignes", "a;b"]),
    ],
)
def test_stray_quotes_swallow_nothing(typed, read):
    text = HEAD + "".join(f"P{number};31/01/2024;{cause};2\n" for number, cause in enumerate(typed))
    expected = {
        number + 3: [f"P{number}", "31/01/2024", cause, "2"] for number, cause in enumerate(read or typed)
    }
    assert {number: row for number, row in rows(grid_of(text)).items() if number > 2} == expected


def test_an_unclosed_quote_does_not_swallow_rows_of_another_pattern():
    text = HEAD + 'P1;31/01/2024;"fuite;2\n3B;01/02/2024;2 chocs;\n4B;02/02/2024;5 tubes 6";\n'
    assert [row[0] for row in table_of(text)] == ["Machine", "P0", "P1", "3B", "4B"]


def test_an_unclosed_quote_in_a_single_column():
    assert table_of('TBF\n10\n"20\n30\n40"\n') == [["TBF"], ["10"], ['"20'], ["30"], ['40"']]


def test_lines_that_excel_wrapped_in_quotes():
    lines = ["Machine,Date,Cause", 'P1,2024-01-31,"fuite, joint"', "P2,2024-02-01,choc"]
    expected = [
        ["Machine", "Date", "Cause"],
        ["P1", "2024-01-31", "fuite, joint"],
        ["P2", "2024-02-01", "choc"],
    ]
    assert table_of(written([[line] for line in lines], quoting=csv.QUOTE_ALL)) == expected
    assert table_of(written([[line] for line in lines])) == expected


def test_rows_with_more_fields_than_usual_are_listed():
    grid = grid_of("Titre\na,b,c,\n1,2,3\n1,2,3,4,5\n1,2\n1,2,3\n1,2,3\n")
    assert (grid.usual_fields, grid.field_counts) == (3, {2: 4, 4: 5})
    assert rows(grid)[4] == ["1", "2", "3", "4", "5"]


@pytest.mark.parametrize("tail", ["\x1a", "\0" * 500, "\r\n\x1a"])
def test_padding_at_the_end_is_dropped(tail):
    assert table_of(written(LOG) + tail) == LOG


@pytest.mark.parametrize("text", ["", "\ufeff", "\r\n\r\n", "sep=;\n"])
def test_an_empty_file_has_no_grid(text):
    assert grids_of(text) == []


def test_a_clean_file_is_not_rewritten_in_python(monkeypatch):
    monkeypatch.setattr(Splitter, "rewrite", None)
    table = [LOG[0], *([f"P{number}", "31/01/2024", 'a;\n"b"'] for number in range(20_000))]
    assert table_of(written(table)) == table


@pytest.mark.parametrize("seed", range(40))
def test_whatever_the_csv_module_writes_is_read_back(seed):
    chance = random.Random(seed)
    words = ["fuite", "é", '6"', '"', ";", ",", "|", "\t", "\n", " ", "1,5", "007", "مضخة"]
    table = [["Machine", "Date", "Cause", "Durée"]] + [
        [f"P{row}", "31/01/2024", "".join(chance.choices(words, k=chance.randint(1, 6))), f"{row},5"]
        for row in range(chance.randint(1, 30))
    ]
    quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    text = written(table, chance.choice(";,\t|"), quoting=quoting)
    assert table_of(text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"]))) == table
