"""The commands that look back over a warehouse's history: `backtest` and `compare`."""

from dataclasses import dataclass
from datetime import date

import polars as pl
from duckdb import DuckDBPyConnection

from ..flows.request import given_moment
from ..schemas.errors import InputError, nearest
from ..schemas.settings import Settings
from ..transforms.accounting.names import is_named
from ..transforms.life.backtests import Past
from ..transforms.life.binning import binned
from ..transforms.life.comparison import Side, compared, parts_between
from ..transforms.life.forecasts import HORIZONS
from ..transforms.local_time import moment_utc
from ..warehouse.accounts import current_rows, plant_settings, spans_of
from ..warehouse.locating import PathLike, find_data
from ..warehouse.published import open_published
from ..warehouse.rows import frame_of

_NAMES = ("equipment", "unit", "class", "plant")


@dataclass(frozen=True)
class Backtest:
    """With the columns of `forecast_scores` and `forecast_calibration`."""

    scores: pl.DataFrame
    calibration: pl.DataFrame


def backtest(
    *,
    plant: str | None = None,
    since: str | date | None = None,
    config: PathLike | None = None,
    data: PathLike | None = None,
) -> Backtest:
    """Score the forecasts that past dates would have given, each from the history before it alone."""
    first, found = given_moment("--since", since), []
    with open_published(find_data(data, config)) as connection:
        known = _machines(connection, plant)["plant"]
        for name, settings in plant_settings(connection).items():
            if name in known:
                equipment, stops, unobserved = (
                    current_rows(connection, table, name) for table in ("equipment", "stops", "unobserved")
                )
                since_ms = moment_utc(first, equipment["timezone"][0]) if first else None
                tables = Past(binned(equipment, stops.lazy(), unobserved)).tables(
                    settings.confidence, HORIZONS, since_ms
                )
                found.append([each.select(pl.lit(name).alias("plant"), pl.all()) for each in tables.values()])
    if not any(scores.height for scores, _ in found):
        raise InputError(
            "There is nothing to score. A back-test needs a log that is dated by the day, with 30 days "
            "before a past date and 30 after it." + " Give an earlier --since." * bool(first)
        )
    return Backtest(*(pl.concat(frames) for frames in zip(*found, strict=True)))


def compare(
    name: str | None = None,
    other: str | None = None,
    *,
    at: str | date | None = None,
    since: str | date | None = None,
    until: str | date | None = None,
    plant: str | None = None,
    config: PathLike | None = None,
    data: PathLike | None = None,
) -> pl.DataFrame:
    """One row: the failure rate of `name` over that of `other`, or its rate after `at` over that before.
    A name is that of a machine, a unit, a class or a plant."""
    if (other is None) == (at is None):
        raise InputError("Give either two names to compare, or --at with the date of the change.")
    first, change, last = map(given_moment, ("--since", "--at", "--until"), (since, at, until), strict=True)
    with open_published(find_data(data, config)) as connection:
        machines = _machines(connection, plant)
        own = _group(machines, name)
        label = name or own["plant"][0]
        if change:
            sides = [
                _side(connection, own, f"{label} before {at}", first, change),
                _side(connection, own, f"{label} since {at}", change, last),
            ]
        else:
            theirs = _group(machines, other)
            # A machine is compared with the rest of its class, and not with itself.
            rest = theirs.join(own, on=["plant", "equipment"], how="anti")
            if rest.is_empty():
                raise InputError(
                    f'Every machine of "{other}" is also in "{label}". Give the narrower name first.'
                )
            rival = f"{'the rest of ' * (rest.height < theirs.height)}{other}"
            sides = [_side(connection, rest, rival, first, last), _side(connection, own, label, first, last)]
        return compared(sides[0], sides[1], Settings.model_validate_json(own["configuration"][0]).confidence)


def _machines(connection: DuckDBPyConnection, plant: str | None) -> pl.DataFrame:
    select = (
        "SELECT e.*, configuration, failures, up_hours FROM store.equipment e "
        "JOIN store.plants p USING (plant) JOIN indicators USING (plant, equipment) "
        "WHERE grain = 'all' AND e.valid_to IS NULL AND p.valid_to IS NULL"
    )
    machines = frame_of(connection, select).sort("plant", "equipment")
    if plant and (own := machines.filter(is_named("plant", plant))).is_empty():
        raise InputError(f'There is no plant "{plant}". {nearest(plant, machines["plant"].unique().sort())}')
    return own if plant else machines


def _group(machines: pl.DataFrame, name: str | None) -> pl.DataFrame:
    groups = (machines.filter(is_named(column, name)) for column in _NAMES) if name else [machines]
    if (group := next((each for each in groups if each.height), None)) is None:
        names = pl.concat(machines[column] for column in _NAMES).drop_nulls().unique().sort()
        raise InputError(f'There is no machine, unit, class or plant "{name}". {nearest(name or "", names)}')
    if group["plant"].n_unique() > 1:
        raise InputError(
            f"Several plants have {f'the name {name}' if name else 'figures'}. Choose one with --plant."
        )
    return group


def _side(
    connection: DuckDBPyConnection, group: pl.DataFrame, label: str, first: str | None, last: str | None
) -> Side:
    undated = group.filter(pl.col("from_ms").is_null())["equipment"]
    if undated.len() and (first or last):
        raise InputError(
            f'The log of "{undated[0]}" has no dates. Compare it with another machine, over all its time.'
        )
    if undated.len() or (group["shape"].eq_missing("totals").any() and not (first or last)):
        return Side(label, group.select(pl.sum("failures", "up_hours")))
    plant, zone, settings = group["plant", "timezone", "configuration"].row(0)
    from_ms, until_ms = group.select(pl.min("from_ms"), pl.max("until_ms")).row(0)
    from_ms = max(from_ms, moment_utc(first, zone)) if first else from_ms
    until_ms = min(until_ms, moment_utc(last, zone)) if last else until_ms
    spans = spans_of(connection, plant, Settings.model_validate_json(settings))
    return Side(label, parts_between(spans, group["equipment"], from_ms, until_ms))
