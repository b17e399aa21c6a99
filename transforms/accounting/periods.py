"""Years, months, weeks and days, cut at the plant's midnight."""

import numpy as np
import polars as pl

from ..local_time import midnight_utc, wall_time

STEPS = {"year": "1y", "month": "1mo", "week": "1w", "day": "1d"}


class Periods:
    """The periods of one grain over a span, numbered from 0."""

    def __init__(self, grain: str, zone: str, first_ms: int, last_ms: int) -> None:
        step = STEPS[grain]
        first, last = (
            wall_time(pl.lit(ms, pl.Int64), zone).dt.date().dt.truncate(step) for ms in (first_ms, last_ms)
        )
        days = pl.select(day=pl.date_range(first, last.dt.offset_by(step), step))
        self.grain = grain
        self._days = days["day"]
        self._edges = days.select(midnight_utc(pl.col("day"), zone)).to_series()

    def number(self, instants: pl.Series) -> pl.Series:
        inner_edges = self._edges.to_numpy()[1:-1]
        return pl.Series(np.searchsorted(inner_edges, instants.to_numpy(), side="right"), dtype=pl.Int64)

    def spanned(self, rows: pl.DataFrame, first: pl.Series, last: pl.Series) -> pl.DataFrame:
        """Each row once for every period from the instant `first` to the instant `last`."""
        rows = rows.with_columns(period=pl.int_ranges(self.number(first), self.number(last) + 1, eager=True))
        rows = rows.explode("period").drop_nulls("period")
        return rows.with_columns(
            grain=pl.lit(self.grain),
            period_start=self._days.gather(rows["period"]),
            period_from=self._edges.gather(rows["period"]),
            period_until=self._edges.gather(rows["period"] + 1),
        )
