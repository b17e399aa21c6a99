"""Real dated logs, cut into monthly files and into rolling exports, and fed to fmdflow in order.

    python benchmarks/histories.py FOLDER [NAME...]

Each must end with the figures of the whole file. Any hold, and any doubt that the whole file does not raise,
is needless. Of a long log, only the last months are fed one by one.
"""

import json
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import fmdflow
import polars as pl

COLUMNS = {
    "lanl_nodes.csv": 'equipment = ["System", "nodenum"]\nstart = "Prob Started"\nend = "Prob Fixed"',
    "montreal_metro.csv": 'equipment = "Ligne"\nstart = ["Jour calendaire", "Heure de l\'incident"]\n'
    'end = "Heure de reprise"',
    "nyc_elevators.csv": 'equipment = "elevator"\nstart = "out_of_service"\nend = "first_missed"\n'
    'kind = "reason"\n[source.kinds]\nplanned = ["Maintenance", "Inspection", "Cleaning"]',
    "wind_alarms.csv": 'equipment = "turbine_num"\nstart = "time_on"\nend = "time_off"\nkind = "stop_cat"\n'
    '[source.kinds]\nfailure = ["fault*"]\nplanned = ["maintenance"]',
    "wind_status.csv": 'start = "Time"\nstate = "FaultMsg"\n[source.kinds]\nfailure = ["TRUE"]',
    "us_power_outages.xlsx": 'equipment = "U.S._STATE"\nstart = ["OUTAGE.START.DATE", "OUTAGE.START.TIME"]\n'
    'end = ["OUTAGE.RESTORATION.DATE", "OUTAGE.RESTORATION.TIME"]',
    "excavators.csv": 'equipment = "Asset"\nstart = "BscStartDate"',
}
WAYS = ("monthly", "rolling", "rolling, dated names")
MONTHS_IN_EXPORT, MONTHS_FED_SINGLY = 3, 18
FIGURES = (
    "SELECT equipment_count, failures, round(down_hours, 2), round(observed_hours) FROM plant_indicators "
)


@dataclass
class Folder:
    path: Path

    @classmethod
    def made(cls, path: Path, name: str) -> Folder:
        (path / "logs").mkdir(parents=True)
        machine = 'equipment = "turbine"\n' * (name == "wind_status.csv")
        config = f'[[source]]\npath = "logs"\n{machine}[source.columns]\n{COLUMNS[name]}\n'
        (path / "fmd.toml").write_text(config, encoding="utf-8")
        return cls(path)

    def run(self) -> fmdflow.RunSummary:
        try:
            return fmdflow.run(config=self.path, report=False, prefect=False)
        except fmdflow.InputError as error:
            return error.summary

    def sql(self, select: str) -> pl.DataFrame:
        return fmdflow.sql(select, config=self.path)

    def figures(self) -> tuple[object, ...]:
        return self.sql(FIGURES + "WHERE grain = 'all'").row(0)


def dated_rows(whole: Folder) -> pl.DataFrame:
    """The log's own cells, with the month of each row."""
    rows = whole.sql(
        "SELECT date_trunc('month', start_utc)::DATE AS month, cells::VARCHAR AS cells "
        "FROM records JOIN raw_records USING (record_id) "
        "WHERE start_utc IS NOT NULL AND records.status <> 'quarantined' ORDER BY record_id"
    )
    cells = pl.DataFrame([json.loads(text) for text in rows["cells"]], infer_schema_length=None)
    return cells.cast(pl.String).with_columns(rows["month"].alias("fmd_month"))


def exports(rows: pl.DataFrame, way: str) -> Iterator[tuple[str, pl.DataFrame, bool]]:
    """Each month's file, and whether a run follows it."""
    month, months = pl.col("fmd_month"), rows["fmd_month"]
    every = pl.date_range(months.min(), months.max(), "1mo", eager=True).to_list()  # type: ignore[call-overload]
    for position, last in enumerate(every):
        is_single = position >= len(every) - MONTHS_FED_SINGLY - 1
        first = last if way == "monthly" else every[max(0, position - MONTHS_IN_EXPORT + 1)]
        if way == "rolling" and position == len(every) - MONTHS_FED_SINGLY - 1:
            first = every[0]
        name = {"monthly": f"{last:%Y-%m}.csv", "rolling": "export.csv"}.get(way, f"export {last:%Y%m}28.csv")
        own = rows.filter(month.is_between(first, last)).drop("fmd_month")
        if (is_single or way != "rolling") and (own.height or way == "monthly"):
            yield name, own, is_single


def measure(log: Path, scratch: Path) -> Iterator[str]:
    whole = Folder.made(scratch / "whole", log.name)
    (whole.path / "logs" / log.name).write_bytes(log.read_bytes())
    own_topics = {doubt.topic for doubt in whole.run().doubts}
    rows = dated_rows(whole)
    for way in WAYS:
        folder, doubts, holds, runs = Folder.made(scratch / way, log.name), {}, set(), 0
        for name, own, is_run in exports(rows, way):
            own.write_csv(folder.path / "logs" / name)
            if is_run:
                summary, runs = folder.run(), runs + 1
                holds |= set(summary.problems)
                doubts |= {each.key or (each.topic, each.file): each for each in summary.doubts}
        needless = [doubt for doubt in doubts.values() if doubt.topic not in own_topics]
        verdict = (
            "equal" if folder.figures() == whole.figures() else f"{folder.figures()}, NOT {whole.figures()}"
        )
        months = rows["fmd_month"].n_unique()
        counts = f"{len(holds)} holds, {len(needless)} doubts"
        yield f"{log.name}, {way}: {months} months, {runs} runs, {verdict}, {counts}"
        yield from (f"    {str(each).splitlines()[0][:240]}" for each in (*holds, *needless))


if __name__ == "__main__":
    for chosen in sys.argv[2:] or COLUMNS:
        with TemporaryDirectory() as temporary:
            for line in measure(Path(sys.argv[1], chosen), Path(temporary)):
                print(line, flush=True)
