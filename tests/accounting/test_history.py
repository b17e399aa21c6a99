"""Editions of a log, and doubts about a plant's history. All the logs are synthetic."""

from datetime import date, timedelta

import polars as pl
import pytest
from accounting_helpers import NO_RECORDS, doubts, figures, instant, log, register_of
from fmdflow.schemas.settings import Settings, Source
from fmdflow.transforms.accounting.windows import Scope
from fmdflow.transforms.history.changes import only_adds, review
from fmdflow.transforms.history.lineage import Lineage
from fmdflow.transforms.history.periods import month_in
from fmdflow.transforms.history.plant import account_history
from fmdflow.transforms.reexport import merge_export


def rows(first=0, last=30, every=5, hours=2, names="AB"):
    """Stop n is on day n times `every` of 2024."""
    days = (date(2024, 1, 1) + timedelta(days=n * every) for n in range(first, last))
    return [f"{names[n % len(names)]} | {day} 08:00 | {hours}" for n, day in enumerate(days, first)]


def stored(loads, **settings):
    """`loads` pair a file's name with a content, in order of arrival."""
    source, records, files, ids = Source(path="logs", **settings), {}, {}, {}
    for load, (name, lines) in enumerate(loads, 1):
        file_id = ids.setdefault(name, len(ids) + 1)
        earlier = files[file_id].loads if file_id in files else ()
        content = log("\n".join(["equipment | start | downtime", *lines]))
        records[file_id] = merge_export(
            records.get(file_id, NO_RECORDS),
            content,
            file_id,
            load,
            earlier[-1][0] if earlier else 0,
            source.exports,
        )
        files[file_id] = Lineage(name, source, (*earlier, (load, str(lines))))
    last_loads = {file_id: file.loads[-1][0] for file_id, file in files.items()}
    everything = pl.concat(records.values()).with_columns(
        source=pl.lit(0, pl.Int64), load_id=pl.coalesce("last_load_id", pl.col("file_id").replace(last_loads))
    )
    return everything.lazy(), files


def history(*loads, register=(), **settings):
    records, files = stored(loads, **settings)
    scope = Scope("works", [files[1].source], Settings(), instant("2030-01-01"))
    tables = account_history(records, register_of(register), scope, files)
    return {name: table.collect() for name, table in tables.items()}


def totals(tables):
    return figures(tables, "equipment_count", "failures", "down_hours", table="plant_indicators")[0]


def topics(tables):
    return tables["doubts"]["topic"].to_list()


def changed(lines, at, old, new):
    return [line.replace(old, new) if position == at else line for position, line in enumerate(lines)]


LOG = rows()
CORRECTED = changed(LOG, 9, "00 | 2", "00 | 7")[:20] + LOG[21:]


class TestEditions:
    def test_a_corrected_copy_replaces_its_original_and_both_are_named(self):
        tables = history(("log.csv", LOG), ("log (2).csv", CORRECTED))
        assert totals(tables) == (2, 29, 63)
        assert dict(tables["fates"]["status"].value_counts().rows()) == {
            "used": 29,
            "duplicate": 29,
            "ignored": 1,
        }
        [(message, remedy, key)] = doubts(tables, "message", "remedy", "key")
        assert message.startswith('"log (2).csv" and "log.csv" are editions')
        assert "29 failures, 63.0 h down" in remedy and "30 failures, 60.0 h down" in remedy
        assert doubts(history(("log.csv", LOG), ("log (2).csv", CORRECTED), settled=[key])) == []

    def test_content_that_was_already_superseded_is_not_later(self):
        tables = history(("log.csv", LOG), ("log.csv", CORRECTED), ("old.csv", LOG))
        assert (totals(tables), topics(tables)) == ((2, 29, 63), [])

    def test_a_backup_that_ends_earlier_is_not_later(self):
        assert totals(history(("log.csv", CORRECTED), ("old.csv", LOG[:25]))) == (2, 29, 63)

    def test_rolling_exports_under_new_names_need_no_doubt(self):
        exports = [(f"export {n}.csv", rows(n * 5, n * 5 + 15)) for n in range(4)]
        tables = history(*exports)
        assert (totals(tables), topics(tables)) == ((2, 30, 60), [])
        fates = tables["fates"]
        assert set(fates["duplicate_of"].drop_nulls()) <= set(fates.filter(status="used")["record_id"])

    def test_a_copy_in_which_half_the_rows_have_a_new_name(self):
        assert totals(history(("a.csv", LOG), ("b.csv", rows(names="AC")))) == (2, 30, 60)

    def test_machines_that_always_stop_together_both_count(self):
        tables = history(("a.csv", rows(names="A")), ("b.csv", rows(names="B")))
        assert (totals(tables), topics(tables)) == ((2, 60, 120), ["twin_files"])

    def test_two_sites_with_the_same_machine_names_are_doubted(self):
        later = [line.replace("08:00", "15:00") for line in LOG]
        tables = history(("alger/log.csv", LOG), ("oran/log.csv", later))
        assert doubts(tables, "message")[0][0].startswith(
            '"oran/log.csv" and "alger/log.csv" have different rows'
        )


class TestEdges:
    @pytest.mark.parametrize("left", [LOG[1:], LOG[:-1]], ids=["first", "last"])
    def test_deleting_the_first_or_last_row_takes_effect(self, left):
        assert totals(history(("log.csv", LOG), ("log.csv", left))) == (2, 29, 58)

    def test_a_first_row_comes_back_when_the_export_proves_to_be_rolling(self):
        tables = history(*(("log.csv", LOG[first:]) for first in range(3)))
        assert (totals(tables), topics(tables)) == ((2, 30, 60), [])

    def test_a_file_that_loses_its_last_rows_keeps_them_unless_its_exports_are_whole(self):
        loads = ("log.csv", LOG), ("log.csv", LOG[:26])
        assert (totals(tables := history(*loads)), topics(tables)) == ((2, 30, 60), ["rows_left"])
        assert (totals(tables := history(*loads, exports="whole")), topics(tables)) == ((2, 26, 52), [])


class TestPlausibility:
    @pytest.mark.parametrize(("year", "count"), [("2014", 5), ("2014", 30), ("2025", 30)])
    def test_a_stray_year_is_set_aside(self, year, count):
        tables = history(("log.csv", changed(LOG[:count], 2, "2024", year)))
        observed = (count - 1) * 5 * 24 + 2
        assert figures(tables, "failures", "observed_hours", table="plant_indicators") == [
            (count - 1, 2 * observed)
        ]
        assert topics(tables) == ["stray_date"]
        assert f"With it: 2 machines, {count} failures" in tables["doubts"]["remedy"][0]

    def test_a_window_that_is_given_counts_the_stray(self):
        tables = history(("log.csv", changed(LOG, 2, "2024", "2014")), observed_from="2014-01-01")
        assert totals(tables) == (2, 30, 60)

    def test_a_wrong_year_inside_a_long_log_is_found_by_its_place(self):
        tables = history(("log.csv", changed(rows(every=30), 20, "2025", "2024")))
        assert doubts(tables, "message")[0][0].startswith("This date, 2024-08-23, stands among rows of 2025.")

    def test_an_outage_far_longer_than_any_other(self):
        tables = history(("log.csv", changed(LOG[:5], 1, "00 | 2", "00 | 72")))
        assert doubts(tables, "topic", "hours_at_stake", "bears_on") == [("long_stop", 72, ["B"])]
        assert "Without it: 2 machines, 4 failures, 8.0 h down" in tables["doubts"]["remedy"][0]

    @pytest.mark.parametrize("name", ["2024-{:02}.csv", "{}"], ids=["by name", "by data"])
    def test_a_missing_month(self, name):
        months = [
            (name.format(month), [line for line in rows(0, 60, 3) if f"2024-{month:02}" in line])
            for month in (1, 2, 4, 5)
        ]
        assert doubts(history(*months), "key", "hours_at_stake") == [("missing_period 2024-03", 2 * 31 * 24)]
        assert doubts(history(*months, gaps=[["2024-03-01", "2024-04-01"]])) == []

    def test_a_machine_that_appears_late_until_the_register_says_so(self):
        late = ("log.csv", rows(0, 60) + [line.replace("08:00", "15:00") for line in rows(54, 60, names="C")])
        assert doubts(history(late), "key", "hours_at_stake") == [("late_machine C", 270 * 24 + 7)]
        assert doubts(history(late, register=[{"equipment": "C", "in_service": "2024-09-27"}])) == []

    def test_a_machine_whose_name_grows(self):
        tables = history(
            ("a.csv", rows(0, 6, names=["Four", "B"])), ("b.csv", rows(6, 9, names=["Four à arc", "B"]))
        )
        assert topics(tables) == ["renamed_machine"]
        assert "As one: 2 machines" in tables["doubts"]["remedy"][0]

    @pytest.mark.parametrize(
        "names", [["Pump-1", "Pump 1", "P 1-12", "P 11-2"], ["0060135", "60135", "601", "61"]]
    )
    def test_names_that_differ_only_in_punctuation_or_leading_zeros(self, names):
        tables = history(("log.csv", rows(0, 12, names=names)))
        assert doubts(tables, "key", "share_at_stake") == [("split_machine", 0.25)]
        assert "As one: 3 machines, 12 failures" in tables["doubts"]["remedy"][0]


@pytest.mark.parametrize(
    ("name", "month"),
    [
        ("logs/pannes_2024-03.xlsx", 3),
        ("03.2024.csv", 3),
        ("2024/11.csv", 11),
        ("Arrêts Février 2024.xlsx", 2),
        ("export 2024-03-15.csv", None),
        ("export 15-03-2024.csv", None),
        ("ligne 12.csv", None),
    ],
)
def test_the_month_in_a_name(name, month):
    assert (month_in(name) or [None])[-1] == (month and date(2024, month, 1))


@pytest.mark.parametrize(
    ("name", "content", "counts", "is_too_much"),
    [
        ("log.csv", [*CORRECTED, *rows(30, 33)], (3, 1, 1), False),
        ("log.csv", rows(20, 40), (10, 0, 0), False),
        ("log.csv", [line for at, line in enumerate(LOG) if at % 3 != 1], (0, 0, 10), True),
        ("copy.csv", [line for at, line in enumerate(LOG) if at % 3 != 1], (0, 0, 10), True),
        ("log.csv", rows(hours=120), (0, 30, 0), True),
        ("log.csv", rows(names="AC"), (0, 15, 0), False),
        ("log.csv", rows(names="A"), (0, 15, 0), True),
        ("more.csv", [line.replace("08:00", "15:00") for line in LOG], (30, 0, 0), True),
        ("2023.csv", rows(-30, 0), (30, 0, 0), False),
        ("line 2.csv", [line.replace("08:00", "15:00") for line in rows(names="CD")], (30, 0, 0), False),
    ],
)
def test_what_new_content_does(name, content, counts, is_too_much):
    before, after = stored([("log.csv", LOG)]), stored([("log.csv", LOG), (name, content)])
    [found] = review(before, after, [max(after[1])]).values()
    assert (found.change.added, found.change.changed, found.change.withdrawn) == counts
    assert found.is_too_much == is_too_much


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("A | 2024-06-02 08:00 | 2", True),
        # The log's last stop is of B, on 25 May.
        ("A | 2024-05-25 08:00 | 2", True),
        ("b | 2024-05-25 08:00 | 7", False),
        ("A | 2024-04-29 09:00 | 2", False),
    ],
    ids=["later", "same instant", "same stop", "closed month"],
)
def test_a_new_file_needs_the_history_only_if_it_meets_a_stop_or_a_closed_month(line, expected):
    records, _ = stored([("log.csv", LOG), ("day.csv", [line])])
    recent = records.filter(pl.col("start_ms") >= instant(line.split(" | ")[1]), file_id=1)
    assert only_adds(recent, records.filter(file_id=2), [2]) is expected
