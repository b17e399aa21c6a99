"""A synthetic warehouse of each format, as freeze_warehouse.py packed it, must open whole."""

import os
import tarfile
from pathlib import Path

import fmdflow
import polars as pl
import pytest
from fmdflow.commands.logs import find_data, open_published, select
from fmdflow.warehouse.schema import migrations
from polars.testing import assert_frame_equal

DOWNTIME = "SELECT equipment, down_hours FROM indicators_at({}) WHERE grain = 'all' ORDER BY 1"


@pytest.fixture(params=range(1, len(migrations()) + 1), ids="format {}".format)
def folder(request, tmp_path, monkeypatch):
    with tarfile.open(Path(__file__).with_name(f"format_{request.param}.tar.xz")) as packed:
        packed.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_every_view_holds_what_it_held(folder):
    views = list((folder / "views").iterdir())
    assert len(views) > 30
    # Once for all views, since each opening of an older format migrates a copy.
    with open_published(find_data(None, None)) as connection:
        for path in views:
            then, now = pl.read_ipc(path), select(connection, f"FROM {path.stem}")
            assert then.height, f"{path.stem} is empty, and proves nothing"
            assert_frame_equal(now.select(then.columns), then, check_row_order=False)
    assert fmdflow.explain("P2", "2024-02", version=1).records["row_number"].to_list() == [12, 13]


@pytest.mark.slow
def test_a_run_goes_on_from_it_and_changes_nothing_past(folder):
    pytest.importorskip("epanet")
    views = {path.stem: pl.read_ipc(path) for path in (folder / "views").iterdir()}
    macros = fmdflow.sql("SELECT function_name FROM duckdb_functions() WHERE NOT internal")["function_name"]
    versioned = [name for name in views if f"{name}_at" in macros]
    assert len(versioned) > 25 and views["versions"].height == 2 and views["deliveries"].height

    log = folder / "logs" / "stops.csv"
    log.write_text(log.read_text(encoding="utf-8").replace(";36;", ";40;"), encoding="utf-8")
    os.utime(log, (0, 0))
    with pytest.raises(fmdflow.InputError, match="held back") as held:
        fmdflow.run()
    assert (held.value.summary.version, held.value.summary.alerts) == (3, ())

    with open_published(find_data(None, None)) as connection:
        downtime = [select(connection, DOWNTIME.format(version)).rows() for version in (1, 2, 3)]
        assert downtime == [[("P1", 20), ("P2", hours)] for hours in (30, 36, 40)]
        queries = {name: f"{name}_at(2)" for name in versioned} | {
            "alerts": "alerts",
            "deliveries": "deliveries",
        }
        for name, query in queries.items():
            # A held file's question belongs to no version.
            then = views[name].filter(is_blocking=False) if name == "doubts" else views[name]
            now = select(connection, f"FROM {query}").select(then.columns)
            assert_frame_equal(now, then, check_row_order=False)
