from datetime import date, datetime, time

import pytest
from reading_helpers import doubts, moments, options, question, read, records, totals, used, xlsx


def log(*starts, header="Début"):
    return f"Machine;{header}\n" + "".join(f"P1;{start}\n" for start in starts)


@pytest.mark.parametrize(
    "text",
    [
        *("13/02/2024 14:30", "02/13/2024 14:30", "13.02.2024 14:30:00", "13-02-2024 14:30", "13/2/24 14:30"),
        *("2024-02-13T14:30:00", "2024/02/13 14:30", "20240213143000", "2024-02-13-14.30.00.000000"),
        *("13 février 2024 14:30", "13 FEVR. 2024 14:30", "mardi 13 février 2024 à 14h30", "13-Feb-24 14:30"),
        *(
            "February 13th, 2024 2:30 PM",
            "2/13/24 2:30 p.m.",
            "Tue Feb 13 14:30:00 2024",
            "13FEB2024:14:30:00",
        ),
        *("13-FEB-24 02.30.00.000000 PM", "le 13/02/2024 à 14 h 30", "14:30 13/02/2024", "١٣/٠٢/٢٠٢٤ ١٤:٣٠"),
        *("45335,6041666667", "45335.6041666667", "1707834600", "1707834600000"),
        *("2024-02-13T14:30Z", "2024-02-13 15:30+01:00", "2024-02-13 09:30 -0500", "2024-02-13 15:30 CET"),
        *("2024-02-13T15:30:00+01:00[Europe/Paris]", "2024-02-13 14:30:00:000"),
    ],
)
def test_ways_to_write_one_moment(text):
    assert moments(used(log(text))) == ["2024-02-13 14:30:00"]


@pytest.mark.parametrize(
    ("clock", "expected"),
    [
        *(
            (text, "13 08:30")
            for text in ("8h30", "08H30", "8:30 AM", "0830", "083000", "8.30", "0,354166667")
        ),
        ("8h", "13 08:00"),
        ("12:15 AM", "13 00:15"),
        ("12:15 PM", "13 12:15"),
        ("24:00", "14 00:00"),
        ("29:30", "14 05:30"),
        ("30/12/1899 08:30:00", "13 08:30"),
    ],
)
def test_date_and_time_in_two_columns(clock, expected):
    assert moments(used(log(f"13/02/2024;{clock}", header="Date;Heure"))) == [f"2024-02-{expected}:00"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Année;Mois;Jour", "2024;2;3"), ("Jour;Mois;Année", "3;février;24"), ("Month;Day;Year", "2;3;2024")],
)
def test_a_date_in_three_columns(header, cells):
    assert moments(used(log(cells, header=header))) == ["2024-02-03 00:00:00"]


@pytest.mark.parametrize(("witness", "first"), [("25/04/2024", "2024-04-03"), ("04/25/2024", "2024-03-04")])
def test_the_last_row_settles_the_order_of_the_whole_column(witness, first):
    rows = used(log(*["03/04/2024"] * 3000, witness))
    assert set(moments(rows)) == {f"{first} 00:00:00", "2024-04-25 00:00:00"}


def test_an_order_that_nothing_settles_is_asked():
    asked = question(log("03/04/2024"))
    assert (asked.topic, options(asked)) == ("date_order", ["dmy", "mdy"])
    assert "3 April or 4 March" in asked.message
    assert moments(used(log("03/04/2024"), date_order="mdy")) == ["2024-03-04 00:00:00"]


def test_the_header_or_the_other_date_column_gives_the_order():
    assert moments(used(log("03/04/2024", header="Date (mm/dd/yyyy)"))) == ["2024-03-04 00:00:00"]
    assert moments(used(log("03/04/2024;03/14/2024", header="Start;End"))) == ["2024-03-04 00:00:00"]


def test_rows_in_the_other_order_are_never_read_in_it():
    assert question(log("25/04/2024", "04/26/2024")).topic == "date_order"
    rows = records(log("25/04/2024", "26/04/2024", "27/04/2024", "04/28/2024"))
    assert rows["status"].to_list() == ["used", "used", "used", "quarantined"]


def test_two_digit_years_that_may_come_first_are_asked():
    assert options(question(log("24-03-15", "24-03-18", "24-04-02"))) == ["dmy", "ymd"]


def test_days_and_months_that_excel_swapped():
    days = [date(2024, 3, 1), date(2024, 9, 1), "13/01/2024", "20/01/2024"]
    book = xlsx({"Log": [["Machine", "Date"], *(["P1", day] for day in days)]})
    assert question(book).topic == "date_order"
    assert [text[5:10] for text in moments(used(book, date_order="dmy"))] == [
        "01-03",
        "01-09",
        "01-13",
        "01-20",
    ]


def test_a_bare_end_time_before_the_start_is_on_the_next_day():
    rows = used(log("13/02/2024;22:00;02:00", "14/02/2024;8h;9h15", header="Date;Heure début;Heure fin"))
    assert moments(rows, "end") == ["2024-02-14 02:00:00", "2024-02-14 09:15:00"]


def test_typed_cells_of_a_workbook():
    rows = [["Date", "Heure début", "Fin"], [date(2024, 2, 3), time(22, 30), datetime(2024, 2, 4, 1)]]
    assert totals(xlsx({"Log": rows})) == {"log": (1, 2.5, 0)}


def test_offsets_outrank_the_time_zone_row_by_row():
    text = log("2024-01-13 12:00+03:00", "2024-07-13 12:00Z", "2024-07-14 12:00")
    assert [moment[11:13] for moment in moments(used(text, timezone="Europe/Paris"))] == ["09", "12", "10"]


@pytest.mark.parametrize(
    ("cells", "start", "end", "warning"),
    [
        ("31/03/2024 02:30;31/03/2024 04:00", "2024-03-31 01:30:00", "2024-03-31 02:00:00", "skips"),
        ("27/10/2024 02:40;27/10/2024 02:10", "2024-10-27 00:40:00", "2024-10-27 01:10:00", "repeats"),
    ],
)
def test_times_that_a_clock_change_skips_or_repeats(cells, start, end, warning):
    rows = used(log(cells, header="Début;Fin"), timezone="Europe/Paris")
    assert (moments(rows), moments(rows, "end")) == ([start], [end])
    assert warning in rows["warning"][0]


@pytest.mark.parametrize("end", ["00.00.0000", "01/01/1900", "9999-12-31", "en cours", "#N/D"])
def test_stand_ins_for_no_end(end):
    text = log("13/02/2024 08:00;13/02/2024 09:00", f"14/02/2024 08:00;{end}", header="Début;Fin")
    assert moments(used(text), "end") == ["2024-02-13 09:00:00", None]


def test_a_day_written_once_for_several_stops():
    text = log("13/02/2024;8h", ";9h", "14/02/2024;8h", ";10h", header="Date;Heure")
    assert [moment[8:13] for moment in moments(used(text))] == ["13 08", "13 09", "14 08", "14 10"]
    assert "fill_down" in doubts(text)


def test_days_take_their_month_from_the_sheet():
    book = xlsx({"Mars 2024": [["Machine", "Date", "Durée (h)"], ["P1", 4, 1], ["P1", 18, 2]]})
    assert moments(used(book)) == ["2024-03-04 00:00:00", "2024-03-18 00:00:00"]


def test_a_reading_says_which_columns_and_formats_it_used():
    (layout,) = read("Machine;Date;Durée (min)\nP1;02/13/2024;90\n".encode("cp1252")).layouts
    for fact in ("cp1252", '";"', 'start = "Date"', 'downtime = "Durée (min)" in min', "month first", "UTC"):
        assert fact in layout.describe()
