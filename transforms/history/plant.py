"""A plant's records to its tables: editions and strays are settled, the rest is counted, then doubted."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from ...schemas.doubts import Figures, from_row
from ...schemas.errors import FmdError
from ...schemas.units import DAY
from ..accounting.names import name_key, registered_keys
from ..accounting.plant import account
from ..accounting.tally import figures_of
from ..accounting.windows import Scope
from ..batches import Keep
from .editions import Editions, editions_among
from .entries import IS_USED, entries_of
from .file_doubts import left_rows, rival_editions, twins
from .lineage import Lineage
from .machine_doubts import careers, idle_machines, long_stops, renamed_machines, split_machines
from .periods import missing_periods
from .strays import SET_ASIDE, stray_dates
from .suspicion import History, Otherwise, Suspicion
from .telling import doubts_table

# A larger plant is not counted again for each doubt.
MOST_RECOUNTED = 100_000
_ID = pl.col("record_id")
_PLANT_WIDE = ("inspections", "quantity")


def account_history(
    records: pl.LazyFrame,
    register: pl.DataFrame,
    scope: Scope,
    files: Mapping[int, Lineage],
    keep: Keep = pl.DataFrame.lazy,
) -> dict[str, pl.LazyFrame]:
    """As `account`, for records of the files that are described."""
    aliases = registered_keys(register, scope.settings.register_path or "register")
    plant = _Plant(records, register, aliases, scope, files)
    editions = plant.editions(records)
    superseded = editions.superseded
    entries = entries_of(_without(records, superseded["record_id"]))
    found = stray_dates(History(entries, files, scope))
    aside = [record_id for each in found if each.otherwise for record_id in each.otherwise.brought_back]
    tables = account(plant.in_force(records, superseded, aside), register, scope, keep)
    tables["fates"] = _with_duplicates(tables["fates"], superseded)
    history = History(_without(entries, aside), files, scope)
    uncounted = tables["fates"].filter(~IS_USED).select("record_id").collect()["record_id"]
    counted = replace(history, entries=_without(history.entries, uncounted))
    machines = careers(counted, tables["fates"], tables["equipment"])
    found += [*rival_editions(history, editions.rivalries), *twins(history, entries, aliases)]
    found += [*left_rows(history, records), *renamed_machines(counted, machines)]
    found += split_machines(counted, machines)
    found += missing_periods(history, entries_of(_without(records, aside)))
    found += [*idle_machines(counted, machines), *_of_accounting(history, tables["doubts"].collect())]
    found += long_stops(counted)
    is_small = bool(found) and records.select(pl.len()).collect().item() <= MOST_RECOUNTED
    doubts = doubts_table(
        history, found, tables, lambda other: plant.recount(other, aside) if is_small else None
    )
    tables["warnings"] = _without_untold(tables["warnings"], tables["doubts"], doubts.lazy())
    return tables | {"doubts": doubts.lazy().with_columns(plant=pl.lit(scope.plant))}


@dataclass(frozen=True)
class _Plant:
    records: pl.LazyFrame
    register: pl.DataFrame
    aliases: pl.DataFrame
    scope: Scope
    files: Mapping[int, Lineage]

    def editions(self, records: pl.LazyFrame) -> Editions:
        return editions_among(entries_of(records), self.files, self.aliases)

    def in_force(self, records: pl.LazyFrame, superseded: pl.DataFrame, aside: list[int]) -> pl.LazyFrame:
        """The other rows are ignored, and lose their start and id so as to replace no row in turn."""
        if superseded.is_empty() and not aside:
            return records
        reasons = {
            key: f'the later edition "{file.name}" does not have it' for key, file in self.files.items()
        }
        verdicts = superseded.select(
            "record_id", verdict=pl.col("edition").replace_strict(reasons, default=None)
        )
        strays = pl.DataFrame({"record_id": aside}, {"record_id": pl.Int64}).with_columns(
            verdict=pl.lit(SET_ASIDE)
        )
        verdicts = pl.concat([verdicts.cast({"verdict": pl.String}), strays.unique()])
        counts = pl.col("verdict").is_null()
        return (
            records.join(verdicts.lazy(), on="record_id", how="left", maintain_order="left")
            .with_columns(
                pl.when(counts).then(pl.col("start_ms", "logged_id")),
                status=pl.when(counts).then("status").otherwise(pl.lit("ignored")),
                reason=pl.when(counts | ~IS_USED).then("reason").otherwise("verdict"),
            )
            .drop("verdict")
        )

    def recount(self, otherwise: Otherwise, aside: list[int]) -> Figures | None:
        records = self.records.filter(~_ID.is_in(otherwise.left_out)).with_columns(
            pl.col("logged_equipment").replace(otherwise.names),
            status=pl.when(_ID.is_in(otherwise.brought_back)).then(pl.lit("used")).otherwise("status"),
        )
        superseded = self.editions(records).superseded
        records = self.in_force(
            records, superseded, [each for each in aside if each not in otherwise.brought_back]
        )
        register = _with_service(self.register, *otherwise.service) if otherwise.service else self.register
        try:
            sources = [source.answered(otherwise.settings) for source in self.scope.sources]
            return figures_of(
                account(records, register, replace(self.scope, sources=sources, has_periods=False))
            )
        except FmdError, ValueError:
            # The setting does not fit one of the sources.
            return None


def _without(rows: pl.LazyFrame, record_ids: pl.Series | list[int]) -> pl.LazyFrame:
    return rows.filter(~_ID.is_in(pl.Series(record_ids).implode())) if len(record_ids) else rows


def _with_service(register: pl.DataFrame, column: str, days: dict[str, date]) -> pl.DataFrame:
    given = pl.DataFrame({"equipment": list(days), column: list(days.values())})
    given = given.with_columns(
        pl.col(column).cast(pl.Int64) * DAY, key=name_key(pl.col("equipment")), is_of_plant=True
    )
    return (
        register.with_columns(key=name_key(pl.col("equipment")))
        .update(given, on="key", how="full")
        .drop("key")
    )


def _with_duplicates(fates: pl.LazyFrame, superseded: pl.DataFrame) -> pl.LazyFrame:
    """A row that a later edition has too is a duplicate of the one that counts."""
    if superseded.is_empty():
        return fates
    winners = fates.select(
        winner="record_id", counts_as=pl.coalesce("duplicate_of", "record_id"), name="equipment"
    )
    twins = superseded.lazy().join(winners, on="winner").select("record_id", "counts_as", "name")
    is_twin = pl.col("counts_as").is_not_null() & pl.col("reason").str.starts_with("the later edition")
    return (
        fates.join(twins, on="record_id", how="left", maintain_order="left")
        .with_columns(
            status=pl.when(is_twin).then(pl.lit("duplicate")).otherwise("status"),
            duplicate_of=pl.when(is_twin).then("counts_as").otherwise("duplicate_of"),
            equipment=pl.when(is_twin).then("name").otherwise("equipment"),
            reason=pl.when(~is_twin.fill_null(False)).then("reason"),
        )
        .drop("counts_as", "name")
    )


def _without_untold(warnings: pl.LazyFrame, raised: pl.LazyFrame, told: pl.LazyFrame) -> pl.LazyFrame:
    """A doubt that is settled, or that another explains, does not come back as its row's warning."""
    untold = raised.join(told, on=["record_id", "message"], how="anti").select("record_id", untold="message")
    warnings = warnings.join(untold.unique("record_id"), on="record_id", how="left", maintain_order="left")
    return warnings.filter(~pl.col("message").str.starts_with(pl.col("untold")).fill_null(False)).drop(
        "untold"
    )


def _of_accounting(history: History, doubts: pl.DataFrame) -> Iterator[Suspicion]:
    if doubts.is_empty():
        return
    rows = history.entries.select("record_id", "logged_equipment", "start_ms", "length")
    rows = rows.filter(_ID.is_in(doubts["record_id"].implode()))
    for row in (
        doubts.lazy().join(rows, on="record_id", how="left").sort("record_id").collect().iter_rows(named=True)
    ):
        doubt = from_row(row | {"file": None, "is_blocking": False})
        settings = doubt.answers[0].settings if doubt.answers else {}
        days: tuple[date | None, date | None] = (None, None)
        otherwise = Otherwise("With that setting", settings=settings) if settings else None
        if doubt.topic == "long_stop":
            days = history.days((row["start_ms"], row["start_ms"] + (row["length"] or 0)))
            otherwise = Otherwise("Without it", left_out=(row["record_id"],))
        elif "gaps" in settings:
            since, until = (date.fromisoformat(moment[:10]) for moment in settings["gaps"][0])
            days = since, until
        elif "observed_until" in settings:
            days = history.day(row["start_ms"]), None
        yield Suspicion(
            doubt.topic,
            "" if doubt.topic in _PLANT_WIDE else history.subject(row),
            doubt.message,
            doubt.remedy,
            row["file_id"],
            row["record_id"],
            days=days,
            failures_at_stake=doubt.failures_at_stake,
            hours_at_stake=doubt.hours_at_stake,
            otherwise=otherwise,
        )
