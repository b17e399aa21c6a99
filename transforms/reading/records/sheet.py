"""One table's cells to checked records."""

from dataclasses import dataclass

import polars as pl

from ....schemas.records import FUTURE_END, RECORD, conform
from ....schemas.row_checks import rejections
from ....schemas.units import DAY
from ...frames import joined_notes
from ..layout.summary import Layout
from ..roles.mapping import Mapping
from ..roles.units import choose_unit, unit_names
from ..values.cells import without_placeholders
from ..values.date_order import DateColumn
from .amounts import read_amounts
from .asides import aside_reasons
from .lengths import with_running_times, with_stop_lengths
from .names import read_names
from .repeats import item_columns, occurrences
from .sorting import no_stop_reasons, with_kinds
from .times import read_moments_of, read_times

# Ids that stay this close to the number of rows are a row counter, which starts again in the next file.
_COUNTER_SLACK = 3
_ROW_NUMBER = {"n", "no", "num", "numero", "d", "ordre"}
_LABELS = {"id": "logged_id", "cause": "cause", "state": "state_text", "failed": "failed_text"}


@dataclass
class Sheet:
    """A table whose columns are chosen, waiting for the file's date order."""

    mapping: Mapping

    def __post_init__(self) -> None:
        mapping, table = self.mapping, self.mapping.table
        self.layout = Layout(
            table.grid.place,
            table.grid.form,
            table.header_row,
            mapping.shape,
            mapping.columns,
            mapping.source.timezone,
        )
        self.layout.across, self.layout.evidence = table.across, mapping.evidence()
        self.layout.guessed_unit = mapping.reading.unit
        self.layout.sheet, self.layout.separator = table.grid.sheet, table.grid.separator
        self.layout.headers = tuple(table.raw.columns)
        for header in mapping.free():
            if mapping.classes(header) & {"site", "line"}:
                values = table.column(header).drop_nulls().unique()
                self.layout.sites |= {header: values[0]} if values.len() == 1 else {}
        self.moments = read_moments_of(mapping)

    @property
    def date_columns(self) -> list[DateColumn]:
        return [moments.dates for moments in self.moments.values()]

    def records(self, orders: list[str], equipment: str, horizon_ms: int) -> pl.DataFrame:
        """`equipment` names the machine if no column does. Nothing starts after `horizon_ms`."""
        mapping, table = self.mapping, self.mapping.table
        rows = self._fields(dict(zip(self.moments, orders, strict=True)), equipment)
        # Every reading of every date is a fifth of a large log's memory.
        self.moments.clear()
        rows = rows.with_columns(has_slipped=table.has_slipped)
        rows = rows.with_columns(
            aside=aside_reasons(mapping, rows, self.layout.is_filled_down),
            rejection=rejections(rows, mapping.shape, self._checked_headers(rows), horizon_ms),
            occurrence=occurrences(mapping, rows),
        )
        aside, rejection, kind = pl.col("aside"), pl.col("rejection"), pl.col("kind")
        # A row that tells of no stop is not worth mending.
        is_left_out = (kind == "ignore") | ((kind == "running") & rejection.is_not_null())
        is_left_out &= ~pl.col("has_slipped") & (mapping.shape == "events")
        unwanted = pl.format('its kind, "{}", is not counted', pl.col("logged_kind").fill_null(""))
        ignored = pl.coalesce(aside, no_stop_reasons(mapping, rows), pl.when(is_left_out).then(unwanted))
        status = pl.when(ignored.is_not_null()).then(pl.lit("ignored")).when(rejection.is_not_null())
        rows = rows.with_columns(
            *(
                pl.col(f"{name}_number").cast(pl.Int64, strict=False).alias(name)
                for name in mapping.columns.keys() & {"failures", "quantity"}
            ),
            status=status.then(pl.lit("quarantined")).otherwise(pl.lit("used")),
            reason=pl.coalesce(ignored, rejection),
            shape=pl.when(aside.is_null()).then(pl.lit(mapping.shape)),
            sheet=pl.lit(table.grid.sheet, pl.String),
            logged_equipment=pl.when(aside.is_null()).then("equipment_text"),
        )
        self.layout.unit_columns, evidence = choose_unit(mapping)
        self.layout.evidence += evidence
        if self.layout.unit_columns:
            rows = rows.with_columns(logged_unit=unit_names(mapping, self.layout.unit_columns))
        self._note_kinds(rows.select("kind", "logged_kind").filter(rows["shape"].is_not_null()))
        # The working columns go before the largest one comes.
        rows = conform(rows, RECORD)
        records = rows.with_columns(
            cells=table.cells_json(), quantity=pl.when(pl.col("quantity") > 1).then("quantity")
        )
        return self._with_sheet_facts(_without_future_ends(records, horizon_ms))

    def _checked_headers(self, rows: pl.DataFrame) -> dict[str, str]:
        """The column that each field of the row checks comes from."""
        mapping, shape = self.mapping, self.mapping.shape
        headers = {name: mapping.label(name) for name in mapping.columns}
        for own, checked in (
            ("age", "uptime"),
            ("start", "period") if shape == "totals" else ("period", "start"),
        ):
            if own in headers:
                headers[checked] = headers.pop(own)
        if "start_ms" not in rows.columns:
            headers.pop("period", None)
        if shape == "totals" and "uptime" not in headers:
            headers["remainder"] = next(
                headers[name] for name in ("opening", "downtime", "repair") if name in headers
            )
        if shape != "intervals":
            headers.pop("failed", None)
        return headers

    def _fields(self, orders: dict[str, str], equipment: str) -> pl.DataFrame:
        mapping, table, columns = self.mapping, self.mapping.table, self.mapping.columns
        times = read_times(mapping, self.moments, orders)
        period_ms = times["end_ms"] - times["start_ms"] if times is not None else None
        rows, self.layout.units = read_amounts(mapping, period_ms)
        rows = rows.with_columns(warning=pl.lit(None, pl.String))
        rows = rows if times is None else rows.with_columns(times)
        anchor = next(name for name in ("start_ms", "uptime_ms", "age_ms") if name in rows.columns)
        found = read_names(mapping, rows[anchor].is_not_null())
        self.layout.is_filled_down = found.is_filled_down
        self.layout.equipment = equipment if found.names is None else None
        rows = rows.with_columns(
            equipment_text=pl.lit(equipment) if found.names is None else found.names,
            is_heading=found.is_heading,
            **{
                label: table.joined(columns[name], " / ")
                for name, label in _LABELS.items()
                if name in columns
            },
        )
        if "id" in columns:
            rows = rows.with_columns(logged_id=without_placeholders(rows["logged_id"]))
        if "cost" in columns:
            is_unread = pl.col("cost_text").is_not_null() & pl.col("cost").is_null()
            note = pl.format(
                'The cost "{}" is not a number, and is left out.', pl.col("cost_text").str.slice(0, 80)
            )
            rows = rows.with_columns(warning=joined_notes(pl.col("warning"), pl.when(is_unread).then(note)))
        if mapping.shape in ("events", "runs"):
            rows = with_stop_lengths(mapping, rows, self.layout.units)
        elif mapping.shape == "intervals":
            rows = with_running_times(mapping, rows)
        return with_kinds(mapping, rows)

    def _note_kinds(self, rows: pl.DataFrame) -> None:
        counts = rows.drop_nulls("logged_kind").group_by("kind", "logged_kind").len()
        for kind, value, _ in counts.sort("len", "logged_kind", descending=[True, False]).head(200).rows():
            self.layout.kinds.setdefault(kind, []).append(value)

    def _with_sheet_facts(self, records: pl.DataFrame) -> pl.DataFrame:
        mapping, columns = self.mapping, self.mapping.columns
        ids = records["logged_id"].drop_nulls().cast(pl.Int64, strict=False)
        # `fmd init` writes down a detected "N°", which is no less a counter for that.
        is_bare = all(
            set(mapping.table.meanings[h].words.split()) <= _ROW_NUMBER for h in columns.get("id", ())
        )
        is_counter = (is_bare or "id" not in mapping.case.named) and ids.len() > 0 and not ids.has_nulls()
        is_counter = is_counter and (ids <= _COUNTER_SLACK * records.height + 10).all()
        steps = records["start_ms"].drop_nulls().diff()
        has_own_length = bool(columns.keys() & {"end", "downtime"})
        return records.with_columns(
            pl.col("date_step_ms").fill_null(DAY),
            gives_length=pl.lit(has_own_length or "repair" in columns or mapping.shape == "states"),
            gives_repair=pl.lit(bool(columns.keys() & {"repair", "work_start"}) and has_own_length),
            id_is_counter=pl.lit(is_counter),
            is_itemised=pl.lit(bool(item_columns(mapping))),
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
