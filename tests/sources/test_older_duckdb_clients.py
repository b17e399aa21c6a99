"""Each view and macro must give an older DuckDB what it gives ours."""

import json
import subprocess
import sys
import tarfile
from contextlib import suppress
from pathlib import Path

import fmdflow
import pytest
from fmdflow.warehouse.schema import migrations
from source_helpers import service

# Prints the version, and the sorted rows or the error of each query.
CLIENT = """
import duckdb, json, sys
client = duckdb.connect(sys.argv[1], read_only=True)
def listed(query):
    return [name for name, in client.sql(query + " AND NOT internal").fetchall()]
queries = [f"FROM {name}" for name in listed("SELECT view_name FROM duckdb_views() WHERE true")]
macros = listed("SELECT function_name FROM duckdb_functions() WHERE function_type = 'table_macro'")
queries += [f"FROM {name}((SELECT max(version) FROM versions))" for name in macros if name.endswith("_at")]
queries += [f"SELECT {name}(m, 100) FROM life_models m" for name in ("maintainability", "failure_rate")]
queries += ["SELECT point_availability(i, 10) FROM indicators i"]
queries += ["FROM indicators_between('2024-01-15 06:00:00', '2024-03-01')"]
queries += [f"FROM downtime_by('{name}')" for name in ("Cause", "shift", "unit")]
results = {}
for query in queries:
    try:
        rows = client.sql(query).fetchall()
        results[query] = sorted(str([f"{x:.9g}" if type(x) is float else x for x in row]) for row in rows)
    except duckdb.Error as error:
        results[query] = str(error)
print(json.dumps([duckdb.__version__, results]))
"""


def seen_by(database, python=sys.executable):
    return json.loads(subprocess.check_output([python, "-c", CLIENT, database]))


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    """A stored warehouse in which no view is empty, after a run of this release."""
    service("OLD_DUCKDB")
    folder = tmp_path_factory.mktemp("stored")
    with tarfile.open(
        Path(__file__).parents[1] / "promises" / f"format_{len(migrations())}.tar.xz"
    ) as packed:
        packed.extractall(folder, filter="data")
    # One of its files is held back.
    with suppress(fmdflow.InputError):
        fmdflow.run(config=folder)
    return folder / "fmd-data" / "fmd.duckdb"


@pytest.fixture(scope="module")
def ours(database):
    return seen_by(database)[1]


def test_a_macro_of_the_latest_version_equals_its_view(ours):
    macros = [query for query in ours if "_at(" in query]
    assert len(macros) > 30 and all(isinstance(rows, list) for rows in ours.values())
    # Only the view has the questions of files that are held now.
    differing = [query for query in macros if ours[query] != ours[query.partition("_at(")[0]]]
    assert [query for query in differing if not query.startswith("FROM doubts_at")] == []


@pytest.mark.parametrize("version", ["1.0.0", "1.4.1"])
def test_an_older_client_reads_every_view_and_macro(database, ours, version):
    used, theirs = seen_by(database, Path(service("OLD_DUCKDB"), version, "bin", "python"))
    assert used == version
    assert {query: rows for query, rows in theirs.items() if rows != ours[query]} == {}
    assert theirs.keys() == ours.keys()
