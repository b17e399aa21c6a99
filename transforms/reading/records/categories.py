"""Where only the plant knows which stops are failures: the columns of categories to pick them from."""

from dataclasses import replace

import polars as pl

from ....schemas.doubts import Choice, Menu
from ....schemas.text import folded
from ..roles.kinds import CODE, describes_machine
from ..roles.mapping import Mapping
from ..roles.profile import Column
from .code_facts import kind_lists, summary, unknown_meanings, with_facts

_MOST_VALUES, _MOST_MENUS = 150, 3
_MOST_TRADES = 20
_NO_CATEGORY = {"person", "shift", "part", "attribute", "state", "action", "month", "year", "day", "period"}
# Breaks, setups and idle time in this share of the rows show a log of every delay.
_DELAY_SHARE = 0.03
_UNEXPLAINED_SHARE = 0.5
# A value of another column is no failure where this share of its rows are already known not to be.
_PURE_SHARE = 0.9
_IS_FAILURE, _IS_TECHNICAL = pl.col("kind") == "failure", pl.col("is_technical")
# By how much a count of technical failures must be lower to be worth an answer.
_NARROWER_SHARE = 0.1


def offer_categories(mapping: Mapping, rows: pl.DataFrame) -> None:
    """The doubt about kinds gets a menu for each column, and is raised here if nothing else raised it."""
    if mapping.source.kinds.sorts() or "failed" in mapping.columns or mapping.shape in ("states", "totals"):
        return
    asked = next((each for each in mapping.questions if each.topic == "kinds" and each.choices), None)
    if asked is None and "kind" in mapping.case.named:
        return
    columns = _categories(mapping)
    is_unexplained = bool(columns) and _is_unexplained(mapping, columns[0])
    is_mixed = bool(columns) and _mixes_trades(mapping, columns[0])
    if not (asked or is_unexplained or is_mixed):
        return
    sorted_by = {column.header: _values(mapping, column.header, rows) for column in columns}
    narrower = [
        choice
        for column in columns
        if column.header in mapping.columns.get("kind", sorted_by)
        and (_is_of_delays(mapping) or _mixes_trades(mapping, column))
        and (choice := _only_technical(column.header, sorted_by[column.header]))
    ][:1]
    # The whole answers of a doubt are enough for two values.
    fewest = 3 if asked or narrower else 2
    menus = tuple(_menu(*each) for each in sorted_by.items() if each[1].filter(_IS_FAILURE).height >= fewest)
    if asked:
        first, *others = asked.choices
        choices = (first, *(each for each in narrower if each not in asked.choices), *others)
        mapping.questions[mapping.questions.index(asked)] = replace(asked, choices=choices, menus=menus)
    elif narrower or (menus and is_unexplained):
        (header,) = (narrower[0] if narrower else menus[0].choice)["columns.kind"]
        unknown = sorted_by[header].filter(_IS_FAILURE, pl.col("value") != "", ~_IS_TECHNICAL)
        as_read = {"columns.kind": mapping.columns.get("kind", ())}
        mapping.offer("kinds", [as_read, *narrower], unknown_meanings(header, unknown), menus=menus)


def _categories(mapping: Mapping) -> list[Column]:
    """The likeliest first."""
    labels = [header for name in ("kind", "cause") for header in mapping.columns.get(name, ())]
    points = {
        column: _points(mapping, column)
        for header in dict.fromkeys([*labels, *mapping.free()])
        if 1 < (column := mapping.profile[header]).distinct <= min(_MOST_VALUES, max(column.count / 2, 8))
        and not column.form
        and column.filled > 0.3
        and (header in labels or not (column.classes & _NO_CATEGORY or column.is_ticked))
    }
    likely = [column for column in points if points[column] >= 1]
    return sorted(likely, key=lambda column: -points[column])[:_MOST_MENUS]


def _points(mapping: Mapping, column: Column) -> float:
    if column.header in mapping.columns.get("kind", ()):
        return 10
    if describes_machine(mapping.case, column):
        return 0
    if "kind" in mapping.columns and not _is_of_delays(mapping):
        return column.meaning.points("kind") * (not column.is_numeric) - 0.5
    named = max(map(column.meaning.points, ("kind", "cause")))
    if _is_bare_code(mapping, column):
        return 1.5
    if column.is_numeric:
        return 1.5 * (column.header in mapping.columns.get("cause", ()) or named > 1)
    words = column.sense_share("trade", "upkeep", "failure", "planned", "routine", "idle", "producing")
    return min(max(named, 0), 2) + 3 * words + 3 * _share_set_apart(mapping, column)


def _is_of_delays(mapping: Mapping) -> bool:
    kinds = [mapping.profile[header] for header in mapping.columns.get("kind", ())]
    return any(each.sense_share("routine", "idle", "running", "producing") > _DELAY_SHARE for each in kinds)


def _is_bare_code(mapping: Mapping, column: Column) -> bool:
    is_alone = not mapping.columns.keys() & {"kind", "cause"}
    return is_alone and column.classes == {"code"} and column.share_like(r"^[A-Z]{1,5}$") > 0.9


def _mixes_trades(mapping: Mapping, column: Column) -> bool:
    """Whether stops of operations, or only unplanned ones, are set apart from those of a technical cause."""
    if column.distinct > _MOST_TRADES:
        return False
    lexicon = mapping.table.lexicon
    are_technical = lexicon.are_technical(column.values)
    are_others = lexicon.says(column.values, "kinds", "operations") | (column.senses == "failure")
    return bool(are_technical.any() and (are_others & ~are_technical).any())


def _share_set_apart(mapping: Mapping, column: Column) -> float:
    """Of the rows known to be no failures, those that have a value of this column to themselves."""
    if not (headers := mapping.columns.get("kind")):
        return 0.0
    is_other = mapping.profile[headers[0]].senses.is_in(["planned", "routine", "idle", "running"])
    rows = pl.DataFrame({"value": column.codes, "is_other": is_other.fill_null(False)})
    is_apart = (pl.col("is_other").mean() >= _PURE_SHARE).over("value") & (pl.len().over("value") > 2)
    return float(rows.select(is_apart.filter("is_other").mean()).item() or 0)


def _is_unexplained(mapping: Mapping, likeliest: Column) -> bool:
    """Reasons that are only numbered, or a log of every delay whose words say nothing of most of them."""
    if not (headers := mapping.columns.get("kind")):
        is_reason = (likeliest.header,) == mapping.columns.get("cause") and "fault" not in likeliest.classes
        is_coded = is_reason and likeliest.share_like(rf"{CODE}|^\d{{4}}$") > 0.9
        return is_coded or _is_bare_code(mapping, likeliest)
    kinds = mapping.profile[headers[0]]
    unknown = kinds.filled - mapping.profile.share(kinds.senses.is_not_null().to_numpy())
    taken = unknown + kinds.sense_share("failure", "trade")
    return _is_of_delays(mapping) and unknown > _UNEXPLAINED_SHARE * taken


def _values(mapping: Mapping, header: str, rows: pl.DataFrame) -> pl.DataFrame:
    """Each `value` with its facts, and the `kind` that its rows have now."""
    values = _in_one_spelling(mapping.table.column(header).fill_null(""))
    rows = rows.with_columns(logged_kind=values.set(mapping.table.furniture.is_not_null(), None))
    fewest = 0 if (header,) == mapping.columns.get("kind") else 1 - _PURE_SHARE
    otherwise = pl.col("kind").filter(~_IS_FAILURE).mode().min()
    found = rows.group_by(value="logged_kind").agg(
        kind=pl.when(_IS_FAILURE.mean() > fewest).then(pl.lit("failure")).otherwise(otherwise)
    )
    found = with_facts(mapping, header, rows, found.drop_nulls("value"))
    return found.with_columns(is_technical=mapping.table.lexicon.are_technical(found["value"]))


def _in_one_spelling(values: pl.Series) -> pl.Series:
    """A list matches any case or accent, so two spellings could not be picked apart."""
    counts = values.rename("text").value_counts(name="rows").sort("rows", "text", descending=True)
    usual = counts.select(pl.first("text").over(folded(pl.col("text")))).to_series()
    return values.replace_strict(counts["text"], usual, return_dtype=pl.String)


def _only_technical(header: str, found: pl.DataFrame) -> Choice | None:
    failures, rows = found.filter(_IS_FAILURE, pl.col("value") != ""), pl.col("rows")
    share = failures.select(rows.filter(~_IS_TECHNICAL).sum() / rows.sum()).item()
    if failures.height > _MOST_TRADES or not _NARROWER_SHARE < share < 1:
        return None
    kind = pl.when(_IS_FAILURE & ~_IS_TECHNICAL).then(pl.lit("planned")).otherwise("kind")
    return {"columns.kind": (header,), **kind_lists(found.with_columns(kind=kind))}


def _menu(header: str, found: pl.DataFrame) -> Menu:
    failures = found.filter(_IS_FAILURE)
    return Menu(
        {"columns.kind": (header,), **kind_lists(found), "kinds.failure": failures["value"].to_list()},
        tuple(map(summary, failures.iter_rows(named=True))),
    )
