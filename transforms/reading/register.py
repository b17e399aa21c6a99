"""The equipment register: aliases, parent unit, class, service dates, calendar and costs."""

from collections.abc import Sequence

import polars as pl

from ...schemas.doubts import UnsettledError
from ...schemas.errors import InputError, quoted
from ...schemas.records import REGISTER, REGISTER_NUMBERS, Grid, conform
from ...schemas.settings import Settings
from ...schemas.units import DAY
from .header_words import dictionary_for
from .headers import meaning
from .layout.finding import find_table
from .layout.table import Table
from .lexicon import lexicon
from .values.date_order import DateColumn, settle_orders
from .values.date_text import read_moments
from .values.numbers import NumberStyle, compact, number

_HEADERS = {
    "plant": "plant, usine, site",
    "aliases": "alias, aliases, autres noms, other names, synonymes",
    "unit": "unit, unite, parent, parent unit, unite parente, atelier, ligne, line, section, secteur, zone",
    "class": "class, classe, equipment class, famille, family, type, categorie, category",
    "in_service": "in service, in service from, in service date, service from, service start, commissioned, "
    "installed, mise en service, date de mise en service, date mise en service, en service",
    "out_of_service": "out of service, in service until, out of service date, service until, service end, "
    "retired, decommissioned, hors service, mise hors service, date de mise hors service, reforme",
    "calendar": "calendar, calendrier, operating calendar, horaires, shifts",
    "failure_cost": (
        "failure cost, corrective cost, repair cost, cout de panne, cout panne, cout correctif, cout de "
        "defaillance"
    ),
    "preventive_cost": "preventive cost, cout preventif, cout du preventif",
    "overhaul_cost": "overhaul cost, cout de revision, cout revision",
    "alpha": "alpha",
    "quantity": "quantity, qty, quantite, qte, number of units, running units, cantidad, quantidade",
}


def _fields(headers: Sequence[str]) -> dict[str, str]:
    """The header of each field; of several spellings present, the one listed first."""
    dictionary = dictionary_for(lexicon(), headers)
    words = {dictionary.words(header): header for header in reversed(headers)}
    fields = {}
    for name, spellings in _HEADERS.items():
        if found := [words[spelling] for spelling in spellings.split(", ") if spelling in words]:
            fields[name] = found[0]
    points = {h: meaning(h, dictionary).points("equipment") for h in headers if h not in fields.values()}
    if max(points.values(), default=0) > 0.5:
        fields["equipment"] = max(points, key=points.__getitem__)
    return fields


def register_table(grids: Sequence[Grid], name: str) -> tuple[Table, dict[str, str]]:
    """Also the header of each field."""
    tables = [find_table(grid, lexicon(), score=lambda headers: len(_fields(headers))) for grid in grids]
    usable = [table for table in tables if table and "equipment" in _fields(table.headers)]
    if not usable:
        raise InputError(
            f'{name}: the register has no "equipment" column. Add one, beside any of {quoted(_HEADERS)}.'
        )
    table = max(usable, key=lambda table: len(_fields(table.headers)))
    return table, _fields(table.headers)


def read_register(grids: Sequence[Grid], name: str, settings: Settings) -> tuple[pl.DataFrame, str]:
    """The register, with service dates on the plant's wall clock, and a line that says how it was read."""
    table, fields = register_table(grids, name)
    register = pl.DataFrame({field: table.column(header) for field, header in fields.items()})
    register = register.with_columns(
        row_number=table.row_numbers,
        cells=table.cells_json(),
        **_service_dates(table, fields, settings),
        **_numbers(table, fields),
    )
    register = conform(register.filter(pl.col("equipment").is_not_null()), REGISTER)
    for row, calendar in (
        register.drop_nulls("calendar").unique("calendar", keep="first")["row_number", "calendar"].rows()
    ):
        try:
            settings.calendar(calendar)
        except ValueError as error:
            raise InputError(
                f'{table.grid.place}, row {row}, column "{fields["calendar"]}": {error}'
            ) from None
    backwards = register.filter(pl.col("out_of_service") <= pl.col("in_service"))["row_number"]
    if backwards.len():
        raise InputError(
            f'{table.grid.place}, row {backwards[0]}, column "{fields["out_of_service"]}": '
            "the equipment leaves service before it enters it. Correct one of the dates."
        )
    used = ", ".join(f'{field} = "{header}"' for field, header in fields.items())
    unused = [header for header in table.headers if header not in fields.values()]
    return register, f"{table.grid.place}: register; {used}" + (
        f"; other columns: {quoted(unused)}" if unused else ""
    )


def _numbers(table: Table, fields: dict[str, str]) -> dict[str, pl.Series]:
    texts = {name: table.column(fields[name]) for name in (*REGISTER_NUMBERS, "quantity") if name in fields}
    style, numbers = NumberStyle(table.grid.sheet, table.grid.separator, None, list(texts.values())), {}
    for name, column in texts.items():
        numbers[name] = pl.select(
            number(compact(pl.lit(column)), style.thousands_mark_or_guess(column))
        ).to_series()
        found = numbers[name]
        is_valid, wanted = {
            "alpha": (found.is_between(0, 5), "a number from 0 to 5"),
            "quantity": (found.is_between(1, 1e6) & (found % 1 == 0), "a whole number from 1 to a million"),
        }.get(name, (found > 0, "a number above 0"))
        if (wrong := (column.is_not_null() & ~is_valid.fill_null(False)).arg_true()).len():
            raise InputError(
                f'{table.grid.place}, row {table.row_numbers[wrong[0]]}, column "{fields[name]}": '
                f'"{column[wrong[0]][:80]}" '
                f"is not {wanted}. Write it with no unit, or leave it empty."
            )
    return numbers


def _service_dates(table: Table, fields: dict[str, str], settings: Settings) -> dict[str, pl.Series]:
    columns: dict[str, DateColumn] = {}
    for name in ("in_service", "out_of_service"):
        if name in fields:
            texts = table.column(fields[name])
            moments = read_moments(texts, table.lexicon).with_columns(
                text=texts, row_number=table.row_numbers
            )
            columns[name] = DateColumn(table.grid.sheet, f'"{fields[name]}"', moments)
    try:
        orders = settle_orders(list(columns.values()), None, today=0)
    except UnsettledError as error:
        given = {source.date_order for source in settings.sources} - {None}
        if len(given) != 1:
            raise InputError(
                f"{table.grid.place}: {error.question.message} Write it as 2024-01-31."
            ) from None
        orders = settle_orders(list(columns.values()), given.pop(), today=0)
    dates: dict[str, pl.Series] = {}
    for (name, column), order in zip(columns.items(), orders, strict=True):
        unread = column.moments.filter(pl.col("text").is_not_null() & pl.col(order).is_null())
        if unread.height:
            raise InputError(
                f"{table.grid.place}, row {unread['row_number'][0]}, column {column.header}: "
                f'"{unread["text"][0][:80]}" is not a date. Write it as 2024-01-31.'
            )
        dates[name] = column.moments[order] * DAY + column.moments["time_ms"].fill_null(0)
    return dates
