import csv
import io
import shutil
import subprocess
import sys

import duckdb
import fmdflow
import pytest
from fmdflow.warehouse import commit, published, schema
from pipeline_helpers import HEADER, QUARTER, STOPS, finished, spawn

pytestmark = pytest.mark.usefixtures("no_report")

LONGER = STOPS.replace("2024-02-05 12:00", "2024-02-05 15:00")
HOLDER = """
import sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
if sys.argv[2] == "False":
    connection.execute("CREATE TABLE mine AS SELECT 1")
print("open", flush=True)
input()
print(connection.sql("SELECT max(version) FROM versions").fetchall()[0][0])
"""


@pytest.mark.parametrize("read_only", [True, False])
def test_a_run_succeeds_while_a_client_holds_the_database(plant, read_only):
    plant.start()
    command = [sys.executable, "-c", HOLDER, plant.database, str(read_only)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as holder:
        assert holder.stdout.readline() == "open\n"
        assert plant.downtime()["P1"] == 6
        plant.write("logs/pannes.csv", LONGER)
        assert fmdflow.run().version == 2
        assert plant.downtime()["P1"] == 9
        assert holder.communicate("\n")[0] == "1\n"
    assert plant.downtime()["P1"] == 9


@pytest.mark.slow
def test_two_runs_at_once_make_one_version(plant):
    plant.write("fmd.toml", QUARTER)
    plant.write("logs/pannes.csv", STOPS)
    answers = [finished(process) for process in [spawn("run"), spawn("run")]]
    assert [answer.code for answer in answers] == [0, 0]
    assert fmdflow.versions().height == 1


@pytest.mark.slow
def test_a_failure_in_mid_commit_leaves_no_trace(plant, monkeypatch):
    plant.start()
    plant.write("logs/pannes.csv", LONGER)
    with monkeypatch.context() as patch:
        patch.setattr(commit, "_write_files", lambda *_: (_ for _ in ()).throw(OSError("No space left")))
        answer = plant.fmd("run")
    assert answer.code == 1 and "free space" in answer.err
    assert fmdflow.run().version == 2
    assert (plant.downtime("indicators_at(1)")["P1"], plant.downtime()["P1"]) == (6, 9)


def test_the_published_file_stands_alone_and_is_commented(plant):
    plant.start()
    copy = shutil.copy(plant.database, plant.folder / "elsewhere.db")
    shutil.rmtree(plant.folder / "fmd-data")
    with duckdb.connect(copy, read_only=True) as client:
        views = client.sql("SELECT view_name, comment FROM duckdb_views() WHERE NOT internal").fetchall()
        assert len(views) > 10 and all(comment for _, comment in views)
        for view, _ in views:
            client.sql(f"FROM {view}").fetchall()
        assert client.sql("SELECT table_name FROM duckdb_tables() WHERE comment IS NULL").fetchall() == []
        bare = "SELECT table_name, column_name FROM duckdb_columns() WHERE NOT internal AND comment IS NULL"
        assert client.sql(bare).fetchall() == []
    with duckdb.connect() as client:
        client.execute(f"ATTACH '{copy}' AS usine (READ_ONLY); USE usine")
        assert client.sql("SELECT count(*) FROM usine.indicators_at(1)").fetchall() == [(10,)]


@pytest.mark.slow
def test_a_lost_store_or_published_file_is_restored_from_the_other(plant):
    plant.start()
    plant.database.unlink()
    assert not fmdflow.run().is_new_version
    shutil.rmtree(plant.database.parent / "private")
    plant.write("logs/pannes.csv", LONGER)
    assert fmdflow.run().version == 2
    assert plant.downtime("indicators_at(1)")["P1"] == 6


def test_a_migration_runs_once_and_an_older_release_refuses_its_result(plant, monkeypatch):
    plant.start()
    step = plant.write("999_trial.sql", "CREATE TABLE store.trial AS SELECT 42 AS answer;")
    steps = [*schema.migrations(), step]
    with monkeypatch.context() as patch:
        for module in (schema, published):
            patch.setattr(module, "migrations", lambda: steps)
        assert plant.rows("FROM store.trial") == [(42,)]
        assert [fmdflow.run().version, fmdflow.run().version] == [1, 1]
        assert plant.downtime() == {"P1": 6, "P2": 6}
    for command in (("run",), ("versions",)):
        answer = plant.fmd(*command)
        assert answer.code == 2 and "Upgrade fmdflow" in answer.err


def test_raw_bytes_and_cells_are_kept(plant):
    plant.start()
    [(sha256, cause)] = plant.rows("SELECT sha256, cells->>'Cause' FROM raw_records WHERE row_number = 3")
    assert cause == "Moteur"
    assert (plant.database.parent / "raw" / sha256).read_bytes() == STOPS.encode()


def test_pareto_classes(plant):
    hours = {"A": 70, "B": 15, "C": 10, "D": 3, "E": 2}
    rows = "".join(f"{name};2024-01-01 00:00;{length};{name * 2}\n" for name, length in hours.items())
    plant.start("Equipement;Début;Durée d'arrêt (h);Cause\n" + rows)
    for view in ("pareto_equipment", "pareto_causes"):
        ranked = plant.rows(f"SELECT round(cumulative_share, 9), abc_class FROM {view} ORDER BY rank")
        assert ranked == [(0.7, "A"), (0.85, "A"), (0.95, "B"), (0.98, "C"), (1, "C")]


@pytest.mark.parametrize(
    "query",
    ["DELETE FROM store.indicators", "COPY indicators TO 'out.csv'", "FROM read_text('fmd.toml')", "SELEC 1"],
)
def test_sql_only_reads_the_warehouse(plant, query):
    plant.start()
    assert plant.fmd("sql", query).code == 2
    assert plant.downtime() == {"P1": 6, "P2": 6} and not (plant.folder / "out.csv").exists()


def test_text_from_a_log_stays_text(plant):
    names = ["=SUM(A1)", "O'Brien --", "مضخة 1", "007"]
    plant.start(HEADER + "".join(f"{name};2024-01-10 08:00;2024-01-10 10:00;\n" for name in names))
    query = "SELECT equipment, mtbf_hours FROM indicators WHERE grain = 'all'"
    assert {row["equipment"] for row in plant.json("sql", query)} == set(names)
    cells = {
        row["equipment"]
        for row in csv.DictReader(io.StringIO(plant.fmd("sql", query, "--format", "csv").out))
    }
    assert cells == {"'=SUM(A1)", *names[1:]}
    assert [fmdflow.explain(name).equipment for name in names] == names


def test_importing_the_package_loads_no_library():
    code = "import sys, fmdflow; print({'polars', 'duckdb', 'prefect', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
