"""A whole fleet, by three programs in turn, each as a process: fmdflow, pandas with surpyval, and
bare Polars."""

import argparse
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from statistics import median
from timeit import repeat

import duckdb
import fmdflow
import polars as pl
from polars.testing import assert_frame_equal
from synthetic_log import synthetic_log

HERE = Path(__file__).parent
FMD = Path(sys.executable).with_name("fmd")
# The seventh begins a month, and so has every machine fitted again.
DAYS = [date(2024, 11, 25) + timedelta(day) for day in range(8)]
QUESTIONS = (
    "indicators_between('2024-01-15', '2024-04-15')",
    "indicators_between('2000-01-01', '2030-01-01')",
    "rolling_indicators",
    "downtime_by('Cause')",
)


def timed(label: str, *command: object, repeats: int = 1, before: Callable[[], object] = tuple) -> float:
    """The median of the repeats, in seconds."""
    results = []
    for _ in range(repeats):
        before()
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, f"{label} failed"
        results.append((time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e9))
    times, peaks = zip(*results, strict=True)
    spread = f"({min(times):.2f} to {max(times):.2f})" if repeats > 1 else ""
    # A child's peak memory starts from this process's own, which hides any that is lower.
    own = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    memory = f"{max(peaks):.1f} GB" if max(peaks) > own else ""
    print(f"{label:<44} {median(times):7.2f} s {memory:>7} {spread}", flush=True)
    return median(times)


def first_run(label: str, logs: Path, data: Path, repeats: int = 3) -> float:
    clear = partial(shutil.rmtree, data, ignore_errors=True)
    return timed(label, FMD, "run", logs, "--data", data, repeats=repeats, before=clear)


def by_step(label: str, **options: object) -> None:
    """The seconds that each step of a run takes, in a process of its own."""
    print(label, flush=True)
    subprocess.run([sys.executable, HERE / "fleet_steps.py", json.dumps(options, default=str)], check=True)


def save(log: pl.DataFrame, path: Path) -> Path:
    path.parent.mkdir(exist_ok=True)
    log.write_csv(path, separator=";")
    os.utime(path, (0, 0))
    return path


def judge(label: str, value: float, most: float, unit: str = "times") -> None:
    print(
        f"  {label}: {value:.2f} {unit}; target {most:.3g}, {'met' if value <= most else 'MISSED'}",
        flush=True,
    )


def small_file(scratch: Path) -> None:
    file, data = save(synthetic_log(14, 2), scratch / "small" / "log.csv"), scratch / "small" / "data"
    floor = timed("import polars, duckdb", sys.executable, "-c", "import polars, duckdb", repeats=9)
    judge("against the import", first_run("14 records, to the dashboard", file, data, repeats=9) / floor, 5)
    judge("against the import", timed("nothing new", FMD, "run", file, "--data", data, repeats=9) / floor, 3)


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
    ours = first_run("(a) fmd run", file, data)
    floor = timed(
        "(c) bare Polars", sys.executable, HERE / "fleet_floor.py", file, scratch / "floor.txt", repeats=3
    )
    theirs = timed("(b) pandas and surpyval", sys.executable, HERE / "fleet_by_hand.py", file, scratch)
    check_answers(data, scratch, scratch / "floor.txt")
    print(
        f"  The answers agree. (a) is {theirs / ours:.1f} times as fast as (b); the target is 20. It takes "
        f"{ours / floor:.0f} times (c)."
    )


def time_questions(data: Path) -> None:
    """In an open connection, as a BI tool asks them."""
    with duckdb.connect(data / "fmd.duckdb", read_only=True) as client:
        for query in QUESTIONS:
            times = repeat(client.sql(f"FROM {query}").to_arrow_table, number=1, repeat=3)
            print(f"{query:<44} {median(times):7.2f} s", flush=True)


def everyday(scratch: Path, log: pl.DataFrame) -> None:
    """Each day's file has the stops that ended on it, so the window's end moves by a day."""
    logs, data = scratch / "days" / "logs", scratch / "days" / "data"
    logs.parent.mkdir()
    day = pl.max_horizontal(pl.col("Début", "Fin").str.head(10).str.to_date("%d/%m/%Y", strict=False))
    save(log.filter(day < DAYS[0]), logs / "history.csv")
    first = first_run("a first run", logs, data)
    floor = timed("import polars, duckdb", sys.executable, "-c", "import polars, duckdb", repeats=5)
    judge("against the import", timed("nothing new", FMD, "run", logs, "--data", data, repeats=5) / floor, 3)
    timed("fmd --help", FMD, "--help", repeats=5)
    timed("fmd sql", FMD, "sql", "SELECT count(*) FROM indicators", "--data", data, repeats=5)
    time_questions(data)
    by_step("A first run, by step:", files=logs, data=logs.with_name("other"))
    sizes, times = [(data / "fmd.duckdb").stat().st_size / 1e6], []
    for today in DAYS:
        save(records := log.filter(day == today), logs / f"{today}.csv")
        if today == DAYS[-1]:
            by_step("The last day, by step:", files=logs, data=data)
        else:
            times.append(timed(f"{today}, with {records.height} records", FMD, "run", logs, "--data", data))
        sizes.append((data / "fmd.duckdb").stat().st_size / 1e6)
    judge("a new day against the first run", median(times[:-1]) / first, 1 / 3)
    print("  The warehouse, in MB:", *map(round, sizes))
    judge("its growth in a day of the first month, on average", (sizes[6] - sizes[0]) / 6, 5, "MB")
    timed("fmd rebuild", FMD, "rebuild", "--data", data)
    assert fmdflow.versions(data=data).height == len(sizes), "a rebuild gives other tables"
    print("  A rebuild gives the same tables.")


def many_plants(scratch: Path, log: pl.DataFrame) -> None:
    """The same fleet, as plants of 100 machines."""
    number = (pl.col("Equipement").rank("dense") - 1) // 100
    plants = log.with_columns(plant=number).partition_by("plant", as_dict=True, include_key=False)
    for (name,), own in plants.items():
        save(own, scratch / "plants" / f"{name}.csv")
    config = scratch / "plants" / "fmd.toml"
    config.write_text("".join(f'[[source]]\nplant = "{name}"\npath = "{name}.csv"\n' for (name,) in plants))
    by_step(f"{len(plants):,} plants, by step:", config=config)


def scaling(scratch: Path, records: int, machines: int, times: int) -> None:
    seconds = []
    for size, count in ((records, 1), (records, machines), (times * records, times * machines)):
        file = scratch / "scaled" / "log.csv"
        file.parent.mkdir()
        # In a process of its own, to keep this one small.
        making = [sys.executable, HERE / "synthetic_log.py", file, f"--records={size}", f"--machines={count}"]
        subprocess.run(making, check=True)
        os.utime(file, (0, 0))
        seconds.append(
            first_run(f"{size:,} records, {count:,} machines", file, file.parent / "data", repeats=1)
        )
        shutil.rmtree(file.parent)
    judge(f"against {times} times fewer", seconds[2] / seconds[1], 1.1 * times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help="small, side-by-side, everyday, plants, scaling; default: all"
    )
    parser.add_argument("--records", type=int, default=1_000_000)
    parser.add_argument("--machines", type=int, default=10_000)
    parser.add_argument("--times", type=int, default=10, help="how much larger the scaled fleet is")
    options = parser.parse_args()
    os.environ["PREFECT_API_URL"] = ""
    with tempfile.TemporaryDirectory() as scratch:
        if "small" in (options.parts or ["small"]):
            small_file(Path(scratch))
        for name, part in (("side-by-side", side_by_side), ("everyday", everyday), ("plants", many_plants)):
            if name in (options.parts or [name]):
                part(Path(scratch), synthetic_log(options.records, options.machines))
        if "scaling" in (options.parts or ["scaling"]):
            scaling(Path(scratch), options.records, options.machines, options.times)


if __name__ == "__main__":
    main()
