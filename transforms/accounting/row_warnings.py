"""Warnings about records that are counted as logged, though the figures that they give may be wrong."""

import polars as pl

from ...schemas.units import DAY
from ..frames import any_alike, joined_notes

_LONG_STOP = 7 * DAY
_IS_EVENT = pl.col("shape") == "events"

_NO_LENGTH = "The stop has no end and no duration, so its length is unknown and adds no downtime."
_OPEN = "The stop has no end yet: it counts as still open at the end of the window."
_OFF_HOURS = "The stop lies outside the calendar's hours: it counts as a failure and adds no downtime."
_SAME_DAY = "Another row of that day has a length, and both count. If they are one stop, delete this row."
_OUT_OF_SERVICE = (
    "The failure is ignored: it is outside the machine's service dates. Check them in the register."
)
_HIDDEN = "The failure is ignored: it lies in unobserved time. Check its date, and the source's gaps."
_UNSEEN_START = "The outage starts in unobserved time: it is no failure, and only its later hours count."
_VOID = "The row is ignored, and no time is left out for it: unobserved time needs an end or a duration."


def stop_warnings(stops: pl.DataFrame) -> pl.Expr:
    """For stops that are placed and have their machine's window."""
    is_off_hours = (pl.col("low") == pl.col("high")) & (pl.col("until_ms") > pl.col("logged_ms"))
    is_unknown = pl.col("is_unknown") & pl.col("gives_length") & pl.col("has_begun")
    has_twin = pl.col("end_ms").is_not_null() & ~pl.col("is_open") & ~pl.col("is_unknown")
    has_twin = any_alike(
        stops, has_twin, ["logged_ms", "machine", "kind"], pl.col("is_open") | pl.col("is_unknown")
    )
    is_failure, starts_unobserved = pl.col("kind") == "failure", pl.col("starts_unobserved")
    is_one_day = pl.col("is_day") & pl.col("month_end_ms").is_null()
    swallows = swallowing_text(pl.col("until_ms") - pl.col("logged_ms"), pl.col("swallowed"))
    return joined_notes(
        swallows + " Check its end.",
        pl.when(is_off_hours & is_failure & ~starts_unobserved).then(pl.lit(_OFF_HOURS)),
        pl.when(is_failure & starts_unobserved).then(pl.lit(_UNSEEN_START)),
        pl.when(is_unknown & (pl.col("is_day") | ~has_twin)).then(pl.lit(_NO_LENGTH)),
        pl.when(pl.col("is_open") & (pl.col("shape") != "states")).then(pl.lit(_OPEN)),
        pl.when((is_unknown | pl.col("is_open")) & is_one_day & has_twin).then(pl.lit(_SAME_DAY)),
    )


def ignored_warning() -> pl.Expr:
    """The log contradicts the register or the settings. For the same stops, with `is_void`."""
    logged, is_failure = pl.col("logged_ms"), pl.col("kind") == "failure"
    is_outside = (logged < pl.col("enters")) | (logged >= pl.col("leaves"))
    return (
        pl.when(is_outside & is_failure)
        .then(pl.lit(_OUT_OF_SERVICE))
        .when(pl.col("is_hidden") & pl.col("is_inside") & is_failure)
        .then(pl.lit(_HIDDEN))
        .when("is_void")
        .then(pl.lit(_VOID))
    )


def undated_warning(records: pl.DataFrame, as_of: str | None) -> pl.Expr:
    """For intervals, oldest file first, on the first row that each doubt concerns."""
    lengths = ["machine", "uptime_ms", "downtime_ms", "repair_ms", "kind"]
    is_repeat = pl.col("file_id") != pl.col("file_id").first().over(lengths)
    seen = records.with_columns(is_repeat=is_repeat)
    own = ["machine", "file_id"]
    repeats = pl.lit(seen.select(pl.col("is_repeat").sum().over(own)).to_series())
    is_copy = (repeats >= 2) & (2 * repeats >= pl.len().over(own)) & pl.struct(own).is_first_distinct()
    copy = pl.format(
        "{} of this machine's rows are also in an older file, and undated rows count twice. "
        "If this file replaces it, `fmd forget` the older one.",
        repeats,
    )
    is_uncut = pl.lit(as_of is not None) & pl.col("file_id").is_first_distinct()
    uncut = "This log has no dates, so --as-of does not cut it: all its rows count."
    return joined_notes(pl.when(is_copy).then(copy), pl.when(is_uncut).then(pl.lit(uncut)))


def with_swallowed(stops: pl.DataFrame) -> pl.DataFrame:
    """An end typed in the wrong month or year turns the machine's next failures into one outage.
    `swallowed` counts them, for the stops that look so."""
    is_seen = _IS_EVENT & (pl.col("kind") != "running") & ~pl.col("is_hidden")
    failures = pl.col("low").filter(is_seen, pl.col("kind") == "failure", pl.col("laid_ms").is_null())
    starts = stops.select(failures.sort().unique(maintain_order=True)).to_series()
    held = starts.search_sorted(stops["high"], side="left").cast(pl.Int64)
    held -= starts.search_sorted(stops["low"], side="right").cast(pl.Int64)
    is_long = is_seen & (pl.col("until_ms") - pl.col("logged_ms") >= _LONG_STOP)
    return stops.with_columns(swallowed=pl.when(is_long & (pl.lit(held) >= 2)).then(held))


def swallowing_text(length_ms: pl.Expr, failures: pl.Expr) -> pl.Expr:
    return pl.format(
        "The stop lasts {} days, and the machine fails {} times during it.", length_ms // DAY, failures
    )
