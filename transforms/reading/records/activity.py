"""A log of all the day's activity, whose rows of production would pass for failures."""

import polars as pl

from ....schemas.doubts import Choice
from ....schemas.units import MINUTE
from ..roles.mapping import Mapping

_FEWEST_ROWS = 20
_FOLLOWING = 0.5
_MOST_VALUES = 60
_COLUMNS_OFFERED = 3


def doubt_if_unbroken(mapping: Mapping, rows: pl.DataFrame) -> None:
    """Failures come apart. Rows that begin as the machine's last one ends are its working day."""
    if "end_ms" not in rows.columns or mapping.source.kinds.sorts() or "kind" in mapping.case.named:
        return
    machine = pl.col("equipment_text") if "equipment_text" in rows.columns else pl.lit("")
    failures = rows.lazy().filter(pl.col("kind") == "failure", pl.col("end_ms") > pl.col("start_ms"))
    failures = failures.filter(~pl.col("start_is_day")).select(
        machine=machine, start=pl.col("start_ms") // MINUTE, end=pl.col("end_ms") // MINUTE
    )
    timed = failures.filter(pl.col("end") > pl.col("start")).collect()
    begins, ends = (timed.lazy().select("machine", at=side) for side in ("start", "end"))
    following = begins.join(ends, on=["machine", "at"], how="semi").collect()
    if timed.height < _FEWEST_ROWS or following.height < _FOLLOWING * timed.height:
        return
    message = (
        f"{following.height:,} of the {timed.height:,} rows taken as failures begin as another ends, "
        "so some may be production and no stops."
    )
    mapping.offer("kinds", [{"kinds.failure": ["*"]}, *_productions(mapping)], message)


def _productions(mapping: Mapping) -> list[Choice]:
    """The commonest value of each column that may sort the rows, a blank included, as running time."""
    labels = [header for name in ("kind", "cause") for header in mapping.columns.get(name, ())]
    columns = [
        column
        for header in dict.fromkeys([*labels, *mapping.free()])
        if 1 < (column := mapping.profile[header]).distinct <= _MOST_VALUES
        and not (column.form or column.is_numeric)
    ]
    columns.sort(key=lambda column: -max(map(column.meaning.points, ("kind", "state"))))
    return [
        {"columns.kind": (column.header,), "kinds.running": [column.values.fill_null("").mode().min()]}
        for column in columns[:_COLUMNS_OFFERED]
    ]
