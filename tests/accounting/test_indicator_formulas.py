"""Ratios, bounds and roll-ups, and the logs that have no timeline."""

from datetime import date
from math import log as ln

import numpy as np
import pytest
from accounting_helpers import HOURS, accounts, figures, log, messages, statuses
from fmdflow.reliability import mtbf_bounds
from scipy.stats import chi2

BOUNDS = ("mtbf_lower_hours", "mtbf_upper_hours")
MONTHLY = "start | end | uptime | downtime | failures"


def chi_square_bounds(hours, failures, extra_freedom, confidence=0.9):
    tail = (1 - confidence) / 2
    quantiles = chi2.ppf(1 - tail, 2 * failures + extra_freedom), chi2.ppf(tail, 2 * failures)
    return tuple(2 * hours / quantile for quantile in quantiles)


@pytest.mark.parametrize("confidence", [0.6, 0.9, 0.999])
@pytest.mark.parametrize("ends_on_failure", [False, True])
def test_bounds_match_scipy(confidence, ends_on_failure):
    failures = np.array([1, 2, 14, 14, 1000, 1_000_000])
    bounds = mtbf_bounds(9748, failures, ends_on_failure=ends_on_failure, confidence=confidence)
    wanted = chi_square_bounds(9748, failures, 0 if ends_on_failure else 2, confidence)
    np.testing.assert_allclose((bounds.lower, bounds.upper), wanted, rtol=1e-10)


def test_no_running_time_bounds_nothing():
    bounds = mtbf_bounds(0, [0, 1])
    np.testing.assert_equal((bounds.lower, bounds.upper), ([0, 0], [np.nan, np.nan]))


@pytest.mark.parametrize("arguments", [{"confidence": 90}, {"up_time": -1}, {"failures": -1}])
def test_bounds_refuse_impossible_arguments(arguments):
    with pytest.raises(ValueError, match=r"between 0 and 1|negative"):
        mtbf_bounds(**{"up_time": 1, "failures": 1} | arguments)


def test_every_ratio():
    stops = log("""
        start            | downtime | repair | kind
        2024-01-01 10:00 | 4        | 1      | failure
        2024-01-02 10:00 | 10       | 9      | planned
        2024-01-03 10:00 | 6        | 3      | failure""")
    tables = accounts(
        stops, observed_from="2024-01-01", observed_until="2024-01-06", settings={"confidence": 0.8}
    )
    wanted = dict(zip(BOUNDS, chi_square_bounds(100, 2, 2, 0.8), strict=True))
    wanted |= {"mtbf_hours": 50, "mdt_hours": 5, "mttr_hours": 2}
    wanted |= {"failure_rate_per_hour": 0.02, "repair_rate_per_hour": 0.5, "availability": 100 / 110}
    wanted |= {"operational_availability": 100 / 120, "inherent_availability": 50 / 52}
    assert figures(tables, *wanted) == [pytest.approx(tuple(wanted.values()))]


def test_only_the_row_that_ends_on_the_last_failure_is_failure_truncated():
    tables = accounts(log("start | downtime \n 2024-01-31 00:00 | 4 \n 2024-02-01 10:00 | 1"))
    assert figures(tables, *BOUNDS) == [pytest.approx(chi_square_bounds(30, 2, 0))]
    assert figures(tables, *BOUNDS, grain="month") == [
        pytest.approx(chi_square_bounds(20, 1, 2)),
        pytest.approx(chi_square_bounds(10, 1, 0)),
    ]


def test_with_no_failure_there_is_only_a_lower_bound():
    tables = accounts(log("start | downtime | kind \n 2024-01-01 00:00 | 4 | planned"), as_of="2024-01-02")
    columns = ("mtbf_hours", *BOUNDS, "failure_rate_per_hour", "mttr_hours", "availability")
    assert figures(tables, *columns) == [(None, pytest.approx(20 / -ln(0.05)), None, None, None, 1)]


def test_roll_ups_divide_sums_and_do_not_average_ratios():
    intervals = log("equipment | uptime | downtime \n A | 900 | 2 \n B | 10 | 20 \n B | 20 | 8", "intervals")
    tables = accounts(intervals, register="equipment | unit \n A | north \n B | north")
    columns = ("mtbf_hours", "mdt_hours", "availability", "equipment_count")
    for table in ("unit_indicators", "plant_indicators"):
        assert figures(tables, *columns, table=table) == [(310, 10, 930 / 960, 2)]


def test_a_roll_up_over_unknown_downtime_has_no_availability():
    known = log("equipment | uptime | downtime \n A | 90 | 10", "intervals")
    tables = accounts(known, log("equipment | uptime \n B | 30", "intervals"))
    assert figures(tables, "mtbf_hours", "availability", table="plant_indicators") == [(60, None)]


def test_intervals_with_late_entry_suspensions_and_pauses():
    intervals = """
        uptime | entry | downtime | kind
        100    | 40    | 5        | failure
        30     |       | 2        | planned
        20     |       | 3        | failure
        70     |       |          | suspension"""
    tables = accounts(log(intervals, "intervals"))
    assert tables["indicators"].select("grain", *HOURS).rows() == [("all", 190, 180, 8, 2, 2)]
    assert figures(tables, *BOUNDS) == [pytest.approx(chi_square_bounds(180, 2, 2))]
    runs = tables["runs"].select("uptime_hours", "entry_hours", "is_censored")
    assert runs.rows() == [(100, 40, False), (50, 0, False), (70, 0, True)]


class TestTotals:
    def test_a_yearly_total_and_a_restated_month_do_not_count_twice(self):
        older = f"""{MONTHLY}
            2024-01-01 | 2025-01-01 | 1400 | 40 | 6
            2024-01-01 | 2024-02-01 | 714  | 30 | 4
            2024-02-01 | 2024-03-01 | 686  | 10 | 2"""
        newer = f"{MONTHLY} \n 2024-02-01 | 2024-03-01 | 676 | 20 | 1"
        tables = accounts(log(older, "totals"), log(newer, "totals"), settings={"grains": ["week"]})
        assert statuses(tables) == ["ignored", "used", "ignored", "used"]
        assert figures(tables, *HOURS, "mdt_hours", grain="year") == [(1440, 1390, 50, 0, 5, 10)]
        assert figures(tables, "period_start", grain="month") == [(date(2024, 1, 1),), (date(2024, 2, 1),)]
        assert figures(tables, grain="week") == []

    def test_overfull_and_overlapping_periods_are_warnings(self):
        totals = (
            f"{MONTHLY} \n 2024-01-01 | 2024-02-01 | 744 | 30 | 4 \n 2024-01-20 | 2024-02-20 | 700 | 1 | 1"
        )
        assert messages(accounts(log(totals, "totals"))) == [
            "The period's hours add up to 774 h, but it lasts 744 h.",
            "The period overlaps an earlier one, and both are counted.",
        ]
