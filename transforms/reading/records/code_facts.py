"""What a log's own rows say of each of its codes."""

import polars as pl

from ....schemas.doubts import Choice, counted
from ....schemas.units import DAY, HOUR
from ..roles.mapping import Mapping

_ROWS_PER_CODE = 400
_MOST_SHOWN = 6
# Adjustments and services are planned only beside this share of work that plainly is.
_PLAINLY_PLANNED_SHARE = 0.1
_LISTED = ["planned", "running", "ignore", "unobserved"]
_TAKEN = {"planned": "taken as planned", "ignore": "left out, since its rows lie open side by side"}


def with_facts(mapping: Mapping, header: str, rows: pl.DataFrame, found: pl.DataFrame) -> pl.DataFrame:
    """The commonest `value` first. `rows` have theirs as `logged_kind`."""
    return found.join(_facts(mapping, header, rows), on="value", how="left").sort(
        "rows", "value", descending=[True, False], nulls_last=True
    )


def unknown_meanings(header: str, doubtful: pl.DataFrame, is_blind: bool = False) -> str:
    listed = "; ".join(_described(row, is_blind) for row in doubtful.head(_MOST_SHOWN).iter_rows(named=True))
    more = f"; and {doubtful.height - _MOST_SHOWN} more" * (doubtful.height > _MOST_SHOWN)
    return f'The meaning of some values of "{header}" is not known: {listed}{more}.'


def kind_lists(found: pl.DataFrame) -> Choice:
    """The lists of [source.kinds] that give each `value` its `kind`. Failures need none."""
    lists: dict[str, list[str]] = {}
    for value, kind in found.filter(pl.col("kind").is_in(_LISTED))["value", "kind"].rows():
        lists.setdefault(f"kinds.{kind}", []).append(value)
    return lists


def summary(row: dict[str, object]) -> str:
    """Of one value's facts."""
    facts = [counted(int(str(row["rows"] or 0)), "row")]
    facts += [f"{row['hours']:,.1f} h"] if row["hours"] is not None else []
    facts += [f'such as "{" ".join(str(row["typical"]).split())[:50]}"'] if row["typical"] else []
    return ", ".join(facts)


def _facts(mapping: Mapping, header: str, rows: pl.DataFrame) -> pl.DataFrame:
    """Each value's rows, hours and commonest description, and the shares of descriptions of either sense."""
    columns = [
        column
        for column in mapping.profile.columns.values()
        if column.header != header
        and column.count
        and not column.form
        and column.share_like(r"[^\W\d]{3}") > 0.5
    ]
    telling = [column for column in columns if column.meaning.points("cause") > 1 or column.is_prose]
    best = max(
        telling,
        key=lambda column: (column.filled > 0.5, "text" in column.classes, column.distinct),
        default=None,
    )
    lengths = [pl.col(name) for name in ("downtime_ms", "repair_ms") if name in rows.columns]
    lengths += [(pl.col("end_ms") - pl.col("start_ms")).clip(0)] if "end_ms" in rows.columns else []
    told = rows.select(
        value="logged_kind",
        length=pl.coalesce(*lengths, pl.lit(None, pl.Int64)),
        text=mapping.table.column(best.header) if best else pl.lit(None, pl.String),
    )
    spread = (pl.int_range(pl.len()) % (pl.len() // _ROWS_PER_CODE + 1) == 0).over("value")
    some = told.drop_nulls("text").filter(spread)
    senses = (
        some.with_columns(sense=mapping.table.lexicon.senses(some["text"], at_any_length=True).fill_null(""))
        .group_by("value")
        .agg(
            planned=pl.col("sense").is_in(["planned", "routine", "unclear"]).mean()
            * (pl.col("sense").is_in(["planned", "routine"]).mean() >= _PLAINLY_PLANNED_SHARE),
            failure=(pl.col("sense") == "failure").mean(),
            typical=pl.col("text").mode().min(),
        )
    )
    sums = told.group_by("value").agg(
        rows=pl.len(), hours=pl.when(pl.col("length").count() > 0).then(pl.sum("length") / HOUR)
    )
    facts = sums.join(senses, on="value", how="left").join(_lying_open(rows), on="value", how="left")
    return facts.with_columns(pl.col("planned", "failure", "lying_open").fill_null(0))


def _described(row: dict[str, object], is_blind: bool) -> str:
    taken = "" if is_blind else f", {_TAKEN.get(str(row['kind']), 'taken as failures')}"
    return f'"{str(row["value"])[:40]}" ({summary(row)}){taken}'


def _lying_open(rows: pl.DataFrame) -> pl.DataFrame:
    """For each value, the share of its rows that begin while the machine has another open for days yet."""
    if "end_ms" not in rows.columns:
        return pl.DataFrame(schema={"value": pl.String, "lying_open": pl.Float64})
    machine = pl.col("equipment_text") if "equipment_text" in rows.columns else pl.lit("")
    ended = rows.select("start_ms", "end_ms", value="logged_kind", machine=machine).drop_nulls()
    open_until = pl.col("end_ms").cum_max().shift().over("value", "machine")
    return (
        ended.sort("start_ms")
        .with_columns(is_within=(open_until > pl.col("start_ms") + 2 * DAY).fill_null(False))
        .group_by("value")
        .agg(lying_open=pl.mean("is_within") * ((pl.col("end_ms") - pl.col("start_ms")).median() > 2 * DAY))
    )
