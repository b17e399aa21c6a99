"""A whole fleet, by three programs in turn, each as a process: fmdflow, pandas with surpyval, and
bare Polars."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import fmdflow
import polars as pl
from polars.testing import assert_frame_equal
from synthetic_log import synthetic_log

HERE = Path(__file__).parent
FMD = Path(sys.executable).with_name("fmd")
LAST_DAY = "30/12/2024"


def timed(label: str, *command: object, repeats: int = 1) -> float:
    """The best of the repeats, in seconds."""
    results = []
    for _ in range(repeats):
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, f"{label} failed"
        results.append((time.perf_counter() - started, usage.ru_maxrss / 1e6))
    seconds, gigabytes = min(results)
    print(f"{label:<44} {seconds:7.2f} s {gigabytes:5.1f} GB", flush=True)
    return seconds


def save(log: pl.DataFrame, path: Path) -> Path:
    path.parent.mkdir(exist_ok=True)
    log.write_csv(path, separator=";")
    os.utime(path, (0, 0))
    return path


def check_answers(data: Path, theirs: Path, floor: Path) -> None:
    keys = ["equipment", "period_start"]
    months = pl.read_parquet(theirs / "months.parquet").cast({"period_start": pl.Date}).sort(keys)
    ours = fmdflow.sql("FROM indicators WHERE grain = 'month'", data=data).select(months.columns).sort(keys)
    assert_frame_equal(ours, months, check_dtypes=False, rel_tol=1e-9)
    select = (
        "SELECT equipment, shape FROM life_models WHERE subject = 'uptime' AND law = 'weibull' AND "
        "method = 'mle'"
    )
    assert_frame_equal(
        fmdflow.sql(select, data=data).sort("equipment"),
        pl.read_parquet(theirs / "shapes.parquet").sort("equipment"),
        check_dtypes=False,
        rel_tol=1e-3,
    )
    assert fmdflow.sql("SELECT rows_read - rows_quarantined FROM files", data=data).item() == int(
        floor.read_text()
    )


def side_by_side(scratch: Path, log: pl.DataFrame) -> None:
    file, data = save(log, scratch / "whole" / "log.csv"), scratch / "whole" / "data"
    ours = timed("(a) fmd run", FMD, "run", file, "--data", data)
    floor = timed("(c) bare Polars", sys.executable, HERE / "fleet_floor.py", file, scratch / "floor.txt")
    theirs = timed("(b) pandas and surpyval", sys.executable, HERE / "fleet_by_hand.py", file, scratch)
    check_answers(data, scratch, scratch / "floor.txt")
    print(
        f"The answers agree. (a) is {theirs / ours:.1f} times as fast as (b), and takes "
        f"{ours / floor:.0f} times (c)."
    )


def everyday(scratch: Path, log: pl.DataFrame) -> None:
    logs, data = scratch / "days" / "logs", scratch / "days" / "data"
    logs.parent.mkdir()
    is_last = pl.col("Début").str.starts_with(LAST_DAY)
    save(log.filter(~is_last), logs / "history.csv")
    timed("a first run", FMD, "run", logs, "--data", data)
    timed("import polars, duckdb", sys.executable, "-c", "import polars, duckdb", repeats=5)
    timed("a run with nothing new", FMD, "run", logs, "--data", data, repeats=5)
    timed("fmd --help", FMD, "--help", repeats=5)
    timed("fmd sql", FMD, "sql", "SELECT count(*) FROM indicators", "--data", data, repeats=5)
    before = (data / "fmd.duckdb").stat().st_size
    day = save(log.filter(is_last), logs / "day.csv")
    timed(
        f"one new day of {len(day.read_bytes().splitlines()) - 1} records", FMD, "run", logs, "--data", data
    )
    print(
        f"The warehouse grows from {before / 1e6:.0f} to {(data / 'fmd.duckdb').stat().st_size / 1e6:.0f} MB."
    )
    timed("fmd rebuild", FMD, "rebuild", "--data", data)
    assert fmdflow.versions(data=data).height == 2, "a rebuild gives other tables"


def scaling(scratch: Path, records: int, machines: int, times: int) -> None:
    for size, count in ((records, 1), (times * records, times * machines)):
        file = save(synthetic_log(size, count), scratch / "scaled" / "log.csv")
        timed(f"{size:,} records, {count:,} machines", FMD, "run", file, "--data", file.parent / "data")
        shutil.rmtree(file.parent)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="side-by-side, everyday, scaling; default: all")
    parser.add_argument("--records", type=int, default=1_000_000)
    parser.add_argument("--machines", type=int, default=10_000)
    parser.add_argument("--times", type=int, default=3, help="how much larger the scaled fleet is")
    options = parser.parse_args()
    os.environ["PREFECT_API_URL"] = ""
    with tempfile.TemporaryDirectory() as scratch:
        for name, part in (("side-by-side", side_by_side), ("everyday", everyday)):
            if name in (options.parts or [name]):
                part(Path(scratch), synthetic_log(options.records, options.machines))
        if "scaling" in (options.parts or ["scaling"]):
            scaling(Path(scratch), options.records, options.machines, options.times)


if __name__ == "__main__":
    main()
