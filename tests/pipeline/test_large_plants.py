"""The batches, threads and files that a large plant needs, forced on a small one."""

import random
from datetime import datetime, timedelta

import duckdb
import fmdflow
import polars as pl
import pytest
from fmdflow.warehouse.versioning import replace_rows, versioned_tables
from pipeline_helpers import HEADER

pytestmark = pytest.mark.slow


def log(days, seed):
    rng, rows = random.Random(seed), []
    for _ in range(120):
        start = datetime(2024, 1, 1) + timedelta(days=rng.choice(days), minutes=rng.randrange(1440))
        end = rng.choice([start + timedelta(hours=rng.randrange(1, 30))] * 20 + ["", "?!"])
        rows.append(
            f"{rng.choice(['P', 'p'])}{rng.randrange(4)};{start};{end};{rng.choice(['Fuite', 'fuite'])}\n"
        )
    return HEADER + "".join(rows + rows[:3])


def test_batches_on_disk_give_the_tables_of_one_batch_in_memory(plant, monkeypatch):
    plant.write("parc.csv", "equipment;unit;class\nP0;A;pump\nP3;A;pump\nIdle;B;pump\n")
    config = 'register = "parc.csv"\n[[source]]\npath = "logs"\n'
    shelved = []
    with monkeypatch.context() as small:
        small.setattr("fmdflow.transforms.accounting.plant.BATCH_RECORDS", 50)
        small.setattr("fmdflow.transforms.life.models._BLOCK_TIMES", 200)
        for module in (
            "transforms.batches",
            "transforms.reading.layout.table",
            "warehouse.shelf",
            "warehouse.store",
        ):
            small.setattr(f"fmdflow.{module}.ROWS_AT_ONCE", 70)
        small.setattr("fmdflow.transforms.frames._FEWEST_TO_COMPACT", 2)
        small.setattr("fmdflow.warehouse.shelf.MEMORY_BYTES", 0)
        small.setattr("fmdflow.warehouse.shelf.SMALLEST_FILE_BYTES", 0)
        plant.start(log(range(60), 1), config)
        plant.write("logs/later.csv", log(range(60, 90), 2))
        shelf = plant.folder / "fmd-data" / "private" / "shelf"
        assert fmdflow.run(progress=lambda _: shelved.extend(shelf.glob("*"))).version == 2
    assert shelved and not shelf.exists()
    assert not fmdflow.rebuild().is_new_version


def test_only_the_rows_that_differ_are_closed_and_opened():
    """Against set differences, on rows that swap, zero or blank their values."""
    values = [None, 0.0, 1.0, 1.0 + 2**-52]
    rows = [("p", a, b, c) for a in values for b in values for c in (None, "", "1")]
    connection = duckdb.connect()
    connection.execute(
        "CREATE SCHEMA store; CREATE TABLE store.t (plant VARCHAR, a DOUBLE, b DOUBLE, c VARCHAR, "
        "valid_from INTEGER, valid_to INTEGER); INSERT INTO store.t VALUES ('other', 1, 1, '1', 0, NULL)"
    )
    types, rng, before = versioned_tables(connection)["t"], random.Random(1), set()
    schema = {"plant": pl.String, "a": pl.Float64, "b": pl.Float64, "c": pl.String}
    for version in range(1, 12):
        wanted = set(rng.sample(rows, rng.choice([0, 20, 40])))
        frame = pl.LazyFrame(list(wanted), schema=schema, orient="row")
        assert replace_rows(connection, version, "t", types, "plant", ["p"], [frame]) == len(wanted ^ before)
        current = connection.sql("SELECT plant, a, b, c FROM store.t WHERE valid_to IS NULL").fetchall()
        assert len(current) == len(wanted) + 1
        assert set(current) == wanted | {("other", 1, 1, "1")}
        before = wanted


def test_many_plants_are_written_in_groups_whatever_their_types():
    connection = duckdb.connect()
    connection.execute(
        "CREATE SCHEMA store; "
        "CREATE TABLE store.t (plant VARCHAR, a DOUBLE, valid_from INTEGER, valid_to INTEGER)"
    )
    rows = [(str(n), None if n < 70 else n if n < 140 else n + 0.5) for n in range(150)]
    frames = [pl.LazyFrame({"a": [a], "plant": [plant]}) for plant, a in rows]
    arguments = "t", versioned_tables(connection)["t"], "plant", [plant for plant, _ in rows], frames
    assert [replace_rows(connection, version, *arguments) for version in (1, 2)] == [150, 0]
    assert connection.sql("SELECT plant, a FROM store.t").fetchall() == rows
