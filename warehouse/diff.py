"""Which figures moved between two versions, and which files or settings moved them."""

import json
from collections.abc import Iterator
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from .published import known_version
from .schema import query_text

_KEYS = ["plant", "equipment", "grain", "period_start"]
_LENGTHS = {"all": None, "year": "1y", "month": "1mo", "week": "1w", "day": "1d"}
_MOST_ROWS_NAMED = 5


def diff(connection: DuckDBPyConnection, before: int | None, after: int | None) -> pl.DataFrame:
    after = known_version(connection, after)
    if before is None:
        [(before,)] = connection.execute(
            "SELECT max(version) FROM versions WHERE version < ?", [after]
        ).fetchall()
    before = known_version(connection, after if before is None else before)
    versions = {"before": before, "after": after}
    names = [
        name
        for name in connection.table("indicators").columns
        if name not in (*_KEYS, "has_doubt", "period_end")
    ]
    figures = ", ".join(
        f"{{position: {position}, figure: '{name}', before: old.{name}::DOUBLE, after: new.{name}::DOUBLE}}"
        for position, name in enumerate(names)
    )
    select = query_text("moved_figures").replace("{figures}", figures)
    moved: pl.DataFrame = connection.sql(select, params=versions).pl()
    rows = connection.sql(query_text("changed_rows"), params=versions).pl()
    periods = moved.group_by(_KEYS).agg(has_other_window=(pl.col("figure") == "observed_hours").any())
    causes = _causes(periods, rows, _changed_settings(connection, before, after))
    return moved.join(causes, on=_KEYS, how="left", nulls_equal=True, maintain_order="left")


def _causes(periods: pl.DataFrame, rows: pl.DataFrame, settings: pl.DataFrame) -> pl.DataFrame:
    """The changed rows of the period, and those that moved the plant's window; else the machine's."""
    length = pl.col("grain").replace_strict(_LENGTHS, return_dtype=pl.String)
    first = pl.col("period_start").cast(pl.Datetime("us"))
    # Rows are in UTC and periods are local, so a period is taken with a day's margin.
    is_near = (pl.col("end_utc") >= first.dt.offset_by("-1d")) & (
        pl.col("start_utc") < first.dt.offset_by(length).dt.offset_by("1d")
    )
    months = rows.group_by(
        "plant", "equipment", "file", pl.col("start_utc").dt.truncate("1mo").alias("month")
    ).agg(
        pl.col("start_utc").min(),
        pl.col("end_utc").max(),
        pl.col("row_number").unique().sort().head(_MOST_ROWS_NAMED + 1),
    )
    own = periods.join(months, on=["plant", "equipment"]).filter(is_near.fill_null(True))
    causes = periods
    for suffix, found, keys in (
        ("", own, _KEYS),
        ("_machine", months, _KEYS[:2]),
        ("_plant", rows.filter("is_at_edge").with_columns(pl.concat_list("row_number")), _KEYS[:1]),
    ):
        named = _named(found, keys).rename({"files": f"files{suffix}", "rows": f"rows{suffix}"})
        causes = causes.join(named, on=keys, how="left", nulls_equal=True)
    causes = causes.join(settings, on="plant", how="left")
    has_no_other_cause = pl.col("settings").is_null()
    # Another machine's rows move a figure only by moving the window that the plant shares.
    # A machine's dispersion is of its whole window, and so moves the robust bounds of past periods too.
    is_unexplained = has_no_other_cause & pl.col("files_machine").is_null()
    moves_window = pl.col("has_other_window") | is_unexplained
    moves_window &= pl.col("files_plant").ne_missing(pl.col("files"))
    window = pl.when(moves_window).then(pl.col("files_plant") + " (the plant's window)")
    has_no_other_cause &= window.is_null()
    files = pl.coalesce("files", pl.when(has_no_other_cause).then("files_machine"))
    moved_by = pl.concat_str(files, window, "settings", separator="; ", ignore_nulls=True)
    return causes.select(
        *_KEYS,
        moved_by=pl.when(moved_by != "").then(moved_by),
        source_rows=pl.coalesce(
            "rows", pl.when(moves_window).then("rows_plant"), pl.when(has_no_other_cause).then("rows_machine")
        ),
    )


def _named(found: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    numbers = pl.col("row_number")
    listed = numbers.list.head(_MOST_ROWS_NAMED).cast(pl.List(pl.String)).list.join(", ")
    more = pl.when(numbers.list.len() > _MOST_ROWS_NAMED).then(pl.lit(" and more")).otherwise(pl.lit(""))
    return (
        found.explode("row_number")
        .group_by(*keys, "file")
        .agg(numbers.unique().sort())
        .sort("file")
        .group_by(keys)
        .agg(files=pl.col("file").str.join("; "), rows=(pl.col("file") + ": " + listed + more).str.join("; "))
    )


def _changed_settings(connection: DuckDBPyConnection, before: int, after: int) -> pl.DataFrame:
    old, new = (_settings(connection, version) for version in (before, after))
    changes: dict[str, set[str]] = {}
    for plant, owner in old.keys() & new.keys():
        was, now = old[plant, owner], new[plant, owner]
        for key in was.keys() | now.keys():
            if was.get(key) != now.get(key):
                values = f": {was.get(key, 'unset')} → {now.get(key, 'unset')}"
                changes.setdefault(plant, set()).add(
                    key if key in ("method", "register", "now") else key + values
                )
    rows = [(plant, "; ".join(sorted(names))) for plant, names in changes.items()]
    return pl.DataFrame(rows, schema={"plant": pl.String, "settings": pl.String}, orient="row")


def _settings(connection: DuckDBPyConnection, version: int) -> dict[tuple[str, int | None], dict[str, Any]]:
    """Flat settings of each plant, under None, and of each of its files, under the file's number."""
    then = "valid_from <= $1 AND coalesce(valid_to > $1, true)"
    found: dict[tuple[str, int | None], dict[str, Any]] = {}
    select = (
        "SELECT plant, configuration, register_sha256 || takes_unplaced, method_hash, as_of, "
        f"concat(counted_until_ms, stalled_sources) FROM store.plants WHERE {then}"
    )
    for plant, configuration, *facts in connection.execute(select, [version]).fetchall():
        named = dict(zip(("register", "method", "as_of", "now"), facts, strict=True))
        flat = dict(_flat(json.loads(configuration))) | named
        found[plant, None] = {key: value for key, value in flat.items() if value is not None}
    select = f"SELECT plant, file_id, settings FROM store.files WHERE {then}"
    for plant, file_id, settings in connection.execute(select, [version]).fetchall():
        found[plant, file_id] = dict(_flat(json.loads(settings)))
    return found


def _flat(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, ", ".join(map(str, value)) if isinstance(value, list) else str(value)
