"""What a column holds, judged from a sample. A header is believed only if the cells agree with it."""

import polars as pl

from ..frames import mapped
from .cells import plain
from .date_text import ORDERS, read_clock_times, read_moments
from .durations import parse_durations
from .table import Table

_SAMPLE = 400
_YES = ["1", "1.0", "1,0", "true", "vrai", "yes", "oui", "y", "o", "x", "f", "failure", "failed", "fail", "panne", "defaillance", "defaillant", "event"]
_NO = ["0", "0.0", "0,0", "false", "faux", "no", "non", "n", "s", "c", "censored", "censure", "censuree", "suspended", "suspension", "suspendu"]


def yes_or_no(values: pl.Series, header_words: str = "") -> pl.Series:
    """Did it fail? Under a header such as "censored", a plain yes means that it did not."""
    answers = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
    if any(word in header_words for word in ("censor", "censur", "suspen")):
        answers |= dict.fromkeys(_YES[:10], False) | dict.fromkeys(_NO[:8], True)
    return mapped(
        values, plain(pl.col("text")).replace_strict(answers, default=None, return_dtype=pl.Boolean)
    )


class Contents:
    def __init__(self, table: Table) -> None:
        self.table = table
        self._forms: dict[str, str | None] = {}

    def sample(self, header: str) -> pl.Series:
        values = self.table.column(header).drop_nulls()
        return values.gather_every(max(1, values.len() // _SAMPLE))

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

    def has_names(self, header: str) -> bool:
        """Short texts that come back again and again, as machines' names do."""
        values = self.sample(header)
        if values.len() < 0.8 * min(self.table.raw.height, _SAMPLE) or self.has_flags(header):
            return False
        is_name = values.str.contains(r"\p{L}") & (values.str.len_chars() <= 40)
        return _mostly(is_name) and 2 <= values.n_unique() <= 0.7 * values.len()

    def share_in_several(self, inner: str, outer: str) -> float:
        """The share of one column's values that stand beside more than one value of another."""
        pairs = pl.DataFrame({"inner": self.table.column(inner), "outer": self.table.column(outer)})
        pairs = pairs.drop_nulls().unique().select(plain(pl.all()).str.replace_all(" ", "")).unique()
        counts = pairs.group_by("inner").len()["len"]
        return (counts > 1).sum() / max(counts.len(), 1)


def _mostly(flags: pl.Series) -> bool:
    return flags.len() > 0 and 2 * flags.sum() >= flags.len()
