"""Which column gives a stop's start and end in one cell. Weeks, shifts and UTC offsets look much the same."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from ...schemas.settings import Source
from ...schemas.units import DAY, HOUR, MINUTE
from .contents import Contents
from .durations import in_ms, parse_durations
from .span_text import halves_of, spans_of, without_times
from .table import Table
from .vocabulary import LOOSE, meaning

_STOPPAGE = {"fault", "stop", "downtime"}
_OF_TIME = {"when", "clock", "begin", "finish", "period", "length", "repair", *_STOPPAGE}
_UTC_OFFSET = r"[0-9] ?-((?:0?[0-9]|1[0-2]):[03]0)(?:$|[^:])"


def with_spans_split(table: Table, source: Source, notes: list[str]) -> Table:
    """Such a column then gives the start, and "NAME (end)" the end."""
    given = source.columns.given()
    others = {header for name, headers in given.items() if name not in ("start", "end") for header in headers}
    free = [h for h in table.headers if h not in others and f"{h} (end)" not in table.headers]
    columns = [_Column(table, header) for header in free]
    if named := [column for column in columns if f"{column.header} (end)" in given.get("end", ())]:
        return named[0].split()
    declined = []
    # The stop comes before the work on it.
    for column in sorted(columns, key=lambda column: (not column.names_stop, "repair" in column.classes)):
        if not column.holds_spans(is_start=column.header in given.get("start", ())):
            continue
        if not column.holds_slots():
            return column.split()
        declined.append(column)
    for column in declined:
        notes.append(
            f'{table.grid.place}: the hours of "{column.header}" look like shifts, and are not read. '
            f'If they bound the stops, set end = "{column.header} (end)" under [source.columns], and add '
            "the column to start."
        )
        table = _Column(table, column.header).days_only() if column.is_dated else table
    return table


@dataclass
class _Column:
    table: Table
    header: str

    @property
    def classes(self) -> frozenset[str]:
        return self.table.meanings[self.header].classes

    @property
    def names_stop(self) -> bool:
        return bool(self.classes & _STOPPAGE)

    @cached_property
    def _halves(self) -> pl.DataFrame:
        positions = Contents(self.table).sampled_rows(self.header)
        cells = self.table.column(self.header).gather(positions)
        return halves_of(cells).with_columns(text=cells, position=positions)

    @cached_property
    def _rows(self) -> pl.DataFrame:
        return self._halves.hstack(spans_of(self._halves))

    @cached_property
    def _spans(self) -> pl.DataFrame:
        return self._rows.filter("is_span")

    @property
    def is_dated(self) -> bool:
        return self._rows["is_dated"].any()

    def split(self) -> Table:
        halves, part = halves_of(self.table.column(self.header)), "date" if self.is_dated else "time"
        table = self.table.with_part(self.header, self.header, halves["start"], meaning(f"start {part}"))
        return table.with_part(self.header, f"{self.header} (end)", halves["end"], meaning(f"end {part}"))

    def days_only(self) -> Table:
        days = without_times(halves_of(self.table.column(self.header))["start"])
        return self.table.with_part(self.header, self.header, days, meaning("date"))

    def holds_spans(self, is_start: bool) -> bool:
        classes = self.classes
        if not classes & _OF_TIME or not classes <= _OF_TIME | {"actual", "machine", "other"}:
            return False
        if classes & {"begin", "finish"} == {"finish"} or not self._halves["end"].count():
            return False
        form = Contents(self.table).moment_form
        ends = self._others("end", 2)
        if any(form(end) != "date" for end in ends) or self._spans.is_empty() or (ends and self.is_dated):
            return False
        spans = self._spans
        # Among single days with a duration, the few long stops are written "du ... au ...".
        may_be_few = spans["has_end_day"].all() and self._others("downtime")
        if (2 * spans.height < self._rows.height and not may_be_few) or self._holds_offsets():
            return False
        if not self.is_dated:
            # Under "Durée", "1h-2h" is a rough length.
            may_be_length = self.table.meanings[self.header].ranks.keys() & {"downtime", "repair"}
            return not may_be_length or 2 * (spans["start_ms"] < 5 * HOUR).sum() <= spans.height
        # A week or a reporting period dates a row of totals, but no stop.
        if self.names_stop or is_start or ("period" in classes and self._others("failures")):
            return True
        has_own_date = any(form(h) in ("date", "datetime") for h in self._others("start"))
        return not has_own_date and ("period" not in classes or spans["length"].count() > 0)

    def holds_slots(self) -> bool:
        spans = self._spans.filter(~pl.col("has_end_day"))
        if self.names_stop or spans.is_empty():
            return False
        lengths = spans["length"] % DAY
        for header in self._others("downtime"):
            typed = parse_durations(self.table.column(header).gather(spans["position"]))
            gaps = [(in_ms(typed, unit) - lengths).abs().drop_nulls() for unit in ("h", "min", "s")]
            if gaps[0].len():
                return all(2 * (gap <= 5 * MINUTE).sum() < gap.len() for gap in gaps)
        is_regular = lengths.len() > 2 and lengths.n_unique() == 1
        return is_regular or 3 * lengths.is_between(6 * HOUR, 13 * HOUR).sum() >= 2 * lengths.len()

    def _holds_offsets(self) -> bool:
        """A zone behind UTC also gives 08:00-11:00. A log has few zones, and its stops end later."""
        spans = self._spans
        offsets = spans["text"].str.extract(_UTC_OFFSET)
        if offsets.has_nulls():
            return False
        if spans["text"].str.contains(r":[0-9]{2}:[0-9]{2}-| -[0-9]").any():
            return True
        is_telling = spans.height > 2 or spans["text"].str.contains(r"^[0-9]{4}-").any()
        return is_telling and (offsets.n_unique() <= 2 or 2 * (spans["length"] > 0).sum() <= spans.height)

    def _others(self, name: str, worst_rank: int = LOOSE) -> list[str]:
        """The other columns that are named as this field."""
        meanings = self.table.meanings
        return [h for h in meanings if h != self.header and meanings[h].ranks.get(name, 99) <= worst_rank]
