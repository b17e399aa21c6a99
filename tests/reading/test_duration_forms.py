from datetime import date, timedelta

import pytest
from reading_helpers import answered, doubts, hours, options, question, totals, used, xlsx


def log(*lengths, header="Durée"):
    return f"Machine;Date;{header}\n" + "".join(f"P1;13/02/2024;{length}\n" for length in lengths)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(
            (text, 1.5)
            for text in ("1,5", "1.5", "1h30", "1 h 30 min", "1,5 h", "90 min", "90mn", "90'", "1:30")
        ),
        *((text, 1.5) for text in ("PT1H30M", "PT90M", "5400 s", "1 heure et demie", "١٫٥")),
        *(
            (text, 1234.5)
            for text in ("1 234,5", "1\u00a0234,5", "1\u202f234,5", "1.234,5", "1,234.5", "1'234.5")
        ),
        *((text, 51) for text in ("2 j 3 h", "P2DT3H", "2 days, 3:00:00", "2.03:00:00")),
        ("2 j", 48),
        ("54:05:03", 54 + 5 / 60 + 3 / 3600),
        ("0 days 00:20:00", 1 / 3),
        ("1/2 h", 0.5),
    ],
)
def test_ways_to_write_a_duration(text, expected):
    assert hours(used(log(text)), "downtime") == pytest.approx([expected], rel=1e-12)


@pytest.mark.parametrize("text", ["", "NA", "#", "-", "#N/A", "#N/D", "NULL"])
def test_marks_for_an_empty_cell(text):
    assert hours(used(log("2", text)), "downtime") == [2, None]


@pytest.mark.parametrize(
    ("header", "expected"),
    [("Durée", 6), ("Durée (min)", 0.1), ("Durée en jours", 144), ("downtime_minutes", 0.1), ("TA [j]", 144)],
)
def test_the_header_gives_the_unit_of_bare_numbers_only(header, expected):
    assert hours(used(log("6", "2h", header=header)), "downtime") == [expected, 2]


def test_the_setting_gives_the_unit():
    assert hours(used(log("90"), duration_unit="min"), "downtime") == [1.5]


def test_a_column_gives_the_unit_row_by_row():
    assert hours(used(log("2;H", "30;MIN", header="Breakdown duration;Unit")), "downtime") == [2, 0.5]


def test_the_dates_give_the_unit():
    rows = "".join(f"2024-02-{day} 08:00;2024-02-{day} 09:30;90\n" for day in (13, 14, 15))
    assert hours(used("Start;End;Duration\n" + rows), "downtime") == [1.5] * 3


def test_hours_and_minutes_in_two_columns_add_up():
    assert hours(used(log("1;30", ";45", header="Durée (h);Durée (min)")), "downtime") == [1.5, 0.75]


def test_excel_durations_above_a_day():
    book = xlsx({"Log": [["Date", "Durée"], [date(2024, 2, 3), timedelta(hours=36, minutes=30)]]})
    assert hours(used(book), "downtime") == [36.5]


def test_a_mark_that_may_group_thousands():
    assert question(log("850", "1,250")).topic == "decimal"
    assert hours(used(log("850", "1,250"), decimal="."), "downtime") == [850, 1250]
    assert hours(used(log("2,5", "1,250")), "downtime") == [2.5, 1.25]
    assert hours(used(log("2,5", "1.250")), "downtime") == [2.5, 1250]


@pytest.mark.parametrize(
    ("cells", "unit", "expected"),
    [
        (("30", "45", "120"), "min", [0.5, 0.75, 2]),
        (("30mn", "45", "15 min"), "min", [0.5, 0.75, 0.25]),
        (("0,104166667", "0,020833333", "0,03125"), "d", [2.5, 0.5, 0.75]),
    ],
)
def test_numbers_that_bear_the_marks_of_another_unit_are_read_in_it_with_a_doubt(cells, unit, expected):
    assert hours(used(log(*cells)), "downtime") == pytest.approx(expected)
    assert options(doubts(log(*cells))["duration_unit"])[:2] == [unit, "h"]
    assert not doubts(log(*cells), duration_unit=unit)


def test_minutes_after_a_decimal_point():
    lengths = ("1.30", "0.45", "2.15", "0.30")
    as_minutes = answered(doubts(log(*lengths))["hh_mm"].answers[1])
    assert hours(used(log(*lengths), **as_minutes), "downtime") == [1.5, 0.75, 2.25, 0.5]
    assert not doubts(log(*lengths), **as_minutes)
    assert hours(used(log(*lengths, header="Durée (hh.mm)")), "downtime") == [1.5, 0.75, 2.25, 0.5]


def test_costs_lose_their_currency():
    rows = used(log("1;12 500,50 DA", "2;30 €", "3;devis", header="Durée;Coût"))
    assert rows["cost"].to_list() == [12500.5, 30, None]
    assert '"devis" is not a number' in rows["warning"][2]


@pytest.mark.parametrize(
    "header",
    [
        "Date;Durée (h);Min",
        "Date;Temps d'arrêt;\n;Heures;Minutes",
        "Date;Durée;\nDate;H;mn",
    ],
)
def test_minutes_beside_hours_are_added(header):
    assert hours(used(f"{header}\n14/03/2024;0;30\n15/03/2024;2;15"), "downtime") == [0.5, 2.25]


@pytest.mark.parametrize("header", ["Minutes lost", "Mins lost", "Minutes perdues", "minutos_parados"])
def test_a_unit_inside_a_known_phrase(header):
    assert totals(f"Machine;Date;{header}\nA;2024-01-13;6\nA;2024-02-13;9") == {"A": (2, 0.25, 0)}


@pytest.mark.parametrize(
    "header", ["Mileage", "Odometer", "Kilométrage", "Kilometraje", "Kilometerstand", "Пробег"]
)
def test_a_distance_is_never_silently_hours(header):
    asked = question(f"Vehicle;{header}\nA;5000\nA;13000\nA;30000\nB;10000\nB;22000")
    assert "the figures would call them hours" in asked.message


@pytest.mark.parametrize("header", ["Downtime (h)", "Repair time (h)"])
def test_a_nought_beside_a_missing_end_leaves_the_stop_open(header):
    log = (
        f"Machine;Start;End;{header}\nA;2024-01-13 08:00;2024-01-13 10:00;2\n"
        "B;2024-01-20 08:00;;0\nA;2024-01-21 08:00;2024-01-21 09:00;1"
    )
    assert totals(log) == {"A": (2, 3, 0), "B": (1, 25, 0)}
