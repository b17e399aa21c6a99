"""A year of daily runs on a synthetic plant that is observed until "now".

The second run, the last, and one more on the last day with nothing new are timed as whole processes.
The others are made in this one. Each run's clock is set to its day.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stderr, redirect_stdout
from datetime import UTC, datetime, timedelta
from io import StringIO
from pathlib import Path
from types import SimpleNamespace

CONFIG = """
[[source]]
path = "logs"
observed_until = "now"
[[alert]]
name = "low"
below = 0.9
[[alert]]
name = "silent"
when = "silent_source"
longer_than = "7d"
"""
# The synthetic log ends here.
END = datetime(2024, 12, 31, tzinfo=UTC)


def run_at(folder: Path, moment: datetime, *flags: str) -> None:
    from fmdflow.cli.main import main as fmd
    from fmdflow.flows import request
    from fmdflow.warehouse import commit

    request.time = SimpleNamespace(time=moment.timestamp)
    commit.utc_now = lambda: moment.replace(tzinfo=None)
    status = fmd(["run", "-c", str(folder), "--no-prefect", *flags])
    assert status == 0, f"the run of {moment:%Y-%m-%d} failed. Keep its plant with --folder, and run it there"


def timed_run(label: str, folder: Path, moment: datetime) -> tuple[float, float]:
    """Seconds on the clock and of CPU."""
    call = f"import datetime, year; year.run_at({str(folder)!r}, {moment!r})"
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-c", call], cwd=Path(__file__).parent, stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"the {label} failed"
    seconds = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    print(f"{label:<24} {seconds[0]:6.2f} s, {seconds[1]:6.2f} s of CPU", flush=True)
    return seconds


def megabytes(path: Path) -> float:
    return sum(each.stat().st_size for each in (path, *path.rglob("*")) if each.is_file()) / 1e6


def main() -> None:
    # Not at the top: a timed run imports this file.
    import polars as pl
    from synthetic_log import synthetic_log

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365, choices=range(3, 1800), metavar="N")
    parser.add_argument("--machines", type=int, default=100)
    parser.add_argument(
        "--records", type=int, default=10_000, help="over five years, of which the runs are the end"
    )
    parser.add_argument(
        "--export", choices=("daily", "growing"), default="daily", help="a file a day, or one file"
    )
    parser.add_argument("--keep", type=int, help="versions to keep, besides each month's last; default: all")
    parser.add_argument("--folder", type=Path, help="a new folder in which to leave the plant")
    options = parser.parse_args()
    log = synthetic_log(options.records, options.machines)
    start = pl.col("Début").str.to_datetime("%d/%m/%Y %H:%M", time_zone="UTC")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.folder or Path(scratch)).resolve()
        (folder / "logs").mkdir(parents=True)
        more = f"[retention]\nkeep = {options.keep}\n" if options.keep else ""
        (folder / "fmd.toml").write_text(more + CONFIG, encoding="utf-8")
        data, times = folder / "fmd-data", []
        for day in range(1, options.days + 1):
            midnight = END - timedelta(options.days - day)
            rows, path = log.filter(start < midnight), folder / "logs" / "history.csv"
            if options.export == "daily" and day > 1:
                yesterday = midnight - timedelta(1)
                rows, path = rows.filter(start >= yesterday), path.with_name(f"{yesterday:%Y-%m-%d}.csv")
            if rows.height:
                rows.write_csv(path, separator=";")
                os.utime(path, (0, 0))
            moment = midnight + timedelta(hours=6)
            if day in (2, options.days):
                times.append(timed_run(f"run of day {day}", folder, moment))
            else:
                with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
                    run_at(folder, moment, "--no-report")
            if day % 30 == 0:
                print(f"day {day}: {megabytes(data):.1f} MB", flush=True)
        timed_run("idle run, an hour later", folder, moment + timedelta(hours=1))
        wall, cpu = (last / second for second, last in zip(*times, strict=True))
        print(f"the last run takes {wall:.2f} times the second, and {cpu:.2f} times its CPU")
        parts = ", ".join(f"{path.name} {megabytes(path):.1f}" for path in sorted(data.iterdir()))
        print(f"the data folder holds {megabytes(data):.1f} MB: {parts}")


if __name__ == "__main__":
    main()
