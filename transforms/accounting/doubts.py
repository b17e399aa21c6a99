"""Warnings about records that are counted as logged, though the figures that they give may be wrong."""

import polars as pl

from ...schemas.units import DAY, YEAR
from ..frames import any_alike, joined_notes

_FEWEST_TO_JUDGE = 8
_SHORTEST_SILENCE = 28 * DAY
# Among records that come at random, under one gap in a million is this many times the mean.
_SILENT_GAPS = 15
_LONG_STOP = 7 * DAY
_IS_EVENT = pl.col("shape") == "events"

_NO_LENGTH = "The stop has no end and no duration, so its length is unknown and adds no downtime."
_OPEN = "The stop has no end yet: it counts as still open at the end of the window."
_OFF_HOURS = "The stop lies outside the calendar's hours: it counts as a failure and adds no downtime."
_SAME_DAY = "Another row of that day has a length, and both count. If they are one stop, delete this row."


def stop_warnings(stops: pl.DataFrame) -> pl.Expr:
    """For stops that are placed and have their machine's window."""
    is_off_hours = (pl.col("low") == pl.col("high")) & (pl.col("until_ms") > pl.col("logged_ms"))
    is_unknown = pl.col("is_unknown") & pl.col("gives_length") & pl.col("has_begun")
    has_twin = pl.col("end_ms").is_not_null() & ~pl.col("is_open") & ~pl.col("is_unknown")
    has_twin = any_alike(
        stops, has_twin, ["logged_ms", "machine", "kind"], pl.col("is_open") | pl.col("is_unknown")
    )
    return joined_notes(
        _swallows_failures(stops),
        pl.when(is_off_hours & (pl.col("kind") == "failure")).then(pl.lit(_OFF_HOURS)),
        pl.when(is_unknown & (pl.col("is_day") | ~has_twin)).then(pl.lit(_NO_LENGTH)),
        pl.when(pl.col("is_open") & (pl.col("shape") != "states")).then(pl.lit(_OPEN)),
        pl.when((is_unknown | pl.col("is_open")) & pl.col("is_day") & has_twin).then(pl.lit(_SAME_DAY)),
    )


def service_warning() -> pl.Expr:
    """The log and the register contradict each other. For stops with their machine's service dates."""
    logged = pl.col("logged_ms")
    is_outside = (logged < pl.col("enters")) | (logged >= pl.col("leaves"))
    text = "The failure is ignored: it is outside the machine's service dates. Check them in the register."
    return pl.when(is_outside & (pl.col("kind") == "failure")).then(pl.lit(text))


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


def dates_of(stops: pl.DataFrame) -> pl.DataFrame:
    return stops.with_columns(
        opens_window=pl.col("first_ms") == pl.col("from_ms"), is_event_inside=_IS_EVENT & pl.col("is_inside")
    )


def date_warnings(dates: pl.LazyFrame) -> pl.DataFrame:
    """`record_id` and `message`, from the dates of all the plant's records."""
    found = _stray_dates(dates) or _silence(dates)
    return pl.DataFrame(found, schema={"record_id": pl.Int64, "message": pl.String}, orient="row")


def _stray_dates(records: pl.LazyFrame) -> list[tuple[int, str]]:
    """One mistyped year at either end of a default window adds years of up time to every machine."""
    date = pl.col("first_ms")
    dates = records.select(date).collect().to_series().sort().unique(maintain_order=True)
    if dates.len() < _FEWEST_TO_JUDGE:
        return []
    far = max(dates[-2] - dates[1], YEAR // 2)
    opens = pl.col("opens_window") & (date < dates[1] - far)
    closes = pl.col("ends_by_default") & (date > dates[-2] + far)
    text = "This date is far from all the others and stretches the observed window. Check its year."
    return [(record_id, text) for record_id in records.filter(opens | closes).collect()["record_id"]]


def _silence(records: pl.LazyFrame) -> list[tuple[int, str]]:
    """A missing export looks like weeks without a failure. The longest gap is told on the row before."""
    start = pl.col("first_ms")
    events = records.filter("is_event_inside").select(start, "record_id", "end_ms", "window_end").collect()
    days = (events["first_ms"] // DAY).n_unique()
    if days < _FEWEST_TO_JUDGE:
        return []
    # A gap of weeks follows the last row of a day.
    events = events.with_columns(day=start // DAY, end_ms=pl.coalesce("end_ms", start))
    reach = events.group_by("day").agg(first=start.min(), first_ms=start.max(), reach=pl.max("end_ms"))
    lasts = events.join(reach, on=["day", "first_ms"]).sort(start, "record_id").unique("day", keep="last")
    lasts = lasts.sort("day")
    following = pl.min_horizontal(pl.col("first").shift(-1), "window_end")
    gaps = lasts.select("record_id", gap=following - pl.col("reach").cum_max())
    record_id, gap = gaps.filter(pl.col("gap") == pl.col("gap").max()).sort("record_id").row(-1)
    inner_gap = 0 if record_id == lasts["record_id"][-1] else gap
    usual = (lasts["first_ms"][-1] - lasts["first"][0] - inner_gap) / (days - 1)
    text = (
        f"The plant has no record in the {gap // DAY} days after this one, and they count as running time. "
        "Check that no export is missing."
    )
    return [(record_id, text)] if gap >= max(_SHORTEST_SILENCE, _SILENT_GAPS * usual) else []


def _swallows_failures(stops: pl.DataFrame) -> pl.Expr:
    """An end typed in the wrong month or year turns the machine's next failures into one outage."""
    failures = stops.filter(_IS_EVENT, pl.col("kind") == "failure", pl.col("laid_ms").is_null())
    starts = failures["low"].unique().sort()
    held = starts.search_sorted(stops["high"], side="left").cast(pl.Int64)
    held -= starts.search_sorted(stops["low"], side="right").cast(pl.Int64)
    is_long = _IS_EVENT & (pl.col("until_ms") - pl.col("logged_ms") >= _LONG_STOP)
    text = pl.format(
        "The stop lasts {} days, and the machine fails {} times during it. Check its end.",
        (pl.col("until_ms") - pl.col("logged_ms")) // DAY,
        pl.lit(held),
    )
    return pl.when(is_long & (pl.lit(held) >= 2)).then(text)
