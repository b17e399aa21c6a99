"""Kinds and states of unknown meaning: what descriptions say of them, and the doubt that is left."""

import polars as pl

from ....schemas.doubts import Choice, counted
from ....schemas.units import HOUR
from ..roles.kinds import CODE, MOST_TYPES, has_codes, lists_other_work
from ..roles.mapping import Mapping

_ROWS_PER_CODE = 400
_MOST_VALUES = 200
_MOST_SHOWN = 6
_FEWEST_ROWS, _BLANK_SHARE = 10, 0.2
_MOST_REASONS, _ROUTINE_SHARE = 60, 0.2
# A code is planned if this share of its descriptions say so, and few speak of a failure.
_PLANNED_SHARE, _FAILURE_SHARE = 0.5, 0.4
# Adjustments and services are planned only beside this share of work that plainly is.
_PLAINLY_PLANNED_SHARE = 0.1
_BELYING_SHARE = 0.2
_LIST_OF_KIND = {"planned": "planned", "running": "ignore", "ignore": "ignore", "unobserved": "unobserved"}


def with_codes_understood(
    mapping: Mapping, name: str, rows: pl.DataFrame, found: pl.DataFrame
) -> pl.DataFrame:
    """`found` has each distinct `value` with its `sense` and `kind`."""
    header, sense = mapping.columns[name][0], pl.col("sense")
    is_unknown = (sense.is_null() | ((sense == "trade") & (name == "state"))) & (
        name == "state" or (has_codes(mapping.profile[header]) and pl.col("value").str.contains(CODE))
    )
    # Beside corrective and preventive work, any other type of work is neither for sure.
    is_work_type = (
        "planned" in found["sense"]
        and found["sense"].is_in(["failure", "upkeep", "unclear"]).any()
        and found.height <= MOST_TYPES
        and "kind" in mapping.classes(header)
    )
    is_unknown |= sense.is_null() & is_work_type
    is_other_work = name == "kind" and lists_other_work(found["value"], found["sense"], mapping.table.lexicon)
    is_unknown |= (
        sense.is_null() | (sense.is_in(["trade", "producing"]) & (pl.col("kind") == "failure"))
    ) & is_other_work
    # In a log of every stop of a line, a reason that is not known may be one more setting or break.
    is_of_line = mapping.profile[header].sense_share("routine", "idle") > _ROUTINE_SHARE
    is_unknown |= sense.is_null() & is_of_line & (found.height <= _MOST_REASONS)
    found = found.with_columns(
        is_doubtful=(is_unknown | sense.is_in(["unclear", "upkeep"])).fill_null(False)
        & (pl.col("value") != "")
    )
    # "PM" is also a mechanical stop. Where no other value is a failure, its descriptions may overrule it.
    may_be_belied = name == "kind" and "failure" not in found["sense"]
    is_abbreviation = (sense == "planned") & pl.col("value").str.contains(CODE) & may_be_belied
    is_open = found.select((pl.col("is_doubtful") | is_abbreviation).any()).item()
    if not is_open or found.height > _MOST_VALUES or "failed" in mapping.columns:
        return found
    found = found.join(_facts(mapping, header, rows), on="value", how="left").sort(
        "rows", "value", descending=[True, False], nulls_last=True
    )
    planned, failure = pl.col("planned"), pl.col("failure")
    is_belied = is_abbreviation & (pl.col("rows") >= _FEWEST_ROWS)
    is_belied = (is_belied & (failure >= _BELYING_SHARE) & (failure > 2 * planned)).fill_null(False)
    found = found.with_columns(
        is_doubtful=pl.col("is_doubtful") | is_belied,
        kind=pl.when(is_belied).then(pl.lit("failure")).otherwise("kind"),
    )
    if not found["is_doubtful"].any():
        return found
    is_planned = (
        pl.col("is_doubtful") & (planned >= _PLANNED_SHARE) & (planned > 2 * failure) & (name == "kind")
    )
    is_planned |= pl.col("is_doubtful") & is_other_work & (failure < _FAILURE_SHARE)
    # Beside a code whose rows have hours, one that never has any is a report or a job that stopped nothing.
    is_common, has_hours = pl.col("rows") >= _FEWEST_ROWS, pl.col("hours").fill_null(0) > 0
    has_stops = (is_common & has_hours & (pl.col("kind") == "failure") & ~is_planned).any()
    is_planned |= (
        pl.col("is_doubtful") & sense.is_null() & is_common & ~has_hours & has_stops & (name == "kind")
    )
    found = found.with_columns(kind=pl.when(is_planned).then(pl.lit("planned")).otherwise("kind"))
    is_blind = name == "state" and "running" not in found["kind"]
    doubtful = found.filter("is_doubtful")
    listed = "; ".join(_described(row, is_blind) for row in doubtful.head(_MOST_SHOWN).iter_rows(named=True))
    more = f"; and {doubtful.height - _MOST_SHOWN} more" * (doubtful.height > _MOST_SHOWN)
    choices = [
        _lists(mapping, name, found.with_columns(kind=kind)) for kind in _sortings(found, name, is_blind)
    ]
    message = f'The meaning of some values of "{header}" is not known: {listed}{more}.'
    mapping.offer(
        "kinds", [each for at, each in enumerate(choices) if each not in choices[:at]], message, is_blind
    )
    return found


def doubt_blank_kinds(mapping: Mapping, rows: pl.DataFrame) -> None:
    """Where failures are called so, a row of no kind is an unknown code like any other."""
    headers = mapping.columns.get("kind", ())
    if len(headers) != 1 or mapping.source.kinds.sorts() or "failed" in mapping.columns:
        return
    column = mapping.profile[headers[0]]
    is_sorted = column.sense_share("failure") and column.sense_share("planned", "routine", "idle", "running")
    if not is_sorted or column.is_prose or rows["logged_kind"].null_count() < _FEWEST_ROWS:
        return
    is_dated_failure = (pl.col("kind") == "failure") & pl.col("start_ms").is_not_null()
    failures = rows.select("logged_kind", "kind", "start_ms").filter(is_dated_failure)["logged_kind"]
    blanks = failures.null_count()
    if blanks >= max(_FEWEST_ROWS, _BLANK_SHARE * failures.len()):
        named = failures.drop_nulls().unique().sort().to_list()
        others = rows.select(value="logged_kind", kind="kind").drop_nulls().unique().sort("value")
        lists = _lists(mapping, "kind", others.filter(~pl.col("value").is_in(named)))
        message = (
            f"{blanks:,} of the {failures.len():,} rows taken as failures have no {mapping.label('kind')}."
        )
        if len(named) <= _MOST_REASONS:
            mapping.offer("kinds", [lists, {**lists, "kinds.failure": named}], message)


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
    return sums.join(senses, on="value", how="left").with_columns(pl.col("planned", "failure").fill_null(0))


def _described(row: dict[str, object], is_blind: bool) -> str:
    facts = [counted(int(str(row["rows"] or 0)), "row")]
    facts += [f"{row['hours']:,.1f} h"] if row["hours"] is not None else []
    facts += [f'such as "{" ".join(str(row["typical"]).split())[:50]}"'] if row["typical"] else []
    taken = "" if is_blind else ", taken as planned" if row["kind"] == "planned" else ", taken as failures"
    return f'"{str(row["value"])[:40]}" ({", ".join(facts)}){taken}'


def _sortings(found: pl.DataFrame, name: str, is_blind: bool) -> list[pl.Expr]:
    """Ways to sort the values, the likeliest first."""
    is_doubtful, value = pl.col("is_doubtful"), pl.col("value")

    def sorted_so(condition: pl.Expr, kind: str, otherwise: pl.Expr) -> pl.Expr:
        return (
            pl.when(is_doubtful & condition)
            .then(pl.lit(kind))
            .when(is_doubtful)
            .then(otherwise)
            .otherwise("kind")
        )

    failure, planned = pl.lit("failure"), pl.lit("planned")
    commonest = found.filter(is_doubtful)["value"].head(3).to_list()
    if is_blind:
        return [sorted_so(value == each, "running", failure) for each in commonest]
    options = [pl.col("kind"), sorted_so(pl.lit(True), "failure", failure)]
    if name == "state" or "failure" in found["sense"] or found["sense"].filter(found["is_doubtful"]).count():
        options.append(sorted_so(pl.lit(True), "planned", planned))
    if name == "state":
        return [*options, sorted_so(pl.lit(True), "running", failure)]
    # The code whose descriptions tell of most failures, or else each of the commonest.
    told = (
        found.filter(is_doubtful, pl.col("failure") > 0)
        .sort(-pl.col("failure") * pl.col("rows"))["value"]
        .head(1)
        .to_list()
    )
    if "failure" not in found["sense"] and found["is_doubtful"].sum() > 1:
        options[1:1] = [sorted_so(value == each, "failure", planned) for each in told]
        options += [sorted_so(value == each, "failure", planned) for each in commonest[:2] if not told]
    return options


def _lists(mapping: Mapping, name: str, found: pl.DataFrame) -> Choice:
    lists: dict[str, list[str]] = {}
    for value, kind in found.filter(pl.col("value") != "")["value", "kind"].rows():
        if kind in _LIST_OF_KIND:
            lists.setdefault(f"kinds.{_LIST_OF_KIND[kind]}", []).append(value)
    return {f"columns.{name}": mapping.columns[name], **(lists or {"kinds.failure": ["*"]})}
