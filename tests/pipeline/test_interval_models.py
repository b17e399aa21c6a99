import fmdflow
import numpy as np
import polars as pl
import pytest
from fmdflow.report.content import content
from fmdflow.transforms.accounting import plant as accounting
from fmdflow.warehouse.folder import DataFolder
from fmdflow.warehouse.published import open_published
from scipy import stats

pytestmark = pytest.mark.usefixtures("no_report")

FOUND = [300, 100, 500, 200, 400, 300, 200, 600]
SAYS_WHY = "interval-censored failures"


def test_a_machine_whose_failures_are_found_at_inspections(plant, monkeypatch):
    """Both machines have the same runs, but each failure of A lies in the 100 hours before it was found."""

    def account(*arguments, original=accounting.account):
        tables = original(*arguments)
        good = pl.col("uptime_hours") - pl.when(equipment="A").then(100).otherwise(0)
        return tables | {"runs": tables["runs"].with_columns(last_good_hours=good)}

    monkeypatch.setattr("fmdflow.transforms.history.plant.account", account)
    rows = "".join(f"{name},{hours}\n" for name in "AB" for hours in FOUND)
    fmdflow.run(plant.write("life.csv", "equipment,tbf\n" + rows))

    models = fmdflow.sql("FROM life_models WHERE subject = 'uptime' AND law LIKE 'weibull%'")
    for name, width, count in (("A", 100, 8), ("B", 0, 0)):
        data = stats.CensoredData.interval_censored(np.subtract(FOUND, width), FOUND)
        shape, _, scale = stats.weibull_min.fit(data, floc=0)
        row = models.filter(equipment=name, law="weibull", method="mle").row(0, named=True)
        assert (row["shape"], row["scale_hours"]) == pytest.approx((shape, scale), rel=1e-4)
        assert (row["failures"], row["interval_failures"]) == (8, count)
        assert (row["bounds_method"] == "likelihood ratio") == (row["ks_statistic"] is None) == (name == "A")
    assert models.filter(equipment="A", status=SAYS_WHY).height == 3
    assert plant.rows("SELECT status FROM trends ORDER BY equipment") == [(SAYS_WHY,), ("ok",)]
    times = plant.rows("SELECT last_good_hours FROM life_times ORDER BY equipment, hours")
    assert times == [(hours - 100,) for hours in sorted(FOUND)] + [(None,)] * 8
    for view in ("kaplan_meier", "life_table"):
        select = f"SELECT failures, reliability, status FROM {view} WHERE equipment = "
        assert plant.rows(select + "'A'") == [(8, None, SAYS_WHY)]
        assert plant.rows(select + "'B' ORDER BY 2")[0][1:] == (0, "ok")

    monkeypatch.setattr("fmdflow.report.content.packed", lambda frame: frame)
    with open_published(DataFolder(plant.database.parent)) as connection:
        shown = content(connection, "en", is_full=True, limits=())["tables"]
    names = shown["machines"]["equipment"]
    assert set(names.gather(shown["points"]["m"])) == set(names.gather(shown["ages"]["m"])) == {"B"}
    assert set(names.gather(shown["bands"]["m"])) == {"A", "B"}
