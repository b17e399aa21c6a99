"""Each log is synthetic, with a difficulty of a real one. The figures are worked out by hand."""

from datetime import datetime, timedelta

import pytest
from reading_helpers import answered, doubts, hours, moments, read, totals, used, xlsx

FIRST = datetime(2024, 1, 13, 8)


def at(hours=0, minutes=0):
    return f"{FIRST + timedelta(hours=hours, minutes=minutes):%Y-%m-%d %H:%M}"


def log(header, count, row):
    return "\n".join([header, *(";".join(map(str, row(number))) for number in range(count))])


def sums(data, **settings):
    """Machines, failures and down hours."""
    found = totals(data, **settings).values()
    return len(found), sum(each[0] for each in found), round(sum(each[1] or 0 for each in found), 2)


class TestMachines:
    @pytest.mark.parametrize(("hours_apart", "machines"), [(1, 12), (30, 1)])
    def test_numbers_are_the_machines_where_their_model_would_be_stopped_many_times_at_once(
        self, hours_apart, machines
    ):
        def row(n):
            return "HT-200", 40 + n % 12, at(n * hours_apart), at(n * hours_apart + 5)

        assert sums(log("Equipment;Yard no;Start;End", 96, row)) == (machines, 96, 480)

    def test_serial_numbers_outweigh_a_model_though_some_clash(self):
        def row(n):
            return at(24 * n), 29_700 + n % 40, ("Reader", "Display")[n % 2 if n < 100 else 1 - n % 2]

        assert sums(log("Date;Board serial;Equipment", 120, row))[:2] == (40, 120)

    @pytest.mark.parametrize(("first", "expected"), [(4401, (20, 40)), (1, (21, 50))])
    def test_nought_among_fleet_numbers_is_no_machine(self, first, expected):
        text = log("Date;Vehicle;Downtime (h)", 50, lambda n: (at(24 * n), (first + n % 20) * (n < 40), 1))
        assert sums(text)[:2] == expected

    def test_the_first_of_a_thousand_nodes_is_a_machine_though_it_fails_most(self):
        text = log("Date;Node;Downtime (h)", 1100, lambda n: (at(2 * n), n * (n < 1024), 1))
        assert totals(text)["0"][0] == 1100 - 1023

    def test_a_misspelt_header_is_not_glued_from_two_languages(self):
        text = log("Date;Line;Downtime (h);Machinic", 24, lambda n: (at(24 * n), f"L{n % 3}", 1, "AB"[n % 2]))
        assert sums(text) == (3, 24, 24)


class TestTimes:
    def test_the_wait_for_a_technician_is_not_the_stop(self):
        header = (
            "Machine;Call Time;Intervention Start Time;Declaration End Time;"
            "Delay Time (min);Down Time (min);Intervention Time (min)"
        )
        text = log(header, 20, lambda n: ("M1", at(24 * n), at(24 * n, 6), at(24 * n, 30), 6, 30, 24))
        assert sums(text) == (1, 20, 10)

    def test_a_phase_current_is_no_length_in_seconds(self):
        text = log("Date;Feeder;I R;I S;I T", 20, lambda n: (at(24 * n), "F1", 50 + n, 60 + n, 70 + n))
        assert totals(text, "failures", "down_hours") == {"F1": (20, None)}

    def test_times_with_minutes_as_decimals_may_lack_their_last_nought(self):
        def row(n):
            return "P1", f"{n + 13}/01/2024", f"{n + 2}.{n % 5 + 1}", f"{n + 3}.{n % 5 + 1}5"

        rows = used(log("Machine;Date;Delay from;Delay to", 15, row))
        assert moments(rows)[:2] == ["2024-01-13 02:10:00", "2024-01-14 03:20:00"]
        assert moments(rows, "end")[:2] == ["2024-01-13 03:15:00", "2024-01-14 04:25:00"]

    def test_many_lengths_that_never_pass_59_are_in_minutes_unless_the_mark_is_given(self):
        text = log("Machine;Start;Duration", 15, lambda n: ("P1", at(48 * n), f"{n + 1}.{n % 5 + 1}"))
        assert hours(used(text), "downtime")[2] == 3.5
        as_minutes, as_decimals = map(answered, doubts(text)["hh_mm"].answers)
        for settings, third in ((as_minutes, 3.5), (as_decimals, 3.3), ({"decimal": "."}, 3.3)):
            assert hours(used(text, **settings), "downtime")[2] == pytest.approx(third)
            assert not doubts(text, **settings)

    @pytest.mark.parametrize(
        ("end", "typed", "counted"), [("06:00", 24, 24), ("08:30", 50.5, 50.5), ("08:30", 30, 2.5)]
    )
    def test_a_length_gives_the_day_of_an_end_that_is_only_a_time(self, end, typed, counted):
        def row(n):
            return f"M{n}", f"2024-01-{13 + n}", "06:00", *((end, typed) if n == 0 else ("07:00", 1))

        assert totals(log("Machine;Date;From;To;Downtime (h)", 8, row))["M0"][1] == counted

    def test_a_year_a_month_and_a_day_are_known_by_their_cells(self):
        text = log("가;나;다;Machine;Downtime (h)", 20, lambda n: (2024, 1 + n // 10, 9 + n, "P1", 2))
        assert moments(used(text), "start")[-1] == "2024-02-28 00:00:00"
        assert sums(text) == (1, 20, 40)

    @staticmethod
    def calls(*odd, usual=("08:00", "09:00")):
        """Sixty buses fail on one day, and the first ones have odd times."""
        times = [*odd, *[usual] * (60 - len(odd))]
        return log("Bus;Date;Start time;End time", 60, lambda n: (f"B{n}", "2024-01-13", *times[n]))

    @pytest.mark.parametrize("word", ["Not Available", "inconnue", "Sin dato", "não informado"])
    def test_a_time_that_is_said_to_be_missing_leaves_a_failure_of_no_length(self, word):
        assert sums(self.calls(("06:00", word), (word, "09:00"))) == (60, 60, 58)

    def test_ends_that_heap_up_just_before_their_starts_are_slips(self):
        text = self.calls(("08:00", "07:50"), ("08:00", "07:30"), ("23:00", "01:00"))
        assert sums(text) == (60, 60, 57 + 2)
        assert "just before the start" in used(text)["warning"][0]

    def test_a_stop_of_nearly_a_day_counts_among_other_long_ones(self):
        assert sums(self.calls(("08:00", "07:00"), ("08:00", "01:00"))) == (60, 60, 58 + 23 + 17)

    def test_numbers_that_a_report_adds_to_its_headers_do_not_hide_them(self):
        def row(n):
            return f"2024-01-{13 + n}", f"RD{n % 2}", "08:00", "10:00"

        assert sums(log("SHIFT_DATE1;EQUIP_IDENT1;START_TIMESTAMP;END_TIMESTAMP", 12, row)) == (2, 12, 24)

    def test_stops_of_years_may_be_spells_in_service(self):
        text = log("Serial;From;To", 12, lambda n: (f"G{n}", at(24 * n), at(24 * n + 4800)))
        as_runs = answered(doubts(text)["shape"].answers[1])
        assert {each[0] for each in totals(text, "failures", **as_runs).values()} == {1}
        assert used(text, **as_runs)["shape"].unique().to_list() == ["runs"]

    def test_decimal_hours_stay_decimal(self):
        text = log("Machine;Start;Duration", 20, lambda n: ("P1", at(48 * n), f"{n + 1}.{n % 9 + 1}"))
        assert hours(used(text), "downtime")[2] == pytest.approx(3.3)

    def test_an_order_that_is_entered_after_its_work_is_a_failure_of_no_length(self):
        def row(n):
            return "P1", at(24 * n), at(24 * n + (-3 if n % 10 == 9 else 2))

        text = log("Asset;Date Created;Date Restored", 20, row)
        assert sums(text) == (1, 20, 36)
        assert moments(used(text))[-1] == at(24 * 19 - 3) + ":00"


class TestKinds:
    @pytest.mark.parametrize(
        "planned", ["Inspection: oil and both filters changed", "Weekly greasing of the chain and guides"]
    )
    def test_a_long_text_may_plainly_be_of_planned_work(self, planned):
        def row(n):
            return "P1", at(24 * n), 1, f"{planned if n % 4 == 0 else 'New hose put on the boom'} ({n})"

        assert sums(log("Machine;Start;Downtime (h);Work", 40, row)) == (1, 30, 30)

    def test_a_few_remarks_may_mark_the_planned_stops(self):
        remarks = {0: "Preventive Maintenance", 5: "Under observation"}
        text = log(
            "Machine;Start;Hours;Remarks", 60, lambda n: ("P1", at(24 * n), 1, remarks.get(n % 12, ""))
        )
        assert sums(text) == (1, 55, 55)

    def test_a_code_that_only_begins_like_pm_is_unknown(self):
        text = log("Feeder;Date;Fault type", 30, lambda n: ("F1", at(24 * n), ("RECL", "PMT")[n % 3 == 0]))
        assert sums(text)[1] == 30
        assert '"PMT" (10 rows), taken as failures' in doubts(text)["kinds"].message

    def test_notices_that_lie_open_side_by_side_are_no_stops(self):
        def row(n):
            return "Fan 1", at(24 * n), at(24 * n + (2 if n % 4 == 0 else 400)), "N1" if n % 4 == 0 else "N3"

        text = log("Machine;Start;End;Notification type", 60, row)
        assert sums(text) == (1, 15, 30)
        assert "lie open side by side" in doubts(text)["kinds"].message

    def test_an_external_stop_beside_corrective_work_is_no_failure(self):
        def row(n):
            return "L1", at(24 * n), 1, ("Corretiva", "Preventiva", "Externo")[n % 3], "Falha de energia"

        assert sums(log("Máquina;Início;Duração;Tipo;Descrição", 30, row))[1] == 10

    def test_numbered_reasons_are_not_silently_all_failures(self):
        text = log("fecha;maquina;motivo_id;minutos", 30, lambda n: (at(24 * n), "M1", n % 3 + 1, 30))
        assert sums(text) == (1, 30, 15)
        assert '"1" (10 rows, 5.0 h)' in doubts(text)["kinds"].message
        assert not read(text, kinds={"failure": ["*"]}).doubts

    def test_stops_that_fill_another_column_of_kinds_are_not_of_this_one(self):
        def row(n):
            cells = [("Unscheduled", ""), ("Scheduled", ""), ("", "Bin full")][n % 3]
            return "Screen", at(24 * n), 1, *cells

        text = log("Equipment;Start;Downtime (h);Maintenance type;Mining", 60, row)
        assert totals(text) == {"Screen": (20, 20, 40)}
        taken, other = doubts(text)["kinds"].answers
        assert totals(text, **answered(taken)) == totals(text)
        assert sums(text, **answered(other)) == (1, 40, 40)

    def test_beside_forced_and_planned_outages_other_causes_are_in_doubt(self):
        causes = ("Forced", "Planned maintenance", "Fuel supply")
        text = log("Unit;Start;Duration (h);Cause", 30, lambda n: ("U1", at(24 * n), 1, causes[n % 3]))
        assert sums(text) == (1, 10, 10)
        assert '"Fuel supply" (10 rows, 10.0 h), taken as planned' in doubts(text)["kinds"].message

    def test_with_no_hours_a_third_of_the_descriptions_tell_two_codes_apart(self):
        texts = {0: "Periodic check of the cab", 1: "Leak at the left cylinder"}

        def row(n):
            return "T1", at(24 * n), ("X39", "X37")[n % 2], texts.get(n % 6, f"Job on the unit number {n}")

        assert sums(log("Equipment;Date;Order type;Description", 60, row))[1] == 30


class TestSheets:
    def test_meter_readings_and_store_issues_are_no_failures(self):
        def sheet(headers, hour, last):
            return [headers, *([at(24 * n + hour), f"T{n % 3}", last] for n in range(20))]

        book = {
            "Readings": sheet(["Date", "Code", "Value"], 1, 1200),
            "Store": sheet(["Date", "Asset", "Item"], 2, "Filter"),
            "Workshop": sheet(["When", "Equipment code", "Fault"], 3, "Flat tyre"),
        }
        assert sums(xlsx(book))[:2] == (3, 20)

    def test_an_extract_that_names_its_machines_otherwise_is_a_copy(self):
        stops = [[at(24 * n), at(24 * n + 2), f"F{n % 2}"] for n in range(30)]
        extract = [[*stop[:2], f"TR{n % 4}"] for n, stop in enumerate(stops[:12])]
        book = {"All": [["Start", "End", "Feeder"], *stops], "North": [["Start", "End", "Asset"], *extract]}
        assert sums(xlsx(book)) == (2, 30, 60)


class TestMonthlySheets:
    @staticmethod
    def month(number, priority_type="B"):
        header = ["Order", "Machine", "Start date", "Fault", "Priority type"]
        rows = ([f"{number}{n:03}", f"P{n % 4}", f"2024-{number:02}-{10 + n}", "Noise"] for n in range(18))
        return [header, *([*row, priority_type if at else None] for at, row in enumerate(rows))]

    def test_a_code_that_is_on_nearly_every_row_does_not_make_them_planned(self):
        assert sums(xlsx({"May": self.month(5, "PM")}))[1] == 18

    def test_they_are_not_dropped_for_a_list_that_has_a_twin(self):
        def pending(month):
            rows = ([f"2024-{month}-{10 + n}", f"P{n % 4}", "Bearing failure"] for n in range(8))
            return [["Failure date", "Equipment tag", "Nature of failure"], *rows]

        months = {f"2024-{number:02}": self.month(number) for number in range(1, 7)}
        assert sums(xlsx({**months, "Pending": pending(11), "Sheet1": pending(12)}))[1] == 6 * 18 + 2 * 8
