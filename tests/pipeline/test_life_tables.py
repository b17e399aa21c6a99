from datetime import datetime, timedelta

import fmdflow
import numpy as np
import polars as pl
import pytest
from fmdflow.reliability import kaplan_meier, life_table
from pipeline_helpers import CASES, HEADER, QUARTER
from scipy import stats

pytestmark = pytest.mark.usefixtures("no_report")

SCIPY = {"exponential": stats.expon, "normal": stats.norm, "lognormal": stats.lognorm, "gamma": stats.gamma}


def model(equipment, law="weibull", method="mle", subject="uptime"):
    rows = fmdflow.sql("FROM life_models").filter(
        equipment=equipment, law=law, method=method, subject=subject
    )
    return rows.row(0, named=True)


def history(name, running_hours):
    """Stops of one hour after each running time, from the start of 2024."""
    starts = [
        datetime(2024, 1, 1) + timedelta(hours=float(at)) for at in np.cumsum(np.add(running_hours, 1)) - 1
    ]
    return "".join(f"{name};{start};{start + timedelta(hours=1)};\n" for start in starts)


def test_the_case_studies_fits(plant, expected):
    references = {"alfet_furnace_runs": expected["alfet"]["from_dates"]} | expected["cox"] | expected["gk1"]
    references = {
        name: case for name, case in (references | expected["timgad"]).items() if "weibull_mle" in case
    }
    given = {
        name: case["weibull_rank_regression_given_gamma"]
        for name, case in references.items()
        if name in expected["timgad"]
    }
    locations = "".join(f'"{name}" = {case["gamma"]}\n' for name, case in given.items())
    plant.write("fmd.toml", f"[life.location_hours]\n{locations}Clarificatuer = 1\n")
    notes = fmdflow.run([path for path in CASES.iterdir() if "monthly" not in path.name]).notes
    assert sum('Did you mean "Clarificateur"' in note for note in notes) == 1
    assert len(references) == 16
    models = fmdflow.sql("FROM life_models WHERE subject = 'uptime'")
    for name, case in references.items():
        fits = {
            ("weibull", "mle"): case["weibull_mle"],
            ("weibull", "rank_regression"): case["weibull_rank_regression_y_on_x"],
        }
        for (law, method), fit in (
            fits | ({("weibull3", "rank_regression"): given[name]} if name in given else {})
        ).items():
            row = models.filter(equipment=name, law=law, method=method)
            found = row["shape", "scale_hours", "location_hours", "mean_hours"].row(0)
            assert found == pytest.approx(
                (fit["beta"], fit["eta"], fit.get("gamma", 0), fit["mean"]), rel=1e-6
            )
            assert method != "mle" or row["ks_statistic"].item() == pytest.approx(
                case["ks_statistic_at_mle"], rel=1e-6
            )
    assert set(models.group_by("equipment").agg(pl.col("is_selected").sum())["is_selected"]) == {1}
    statuses = dict(plant.rows("SELECT equipment, status FROM trends"))
    assert {statuses[name] for name in (*expected["cox"], *given)} == {"sorted by size"}
    assert statuses["TC1"] == "ok"

    rows = fmdflow.sql(
        "SELECT *, reliability(m, t) r, failure_rate(m, t) h, maintainability(m, t) f "
        "FROM life_models m, (VALUES (0.5), (300), (2000)) times (t) "
        "WHERE status = 'ok' AND (subject = 'uptime' OR t < 1)"
    )
    assert rows["law"].n_unique() == 6
    for row in rows.iter_rows(named=True):
        shape = [] if row["shape"] is None else [row["shape"]]
        law, time = (
            SCIPY.get(row["law"], stats.weibull_min)(*shape, row["location_hours"], row["scale_hours"]),
            float(row["t"]),
        )
        reference = (law.sf(time), np.exp(law.logpdf(time) - law.logsf(time)), law.cdf(time))
        assert (row["r"], row["h"], row["f"]) == pytest.approx(reference, rel=1e-8, abs=1e-15)


@pytest.mark.parametrize(
    ("file", "columns", "shape", "scale"),
    [
        ("fans.csv", "", 1.058446, 26296.85),
        ("shock_absorbers.txt", 'columns.uptime = "Miles"', 3.160470, 27718.72),
        ("power_transformers.csv", "", 3.465972, 81.4432),
    ],
)
def test_published_life_data(plant, public_file, file, columns, shape, scale):
    plant.write(
        "fmd.toml", f"[[source]]\npath = '{public_file(f'life/{file}')}'\nequipment = 'item'\n{columns}"
    )
    fmdflow.run()
    assert (model("item")["shape"], model("item")["scale_hours"]) == pytest.approx((shape, scale), rel=1e-6)
    assert plant.rows("SELECT trend FROM trends") == [(None,)]


def test_gk1_posteriors_from_a_log_of_totals(plant, expected):
    bayes = expected["gk1"]["bayes"]
    cases = bayes["failure_posterior_mean"]
    rows = "".join(f"TC{number};{case['hours']};{case['failures']}\n" for number, case in enumerate(cases))
    prior = f"[[prior]]\nshape = {bayes['failure_prior']['shape']}\n"
    prior += f"rate_hours = {bayes['failure_prior']['rate']}\n"
    config = f'[[source]]\npath = "logs"\n{prior}generic_hours = 840\n'
    plant.start("Machine;Temps de bon fonctionnement (h);Nombre de pannes\n" + rows, config)
    found = plant.rows("SELECT rate_per_hour, ratio_to_generic FROM bayesian_rates ORDER BY equipment")
    assert found == [pytest.approx((case["mean"], 840 * case["mean"]), rel=1e-6) for case in cases]
    assert plant.rows("SELECT DISTINCT status FROM life_models") == [("totals give no individual times",)]


def test_machines_and_their_class(plant):
    steady, worsening = (
        [100, 300, 150, 250, 200, 220, 330, 180],
        [900, 500, 300, 150, 90, 60, 40, 30, 20, 15, 12, 10, 9],
    )
    plant.write("parc.csv", "Equipement;Classe\nA;Pompe\nB;Pompe\nC;Pompe\n")
    priors = '[[prior]]\nequipment = "b"\nshape = 2\nrate_hours = 100\n'
    priors += '[[prior]]\nclass = "Pompe"\nsubject = "repair"\ngeneric_hours = 2\n'
    plant.start(
        HEADER + history("A", steady) + history("B", worsening), 'register = "parc.csv"\n' + QUARTER + priors
    )
    age = 91 * 24 - sum(steady) - 8
    # The first run's age is unknown, and the last is still going.
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(steady[1:], right=[steady[0], age]), floc=0)
    a, law = model("A"), stats.weibull_min(shape, scale=scale)
    assert (a["shape"], a["scale_hours"], a["age_hours"]) == pytest.approx((shape, scale, age), rel=1e-4)
    chance = model("A", "exponential")["failure_chance_30d"]
    assert (a["failure_chance_30d"], chance) == pytest.approx(
        (1 - law.sf(age + 720) / law.sf(age), 1 - np.exp(-720 * 7 / 2176))
    )
    assert (a["is_doubtful"], model("B")["is_doubtful"], model("C")["status"]) == (
        False,
        True,
        "too few failures",
    )
    assert model("A", subject="repair")["status"] == "all times equal"
    pooled = "SELECT failures, suspensions FROM life_models WHERE level = 'class' AND subject = 'uptime'"
    assert set(plant.rows(pooled)) == {(7 + 12, 5)}
    assert plant.rows("SELECT max(mean_failures) FROM mean_cumulative_failures") == [(pytest.approx(21 / 3),)]
    sources = plant.rows(
        "SELECT subject, list(prior_source ORDER BY equipment) FROM bayesian_rates GROUP BY ALL ORDER BY 1"
    )
    assert sources == [("repair", ["generic"] * 3), ("uptime", ["class", "given", "class"])]
    [(at_start, later, limit)] = plant.rows(
        "SELECT point_availability(i, 0), point_availability(i, 1e4), inherent_availability "
        "FROM indicators i WHERE equipment = 'A' AND grain = 'all'"
    )
    assert (at_start, later) == pytest.approx((1, limit))


def test_the_views_agree_with_the_arrays(plant):
    random = np.random.default_rng(5)
    entry = random.integers(0, 3, 40) * 10
    times, failed = entry + random.integers(1, 12, 40) * 10, random.random(40) < 0.7
    rows = "".join(
        f"{time},{int(flag)},{age}\n" for time, flag, age in zip(times, failed, entry, strict=True)
    )
    fmdflow.run(plant.write("life.csv", "time,event,entry\n" + rows))
    curve, table = kaplan_meier(times, failed, entry), life_table(times, failed, entry)
    found = plant.rows("SELECT hours, at_risk, reliability FROM kaplan_meier ORDER BY hours")
    np.testing.assert_allclose(np.transpose(found), [curve.time, curve.at_risk, curve.value])
    found = plant.rows(
        "SELECT until_hours, failures, density_per_hour, hazard_per_hour FROM life_table ORDER BY 1"
    )
    np.testing.assert_allclose(np.transpose(found), [table.end, table.failures, table.density, table.hazard])


def test_a_change_to_one_machine_rewrites_only_its_models(plant):
    others = history("A", [100, 300, 150, 250, 200, 220]) + history("C", [50, 400, 90, 30, 700, 65, 80])
    plant.start(HEADER + others + history("B", [10, 30, 90, 200]))
    plant.write("logs/pannes.csv", HEADER + others + history("B", [10, 30, 90, 210]))
    fmdflow.run()
    for table in ("life_models", "trends"):
        assert plant.rows(f"SELECT DISTINCT equipment FROM store.{table} WHERE valid_from = 2") == [("B",)]
