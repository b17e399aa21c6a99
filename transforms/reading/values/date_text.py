"""What a cell's text can mean as a date and a time, before the column's day and month order is known."""

from functools import partial

import polars as pl

from ....schemas.units import DAY, HOUR, MINUTE, SECOND
from ...frames import per_distinct
from ..lexicon import Lexicon
from .cells import plain
from .durations import has_minutes_as_decimals, with_decimals_as_minutes

ORDERS = ("dmy", "mdy", "ymd")
HAS_DAY = pl.any_horizontal(pl.col(ORDERS).is_not_null())

_WEEKDAY = r"^[\p{L}-]{2,14}[., ]+"
_TIME_AT_END = r"(?:^|[ T])[0-9]{1,2}(?: ?[:hH]| ?[AaPp]\.?[Mm]).*$"
_TIME = (
    r"^t?(?P<hour>[0-9]{1,2})(?: ?[:h] ?(?:(?P<minute>[0-5]?[0-9])"
    r"(?: ?(?::|mn|min|m) ?(?:(?P<second>[0-5]?[0-9](?:[.,][0-9]+)?)s?)?)?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<utc>z|utc|gmt)? ?"
    r"(?:(?P<sign>[-+])(?P<offset_hour>[01]?[0-9])(?::?(?P<offset_minute>[0-5][0-9]))?)?$"
)
_ZONE_NAMES = {
    "+00": "wet",
    "+01": "cet|west|bst",
    "+02": "cest|eet",
    "+03": "eest",
    "-04": "edt",
    "-05": "est|cdt",
    "-06": "mdt",
    "-07": "mst|pdt",
    "-08": "pst",
}
# Rarer layouts, rewritten as "date hh:mm:ss".
_REWRITES = [
    (r" ?(?:\[[a-z_/]+\]|\([a-z' ]+\))$", ""),
    (r"^([a-z]{3} [a-z]{3} [0-9]{1,2}) ([0-9:]+(?: [a-z]{3,4})?) ([0-9]{4})$", "$1 $3 $2"),
    (r"^([0-9]{2}[a-z]{3}[0-9]{2,4}):", "$1 "),
    *((rf" (?:{names})$", offset) for offset, names in _ZONE_NAMES.items()),
    (r"^([0-9]{8})[t ]?([0-9]{2})([0-9]{2})([0-9]{2})", "$1 $2:$3:$4"),
    (r"^([0-9]{8})[t ]?([0-9]{2})([0-9]{2})(z?)$", "$1 $2:$3$4"),
    (r"([0-9])[ -]([0-9]{1,2})\.([0-9]{2})\.([0-9]{2})(\.[0-9]+)?( ?[ap]m)?$", "$1 $2:$3:$4$5$6"),
    (r"([0-9]:[0-9]{2}:[0-9]{2}):([0-9]{2,3})( ?[ap]m)?$", "$1.$2$3"),
    (r"([0-9]) ([0-9]{1,2})\.([0-9]{2})$", "$1 $2:$3"),
    (r"([0-9])[t_]([0-9]{1,2}[:h])", "$1 $2"),
    (r"^([0-9]{1,2}[:h][0-9:]*(?: ?[ap]m)?),? (.*[0-9]{2}.*)$", "$2 $1"),
]
_NO_MINUTES = r"[.,](?:[0-9]|[6-9][0-9]|[0-9]{3,})$"
_EXCEL_DAY_OF_1970 = 25_569
_TEXT = pl.col("text")


def read_moments(values: pl.Series, lexicon: Lexicon) -> pl.DataFrame:
    """Per row: the day number under each of ORDERS, `time_ms`, `offset_ms`, and flags on the text's form."""
    moments = _read(values, lexicon)
    retry = (values.is_not_null() & ~moments["is_read"]).arg_true()
    if retry.len():
        text = plain(_TEXT)
        for pattern, replacement in _REWRITES:
            text = text.str.replace(pattern, replacement)
        again = _read(values.gather(retry).rename("text").to_frame().select(text).to_series(), lexicon)
        moments = pl.DataFrame([column.scatter(retry, again[column.name]) for column in moments])
    return moments


def read_clock_times(values: pl.Series) -> pl.DataFrame:
    """A column of times alone, where 0830, 8.30, 8 and Excel's 0,354 are times too."""
    texts = values.rename("text").drop_nulls().unique().to_frame().select(plain(_TEXT)).to_series()
    numbers = texts.filter(texts.str.contains(r"^[0-9]*[.,]?[0-9]+$"))
    text = plain(_TEXT).replace({"midi": "12:00", "noon": "12:00", "minuit": "0:00", "midnight": "0:00"})
    if numbers.str.contains(r"^(?:[01]|0?[.,][0-9]+|1[.,][0-9]{3,})$").all():
        fraction = text.str.replace(",", ".").cast(pl.Float64, strict=False)
        seconds = _snapped(pl.when(fraction.is_between(0, 2)).then(fraction) * DAY) // SECOND
        text = pl.coalesce(pl.format("{}:{}:{}", seconds // 3600, seconds // 60 % 60, seconds % 60), text)
    elif numbers.str.contains(r"^[0-9]{5,6}$").any():
        text = pl.when(text.str.contains(r"^[0-9]+$")).then(text.str.zfill(6)).otherwise(text)
        text = text.str.replace(r"^([0-9]{2})([0-9]{2})([0-9]{2})$", "$1:$2:$3")
    elif numbers.str.contains(r"^[0-9]{3,4}$").any():
        text = pl.when(text.str.contains(r"^[0-9]+$")).then(text.str.zfill(4)).otherwise(text)
        text = text.str.replace(r"^([0-9]{2})([0-9]{2})$", "$1:$2")
    elif has_minutes_as_decimals(numbers) or not numbers.str.contains(_NO_MINUTES).any():
        text = with_decimals_as_minutes(text)
    # Some exports put a dummy date, or the real one, before the time.
    text = pl.coalesce(text.str.extract(_TIME_AT_END, 0), text)
    return per_distinct(values, lambda distinct: _times(distinct.select(text.alias("text"))))


def _read(values: pl.Series, lexicon: Lexicon) -> pl.DataFrame:
    time_text = values.str.extract(_TIME_AT_END, 0)
    parts = pl.DataFrame({"text": values, "time": time_text})
    day_text = parts.select(
        _TEXT.str.strip_suffix(pl.col("time").fill_null("")).replace("", None)
    ).to_series()
    frame = per_distinct(day_text, partial(_days, lexicon=lexicon)).hstack(per_distinct(time_text, _times))
    is_read = (HAS_DAY | day_text.is_null()) & (pl.col("time_ms").is_not_null() | time_text.is_null())
    is_read = is_read & values.is_not_null()
    # A whole serial among fractional ones is midnight, not a day without a time.
    serial_time = pl.when((pl.col("serial_ms") > 0).any()).then("serial_ms")
    return frame.select(
        pl.when(is_read).then(pl.col(ORDERS)).name.keep(),
        "is_dotted",
        time_ms=pl.when(is_read).then(pl.coalesce("time_ms", serial_time)),
        offset_ms=pl.when("is_epoch").then(0).otherwise("offset_ms"),
        is_number=pl.col("is_number") & time_text.is_null(),
        is_read=is_read,
    )


def _times(distinct: pl.DataFrame) -> pl.DataFrame:
    parts = distinct.select(plain(_TEXT).str.extract_groups(_TIME)).unnest("text")
    hour, half = pl.col("hour").cast(pl.Int64), pl.col("half")
    afternoon = pl.when(half == "p").then(12).otherwise(0)
    # Operators whose day runs past midnight write 25:10.
    hour = pl.when(half.is_null() & (hour < 48)).then(hour).when(hour <= 12).then(hour % 12 + afternoon)
    second = pl.col("second").str.replace(",", ".").cast(pl.Float64).fill_null(0)
    offset = _whole("offset_hour") * HOUR + _whole("offset_minute") * MINUTE
    return parts.select(
        time_ms=hour * HOUR + _whole("minute") * MINUTE + (second * SECOND).round().cast(pl.Int64),
        offset_ms=pl.when(pl.col("sign") == "-")
        .then(-offset)
        .when(pl.col("sign").is_not_null() | pl.col("utc").is_not_null())
        .then(offset),
    )


def _whole(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.Int64).fill_null(0)


def _snapped(milliseconds: pl.Expr) -> pl.Expr:
    """Fractions of a day are rarely written with enough digits to land on the second."""
    return (milliseconds / SECOND).round().cast(pl.Int64) * SECOND


def _days(distinct: pl.DataFrame, lexicon: Lexicon) -> pl.DataFrame:
    text = with_short_months(plain(_TEXT), lexicon).str.replace(r"(?:,| \p{L}{1,4}(?: las?)?| -|\.)$", "")
    text = text.str.replace_all("\\", "/", literal=True).str.replace(
        r"\b([0-9]{1,2})(?:er|st|nd|rd|th)\b", "$1"
    )
    text = text.str.replace(r"^((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])$", "$1-$2-$3")
    three = r"^(?P<a>[0-9]{1,4}|\p{L}+)[-/., ]+(?P<b>[0-9]{1,2}|\p{L}+)[-/., ]+(?P<c>[0-9]{1,4})$"
    frame = distinct.select(text).with_columns(
        _TEXT.str.replace(r"^([0-9]+)([a-z]{3,})([0-9]+)$", "$1 $2 $3")
    )
    # "mar" is Tuesday or March: it is a weekday only if a whole date follows.
    frame = frame.with_columns(
        pl.when(_TEXT.str.contains(three)).then(_TEXT).otherwise(_TEXT.str.replace(_WEEKDAY, ""))
    )
    frame = frame.with_columns(parts=_TEXT.str.extract_groups(three)).unnest("parts")
    first, second, third = pl.col("a"), pl.col("b"), pl.col("c")
    number = _TEXT.str.replace(",", ".").cast(pl.Float64, strict=False)
    epoch = (
        pl.when(number.is_between(3e8, 5e9))
        .then(number * SECOND)
        .when(number.is_between(3e11, 5e12))
        .then(number)
    )
    serial = pl.when(number.is_between(18_264, 80_000)).then(_snapped((number - _EXCEL_DAY_OF_1970) * DAY))
    frame = frame.with_columns(
        dmy=_day_number(third, month_number(second, lexicon), first),
        mdy=_day_number(third, month_number(first, lexicon), second),
        ymd=pl.when(third.str.len_chars() <= 2).then(
            _day_number(first, month_number(second, lexicon), third)
        ),
        instant=pl.coalesce(serial, epoch.cast(pl.Int64)),
        is_epoch=epoch.is_not_null(),
    )
    settled = (
        pl.when(pl.col("instant").is_not_null())
        .then(pl.col("instant") // DAY)
        .when(first.str.contains("^[0-9]{4}"))
        .then("ymd")
        .when(first.str.contains(r"^\p{L}"))
        .then("mdy")
        .when(second.str.contains(r"^\p{L}"))
        .then("dmy")
    )
    return frame.select(
        *(pl.coalesce(settled, order).alias(order) for order in ORDERS),
        "is_epoch",
        serial_ms=pl.col("instant") % DAY,
        is_number=_TEXT.str.contains(r"^[0-9.,]+$") & pl.col("instant").is_not_null(),
        is_dotted=_TEXT.str.contains(r"^[0-9]{1,2}\.[0-9]{1,2}\.[0-9]+$"),
    )


def full_year(text: pl.Expr) -> pl.Expr:
    """Two digits are a year from 1969 to 2068."""
    year, digits = text.cast(pl.Int64, strict=False), text.str.len_chars()
    return (
        pl.when(digits == 4)
        .then(year)
        .when(digits == 2)
        .then(year + pl.when(year < 69).then(2000).otherwise(1900))
    )


def with_short_months(text: pl.Expr, lexicon: Lexicon) -> pl.Expr:
    """Each month as one word: "13 de marzo de 2025" loses its links, and a name of two words its space."""
    one_word = {number: name for name, number in lexicon.months.items() if " " not in name}
    long = {name: one_word[number] for name, number in lexicon.months.items() if " " in name}
    return text.str.replace_many(long).str.replace_all(r" (?:del?|of) ", " ")


def month_number(text: pl.Expr, lexicon: Lexicon) -> pl.Expr:
    named = text.replace_strict(lexicon.months, default=None, return_dtype=pl.Int64)
    return pl.coalesce(named, text.cast(pl.Int64, strict=False))


def _day_number(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    iso = pl.format("{}-{}-{}", full_year(year).cast(pl.String).str.zfill(4), month, day)
    return iso.str.to_date("%Y-%m-%d", strict=False).cast(pl.Int64)
