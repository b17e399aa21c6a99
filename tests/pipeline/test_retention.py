"""What keeps a data folder small: retention, and replaced contents kept as deltas."""

import hashlib
import random
import shutil
from datetime import datetime, timedelta

import fmdflow
import pytest
from fmdflow.warehouse.deltas import delta_of, restored
from pipeline_helpers import HEADER, QUARTER, STOPS

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.mark.slow
@pytest.mark.parametrize("wasted_values", [0, 10**9], ids=["compacted", "in place"])
def test_runs_keep_the_latest_versions_and_each_months_last(plant, monkeypatch, wasted_values):
    monkeypatch.setattr("fmdflow.warehouse.pruning._WASTED_VALUES", wasted_values)
    monkeypatch.setattr("fmdflow.warehouse.pruning._WASTED_SHARE", 0)
    plant.write("fmd.toml", QUARTER + "[retention]\nkeep = 1\n")
    store, files = plant.database.parent / "private" / "warehouse.duckdb", []
    for hours, month in enumerate((1, 1, 2, 2), start=1):
        monkeypatch.setattr("fmdflow.warehouse.commit.utc_now", lambda month=month: datetime(2025, month, 9))
        plant.write("logs/pannes.csv", STOPS.replace("02-05 12", f"02-05 {12 + hours}"))
        fmdflow.run()
        files.append(store.stat().st_ino)
    assert (files[0] == files[1]) == bool(wasted_values)
    assert fmdflow.versions()["version"].to_list() == [2, 4]
    assert [plant.downtime(f"indicators_at({n})") for n in (2, 4)] == [
        {"P1": 8, "P2": 6},
        {"P1": 10, "P2": 6},
    ]
    assert plant.rows("SELECT count(*) FROM store.stops") == [(3 + 1,)]

    plant.write("fmd.toml", QUARTER + "[retention]\nkeep = 1\nmonthly = false\n")
    fmdflow.run(dry_run=True)
    assert fmdflow.versions().height == 2
    assert not fmdflow.run().is_new_version
    assert fmdflow.versions()["version"].to_list() == [4]
    assert plant.rows("SELECT count(*) FROM store.stops") == [(3,)]


@pytest.mark.parametrize(("text", "said"), [("keep = 0", "keep"), ("monthly = false", "Add keep")])
def test_a_retention_that_makes_no_sense_is_refused(plant, text, said):
    plant.write("fmd.toml", f"{QUARTER}[retention]\n{text}\n")
    answer = plant.fmd("run")
    assert answer.code == 2 and "retention" in answer.err and said in answer.err


def test_a_delta_restores_any_bytes_and_is_small_for_a_log_that_moved_on():
    chance = random.Random(1)
    lines = [chance.randbytes(20).hex().encode() + b"\r\n" for _ in range(2000)]
    base = b"".join(lines[10:-10])
    edited = lines[:500] + lines[501:1500] + [b"\xff\x00no end"] + lines[1500:]
    for rows in (lines[10:], lines[:-10], lines[20:], edited, lines[10:-10], lines[10:900]):
        delta = delta_of(b"".join(rows), base)
        assert restored(delta, base) == b"".join(rows) and len(delta) < 1000
    odd = [b"", b"\n", b"a" * 4096, b"a" * 9000, b"a\n" * 9000, chance.randbytes(9000), base]
    for content in odd:
        for other in odd:
            assert restored(delta_of(content, other), other) == content


@pytest.mark.slow
def test_a_growing_export_takes_little_room_and_is_rebuilt_from_it(plant):
    starts = [datetime(2024, 1, 1) + timedelta(hours=3 * number) for number in range(600)]
    rows = [f"P{at.day % 3};{at};{at + timedelta(hours=1)};Fuite\n" for at in starts]
    # It rolls on, so the first rows are in no later content.
    contents = [(HEADER + "".join(rows[5 * day : 580 + 5 * day])).encode() for day in range(5)]
    plant.write("fmd.toml", QUARTER)
    for content in contents:
        plant.write("logs/pannes.csv", content)
        fmdflow.run()
    raw, hashes = plant.database.parent / "raw", [hashlib.sha256(each).hexdigest() for each in contents]
    assert [(raw / each).exists() for each in hashes] == [True, False, False, False, True]
    assert sum(path.stat().st_size for path in raw.glob("*.from.*")) < 2000
    records = plant.rows("FROM raw_records ORDER BY ALL")
    for path in ("logs", "fmd-data/private"):
        shutil.rmtree(plant.folder / path)
    plant.database.unlink()
    assert fmdflow.rebuild().version == 1
    assert len(records) == 600 and plant.rows("FROM raw_records ORDER BY ALL") == records
    next(raw.glob(f"{hashes[2]}.*")).write_bytes(b"spoilt")
    answer = plant.fmd("rebuild")
    assert answer.code == 2 and "damaged" in answer.err and hashes[2] in answer.err
