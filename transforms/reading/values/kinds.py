"""Sorting the values of a kind or state column into failure, planned, running and the rest."""

from collections.abc import Sequence
from difflib import get_close_matches

import polars as pl

from ....schemas.settings import Kinds
from ....schemas.text import fold
from ..lexicon import Lexicon

JOINER = " / "
_KIND_OF_SENSE = {"planned": "planned", "routine": "planned"} | dict.fromkeys(
    ("running", "mended", "idle"), "running"
)


def listed_kind(value: str, kinds: Kinds) -> str | None:
    """The list that names the value. The most exact pattern wins."""
    text = fold(value)
    matches = [
        ("*" not in pattern, len(pattern.replace("*", "")), -position, kind)
        for position, (kind, patterns) in enumerate(kinds.given().items())
        for pattern in patterns
        if _matches(text, fold(pattern))
    ]
    return max(matches)[-1] if matches else None


def near_misses(values: Sequence[str], kinds: Kinds) -> list[tuple[str, str]]:
    """Patterns that match nothing, each with an unlisted value that it may be a slip for."""
    if not kinds.given():
        return []
    texts = list(map(fold, values))
    unlisted = {fold(value): value for value in values if listed_kind(value, kinds) is None}
    return [
        (pattern, unlisted[close])
        for patterns in kinds.given().values()
        for pattern in patterns
        if not any(_matches(text, fold(pattern)) for text in texts)
        for close in get_close_matches(fold(pattern).replace("*", ""), unlisted, n=1, cutoff=0.8)
    ]


def _matches(text: str, pattern: str) -> bool:
    first, *rest = pattern.split("*")
    if not rest or not text.startswith(first):
        return text == pattern
    position = len(first)
    for part in rest[:-1]:
        if (position := text.find(part, position)) < 0:
            return False
        position += len(part)
    return text[position:].endswith(rest[-1])


def classify(
    values: pl.Series, kinds: Kinds, shape: str, lexicon: Lexicon, follows_on: bool, is_joined: bool
) -> pl.DataFrame:
    """For each distinct `value`, its `sense` in the language files and the `kind` that it counts as."""
    distinct = values.fill_null("").unique().sort()
    found = pl.DataFrame(
        {
            "value": distinct,
            "sense": _senses_of_parts(distinct, lexicon) if is_joined else lexicon.senses(distinct),
        }
    )
    sense, usual = pl.col("sense"), dict(_KIND_OF_SENSE)
    if shape == "states":
        usual["unobserved"] = "unobserved"
    # Among stops, "Production" is the department at fault, unless the rows fill the whole day.
    if shape == "states" or follows_on:
        usual["producing"] = "running"
    if has_contrast(found["value"], found["sense"], lexicon):
        usual["upkeep"] = "planned"
    if kinds.sorts():
        usual = {word: kind for word, kind in usual.items() if shape == "states" and kind == "running"}
    kind = sense.replace_strict(usual, default="failure", return_dtype=pl.String)
    if kinds.given():
        listed = pl.Series([listed_kind(value, kinds) for value in distinct], dtype=pl.String)
        kind = pl.coalesce(listed, pl.lit("ignore") if kinds.failure is not None else kind)
    # Among states, what is not counted is running time. Only stops and states can be rows of running time.
    renamed = {"states": {"ignore": "running"}, "events": {}}.get(
        shape, {"running": "ignore", "unobserved": "ignore"}
    )
    return found.with_columns(kind=kind.replace(renamed) if renamed else kind)


def _senses_of_parts(values: pl.Series, lexicon: Lexicon) -> pl.Series:
    """Of values joined from several columns: the first that says anything decides."""
    parts = values.str.split_exact(JOINER, 2).struct.unnest()
    senses = [lexicon.senses(part) for part in parts]
    return pl.select(
        pl.coalesce(
            *(each.set(each.is_in(["trade", "unclear"]).fill_null(False), None) for each in senses), *senses
        )
    ).to_series()


def has_contrast(values: pl.Series, senses: pl.Series, lexicon: Lexicon) -> bool:
    """Beside "Repair", "Maintenance" is planned. Beside "Production" it is a department, and beside
    "Preventive maintenance" it is whatever that is not."""
    found = pl.DataFrame({"value": values, "sense": senses})
    words = found.with_columns(words=lexicon.normalised(pl.col("value")))
    upkeep = words.filter(sense="upkeep")["words"].to_list()
    if (
        not upkeep
        or words.filter(sense="planned")["words"]
        .str.contains_any([word for word in upkeep if len(word) > 1] or ["#"])
        .any()
    ):
        return False
    first_words = found.filter(sense="failure")["value"].str.extract(r"^([^\W_]+)")
    return bool((lexicon.senses(first_words) == "failure").any())
