"""What the dashboard shows, read from the published database."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection

from ..reliability import LifeData, fit_law, plotting_positions
from ..schemas.report_settings import Language
from ..schemas.settings import Settings
from ..transforms.batches import in_threads
from .history import first_month, numbered_machines, period_sums, stop_tables, with_whole_sums
from .limits import Limit, limits_by_plant
from .packing import packed
from .queries import SQL, Queries
from .wording import translated

Tables = dict[str, pl.DataFrame]
BAND_PROBABILITIES = (0.01, 0.1, 0.35, 0.7, 0.99)
_MESSAGES = {
    "rejected": ["reason"],
    "doubts": ["message", "remedy"],
    "warnings": ["message"],
    "held": ["reason"],
    "ignored": ["reason"],
    "checks": ["message"],
    "stuck_targets": ["last_error"],
    "plans": ["status"],
    "mode_plans": ["status"],
}


def content(
    connection: DuckDBPyConnection, lang: Language, is_full: bool, limits: Sequence[Limit]
) -> dict[str, Any]:
    queries = Queries(connection)
    machines, plants, windows = in_threads(queries.frame, ("machines", "plants", "history/windows"))
    settings = {
        plant: Settings.model_validate_json(text) for plant, text in plants["plant", "configuration"].rows()
    }
    machines = numbered_machines(queries, machines, windows, is_full)
    spans = machines.group_by("plant").agg(pl.min("observed_from"), pl.max("observed_until", "reach"))
    plants = plants.join(spans, on="plant", how="left", maintain_order="left").drop("configuration")
    months_from = first_month(queries, machines)
    plain = sorted({path.stem for path in SQL.glob("*.sql")} - {"machines", "plants", "times"})
    # The longest first, so that the threads end together.
    makers: list[Callable[[], Tables]] = [
        lambda: stop_tables(queries, settings),
        lambda: {"periods": period_sums(queries, months_from)},
        lambda: {"machines": with_whole_sums(queries, machines)},
        lambda: _weibull_paper(queries.frame("times"), machines, settings),
        lambda: {"plants": plants, "limits": limits_by_plant(limits, machines)},
        *(partial(_plain_table, queries, name, lang) for name in plain),
    ]
    parts = in_threads(lambda make: {name: packed(frame) for name, frame in make().items()}, makers)
    return {
        "tables": {name: table for part in parts for name, table in part.items()},
        "months_from": months_from and months_from.isoformat(),
        "settings": {
            plant: {"confidence": own.confidence, **own.criticality.model_dump(exclude={"detectability"})}
            for plant, own in settings.items()
        },
    }


def _plain_table(queries: Queries, name: str, lang: Language) -> Tables:
    frame = queries.frame(name)
    for column in _MESSAGES.get(name, ()):
        frame = translated(frame, column, lang)
    return {name: frame}


def _weibull_paper(times: pl.DataFrame, machines: pl.DataFrame, settings: dict[str, Settings]) -> Tables:
    """The points of each machine's probability plot, and the band round its fitted line."""
    points = [pl.DataFrame(schema={"m": pl.Int32, "hours": pl.Float32, "probability": pl.Float32})]
    bands = [points[0].with_columns(upper=pl.col("hours"))]
    options = {plant: f"{own.confidence} {own.life.plotting_positions}" for plant, own in settings.items()}
    alike = machines["plant"].replace_strict(options, return_dtype=pl.String).gather(times["m"])
    for (chosen,), own in times.with_columns(options=alike).group_by("options"):
        shared = settings[next(plant for plant, text in options.items() if text == chosen)]
        columns = own["hours", "failed", "entry_hours", "m", "last_good_hours"]
        data = LifeData.of(*(column.to_numpy() for column in columns))
        drawn = pl.DataFrame(
            {
                "m": data.failures.spread(data.groups),
                "hours": data.failures.values,
                "probability": plotting_positions(data, shared.life.plotting_positions),
            }
        )
        # Ranks mean nothing under late entry. With intervals they are NaN, which is not below 1.
        points.append(drawn.filter(data.failures.spread(data.entries.sizes == 0), pl.col("probability") < 1))
        fit = fit_law(data)
        for probability in BAND_PROBABILITIES:
            bounds = fit.life_bounds(1 - probability, shared.confidence)
            band = {
                "m": data.groups,
                "hours": bounds.lower,
                "probability": probability,
                "upper": bounds.upper,
            }
            bands.append(pl.DataFrame(band).filter(np.isfinite(bounds.lower + bounds.upper)))
    return {
        name: pl.concat(frame.cast(frames[0].schema) for frame in frames).sort("m", "probability")
        for name, frames in (("points", points), ("bands", bands))
    }
