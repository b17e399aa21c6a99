"""One table's cells to checked records."""

from dataclasses import dataclass

import polars as pl

from ...schemas.errors import Question
from ...schemas.records import FUTURE_END, RECORD, conform
from ...schemas.row_checks import rejections
from ...schemas.units import DAY
from ..frames import joined_notes
from ..local_time import wall_time
from .amounts import read_amounts
from .asides import aside_reasons, equipment_names, no_stop_reasons
from .cells import without_placeholders
from .choose_kinds import ticks_planned
from .choose_lengths import ask_about_missing_days
from .choose_states import signal_kinds
from .contents import yes_or_no
from .date_order import DateColumn
from .instants import Moments, instants, read_field
from .kinds import classify, near_misses
from .layout import Layout
from .mapping import Mapping
from .periods import dated_periods, named_periods, period_instants
from .titles import headings, machines_from_headings, names_machine, sheet_kind, stated_year
from .vocabulary import header_words

# Ids that stay this close to the number of rows are a row counter, which starts again in the next file.
_COUNTER_SLACK = 3
_ROW_NUMBER = {"n", "no", "num", "numero", "d", "ordre"}


@dataclass
class Sheet:
    """A table whose columns are chosen, waiting for the file's date order."""

    mapping: Mapping

    def __post_init__(self) -> None:
        mapping, grid = self.mapping, self.mapping.table.grid
        self.layout = Layout(
            grid.place,
            grid.form,
            mapping.table.header_row,
            mapping.shape,
            mapping.columns,
            mapping.questions,
            mapping.source.timezone,
        )
        self.moments: dict[str, Moments] = {
            name: read_field(mapping, name)
            for name in ("start", "end")
            if name in mapping.columns and "start" in mapping.columns
        }
        if len(mapping.columns.get("period", ())) == 1:
            self.moments = {"period": read_field(mapping, "period")}

    @property
    def date_columns(self) -> list[DateColumn]:
        return [moments.dates for moments in self.moments.values()]

    def records(self, orders: list[str], equipment: str, horizon_ms: int) -> pl.DataFrame:
        """`equipment` names the machine if no column does. Nothing starts after `horizon_ms`."""
        mapping, table = self.mapping, self.mapping.table
        rows = self._fields(orders, equipment)
        # Every reading of every date is a fifth of a large log's memory.
        self.moments.clear()
        headers = {name: mapping.label(name) for name in mapping.columns}
        if mapping.shape == "totals" and "start" in headers:
            headers["period"] = headers.pop("start")
        if mapping.shape == "totals" and "start_ms" not in rows.columns:
            headers.pop("period", None)
        if mapping.shape == "totals" and "uptime" not in headers:
            length = "downtime" if "downtime" in headers else "repair"
            headers["remainder"] = f'"{mapping.opening}"' if mapping.opening else headers[length]
        if mapping.shape != "intervals":
            headers.pop("failed", None)
        rows = rows.with_columns(has_slipped=table.has_slipped)
        rows = rows.with_columns(
            aside=aside_reasons(mapping, rows, self.layout.is_filled_down),
            rejection=rejections(rows, mapping.shape, headers, horizon_ms),
        )
        aside, rejection = pl.col("aside"), pl.col("rejection")
        # A row of a kind that does not count is not worth mending.
        is_left_out = (pl.col("kind") == "ignore") & ~pl.col("has_slipped") & (mapping.shape == "events")
        unwanted = pl.format('its kind, "{}", is not counted', pl.col("logged_kind").fill_null(""))
        ignored = pl.coalesce(aside, no_stop_reasons(mapping, rows), pl.when(is_left_out).then(unwanted))
        status = pl.when(ignored.is_not_null()).then(pl.lit("ignored")).when(rejection.is_not_null())
        rows = rows.with_columns(
            status=status.then(pl.lit("quarantined")).otherwise(pl.lit("used")),
            reason=pl.coalesce(ignored, rejection),
            shape=pl.when(aside.is_null()).then(pl.lit(mapping.shape)),
            sheet=pl.lit(table.grid.sheet, pl.String),
            cells=table.cells_json(),
            logged_equipment=pl.when(aside.is_null()).then("equipment_text"),
        )
        if "failures_number" in rows.columns:
            rows = rows.with_columns(failures=pl.col("failures_number").cast(pl.Int64, strict=False))
        self._note_kinds(rows.select("kind", "logged_kind").filter(rows["shape"].is_not_null()))
        return self._with_sheet_facts(_without_future_ends(conform(rows, RECORD), horizon_ms))

    def _fields(self, orders: list[str], equipment: str) -> pl.DataFrame:
        mapping, table, columns = self.mapping, self.mapping.table, self.mapping.columns
        times = self._times(orders)
        dated_ms = times["end_ms"] - times["start_ms"] if times is not None else None
        rows, self.layout.units = read_amounts(mapping, dated_ms)
        rows = rows.with_columns(warning=pl.lit(None, pl.String))
        if times is not None:
            rows = rows.with_columns(times)
        rows = self._with_equipment(rows, equipment)
        labels = {"id": "logged_id", "cause": "cause", "state": "state_text", "failed": "failed_text"}
        rows = rows.with_columns(
            **{label: table.joined(columns[name], " / ") for name, label in labels.items() if name in columns}
        )
        if "id" in columns:
            rows = rows.with_columns(logged_id=without_placeholders(rows["logged_id"]))
        if "cost" in columns:
            is_unread = pl.col("cost_text").is_not_null() & pl.col("cost").is_null()
            note = pl.format(
                'The cost "{}" is not a number, and is left out.', pl.col("cost_text").str.slice(0, 80)
            )
            rows = rows.with_columns(warning=joined_notes(pl.col("warning"), pl.when(is_unread).then(note)))
        return self._with_kinds(self._without_needless_lengths(rows))

    def _without_needless_lengths(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A stop that its dates measure is not lost to an error in a typed duration."""
        if self.mapping.shape not in ("events", "runs") or "end_ms" not in rows.columns:
            return rows
        for name in ("uptime", "downtime", "repair"):
            if name in self.mapping.columns:
                text = pl.col(f"{name}_text")
                is_unread = text.is_not_null() & pl.col(f"{name}_ms").is_null()
                is_needless = (is_unread & (pl.col("end_ms") > pl.col("start_ms"))).fill_null(False)
                note = pl.format(
                    f'The {name} "{{}}" is not a duration, and is left out.', text.str.slice(0, 80)
                )
                rows = rows.with_columns(
                    pl.when(~is_needless).then(text),
                    warning=joined_notes(pl.col("warning"), pl.when(is_needless).then(note)),
                )
        return rows

    def _with_equipment(self, rows: pl.DataFrame, equipment: str) -> pl.DataFrame:
        mapping = self.mapping
        found = headings(
            mapping, rows["start_ms" if "start_ms" in rows.columns else "uptime_ms"].is_not_null()
        )
        is_heading = found.is_in([text for text in found.drop_nulls().unique() if not names_machine(text)])
        if "equipment" in mapping.columns:
            names, self.layout.is_filled_down = equipment_names(mapping)
        elif (headed := machines_from_headings(mapping, found)) is not None:
            names, self.layout.is_filled_down, is_heading = headed, True, found.is_not_null()
        else:
            names, self.layout.equipment = pl.repeat(equipment, rows.height, eager=True), equipment
        return rows.with_columns(equipment_text=names, is_heading=is_heading.fill_null(False))

    def _periods(self, orders: list[str]) -> pl.DataFrame | None:
        """None for months of no stated year, which add up to undated totals."""
        mapping, table = self.mapping, self.mapping.table
        headers = sorted(mapping.columns["period"], key=lambda header: mapping.classes(header) == {"year"})
        text, words = table.column(headers[0]), header_words(headers[0])
        prefix = "w" if words in ("semaine", "week") else "q" if words in ("trimestre", "quarter") else ""
        periods = named_periods(text, prefix)
        if self.moments and periods["first"].count() < self.date_columns[0].moments[orders[0]].count():
            periods = dated_periods(self.date_columns[0].moments[orders[0]])
        # A year is often written on its first month only.
        year = table.joined(headers[1:], " ").forward_fill() if headers[1:] else stated_year(table)
        with_year = named_periods(text + " " + ("2000" if year is None else year), prefix)
        known, has_uptime = periods["first"].count(), "uptime" in mapping.columns or mapping.opening
        if year is not None and with_year["first"].count() > known:
            periods = with_year
        elif has_uptime and not known and with_year["first"].count():
            problem = f'"{headers[0]}" gives no year, so there are figures for the whole log only.'
            mapping.doubt("period", headers, problem)
            return None
        if not has_uptime:
            ask_about_missing_days(mapping, periods)
        return period_instants(periods, mapping.source.timezone).with_columns(period_text=text)

    def _times(self, orders: list[str]) -> pl.DataFrame | None:
        mapping, zone = self.mapping, self.mapping.source.timezone
        if "period" in mapping.columns:
            return self._periods(orders)
        if not self.moments:
            return None
        times = instants(self.moments["start"], self.moments.get("end"), orders, zone)
        if mapping.shape != "totals":
            return times
        first, last = (wall_time(pl.col(name), zone).dt.date() for name in ("start_ms", "end_ms"))
        # "From 1 to 31 January" includes its last day; "to 1 February" does not.
        is_exclusive = times["end_ms"].is_in(times["start_ms"].implode()) & (
            times["end_ms"] > times["start_ms"]
        )
        after = last if is_exclusive.any() else last.dt.offset_by("1d")
        periods = times.select(first=pl.when(after > first).then(first), after=after)
        return period_instants(periods, zone).with_columns(period_text=times["start_text"])

    def _with_kinds(self, rows: pl.DataFrame) -> pl.DataFrame:
        mapping, columns = self.mapping, self.mapping.columns
        logged = next((name for name in ("kind", "state") if name in columns), None)
        if logged:
            values = mapping.table.joined(columns[logged], " / ")
        else:
            values = pl.repeat(sheet_kind(mapping.table), rows.height, dtype=pl.String, eager=True)
        kinds: pl.Series | pl.Expr = pl.lit("failure")
        if logged == "kind" and ticks_planned(mapping, columns[logged][0]):
            kinds = pl.when(yes_or_no(values)).then(pl.lit("planned")).otherwise(kinds)
        elif logged and (signalled := signal_kinds(mapping, columns[logged])) is not None:
            kinds = signalled
        elif logged or sheet_kind(mapping.table):
            kinds = classify(values, mapping.source.kinds, mapping.shape)
        rows = rows.with_columns(logged_kind=values, kind=kinds)
        if "failed" not in columns:
            return rows
        has_failed = yes_or_no(rows["failed_text"], header_words(columns["failed"][0]))
        otherwise = {"intervals": "suspension", "states": "running"}.get(mapping.shape, "ignore")
        is_spared = (pl.col("kind") == "failure") & ~pl.col("has_failed").fill_null(False)
        return rows.with_columns(has_failed=has_failed).with_columns(
            kind=pl.when(is_spared).then(pl.lit(otherwise)).otherwise("kind"),
            logged_kind=pl.coalesce("logged_kind", "failed_text"),
        )

    def _note_kinds(self, rows: pl.DataFrame) -> None:
        counts = rows.drop_nulls("logged_kind").group_by("kind", "logged_kind").len()
        for kind, value, _ in counts.sort("len", "logged_kind", descending=[True, False]).head(200).rows():
            self.layout.kinds.setdefault(kind, []).append(value)
        for pattern, value in near_misses(counts["logged_kind"].to_list(), self.mapping.source.kinds):
            message = (
                f'{self.layout.place}: "{pattern}" under kinds matches no value. Did you mean "{value}"?'
            )
            self.mapping.questions.append(Question("kinds", (value,), message, blocking=False))

    def _with_sheet_facts(self, records: pl.DataFrame) -> pl.DataFrame:
        columns = self.mapping.columns
        ids = records["logged_id"].drop_nulls().cast(pl.Int64, strict=False)
        # `fmd init` writes down a detected "N°", which is no less a counter for that.
        is_bare = all(set(header_words(header).split()) <= _ROW_NUMBER for header in columns.get("id", ()))
        is_counter = (is_bare or "id" not in self.mapping.given) and ids.len() > 0 and not ids.has_nulls()
        is_counter = is_counter and (ids <= _COUNTER_SLACK * records.height + 10).all()
        steps = records["start_ms"].drop_nulls().diff()
        return records.with_columns(
            pl.col("date_step_ms").fill_null(DAY),
            gives_length=pl.lit(
                bool(columns.keys() & {"end", "downtime", "repair"}) or self.mapping.shape == "states"
            ),
            gives_repair=pl.lit("repair" in columns and bool(columns.keys() & {"end", "downtime"})),
            id_is_counter=pl.lit(is_counter),
            is_itemised=pl.lit(self.mapping.table.is_itemised),
            is_newest_first=pl.lit((steps < 0).sum() > (steps > 0).sum()),
        )


def _without_future_ends(records: pl.DataFrame, horizon_ms: int) -> pl.DataFrame:
    """An end that has not come yet is a forecast or a mistyped year."""
    is_future = (pl.col("end_ms") > horizon_ms) & (pl.col("shape") != "totals")
    if not records.select(is_future.any()).item():
        return records
    return records.with_columns(
        end_ms=pl.when(~is_future.fill_null(False)).then("end_ms"),
        warning=joined_notes(pl.col("warning"), pl.when(is_future).then(pl.lit(FUTURE_END))),
    )
