"""Readings that the cells decide. Each log is synthetic, and has the difficulty of a real one."""

from datetime import date, datetime, timedelta

import pytest
from fmdflow import InputError
from fmdflow.schemas.doubts import as_json, from_json
from reading_helpers import (
    answered,
    doubts,
    hours,
    options,
    question,
    read,
    records,
    results,
    totals,
    used,
    xlsx,
)


def log(header, row, count=12):
    """`row` takes the row's number, and a start every 30 hours from 13 January."""
    starts = (datetime(2024, 1, 13, 1) + timedelta(hours=30 * number) for number in range(count))
    return "\n".join([header, *(row(number, start) for number, start in enumerate(starts))])


def machines(text, **settings):
    return read(text, **settings).layouts[0].columns.get("equipment")


def sums(text, **settings):
    return tuple(sum(column) for column in zip(*totals(text, **settings).values(), strict=True))


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Equipment;Serial number", lambda n: f"Forklift;SN{700 + n % 3}", ("Serial number",)),
        ("Agence;Code GAB", lambda n: f"{'NS'[n % 4 // 2]}ville;{50 + n % 4}", ("Code GAB",)),
        ("Line;Vehicle", lambda n: f"{501 + n % 2};{4400 + n % 3}", ("Vehicle",)),
        (
            "Equipamento;Máquina",
            lambda n: f"{('Serra', 'Forno')[n % 2]};{1 + n % 3}",
            ("Equipamento", "Máquina"),
        ),
        ("Rack;Slot", lambda n: f"{1 + n % 2};{1 + n % 3}", ("Rack", "Slot")),
        ("Department;Xq", lambda n: f"{('Electrical', 'Mechanical')[n % 2]};BC-{n % 3}", ("Xq",)),
        ("Component;Serial number", lambda n: f"{('Board', 'Wheel')[n % 2]};R2077", ("Serial number",)),
    ],
)
def test_the_machine_is_the_finest_name_that_comes_back(header, cells, expected):
    text = log(f"Start;Downtime (h);{header}", lambda n, at: f"{at};1;{cells(n)}")
    assert machines(text) == expected
    assert not read(text).blocking


def test_meaningless_headers_leave_it_to_the_cells():
    text = log(
        "A;B;C;D",
        lambda n, at: f"{at + timedelta(hours=2)};{at};Press {n % 2};{('Preventive', 'Fault')[n > 1]}",
    )
    assert sums(text) == (10, 20, 4)


def test_two_neighbouring_times_are_a_start_and_an_end_under_any_header():
    text = log("Machine;Date;x_hrs;y_hrs", lambda n, at: f"P1;{at:%F};{9 + n}:00;{9 + n}:30")
    assert sums(text) == (12, 6, 0)


def test_of_two_ends_the_one_named_like_the_start_is_the_stop_s():
    def row(n, at):
        return f"P1;{at};{at + timedelta(hours=3)};{at + timedelta(hours=2)}"

    assert sums(log("Machine;Date Réel;Date Contractuelle.1;Date Réel.1", row)) == (12, 24, 0)


def test_rivals_that_give_the_same_figures_are_not_asked_about():
    def row(n, at):
        return f"M{n % 2};Mill {n % 2};{at};{at + timedelta(hours=1)};60;3600"

    assert read(log("Machine;Equipment;Start;End;Downtime (min);Downtime (s)", row)).doubts == []


def test_one_answer_settles_two_questions_and_gives_the_figures_that_it_promises():
    text = "Machine;Date;Temps d'arrêt;Durée de panne\nP1;03/04/2024;4;2\nP2;05/04/2024;6;3\n"
    asked = question(text)
    assert len(asked.answers) == 4
    for answer in asked.answers:
        assert not read(text, **answered(answer)).doubts
        assert sums(text, **answered(answer))[:2] == (answer.figures.failures, answer.figures.down_hours)
    assert (asked.failures_at_stake, asked.hours_at_stake) == (0, 5)


@pytest.mark.parametrize(
    ("values", "failures"),
    [
        (("Corrective", "Preventive", "Night round", "Project"), 3),
        (("Mechanical", "Preventive", "Corrective", "Other"), 9),
        (("Repair", "Maintenance", "Planned work", "Under investigation"), 6),
        (("Production", "Maintenance", "Quality", "Changeover"), 9),
        (("Wrong setup", "Setup", "Not scheduled", "Unscheduled"), 6),
    ],
)
def test_a_kind_is_read_among_its_neighbours(values, failures):
    assert (
        sums(log("Machine;Start;Downtime (h);Type", lambda n, at: f"P1;{at};1;{values[n % 4]}"))[0]
        == failures
    )


def test_a_plain_planned_or_not_outweighs_the_activity():
    def row(n, at):
        return f"P1;{at};1;{('Limpieza', 'Ajuste', 'Reparación')[n % 3]};{'NO ' * (n > 3)}PROGRAMADA"

    assert sums(log("Equipo;Inicio;Horas de paro;Tipo actividad;P/NP", row)) == (8, 8, 4)


def test_a_second_column_sorts_what_the_first_leaves_open():
    kinds = [("Downtime", "Jam"), ("Downtime", "Lunch"), ("Changeover", "Label"), ("Downtime", "Sensor")]
    assert sums(
        log(
            "Machine;Start;Downtime (h);Event type;Category",
            lambda n, at: f"P1;{at};1;" + ";".join(kinds[n % 4]),
        )
    ) == (6, 6, 6)


def test_a_row_on_which_the_machine_is_available_is_no_failure():
    text = log("Turbine;Début;Durée (h);Dispo", lambda n, at: f"T1;{at};1;{'IN' * (n % 3 == 0)}DISPO")
    assert sums(text) == (4, 4, 0)


@pytest.mark.parametrize(
    ("header", "stop", "none"),
    [
        ("Date;Start;End", "{:%F};08:00;09:00", "{:%F};00:00;00:00"),
        ("Timestamp;Unplanned D/T (min)", "{};60", "{};0"),
    ],
)
def test_jobs_and_shifts_that_stopped_nothing_are_running_time(header, stop, none):
    assert sums(log(f"Machine;{header}", lambda n, at: "P1;" + (none if n % 3 else stop).format(at))) == (
        4,
        4,
        0,
    )


def test_a_missing_end_is_not_open_where_old_stops_have_none_either():
    def row(n, at):
        return f"P{n % 2};{at};" + (f"{at + timedelta(hours=1)};60" if n % 3 else ";0")

    text = log("Machine;Start;End;Minutes", row, 59)
    assert sums(text) == (59, 39, 0)
    assert [answer.figures.failures for answer in doubts(text)["unended"].answers] == [59, 39]


def test_a_night_that_is_given_one_date_twice_ends_the_next_day():
    text = (
        "Start date;Start time;End date;End time\n"
        "2024-01-13;22:00;2024-01-13;01:00\n"
        "2024-01-15;09:00;2024-01-15;00:00"
    )
    assert sums(text) == (2, 3 + 15, 0)


def test_typed_hours_beat_bare_days_and_a_named_length_beats_a_guessed_end():
    assert sums("Début;Fin;Durée (h)\n13/01/2024;14/01/2024;5") == (1, 5, 0)
    assert sums("Début;Fin;Durée (j)\n13/01/2024;15/01/2024;1,0")[1] == 48
    text = (
        "Début;Fin;TA\n"
        "13/01/2024 08:00;13/01/2024 10:00;2\n"
        "14/01/2024 08:00;14/01/2024 10:00;2\n"
        "15/01/2024 08:00;15/01/2024 10:00;1"
    )
    assert (sums(text)[1], sums(text, columns={"downtime": "TA"})[1]) == (6, 5)


def test_the_jobs_of_one_day_s_visit_are_one_stop():
    text = (
        "Plate;Date in;Date out;Job\n"
        "A;2024-01-13;2024-01-13;tyres\n"
        "A;2024-01-13;2024-01-13;lamp\n"
        "A;2024-01-20;2024-01-22;gearbox"
    )
    assert totals(text) == {"A": (2, 48, 0)}


def test_work_times_within_a_stop_give_its_repair_time():
    text = (
        "Machine;Date;Début panne;Début intervention;Fin intervention;Fin panne\n"
        "P1;13/01/2024;23:00;23:30;00:15;01:00"
    )
    assert totals(text, "down_hours", "mttr_hours") == {"P1": (2, 0.75)}
    text = (
        "Machine;Début panne;Début intervention;Fin intervention\n"
        "P1;13/01/2024 08:00;13/01/2024 09:30;13/01/2024 10:00"
    )
    assert totals(text, "down_hours", "mttr_hours") == {"P1": (2, 0.5)}


def test_an_hour_meter_gives_running_times_from_its_first_reading():
    text = "Machine;Hour meter\nA;12000\nB;100\nA;12300\nB;400\nA;12350\n"
    assert totals(text, "failures", "up_hours") == {"A": (3, 350), "B": (2, 400)}


def test_a_dated_log_is_offered_its_hour_meter():
    text = log("Machine;Date;Downtime (h);Hour meter", lambda n, at: f"P1;{at:%F};1;{5000 + 10 * n}")
    answer = doubts(text)["columns.age"].answers[1]
    assert totals(text, "failures", "up_hours", **answered(answer)) == {"P1": (12, 110)}


@pytest.mark.parametrize("header", ["Last inspection (h);Found failed (h)", "lower;upper"])
def test_failures_between_two_inspections(header):
    runs = results(f"{header};Quantity\n0;100;1\n100;250;2\n250;;3\n")["runs"]
    found = runs.select("last_good_hours", "uptime_hours", "is_censored").rows()
    assert found == [(0, 100, False), *[(100, 250, False)] * 2, *[(None, 250, True)] * 3]


def test_dated_inspections():
    text = "Machine;Last inspection;Date found\nV1;2024-01-01;2024-01-13\nV1;2024-02-02;2024-02-12\n"
    assert results(text)["runs"].select("last_good_hours", "uptime_hours").row(-1) == (20 * 24, 30 * 24)


@pytest.mark.parametrize(
    ("title", "headers"),
    [
        ("Downtime (h) March 2024", [1, 2, 3]),
        ("Downtime (h)", [date(2024, 3, day) for day in (1, 2, 3)]),
        ("Heures d'arrêt 2024", ["Janvier", "Février", "Mars"]),
    ],
)
def test_a_column_for_each_day_or_month(title, headers):
    book = xlsx(
        {
            "Log": [
                [title],
                ["Machine", *headers, "Total"],
                ["A", 2, None, 1, 3],
                ["B", 0, 4, None, 4],
                ["Total", 2, 4, 1, 7],
            ]
        }
    )
    assert totals(book) == {"A": (2, 3, 0), "B": (1, 4, 0)}


def test_a_day_written_once_holds_for_the_lengths_under_it():
    text = "Date;Cause;Downtime (min)\n2024-01-13;jam;30\n;leak;30\n;belt;60\n2024-01-14;jam;30\n;fuse;30\n"
    assert sums(text) == (5, 3, 0)


def test_rows_on_no_machine_are_left_out_with_a_doubt_where_they_are_many():
    text = log("Asset;Start;Downtime (h)", lambda n, at: f"{f'P{n // 5 % 3}' * (n % 5 < 2)};{at};1", 50)
    assert records(text).filter(status="ignored").height == 30
    assert doubts(text)["nameless"].message.startswith('30 of 50 rows have no "Asset"')


def test_a_sheet_that_repeats_another_is_not_counted_again():
    rows = [["P1", date(2024, 1, day), 1] for day in range(1, 13)]
    book = xlsx(
        {
            "2024": [["Machine", "Date", "Hours", "Type"], *([*row, "Fault"] for row in rows[:6])],
            "All": [["Machine", "Date", "Hours"], *rows],
        }
    )
    assert sums(book) == (12, 12, 0)
    assert 'sheet "2024" repeats' in read(book).notes[0]


def test_a_small_sheet_is_read_like_the_large_one_beside_it():
    header = ["Machine", "Date", "Duration"]
    large = [["P1", date(2024, 1, 1 + n // 3), 15 * (1 + n % 4)] for n in range(30)]
    rows = used(xlsx({"January": [header, *large], "February": [header, ["P1", date(2024, 2, 2), 6]]}))
    assert hours(rows, "downtime")[-2:] == [0.5, 0.1]
    assert options(read(xlsx({"January": [header, *large]})).doubts[0]) == ["min", "h"]


def test_letters_are_no_headers():
    text = log("A;B;C", lambda n, at: f"{at};{at + timedelta(hours=2)};Pump {n % 2}")
    assert totals(text) == {"Pump 0": (6, 12, 0), "Pump 1": (6, 12, 0)}
    for junk in ("a;b\n1;2\n", "to;by\n1;2\n"):
        with pytest.raises(InputError, match="no column gives the date"):
            records(junk)


def test_an_end_that_is_mostly_wrong_is_never_dropped_in_silence():
    def ending(wrong):
        return log(
            "Machine;Start;End", lambda n, at: f"P1;{at};{at + timedelta(days=-400 * (n < wrong), hours=1)}"
        )

    assert records(ending(9)).filter(status="quarantined").height == 9
    assert [doubt.answers[0].settings for doubt in read(ending(12)).doubts] == [{"columns.end": False}]


def test_a_target_machine_is_the_machine_and_a_flag_is_not():
    text = log("Engine Flag;Target Machine Name;Start;Hours", lambda n, at: f"{'YN'[n % 2]};T{n % 3};{at};1")
    assert set(totals(text)) == {"T0", "T1", "T2"}


def test_small_whole_numbers_that_pass_24_are_no_times_of_day():
    text = log("Date;Asset;Time at machine", lambda n, at: f"{at:%F};P1;{[5, 10, 15, 45][n % 4]}")
    assert totals(text, duration_unit="min") == {"P1": (12, pytest.approx(3 * 75 / 60), 0)}


def test_midnight_beside_no_end_date_is_no_end():
    text = "Start date;Start time;End date;End time\n2024-01-13;8:00;;0:00\n2024-03-15;9:00;2024-03-15;11:00"
    assert sums(text) == (2, 2, 0)


def test_a_list_of_leave_beside_the_log_is_not_read():
    stops = [["P1", date(2024, 1, day), 1] for day in range(1, 13)]
    leave = [["North", date(2024, 1, day), date(2024, 1, day + 1)] for day in (3, 9, 20)]
    sheets = {"Log": [["Asset", "Date", "Downtime (h)"], *stops], "Cover": [["Site", "Start", "End"], *leave]}
    assert totals(xlsx(sheets)) == {"P1": (12, 12, 0)}


def working_days(header, cells):
    """An hour's stop, then three hours of production, all day long."""
    rows, start = [f"Machine;Start;End;{header}"], datetime(2024, 1, 13)
    for number in range(60):
        end = start + timedelta(hours=3 if number % 2 else 1)
        rows.append(f"M1;{start};{end};{cells(number)}")
        start = end
    return "\n".join(rows)


def test_rows_that_fill_the_day_are_not_silently_all_failures():
    text = working_days("Motivo", lambda n: "" if n % 2 else f"tinta {n % 7}")
    offered = doubts(text)["kinds"].answers[1]
    assert sums(text, **answered(offered)) == (30, 30, 0)
    assert not doubts(text, **answered(offered))


def test_a_status_of_play_or_stop_sorts_rows_that_all_have_an_end():
    text = log(
        "Machine;Start;End;Estado", lambda n, at: f"M1;{at};{at:%F} 23:00;{['STOP', 'PLAY'][n % 2]}", 40
    )
    assert totals(text, "failures") == {"M1": (20,)}


@pytest.mark.parametrize("header", ["Matériel en panne", "AC_REG"])
def test_a_machine_is_found_beside_its_family_and_a_page_number(header):
    text = log(f"Désignation;LOG_SN;{header};Date", lambda n, at: f"Pelle;A{n // 2};PK-{n // 6};{at:%F}")
    assert machines(text) == (header,)


def test_two_sheets_that_may_tell_of_the_same_stops_are_doubted():
    days = [f"2024-03-{day}" for day in range(10, 22)]
    visits = [[f"{day} 10:00", f"{day} 11:00", f"Pump {at % 3}"] for at, day in enumerate(days)]
    orders = [[f"WO-{at}", f"{day} 14:00", f"{day} 17:00", f"Pump {at % 3}"] for at, day in enumerate(days)]
    headers = ["Start", "End", "Machine"]
    book = xlsx({"visits": [headers, *visits], "orders": [["Work order", *headers], *orders[1:]]})
    answers = {tuple(each.settings["sheet"]): each.figures for each in doubts(book)["sheet"].answers}
    assert (answers["visits",].down_hours, answers["orders",].down_hours) == (12, 33)
    assert "sheet" not in doubts(book, sheet=["visits", "orders"])


def test_stops_of_one_minute_do_not_fill_the_day():
    rows = (f"P{day % 2};2024-03-{day} 10:00;2024-03-{day} 10:01;normal\n" for day in range(10, 16))
    assert used("Machine;Start;End;Category\n" + "".join(rows))["kind"].to_list() == ["failure"] * 6


@pytest.mark.parametrize("count", [60, 300])
def test_a_fleet_whose_machines_each_fail_once_keeps_its_machines(count):
    rows = (f"M{number};2024-03-10 00:00;2024-03-14 00:00\n" for number in range(count))
    assert machines("Equipement;Début;Fin\n" + "".join(rows)) == ("Equipement",)


def test_a_number_that_starts_again_for_each_machine_is_no_cause():
    rows = (f"TC{at // 6};{at % 6 + 1};{100 + at * 37 % 90}\n" for at in range(18))
    assert used("Machine;N° de panne;TBF (h)\n" + "".join(rows))["cause"].null_count() == 18


def test_a_doubt_that_scores_decide_can_be_stored():
    rows = (f"M{number};2024-03-10 00:00;2024-03-14 00:00\n" for number in range(300))
    raised = doubts("Equipement;Début;Fin\n" + "".join(rows)).values()
    assert from_json(as_json(raised)) == list(raised) != []


def test_a_length_that_is_often_a_formula_s_error_gives_way_to_one_that_can_be_read():
    text = log(
        "Machine;Date;Total Stop Time (h);Downtime", lambda n, at: f"P1;{at};2;{'#VALUE!' if n % 3 else 2}", 9
    )
    assert sums(text.replace("#VALUE!", "2", 2)) == (9, 18, 0)


def test_a_time_of_day_in_hrs_is_no_downtime():
    text = log("Machine;Date;Time noticed (in hrs)", lambda n, at: f"P1;{at:%F};{9 + n}:27:00")
    assert "downtime" not in read(text).layouts[0].columns


def test_small_stops_that_are_summed_over_a_shift_keep_their_typed_length():
    def row(n, at):
        start = at.replace(hour=8)
        return f"P1;{start};{start + timedelta(hours=12)};30\n" + "\n".join(
            f"P{k};{at};{at + timedelta(hours=1)};60" for k in (2, 3, 4)
        )

    text = log("Machine;Start;End;Downtime (min)", row, 6)
    assert totals(text)["P1"] == (6, 3, 0)
    assert [answer.figures.down_hours for answer in doubts(text)["columns.downtime"].answers] == [21, 90]


def test_a_serial_number_that_counts_the_rows_is_no_machine():
    text = log("SN;Date;Train No.", lambda n, at: f"{n + (n < 9)};{at};T{n % 2}", 30)
    assert machines(text) == ("Train No.",)


def test_a_type_of_machine_beside_codes_under_an_unknown_header_is_doubted():
    text = log(
        "Xq;Asset;Start;Downtime (h)", lambda n, at: f"S{n % 3};{('Inverter', 'Transformer')[n % 2]};{at};1"
    )
    assert {answer.figures.machines for answer in doubts(text)["columns.equipment"].answers} == {2, 6}


def test_a_machine_column_that_is_nearly_empty_is_asked_about():
    text = log("Machine;Start;Downtime (h)", lambda n, at: f"{'-' if n % 5 != 3 else f'P{n % 2}'};{at};1", 40)
    assert [answer.figures.failures for answer in question(text).answers] == [8, 40]


def test_a_day_s_report_counts_no_failure_for_a_machine_that_lost_no_time():
    text = log("Machine;Date;Run minutes;Fault minutes", lambda n, _: f"P{n};2024-01-13;900;{n % 2 * 30}")
    assert sums(text)[:2] == (6, 3)


def test_running_times_that_end_in_no_downtime_are_doubted():
    text = log("Machine;Running time (h);Downtime (h)", lambda n, _: f"P1;{90 + 7 * n % 11};{n % 2}")
    assert "downtime" in doubts(text)["shape"].message.lower()


def test_totals_name_each_machine_once_and_ask_about_a_length_that_names_no_stop():
    text = log(
        "Unit label;Site;Calendar days;Failures;MTBF", lambda n, _: f"CV{n};{'NS'[n % 2]};365;2;90", 40
    )
    assert [(each.figures.machines, each.figures.down_hours) for each in question(text).answers] == [
        (40, 40 * 365 * 24),
        (40, None),
    ]


@pytest.mark.parametrize(
    ("reason", "kind"),
    [
        ("Non Error", "running"),
        ("0061 - Falta de operador", "running"),
        ("Falta de óleo", "failure"),
        ("No operator, pump failed", "failure"),
        ("0063 - Troca de cor azul", "planned"),
        ("Parada prevista", "planned"),
        ("Setting change", "planned"),
        ("Seal changed to prevent", "failure"),
    ],
)
def test_a_line_s_reasons_for_stopping(reason, kind):
    text = log("Machine;Start;Downtime (h);Reason", lambda n, at: f"P1;{at};1;{('Jam', reason)[n % 2]}")
    assert records(text)["kind"][1] == kind


def test_unknown_reasons_among_a_line_s_breaks_and_setups_are_listed():
    reasons = ("Lunch", "Setup", "Jam", "Offsetting")
    text = log("Machine;Start;Downtime (h);Reason", lambda n, at: f"P1;{at};1;{reasons[n % 4]}")
    assert '"Offsetting" (3 rows, 3.0 h), taken as failures' in doubts(text)["kinds"].message


def test_other_work_beside_corrective_stays_planned_whatever_a_second_column_says():
    types, jobs = ("Corrective", "Preventive", "Buildings"), ("Inspection", *(f"J{n}" for n in range(6)))
    text = log(
        "Machine;Start;Downtime (h);Type;Work", lambda n, at: f"P1;{at};1;{types[n % 3]};{jobs[n % 7]}", 42
    )
    assert sums(text) == (14, 14, 28)


def test_a_code_that_never_has_downtime_is_no_failure():
    rows = [(code, hours) for _ in range(12) for code, hours in (("N3", 2), ("N1", 0), ("N5", ""))]
    days = [date(2024, 1, 1) + timedelta(day) for day in range(36)]
    log = "Equipment;Malfunction start;Notification type;Breakdown duration\n" + "".join(
        f"P1;{day} 08:00;{code};{hours}\n" for day, (code, hours) in zip(days, rows, strict=True)
    )
    assert totals(log) == {"P1": (12, 24, 0)}
    assert options(doubts(log)["kinds"], "kinds.failure")[1] == ["*"]


def test_a_refusal_names_the_dates_that_lack_a_year():
    with pytest.raises(InputError, match='"Date In" holds no whole dates: write "21-1" with'):
        read("Fleet No.;Date In;Problem\nA1;21-1;Leak\nA2;3-16;Tyre\nA3;16-12;Brakes")
