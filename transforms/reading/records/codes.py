"""Kinds and states of unknown meaning: which they are, how they are taken, and the doubt that is left."""

import numpy as np
import polars as pl

from ....schemas.doubts import Choice
from ....schemas.errors import quoted
from ..roles.kinds import CODE, MOST_TYPES, has_codes, lists_other_work
from ..roles.mapping import Mapping
from ..roles.profile import Column
from ..roles.proposal import share_of
from .code_facts import kind_lists, unknown_meanings, with_facts

_MOST_VALUES = 200
_FEWEST_ROWS, _BLANK_SHARE = 10, 0.2
_MOST_REASONS, _ROUTINE_SHARE = 60, 0.2
# A code is planned if this share of its descriptions say so, and few speak of a failure.
_PLANNED_SHARE, _FAILURE_SHARE = 0.5, 0.4
_BELYING_SHARE, _CONTRAST_SHARE = 0.2, 0.25
_LYING_OPEN_SHARE = 0.5
_SHARED_ROWS = 0.05
_SENSE, _IS_DOUBTFUL = pl.col("sense"), pl.col("is_doubtful")
_IS_COMMON = pl.col("rows") >= _FEWEST_ROWS


def with_codes_understood(
    mapping: Mapping, name: str, rows: pl.DataFrame, found: pl.DataFrame
) -> pl.DataFrame:
    """`found` has each distinct `value` with its `sense` and `kind`."""
    header, lexicon = mapping.columns[name][0], mapping.table.lexicon
    is_other_work = name == "kind" and lists_other_work(found["value"], found["sense"], lexicon)
    # "PM" is also a mechanical stop, and "PMT" a circuit breaker. Beside a known failure, both are planned.
    may_be_belied = name == "kind" and "failure" not in found["sense"]
    found = found.with_columns(
        is_doubtful=_is_unknown(mapping, name, found, is_other_work),
        is_abbreviation=(_SENSE == "planned") & pl.col("value").str.contains(CODE) & may_be_belied,
    )
    is_open = (found["is_doubtful"] | found["is_abbreviation"]).any()
    if not is_open or found.height > _MOST_VALUES or "failed" in mapping.columns:
        return found
    found = _with_abbreviations_belied(mapping, with_facts(mapping, header, rows, found))
    if not found["is_doubtful"].any():
        return found
    found = _sorted_by_facts(mapping, found, is_other_work) if name == "kind" else found
    is_blind = name == "state" and "running" not in found["kind"]
    choices = [
        _lists(mapping, name, found.with_columns(kind=kind)) for kind in _sortings(found, name, is_blind)
    ]
    message = unknown_meanings(header, found.filter(_IS_DOUBTFUL), is_blind)
    mapping.offer(
        "kinds", [each for at, each in enumerate(choices) if each not in choices[:at]], message, is_blind
    )
    return found


def _is_unknown(mapping: Mapping, name: str, found: pl.DataFrame, is_other_work: bool) -> pl.Expr:
    column = mapping.profile[mapping.columns[name][0]]
    is_unknown = (_SENSE.is_null() | ((_SENSE == "trade") & (name == "state"))) & (
        name == "state" or (has_codes(column) and pl.col("value").str.contains(CODE))
    )
    # Beside corrective and preventive work, any other type of work is neither for sure.
    is_work_type = (
        "planned" in found["sense"]
        and found["sense"].is_in(["failure", "upkeep", "unclear"]).any()
        and found.height <= MOST_TYPES
        and "kind" in column.classes
    )
    # In a log of every stop of a line, a reason that is not known may be one more setting or break.
    is_of_line = column.sense_share("routine", "idle") > _ROUTINE_SHARE and found.height <= _MOST_REASONS
    is_unknown |= _SENSE.is_null() & (is_work_type or is_other_work or is_of_line)
    is_unknown |= _SENSE.is_in(["trade", "producing"]) & (pl.col("kind") == "failure") & is_other_work
    return (is_unknown | _SENSE.is_in(["unclear", "upkeep"])).fill_null(False) & (pl.col("value") != "")


def _with_abbreviations_belied(mapping: Mapping, found: pl.DataFrame) -> pl.DataFrame:
    """By descriptions of failures, or by being no known word but only beginning like one."""
    lexicon, failure = mapping.table.lexicon, pl.col("failure")
    is_known = lexicon.normalised(pl.col("value")).is_in(lexicon.exact("kinds", "planned"))
    tells_of_failures = _IS_COMMON & (failure >= _BELYING_SHARE) & (failure > 2 * pl.col("planned"))
    is_alone = ~(pl.col("is_abbreviation") & is_known).any()
    is_belied = (pl.col("is_abbreviation") & (tells_of_failures | is_alone)).fill_null(False)
    return found.with_columns(
        is_doubtful=_IS_DOUBTFUL | is_belied,
        kind=pl.when(is_belied).then(pl.lit("failure")).otherwise("kind"),
    )


def _sorted_by_facts(mapping: Mapping, found: pl.DataFrame, is_other_work: bool) -> pl.DataFrame:
    planned, failure = pl.col("planned"), pl.col("failure")
    is_planned = _IS_DOUBTFUL & (planned >= _PLANNED_SHARE) & (planned > 2 * failure)
    is_not_of_upkeep = pl.lit(mapping.table.lexicon.says(found["value"], "kinds", "operations"))
    is_planned |= _IS_DOUBTFUL & is_other_work & ((failure < _FAILURE_SHARE) | is_not_of_upkeep)
    has_hours, lies_open = pl.col("hours").fill_null(0) > 0, pl.col("lying_open") >= _LYING_OPEN_SHARE
    are_stops = _IS_COMMON & has_hours & (pl.col("kind") == "failure") & ~is_planned
    is_code = _IS_DOUBTFUL & _SENSE.is_null() & _IS_COMMON
    # Beside a code whose rows have hours, one that never has any is a report or a job that stopped nothing.
    is_planned |= is_code & ~has_hours & are_stops.any()
    # With no hours to go by, far fewer descriptions decide, if another code's tell of failures alone.
    has_failures = (_IS_COMMON & (failure >= _CONTRAST_SHARE) & (5 * planned < failure)).any()
    is_planned |= is_code & ~has_hours & has_failures & (planned >= _CONTRAST_SHARE) & (planned > 2 * failure)
    # A machine cannot be stopped many times at once, but it can run with many defects on notice.
    is_notice = is_code & lies_open & (are_stops & ~lies_open).any()
    return found.with_columns(
        kind=pl.when(is_notice)
        .then(pl.lit("ignore"))
        .when(is_planned)
        .then(pl.lit("planned"))
        .otherwise("kind")
    )


def with_blank_kinds(mapping: Mapping, rows: pl.DataFrame) -> pl.DataFrame:
    """Where failures are called so, a row of no kind is an unknown code like any other."""
    headers = mapping.columns.get("kind", ())
    if len(headers) != 1 or mapping.source.kinds.sorts() or "failed" in mapping.columns:
        return rows
    column = mapping.profile[headers[0]]
    is_sorted = column.sense_share("failure") and column.sense_share("planned", "routine", "idle", "running")
    if not is_sorted or column.is_prose or rows["logged_kind"].null_count() < _FEWEST_ROWS:
        return rows
    is_dated_failure = (pl.col("kind") == "failure") & pl.col("start_ms").is_not_null()
    failures = rows.select("logged_kind", "kind", "start_ms").filter(is_dated_failure)["logged_kind"]
    blanks, named = failures.null_count(), failures.drop_nulls().unique().sort().to_list()
    if blanks < max(_FEWEST_ROWS, _BLANK_SHARE * failures.len()) or len(named) > _MOST_REASONS:
        return rows
    others = rows.select(value="logged_kind", kind="kind").drop_nulls().unique().sort("value")
    lists = _lists(mapping, "kind", others.filter(~pl.col("value").is_in(named)))
    if instead := _filled_instead(mapping, column):
        message = f"{blanks:,} stops fill in {quoted(instead)} in place of {mapping.label('kind')}"
        planned = {**lists, "kinds.planned": [*lists.get("kinds.planned", []), ""]}
        mapping.offer("kinds", [planned, lists], f"{message}, taken as planned.")
        is_elsewhere = is_dated_failure & pl.col("logged_kind").is_null()
        return rows.with_columns(kind=pl.when(is_elsewhere).then(pl.lit("planned")).otherwise("kind"))
    message = f"{blanks:,} of the {failures.len():,} rows taken as failures have no {mapping.label('kind')}."
    mapping.offer("kinds", [lists, {**lists, "kinds.failure": named}], message)
    return rows


def _filled_instead(mapping: Mapping, kinds: Column) -> list[str]:
    """A column for each family of stops: the others are filled just where this one is blank."""
    is_record, has_kind = mapping.profile.is_record, kinds.values.is_not_null().to_numpy()
    filled = {
        header: cells
        for header in mapping.free()
        if not (column := mapping.profile[header]).form and not column.is_numeric
        if (cells := column.values.is_not_null().to_numpy() & is_record).any()
        and has_kind[cells].mean() < _SHARED_ROWS
        and column.sense_share("failure") < column.filled / 2
    }
    is_covered = np.any([*filled.values()], axis=0)[is_record & ~has_kind] if filled else np.zeros(0, bool)
    return list(filled) if share_of(is_covered) > 1 - 2 * _SHARED_ROWS else []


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
    lists = kind_lists(found.filter(pl.col("value") != ""))
    return {f"columns.{name}": mapping.columns[name], **(lists or {"kinds.failure": ["*"]})}
