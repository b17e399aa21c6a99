"""A start and an end in one cell."""

import json

import pytest
from fmdflow.schemas.errors import InputError
from reading_helpers import moments, read, records, used

STARTS = ["2024-03-14 08:00:00", "2024-03-20 22:00:00"]
WEEK = "du 14/03/2024 au 20/03/2024"
ENDS = ["2024-03-14 11:30:00", "2024-03-21 01:15:00"]


def log(headers, *rows):
    return "\n".join([f"Machine;{headers}", *(f"P1;{row}" for row in rows)])


@pytest.mark.parametrize(
    ("headers", "first", "second"),
    [
        ("Date;Horaire", "14/03/2024;08h00-11h30", "20/03/2024;22h-1h15"),
        ("Date;Heure", "14/03/2024;de 8h à 11h30", "20/03/2024;De 22 h 00 à 01 h 15"),
        ("Date;Plage horaire", "14/03/2024;08:00 – 11:30", "20/03/2024;22:00 → 01:15"),
        ("Date;Temps d'arrêt", "14/03/2024;08:00/11:30", "20/03/2024;22:00/01:15"),
        ("Date;Time", "03/14/2024;8am to 11:30 AM", "03/20/2024;10:00 PM - 1:15 AM"),
        ("Date;Time", "03/14/2024;8-11:30 a.m.", "03/20/2024;10:00-1:15am"),
        ("Date;Heure", "14/03/2024;0800-1130", "20/03/2024;2200-0115"),
        ("Date;Heure", "14/03/2024;8.00-11.30", "20/03/2024;22.00 à 1.15"),
        ("Date;Heure", "14/03/2024;08h00mn-11h30mn", "20/03/2024;22-1h15"),
        ("Date;Début - Fin", '14/03/2024;"08:00\n11:30"', '20/03/2024;"22:00\n01:15"'),
        ("Date;Horaire;Durée", "14/03/2024;8h-11h30;210", "20/03/2024;22h-1h15;195"),
        ("Date;Horaire;TTR (h)", "14/03/2024;8h-11h30;1", "20/03/2024;22h-1h15;2"),
        ("Date;Intervention;Arrêt machine", "14/03/2024;9h-10h;8h-11h30", "20/03/2024;23h-0h;22h-1h15"),
        ("Date début;Date fin;Horaire", "14/03/2024;14/03/2024;8h-11h30", "20/03/2024;21/03/2024;22h-1h15"),
        ("Semaine;Date;Horaire", f"{WEEK};14/03/2024;8h-11h30", f"{WEEK};20/03/2024;22h-1h15"),
        ("Date", "14/03/2024 08:00 - 11:30", "20/03/2024 22:00 - 01:15"),
        ("Date", "14/03/2024 08:00-11:30", "20/03/2024 22:00-01:15"),
        ("Arrêt", "14/03/2024 de 8h à 11h30", "du 20/03/2024 à 22h au 21/03/2024 à 1h15"),
        ("Période d'arrêt", "14/03/2024 08:00 - 14/03/2024 11:30", "20/03/2024 22:00 - 21/03/2024 01:15"),
        ("Début - Fin", "2024-03-14T08:00/2024-03-14T11:30", "2024-03-20T22:00/2024-03-21T01:15"),
    ],
)
def test_a_span_gives_both_moments(headers, first, second):
    text = log(headers, first, second)
    rows = used(text)
    assert (moments(rows), moments(rows, "end")) == (STARTS, ENDS)
    assert list(json.loads(rows["cells"][0]).values()) == ["P1", *first.replace('"', "").split(";")]
    # What `fmd init` writes down reads the same.
    columns = {name: list(chosen) for name, chosen in read(text).layouts[0].columns.items()}
    assert used(text, columns=columns).equals(rows)


@pytest.mark.parametrize(
    "spans",
    [
        ("du 14/03/2024 au 16/03/2024", "30 mars 2024 - 2 avril 2024"),
        ("du 14 au 16/03/2024", "du 30/03 au 02/04/2024"),
        ("Du 14 au 16 mars 2024", "du 30 mars au 2 avril 2024"),
    ],
)
def test_a_span_of_days_reads_as_two_columns_would(spans):
    apart = used(log("Début;Fin", "14/03/2024;16/03/2024", "30/03/2024;02/04/2024")).drop("cells")
    assert used(log("Période d'arrêt", *spans)).drop("cells").equals(apart)
    assert used(log("Période", *spans), columns={"start": "Période"}).drop("cells").equals(apart)


def test_a_few_spans_among_days_with_a_duration():
    rows = used(log("Date;Durée (h)", "14/03/2024;2", "15/03/2024;1", "du 20 au 22/03/2024;48"))
    assert moments(rows, "end") == [None, None, "2024-03-22 00:00:00"]


def test_a_week_is_no_stop():
    rows = used(log("Période;Date", f"{WEEK};15/03/2024", f"{WEEK};18/03/2024"))
    assert (moments(rows), rows["end_ms"].count()) == (["2024-03-15 00:00:00", "2024-03-18 00:00:00"], 0)
    with pytest.raises(InputError, match="no column gives the date"):
        read(log("Semaine;Durée (h)", f"{WEEK};2"))


def test_a_rough_length_is_no_span():
    rows = records(log("Date;Durée d'arrêt", "14/03/2024;1h-2h", "15/03/2024;2-4h"))
    assert rows["status"].to_list() == ["quarantined"] * 2


def test_pm_written_once_holds_for_both_times():
    rows = used(log("Date;Time", "03/14/2024;1:00-1:30pm", "03/15/2024;11:30-12:15pm", "03/16/2024;12-1pm"))
    assert moments(rows) == ["2024-03-14 13:00:00", "2024-03-15 11:30:00", "2024-03-16 12:00:00"]


def test_a_12_hour_clock_with_no_pm_is_pointed_out():
    rows = used(log("Date;Début;Fin", "14/03/2024;8:00;9:00", "15/03/2024;12:30;1:30"))
    assert rows["warning"].str.contains("12-hour clock").to_list() == [None, True]
    rows = used(log("Date;Début;Fin", "14/03/2024;18:00;19:00", "15/03/2024;12:30;1:30"))
    assert rows["warning"].count() == 0


def test_a_dated_shift_gives_its_day_alone():
    rows = used(log("Date;Durée (min)", "14/03/2024 06:00-14:00;30", "15/03/2024 14:00-22:00;45"))
    assert (moments(rows), rows["end_ms"].count()) == (["2024-03-14 00:00:00", "2024-03-15 00:00:00"], 0)


def test_totals_may_give_their_period_as_a_span():
    spans = ("01/01/2024 - 31/01/2024;2;700", "01/02/2024 - 29/02/2024;1;690")
    rows = used(log("Période;Nombre de pannes;Heures de marche", *spans))
    assert moments(rows) == ["2024-01-01 00:00:00", "2024-02-01 00:00:00"]
    assert moments(rows, "end") == ["2024-02-01 00:00:00", "2024-03-01 00:00:00"]


def test_a_span_with_no_end_is_open_and_one_with_a_wrong_end_is_rejected():
    spans = ["8h-9h", "8h-10h", "9h-11h30", "10h-10h30", "8h - en cours", "8h", "8h-9h75"]
    rows = records(log("Date;Horaire", *(f"{14 + day}/03/2024;{span}" for day, span in enumerate(spans))))
    assert rows["status"].to_list() == ["used"] * 6 + ["quarantined"]
    assert moments(rows, "end")[3:6] == ["2024-03-17 10:30:00", None, None]
    assert moments(rows)[4:6] == ["2024-03-18 08:00:00", "2024-03-19 08:00:00"]


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Horaire", ["06h-14h", "22h-06h", "14h-21h30"]),
        ("Horaire", ["8h-16h30", "8h-16h30", "8h-12h"]),
        ("Tranche horaire", ["8h-9h", "10h-11h", "15h-16h"]),
        ("Poste", ["6h-10h", "10h-15h", "15h-18h"]),
        ("Horaire;Durée (min)", ["8h-10h;15", "10h-13h;20", "13h-15h;5"]),
    ],
)
def test_shifts_and_slots_are_no_stops(headers, cells):
    rows = used(log(f"Date;{headers}", *(f"{14 + day}/03/2024;{cell}" for day, cell in enumerate(cells))))
    assert rows["end_ms"].count() == 0
    assert rows["start_is_day"].all()


def test_utc_offsets_and_a_time_before_its_date_are_one_moment():
    rows = used(log("Date", "2024-03-09 02:00-05:00", "2024-03-14 03:00-04:00"))
    assert (moments(rows), rows["end_ms"].count()) == (["2024-03-09 07:00:00", "2024-03-14 07:00:00"], 0)
    rows = used(log("Date", *(f"2024-03-14 13:00-0{zone}:00" for zone in (4, 5, 7))))
    assert moments(rows) == [f"2024-03-14 {hour}:00:00" for hour in (17, 18, 20)]
    rows = used(log("Date", *(f"2024-03-14T01:00:00-0{zone}:00" for zone in (4, 5, 7))))
    assert moments(rows) == [f"2024-03-14 0{hour}:00:00" for hour in (5, 6, 8)]
    for time in ("08:00:00-05:00", "08:00 -05:00"):
        rows = used(log("Date;Time", f"2024-03-14;{time}"))
        assert (moments(rows), rows["end_ms"].count()) == (["2024-03-14 13:00:00"], 0)
    assert "end" not in read(log("Date", "08:00 - 14/03/2024", "09:30 - 15/03/2024")).layouts[0].columns


def test_the_configuration_overrules_the_guess():
    text = log("Date;Horaire", "14/03/2024;06h-14h")
    assert 'set end = "Horaire (end)"' in read(text).notes[0]
    rows = used(text, columns={"start": ["Date", "Horaire"], "end": "Horaire (end)"})
    assert (moments(rows), moments(rows, "end")) == (["2024-03-14 06:00:00"], ["2024-03-14 14:00:00"])
    text = log("Date;Horaire", "14/03/2024;8h-9h")
    assert used(text, columns={"cause": "Horaire"})["cause"].to_list() == ["8h-9h"]
