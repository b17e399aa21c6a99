"""What a column holds, judged from a sample. A header is believed only if the cells agree with it."""

from collections.abc import Sequence

import polars as pl

from ...schemas.units import DAY
from ..frames import mapped
from .cells import plain
from .date_text import ORDERS, read_clock_times, read_moments
from .durations import parse_durations
from .table import Table

_SAMPLE = 400
_MOST_VALUES = 200
_YES = ["1", "1.0", "1,0", "true", "vrai", "yes", "oui", "y", "o", "x"]
_NO = ["0", "0.0", "0,0", "false", "faux", "no", "non", "n"]
_FAILED = ["f", "failure", "failed", "fail", "panne", "defaillance", "defaillant", "event"]
_SPARED = ["s", "c", "censored", "censure", "censuree", "suspended", "suspension", "suspendu"]


def yes_or_no(values: pl.Series, header_words: str = "") -> pl.Series:
    """Did it fail? Under a header such as "censored", a plain yes means that it did not."""
    is_reversed = any(word in header_words for word in ("censor", "censur", "suspen"))
    answers = dict.fromkeys(_YES, not is_reversed) | dict.fromkeys(_NO, is_reversed)
    answers |= dict.fromkeys(_FAILED, True) | dict.fromkeys(_SPARED, False)
    return mapped(
        values, plain(pl.col("text")).replace_strict(answers, default=None, return_dtype=pl.Boolean)
    )


class Contents:
    def __init__(self, table: Table) -> None:
        self.table = table
        self._forms: dict[str, str | None] = {}

    def sample(self, header: str) -> pl.Series:
        return self.table.column(header).gather(self.sampled_rows(header))

    def sampled_rows(self, header: str) -> pl.Series:
        filled = self.table.column(header).is_not_null().arg_true()
        return filled.gather_every(max(1, filled.len() // _SAMPLE))

    def is_empty(self, header: str) -> bool:
        return self.table.column(header).count() == 0

    def moment_form(self, header: str) -> str | None:
        """One of "datetime", "date", "clock" and "empty"; None if the cells are not moments."""
        if header not in self._forms:
            self._forms[header] = self._moment_form(header)
        return self._forms[header]

    def _moment_form(self, header: str) -> str | None:
        values, classes = self.sample(header), self.table.meanings[header].classes
        if values.is_empty():
            return "empty"
        if not _mostly(values.str.contains(r"\d")):
            return None
        # Under "Heure", 080000 is no Excel serial.
        is_digits = values.str.contains(r"^[0-9]{1,6}$").all() and (values.str.len_chars() == 6).any()
        if is_digits and "clock" in classes and "when" not in classes:
            return "clock"
        moments = read_moments(values)
        # Excel gives a time alone the date of its day zero.
        has_day = moments.select(pl.max_horizontal(ORDERS) > -20_000).to_series().fill_null(False)
        if _mostly(has_day):
            return "datetime" if (moments["time_ms"] > 0).any() else "date"
        if _mostly(moments["time_ms"].is_not_null()):
            return "clock"
        is_named_a_time = classes & {"clock", "begin", "finish"}
        return (
            "clock"
            if is_named_a_time and _mostly(read_clock_times(values)["time_ms"].is_not_null())
            else None
        )

    def has_durations(self, header: str) -> bool:
        values = self.sample(header)
        parsed = parse_durations(values)
        return values.is_empty() or _mostly(parsed["bare"].is_not_null() | parsed["spelled_ms"].is_not_null())

    def has_numbers(self, header: str) -> bool:
        return _mostly(self.sample(header).str.contains(r"^[-+]?[\d\s.,]+$"))

    def has_flags(self, header: str) -> bool:
        return _mostly(yes_or_no(self.sample(header)).is_not_null())

    def is_ticked(self, header: str) -> bool:
        """Nothing but yes, no and blanks, and a yes at least once."""
        values = self.table.column(header).drop_nulls().unique()
        if values.len() > len(_YES + _NO):
            return False
        words = set(mapped(values, plain(pl.col("text"))))
        return words <= {*_YES, *_NO} and not words.isdisjoint(_YES)

    def commonest(self, header: str) -> list[str]:
        values = self.table.column(header).drop_nulls().value_counts(name="rows")
        return values.sort("rows", "text", descending=[True, False])["text"].head(_MOST_VALUES).to_list()

    def has_names(self, header: str) -> bool:
        """Short texts that come back again and again, as machines' names do."""
        values = self.sample(header)
        if values.len() < 0.8 * min(self.table.raw.height, _SAMPLE) or self.has_flags(header):
            return False
        is_name = values.str.contains(r"\p{L}") & (values.str.len_chars() <= 40)
        # A handful of rows is too few for names to come back.
        return _mostly(is_name) and 2 <= values.n_unique() <= max(
            0.7 * values.len(), min(values.len() - 1, 8)
        )

    def share_astray(self, inner: str, outer: str) -> float:
        """The share of rows in which a value of `inner` stands beside another `outer` than its usual one."""
        pairs = pl.DataFrame({"inner": self.table.column(inner), "outer": self.table.column(outer)})
        pairs = pairs.drop_nulls().group_by("inner", "outer").len()
        pairs = pairs.group_by(plain(pl.col("inner", "outer")).str.replace_all(" ", "")).agg(pl.sum("len"))
        usual = pairs.group_by("inner").agg(pl.max("len"))["len"].sum()
        return 1 - float(usual) / float(pairs["len"].sum()) if pairs.height else 0.0

    def rough_times(self, **fields: Sequence[str]) -> pl.DataFrame:
        """The first rows' times, good enough to compare columns before the date order is settled."""
        moments = {
            name: read_moments(self.table.joined(headers, " ").head(2000)) for name, headers in fields.items()
        }
        order = max(ORDERS, key=lambda order: sum(frame[order].count() for frame in moments.values()))
        has_days = all(frame[order].count() for frame in moments.values())
        return pl.DataFrame(
            {
                name: frame[order] * DAY + frame["time_ms"].fill_null(0) if has_days else frame["time_ms"]
                for name, frame in moments.items()
            }
        )


def _mostly(flags: pl.Series) -> bool:
    return flags.len() > 0 and 2 * flags.sum() >= flags.len()
