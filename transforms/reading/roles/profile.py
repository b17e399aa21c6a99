"""Step 1, profile: what each column holds, how full and varied it is, and which columns determine it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, wraps
from typing import Concatenate, cast
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ....schemas.units import DAY
from ..headers import unit_in
from ..layout.table import Table
from ..layout.titles import completed_days
from ..values.cells import is_written_once, without_stand_ins, yes_or_no
from ..values.date_text import ORDERS, read_clock_times, read_moments
from ..values.durations import has_minutes_as_decimals, in_ms, parse_durations, step_ms

Floats = NDArray[np.float64]
Codes = NDArray[np.int64]

# Stretches of rows, since a row's neighbours are evidence too.
_STRETCHES, _STRETCH_ROWS = 8, 400
_CELLS_LOOKED_AT = 120
_NUMBER = r"^[-+]?[\d\s.,٫]+(?:[eE][-+]?\d+)?$"
_MAY_BE_MOMENT = (
    r"^(?=.{2,60}$).*?(?:\d[-/.\\ ]+\d{1,2}[-/.\\ ]+\d\d|\d ?[:hH]|\d ?[AaPp]\.?[Mm]|\d\D.*(?:19|20)\d\d"
    r"|\d[-/ ]?[^\W\d]{2,}\.?[-/ ]?\d\d|\d{8}T\d)"
)
_MAY_BE_SERIAL = r"^(?:[1-7]\d{4}(?:[.,]\d+)?|(?:19|20)\d{6}(?:\d{4,6})?|\d{9,13}(?:\.\d+)?)$"
_OF_TIME = {"when", "clock", "begin", "finish"}
_NO_CLOCK = {"day", "month", "year", "ratio"}
_PROFILES: WeakKeyDictionary[Table, Profile] = WeakKeyDictionary()


def remembered[Owner, **Given, Found](
    function: Callable[Concatenate[Owner, Given], Found],
) -> Callable[Concatenate[Owner, Given], Found]:
    """Works a result out once for each first argument, and keeps it no longer than that lives."""

    @wraps(function)
    def recalled(owner: Owner, /, *given: Given.args, **named: Given.kwargs) -> Found:
        known = owner.__dict__.setdefault("_remembered", {})
        if (key := (function, given, *named.items())) not in known:
            known[key] = function(owner, *given, **named)
        return cast(Found, known[key])

    return recalled


def sample_of(table: Table) -> Table:
    """Without a form's spare rows, which have only a number and some formulas."""
    if table.raw.is_empty():
        return replace(table)
    cells = table.raw.select(pl.sum_horizontal(pl.all().is_not_null())).to_series()
    usual = cells.head(_STRETCH_ROWS).quantile(0.9) or 0
    rows = (table.furniture.is_null() & (cells >= min(0.4 * usual, 6))).arg_true()
    if rows.len() > _STRETCHES * _STRETCH_ROWS:
        starts = np.linspace(0, rows.len() - _STRETCH_ROWS, _STRETCHES, dtype=int)
        rows = pl.concat(rows.slice(start, _STRETCH_ROWS) for start in starts)
    return table.take(rows)


class Profile:
    @classmethod
    def of(cls, table: Table) -> Profile:
        """A table is profiled once, however many answers are tried on it."""
        if table not in _PROFILES:
            _PROFILES[table] = cls(table)
        return _PROFILES[table]

    def __init__(self, table: Table) -> None:
        self.table = sample_of(table)
        self.rows = self.table.raw.height
        self.columns = {header: Column(self, header) for header in table.headers}

    def __getitem__(self, header: str) -> Column:
        return self.columns[header]

    @remembered
    def of_form(self, *forms: str) -> list[Column]:
        return [column for column in self.columns.values() if column.form in forms]

    @cached_property
    def is_record(self) -> NDArray[np.bool_]:
        """In a dated table, the rows with a date."""
        days = [
            column.codes >= 0 if is_written_once(column.values) else ~np.isnan(column.days)
            for column in self.of_form("date", "datetime")
        ]
        dated = np.any(days, axis=0) if days else np.zeros(self.rows, bool)
        is_named = any(column.meaning.points("start") > 2 for column in self.of_form("date", "datetime"))
        return np.asarray(
            dated if dated.any() and (is_named or dated.sum() > min(self.rows / 5, 20)) else dated | True
        )

    def share(self, flags: NDArray[np.bool_]) -> float:
        """Of the records."""
        return float(flags[self.is_record].mean()) if self.rows else 1.0

    @cached_property
    def order(self) -> str:
        """Good enough to compare columns before the date order is settled."""
        dated = [column.moments for column in self.of_form("date", "datetime")]
        return max(ORDERS, key=lambda order: sum(moments[order].count() for moments in dated))

    @cached_property
    def unit_column(self) -> str | None:
        """The column beside a duration that gives its unit row by row, as SAP exports do."""
        for header, column in self.columns.items():
            is_named = "unit" in column.classes or column.classes - {"length", "other"} == {"line"}
            if (
                is_named
                and column.some
                and all(unit_in(text, self.table.dictionary) for text in set(column.some))
            ):
                return header
        return None

    def codes(self, headers: Sequence[str]) -> Codes:
        """A number for each combination of these columns' values; -1 where all are empty."""
        if len(headers) < 2:
            return self[headers[0]].codes if headers else np.zeros(self.rows, np.int64)
        stacked = np.column_stack([self[header].codes for header in headers])
        return np.where((stacked < 0).all(axis=1), -1, np.unique(stacked, axis=0, return_inverse=True)[1])

    def share_astray(self, inner: Sequence[str], outer: str) -> float:
        """The share of rows in which `inner` stands beside another `outer` than its usual one."""
        pairs = pl.DataFrame({"inner": self.codes(inner), "outer": self[outer].codes})
        counts = pairs.filter(pl.min_horizontal(pl.all()) >= 0).group_by("inner", "outer").len()
        usual = counts.group_by("inner").agg(pl.max("len"))["len"].sum()
        return 1 - float(usual) / float(counts["len"].sum()) if counts.height else 0.0


class Column:
    def __init__(self, profile: Profile, header: str) -> None:
        self.profile, self.header = profile, header
        self.meaning = profile.table.meanings[header]
        self.classes = self.meaning.classes
        self.position = profile.table.headers.index(header)
        self.values = profile.table.column(header)
        self.count = self.values.count()
        self._lexicon = profile.table.lexicon
        filled = self.values.drop_nulls()
        self.some: list[str] = filled.gather_every(max(1, filled.len() // _CELLS_LOOKED_AT)).to_list()

    @remembered
    def share_like(self, pattern: str) -> float:
        return sum(map(bool, map(re.compile(pattern, re.S).search, self.some))) / max(len(self.some), 1)

    @cached_property
    def codes(self) -> Codes:
        """A name written once for its group stands on each of the group's rows."""
        values = self.values.forward_fill() if is_written_once(self.values) else self.values
        names = values.str.to_lowercase().str.replace_all(" ", "", literal=True)
        return names.rank("dense").cast(pl.Int64).fill_null(-1).to_numpy()

    @cached_property
    def filled(self) -> float:
        return self.profile.share(self.values.is_not_null().to_numpy())

    @cached_property
    def distinct(self) -> int:
        return int(self.codes.max(initial=0))

    @cached_property
    def is_numeric(self) -> bool:
        return self.share_like(_NUMBER) >= 0.7

    @cached_property
    def numbers(self) -> Floats:
        return self.values.str.replace(",", ".").cast(pl.Float64, strict=False).to_numpy()

    @cached_property
    def is_counter(self) -> bool:
        """Whole numbers that never come back: a row's or an order's number."""
        return self.share_like(r"^\d+$") > 0.9 and self.distinct >= max(0.95 * self.count, 4)

    @cached_property
    def has_nought_for_none(self) -> bool:
        """Beside numbers such as 4417, a frequent 0 is no machine. Beside 1 and 2, it is the first."""
        others = self.values.filter(self.values != "0").str.len_chars()
        is_often = (self.values == "0").sum() > max(2, 2 * self.count / max(self.distinct, 1))
        return is_often and 50 * (others < 3).sum() < others.len()

    @cached_property
    def is_prose(self) -> bool:
        return self.share_like(r"^(?:\S+\s+){4}") > 0.3 and self.distinct > max(0.15 * self.count, 3)

    @cached_property
    def flags(self) -> pl.Series | None:
        """Whether each row failed, if the column is one of yes and no."""
        if not 0 < self.distinct <= 8:
            return None
        flags = yes_or_no(self.values, self._lexicon, "censored" in self.classes)
        return flags if 2 * flags.count() >= self.count else None

    @cached_property
    def is_ticked(self) -> bool:
        """Nothing but yes, no and blanks, and a yes at least once."""
        if not 0 < self.distinct <= 4:
            return False
        yes, no = (set(self._lexicon.exact("words", key)) for key in ("yes", "no"))
        words = {
            self._lexicon.normal(re.sub(r"[.,]0$", "", text)) or "1"
            for text in self.values.drop_nulls().unique()
        }
        return words <= yes | no and not words.isdisjoint(yes)

    @cached_property
    def senses(self) -> pl.Series:
        """What each row's value says of its kind or state."""
        is_words = self.share_like(r"[^\W\d]") > 0 and not self.form
        return self._lexicon.senses(self.values) if is_words else self.values.clear(self.values.len())

    @remembered
    def sense_share(self, *senses: str) -> float:
        if not self.senses.count():
            return 0.0
        return self.profile.share(self.senses.is_in(senses).fill_null(False).to_numpy())

    @cached_property
    def _dates(self) -> pl.Series:
        values = without_stand_ins(self.values, self._lexicon)
        completed = completed_days(self.profile.table, values) if "when" in self.classes else None
        return values if completed is None else completed

    @cached_property
    def moments(self) -> pl.DataFrame:
        return read_moments(self._dates, self._lexicon)

    @cached_property
    def form(self) -> str | None:
        """One of "datetime", "date" and "clock"; None if the cells are not moments."""
        is_timely = bool(self.classes & _OF_TIME)
        may_be_serial = self.meaning.is_unknown or max(map(self.meaning.points, ("start", "end"))) > 0
        looks_so = self.share_like(_MAY_BE_MOMENT) + may_be_serial * self.share_like(_MAY_BE_SERIAL) >= 0.3
        if not (looks_so or is_timely) or not self.share_like(r"\d") or not self._dates.count():
            return None
        half = self._dates.count() / 2
        # Under "Heure", 080000 is no Excel serial.
        if "clock" in self.classes and "when" not in self.classes and self.share_like(r"^\d{6}$") > 0.3:
            return "clock"
        # Excel gives a time alone the date of its day zero.
        if self.moments.select((pl.max_horizontal(ORDERS) > -20_000).sum()).item() >= half:
            return "datetime" if (self.moments["time_ms"] > 0).any() else "date"
        if self.moments["time_ms"].count() >= half:
            return "clock"
        may_be_clock = self.classes & _OF_TIME - {"when"} and not self.classes & _NO_CLOCK
        return "clock" if may_be_clock and np.isfinite(self._clock_times).sum() >= half else None

    @cached_property
    def days(self) -> Floats:
        """Each row's midnight, in milliseconds."""
        order = max((self.profile.order, *ORDERS), key=lambda order: self.moments[order].count())
        return (self.moments[order] * DAY).cast(pl.Float64).to_numpy()

    @cached_property
    def _clock_times(self) -> Floats:
        return read_clock_times(self.values)["time_ms"].cast(pl.Float64).to_numpy()

    @cached_property
    def times(self) -> Floats:
        """Each row's time of day."""
        if self.form != "clock":
            return self.moments["time_ms"].cast(pl.Float64).to_numpy()
        # SAP writes midnight where it has no time.
        is_midnight = self._clock_times == 0
        return np.where(is_midnight & (is_midnight.sum() > max(2, self.count / 6)), np.nan, self._clock_times)

    @cached_property
    def span_role(self) -> str | None:
        """ "start" or "end", if it is one of two neighbouring times of day that follow each other."""
        columns = list(self.profile.columns.values())
        pairs = {
            "start": columns[self.position : self.position + 2],
            "end": columns[max(self.position - 1, 0) : self.position + 1],
        }
        for role, pair in pairs.items():
            if len(pair) == 2 and all(column.form == "clock" and not column.is_numeric for column in pair):
                first, second = (column._clock_times for column in pair)
                known = np.isfinite(first) & (second > 0)
                if (
                    known.sum() > 4
                    and (second > first)[known].mean() > 0.8
                    and np.median(second[known]) > DAY / 3
                ):
                    return role
        return None

    def points(self, rule: str) -> float:
        """What its header says for a field, or its place beside another time where that says more."""
        points = self.meaning.points(rule)
        return (
            max(points, 2.0) if rule in ("start", "end") and points < 2 and self.span_role == rule else points
        )

    @cached_property
    def durations(self) -> pl.DataFrame:
        return parse_durations(self.values, self._lexicon)

    @cached_property
    def has_durations(self) -> bool:
        """Among daily sheets, most rows may just say "OK"."""
        if (
            not self.share_like(r"\d")
            or self.share_like(r"^.{40}") > 0.3
            or self.form in ("date", "datetime")
        ):
            return False
        is_read = self.durations["bare"].is_not_null() | self.durations["spelled_ms"].is_not_null()
        if 2 * is_read.sum() >= self.count:
            return True
        return bool(
            2 * is_read.sum() >= self.count - self._lexicon.says(self.values, "states", "nothing").sum()
        )

    @cached_property
    def has_minutes_as_decimals(self) -> bool:
        return has_minutes_as_decimals(self.values)

    @cached_property
    def step_ms(self) -> int:
        return step_ms(self.durations, self.meaning.unit or "h")

    @remembered
    def lengths(self, unit: str) -> Floats:
        return in_ms(self.durations, unit).cast(pl.Float64).to_numpy()
