"""A machine with nothing new keeps its fits for the month. Its age and chances are still the present's."""

from datetime import datetime, timedelta

import fmdflow
import numpy as np
import polars as pl
import pytest
from fmdflow.schemas.life_settings import Life
from fmdflow.transforms.life.carrying import carries_fits
from pipeline_helpers import HEADER
from polars.testing import assert_frame_equal
from scipy import stats

pytestmark = pytest.mark.usefixtures("no_report")

CONFIG = """register = "parc.csv"
[[source]]
path = "logs"
observed_from = {since}
observed_until = {until}
[[plan]]
failure_cost = 9000
preventive_cost = 1000
[life]
refit = "{refit}"
"""
# Q and D stay quiet in December 2024, and D runs by day only. B fails again.
REGISTER = "equipment;class;calendar\nQ;pump;\nB;pump;\nD;;06:00-18:00\n"
NEW_FAILURE = HEADER + "B;2024-12-07 08:00;2024-12-07 09:00;Fuite\n"
FITS = ("life_models", "mode_life_models", "repair_models")
AT_PRESENT = ["age_hours", "failure_chance_30d", "fitted_until"]


def history():
    random, rows = np.random.default_rng(3), []
    for machine in "QBD":
        for day in np.cumsum(1 + 30 * random.weibull(3, 40)).astype(int):
            if (start := datetime(2023, 1, 1, 8) + timedelta(int(day))) < datetime(2024, 11, 30):
                end = start + timedelta(minutes=int(random.integers(30, 400)))
                rows.append(f"{machine};{start};{end};{random.choice(['Fuite', 'Moteur'])}\n")
    return HEADER + "".join(rows)


def run_until(plant, until, data="fmd-data", refit="monthly", since="2023-01-01"):
    plant.write("fmd.toml", CONFIG.format(since=since, until=until, refit=refit))
    return fmdflow.run(data=data)


@pytest.fixture
def fitted(plant):
    plant.write("parc.csv", REGISTER)
    plant.write("logs/history.csv", history())
    return plant


def rows(view, where="true", data="fmd-data"):
    return fmdflow.sql(f"FROM {view} WHERE {where} ORDER BY ALL", data=data)


def carried(plant):
    return dict(
        plant.rows("SELECT DISTINCT equipment, fitted_until FROM life_models WHERE fitted_until NOTNULL")
    )


def chance_by_scipy(model, horizon):
    scale, shape, location = model["scale_hours"], model["shape"], model["location_hours"]
    laws = {
        "exponential": stats.expon,
        "normal": stats.norm,
        "lognormal": stats.lognorm,
        "gamma": stats.gamma,
    }
    law = laws.get(model["law"], stats.weibull_min)
    law = law(*([shape] if law.shapes else []), loc=location, scale=scale)
    return 1 - law.sf(model["age_hours"] + horizon) / law.sf(model["age_hours"])


@pytest.mark.slow
def test_quiet_machines_keep_their_fits_and_all_else_is_of_the_present(fitted):
    run_until(fitted, "2024-12-05")
    assert carried(fitted) == {}
    fitted.write("logs/day.csv", NEW_FAILURE)
    run_until(fitted, "2024-12-09")
    run_until(fitted, "2024-12-09", data="afresh")
    assert carried(fitted) == dict.fromkeys("QD", datetime(2024, 12, 5))
    is_quiet = "coalesce(equipment IN ('Q', 'D'), false)"
    for view in FITS:
        now, then, afresh = (
            rows(view, is_quiet),
            rows(f"{view}_at(1)", is_quiet),
            rows(view, is_quiet, "afresh"),
        )
        assert_frame_equal(now.drop(AT_PRESENT, strict=False), then.drop(AT_PRESENT, strict=False))
        assert_frame_equal(*(each.select(pl.col("age_hours").sort()) for each in (now, afresh)))
        assert_frame_equal(rows(view, f"NOT {is_quiet}"), rows(view, f"NOT {is_quiet}", "afresh"))
    for view in ("indicators", "runs", "forecasts", "trends", "failure_modes"):
        assert_frame_equal(rows(view), rows(view, data="afresh"))
    for view in FITS[:2]:
        models = rows(view, f"{is_quiet} AND subject = 'uptime' AND status = 'ok' AND failures >= 10")
        assert models.height >= 4
        for model in models.iter_rows(named=True):
            horizon = {"Q": 720, "D": 360}[model["equipment"]]
            assert model["failure_chance_30d"] == pytest.approx(chance_by_scipy(model, horizon), rel=1e-9)
    due = "SELECT next_due FROM {} WHERE equipment = 'Q' AND policy = 'age'"
    [(then,)], [(now,)] = (
        fitted.rows(due.format(view)) for view in ("maintenance_plans_at(1)", "maintenance_plans")
    )
    assert now == then
    assert fitted.rows(
        "SELECT DISTINCT equipment FROM store.life_models WHERE valid_from = 2 ORDER BY 1"
    ) == [
        ("B",),
        (None,),
    ]
    assert not fmdflow.rebuild().is_new_version


@pytest.mark.slow
def test_a_correction_or_a_new_month_has_a_machine_fitted_again(fitted):
    run_until(fitted, "2024-12-05")
    fitted.write("logs/late.csv", HEADER + "Q;2023-01-02 08:00;2023-01-02 09:00;Fuite\n")
    run_until(fitted, "2024-12-31")
    assert set(carried(fitted)) == {"B", "D"}
    assert fitted.fmd("study", "B", "-o", "B.html").code == 0
    assert "These laws were fitted on 2024-12-05" in (fitted.folder / "B.html").read_text()
    run_until(fitted, "2025-01-01")
    assert carried(fitted) == {}


@pytest.mark.slow
def test_no_fit_is_carried_past_a_twentieth_of_the_time_that_it_saw(fitted):
    run_until(fitted, "2024-12-05", since="2024-08-27")
    run_until(fitted, "2024-12-10", since="2024-08-27")
    assert set(carried(fitted)) == set("QBD")
    run_until(fitted, "2024-12-11", since="2024-08-27")
    assert carried(fitted) == {}


@pytest.mark.parametrize(
    ("refit", "machines", "versions", "expected"),
    [
        (None, 2499, 30, False),
        (None, 2500, 1, True),
        (None, 3, 31, True),
        ("always", 10_000, 400, False),
        ("monthly", 1, 1, True),
    ],
)
def test_by_default_only_a_large_plant_or_a_long_run_of_versions_carries_fits(
    refit, machines, versions, expected
):
    assert carries_fits(Life(refit=refit), machines, versions) is expected
