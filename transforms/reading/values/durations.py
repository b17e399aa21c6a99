"""Durations as people and programs write them: 1,5 and 1h30, 54:05:03, PT90M, 0 days 00:20:00."""

import re
from functools import cache

import polars as pl

from ....schemas.units import DAY, HOUR, MINUTE, SECOND, UNIT_MS
from ...frames import per_distinct
from ..lexicon import Lexicon
from .numbers import compact, number

_AMOUNT = r"[0-9]+(?:[.,][0-9]+)*"
_PART_MS = {"w": UNIT_MS["w"], "d": DAY, "h": HOUR, "min": MINUTE, "s": SECOND}
# Far past any accepted duration, and far below what overflows.
_CEILING_MS = 1e15
# By chance, fifteen different decimal hours all stay under .6 less than once in a thousand logs.
_FEWEST_DECIMALS, _FEWEST_PARTS = 15, 4


@cache
def _in_words(lexicon: Lexicon) -> str:
    def part(unit: str) -> str:
        words = [re.escape(word) for word, meant in (lexicon.units | {"m": "min"}).items() if meant == unit]
        either = "|".join(sorted(words, key=len, reverse=True))
        return rf"(?:(?P<{unit}>{_AMOUNT}) ?(?:{either})\.?,? ?(?:et |and |y |e |und )?)?"

    return f"^{''.join(map(part, _PART_MS))}$"


_CLOCK = (
    r"^(?:(?P<d>[0-9]+)(?: ?(?:days?|jours?|d|j),? ?|[. ]))?"
    r"(?P<h>[0-9]+):(?P<min>[0-5]?[0-9])(?::(?P<s>[0-5]?[0-9](?:[.,][0-9]+)?))?(?: ?h)?$"
)
_ISO = (
    rf"^p(?:0y)?(?:0m)?(?:(?P<w>{_AMOUNT})w)?(?:(?P<d>{_AMOUNT})d)?"
    rf"(?:t(?:(?P<h>{_AMOUNT})h)?(?:(?P<min>{_AMOUNT})m)?(?:(?P<s>{_AMOUNT})s)?)?$"
)
_BY_HAND = [
    (r"([0-9]) ?'$", "${1}min"),
    (r"^1[/⁄]4 ?(?:d')?(h|heure)$", "15min"),
    (r"^3[/⁄]4 ?(?:d')?(h|heure)$", "45min"),
    (r"^(?:1[/⁄]2|(?:une )?demie?)[- ]?(h|heure|j|jour)$", "0.5$1"),
    (r"^([0-9]+) ?(h|heures?|j|jours?) ?(?:et demie?|1[/⁄]2)$", "${1}.5$2"),
    # 1h30 and 5min30 leave out their last unit.
    (r"([0-9] ?(?:h|heures?) ?:? ?[0-5]?[0-9])$", "${1}min"),
    (r"h ?: ?", "h"),
    (r"([0-9] ?(?:min|mn) ?[0-5]?[0-9])$", "${1}s"),
]


def parse_durations(values: pl.Series, lexicon: Lexicon, thousands: str | None = None) -> pl.DataFrame:
    """Per row: `bare`, a number that still needs its unit, or `spelled_ms`; and how finely each is typed."""
    return per_distinct(values, lambda distinct: _parse(distinct, lexicon, thousands))


def has_minutes_as_decimals(values: pl.Series) -> bool:
    """Whether 1.30 is an hour and a half. Of many decimal hours, nearly half would pass .59."""
    numbers = values.str.replace(",", ".").cast(pl.Float64, strict=False).unique()
    parts = (numbers.filter(numbers > 1) % 1 * 100).round(3)
    parts = parts.filter(parts > 0)
    are_minutes = (parts < 60) & (parts % 1 == 0)
    is_varied = parts.len() >= _FEWEST_DECIMALS and parts.n_unique() >= _FEWEST_PARTS
    return is_varied and 20 * (~are_minutes).sum() < parts.len()


def with_decimals_as_minutes(text: pl.Expr) -> pl.Expr:
    """A spreadsheet drops the last 0 of 8.30."""
    tens = text.str.replace(r"^([0-9]+)[.,]([0-5])$", "${1}:${2}0")
    return tens.str.replace(r"^([0-9]+)[.,]([0-5][0-9])$", "${1}:${2}")


def in_ms(parsed: pl.DataFrame, unit: str) -> pl.Series:
    length = pl.coalesce(pl.col("bare") * UNIT_MS[unit], "spelled_ms").clip(-_CEILING_MS, _CEILING_MS)
    return parsed.select(length.round().cast(pl.Int64)).to_series()


def step_ms(parsed: pl.DataFrame, unit: str) -> int:
    """The column's resolution: an hour where every value is whole hours, and so on."""
    bare = (pl.lit(10.0).pow(-pl.col("decimals")) * UNIT_MS[unit]).min()
    spelled = pl.col("spelled_ms").drop_nulls()
    coarsest = pl.when((spelled % HOUR == 0).all()).then(HOUR).otherwise(MINUTE)
    return int(parsed.select(pl.min_horizontal(bare, pl.when(spelled.len() > 0).then(coarsest))).item() or 0)


def _parse(distinct: pl.DataFrame, lexicon: Lexicon, thousands: str | None) -> pl.DataFrame:
    text, bare = pl.col("text"), pl.col("bare")
    frame = distinct.select(compact(text)).with_columns(bare=number(text, thousands))
    words: pl.Expr = pl.when(bare.is_null()).then(text.str.strip_prefix("-"))
    for pattern, replacement in _BY_HAND:
        words = words.str.replace(pattern, replacement)
    frame = frame.with_columns(words=words)
    spelled = pl.lit(None, pl.Float64)
    if frame["words"].count():
        in_words = _total(frame, _in_words(lexicon), thousands)
        spelled = pl.coalesce(in_words, _total(frame, _CLOCK), _total(frame, _ISO))
    return frame.select(
        bare,
        spelled_ms=spelled * pl.when(text.str.starts_with("-")).then(-1).otherwise(1),
        decimals=bare.cast(pl.String).str.strip_suffix(".0").str.extract(r"(?:\.([0-9]+))?$", 0)
        .str.strip_prefix(".").str.len_chars().cast(pl.Int32),
    )  # fmt: skip


def _total(frame: pl.DataFrame, pattern: str, thousands: str | None = None) -> pl.Series:
    parts = frame["words"].str.extract_groups(pattern).struct.unnest()
    if parts.null_count().sum_horizontal().item() == parts.height * parts.width:
        return pl.repeat(None, frame.height, dtype=pl.Float64, eager=True)
    lengths = [
        pl.when(pl.col(unit).is_null()).then(0).otherwise(number(pl.col(unit), thousands) * _PART_MS[unit])
        for unit in parts.columns
    ]
    matched = pl.any_horizontal(pl.all().is_not_null())
    return parts.select(pl.when(matched).then(pl.sum_horizontal(lengths, ignore_nulls=False))).to_series()
