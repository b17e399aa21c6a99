"""Each row's kind: a failure, a planned stop, running time, or a row that does not count."""

import polars as pl

from ....schemas.doubts import counted
from ....schemas.units import DAY, HOUR
from ..layout.titles import sheet_kind
from ..roles.kinds import FOLLOWS_ON, follow_on, ticks_planned
from ..roles.mapping import Mapping
from ..values.cells import yes_or_no
from ..values.kinds import JOINER, classify, near_misses
from .activity import doubt_if_unbroken
from .categories import offer_categories
from .codes import with_blank_kinds, with_codes_understood

_LONG_AGO, _LONG_HOURS = 30 * DAY, 6
_OFTEN = 0.2
_MANY, _NEARLY_ALL, _FEWEST_NAMELESS = 0.3, 0.75, 20
_IS_ENDLESS = pl.all_horizontal(pl.col("^(?:end|downtime|repair)_ms$").is_null())
_FEWEST_TO_JUDGE = 4


def with_kinds(mapping: Mapping, rows: pl.DataFrame) -> pl.DataFrame:
    table, columns = mapping.table, mapping.columns
    logged = next((name for name in ("kind", "state") if name in columns), None)
    if logged:
        values = table.joined(columns[logged], JOINER)
    else:
        values = pl.repeat(sheet_kind(table), rows.height, dtype=pl.String, eager=True)
    rows = rows.with_columns(logged_kind=values)
    kinds = _by_signal(mapping, columns[logged][0], values) if logged and len(columns[logged]) == 1 else None
    if kinds is None and (logged or sheet_kind(table)):
        found = classify(
            values,
            mapping.source.kinds,
            mapping.shape,
            table.lexicon,
            follow_on(mapping.reading) > FOLLOWS_ON,
            len(columns.get(logged or "", ())) > 1,
        )
        for pattern, value in near_misses(found["value"].head(500).to_list(), mapping.source.kinds):
            mapping.tell(
                "kinds", (), f'"{pattern}" under [source.kinds] matches no value. Did you mean "{value}"?'
            )
        if logged and not mapping.source.kinds.sorts():
            found = with_codes_understood(mapping, logged, rows, found)
        kinds = values.fill_null("").replace_strict(found["value"], found["kind"], return_dtype=pl.String)
    rows = rows.with_columns(kind=pl.lit("failure") if kinds is None else kinds)
    rows = _with_failed_flags(mapping, rows) if "failed" in columns else rows
    if "is_last_seen" in rows.columns:
        rows = rows.with_columns(kind=pl.when("is_last_seen").then(pl.lit("suspension")).otherwise("kind"))
        rows = rows.with_columns(
            pl.when(pl.col("kind") == "failure").then(pl.col("^last_good_(?:ms|text)$")).name.keep()
        )
    if mapping.shape == "events":
        rows = with_blank_kinds(mapping, _with_progress(mapping, _with_quiet_days(mapping, rows)))
        doubt_if_unbroken(mapping, rows)
    offer_categories(mapping, rows)
    return rows


def _by_signal(mapping: Mapping, header: str, values: pl.Series) -> pl.Series | None:
    """Where a yes or a no under "Préventif", "Fault" or "Running" gives the kind."""
    column = mapping.profile[header]
    if mapping.source.kinds.sorts() or not column.is_ticked:
        return None
    classes = column.classes - {"machine", "state", "other", "text"}
    if ticks_planned(column):
        kinds = {True: "planned", False: "failure"}
    elif classes in ({"fault"}, {"failed"}, {"run"}):
        kinds = {classes == {"run"}: "running", classes != {"run"}: "failure"}
    else:
        return None
    return (
        yes_or_no(values, mapping.table.lexicon)
        .fill_null(False)
        .replace_strict(kinds, return_dtype=pl.String)
    )


def _with_failed_flags(mapping: Mapping, rows: pl.DataFrame) -> pl.DataFrame:
    is_reversed = "censored" in mapping.classes(mapping.columns["failed"][0])
    otherwise = {"intervals": "suspension", "states": "running"}.get(mapping.shape, "ignore")
    is_spared = (pl.col("kind") == "failure") & ~pl.col("has_failed").fill_null(False)
    return rows.with_columns(
        has_failed=yes_or_no(rows["failed_text"], mapping.table.lexicon, is_reversed)
    ).with_columns(
        kind=pl.when(is_spared).then(pl.lit(otherwise)).otherwise("kind"),
        logged_kind=pl.coalesce("logged_kind", "failed_text"),
    )


def _with_quiet_days(mapping: Mapping, rows: pl.DataFrame) -> pl.DataFrame:
    """A daily sheet has a row for each day, and says OK, 0 or nothing where the machine ran."""
    lengths = [name for name in ("downtime", "repair") if name in mapping.columns]
    noughts = [pl.col(f"{name}_text").is_null() | (pl.col(f"{name}_ms") == 0) for name in lengths]
    is_blank = pl.all_horizontal(pl.col("end_text").is_null(), *noughts)
    # A row with a time is a stop, unless the log is a report of every shift, many of them with no downtime.
    is_report = (
        (pl.col("downtime_ms") == 0).mean() > _OFTEN
        if "downtime" in lengths and "end" not in mapping.columns
        else False
    )
    is_blank &= pl.col("start_is_day") | is_report
    signs = [pl.col("quantity_number") == 0] if "quantity" in mapping.columns else []
    if len(mapping.columns.get("start", ())) > 1 and "end" in mapping.columns:
        # A form's times stay at 00:00 on the jobs that stopped nothing.
        at_midnight = [
            pl.col(name).str.contains(r"(?:^| )0?0:00(?::00)?$") for name in ("start_text", "end_text")
        ]
        is_untouched = pl.all_horizontal(
            *at_midnight, pl.col("end_ms") == pl.col("start_ms"), *noughts
        ).fill_null(False)
        is_form = is_untouched.mean() > _OFTEN / 2
        signs.append(is_untouched & is_form)
        _doubt_midnight_ends(mapping, rows.filter(is_form & at_midnight[1] & ~at_midnight[0]))
    if rows.select(is_blank.any()).item():
        labels = [name for name in ("cause", "logged_kind") if name in rows.columns]
        says_nothing = [
            pl.lit(mapping.table.lexicon.says(rows[name], "states", "nothing")) for name in labels
        ]
        signs.append(is_blank & pl.any_horizontal(says_nothing))
        has_running_hours = any(
            "run" in mapping.classes(h) and mapping.table.meanings[h].points("uptime") > 0
            for h in mapping.free()
        )
        if lengths and (has_running_hours or mapping.table.across):
            signs.append(is_blank)
        elif "downtime" in lengths and mapping.classes(
            (mapping.columns.get("start") or mapping.columns["period"])[0]
        ) <= {"when", "day", "month"}:
            # With no work order or cause either, nothing on the row tells of a failure.
            unnamed = [pl.col(name).is_null() for name in (*labels, "logged_id") if name in rows.columns]
            signs.append(pl.all_horizontal(is_blank, pl.col("downtime_ms") == 0, *unnamed))
    if not signs:
        return rows
    is_quiet = pl.any_horizontal(signs) & (pl.col("kind") != "ignore")
    return rows.with_columns(kind=pl.when(is_quiet).then(pl.lit("running")).otherwise("kind"))


def _doubt_midnight_ends(mapping: Mapping, rows: pl.DataFrame) -> None:
    hours = (rows["end_ms"] - rows["start_ms"]) / HOUR
    if (long := hours.filter(hours > _LONG_HOURS)).len():
        mapping.tell(
            "midnight",
            (),
            f"The form's times stay at 00:00 until they are filled in, and {long.sum():,.1f} h are counted "
            f"for {counted(long.len(), 'long stop')} with that end. Correct the ends that were not midnight.",
        )


def _statuses(mapping: Mapping) -> list[str]:
    if "state" in mapping.case.named:
        return []
    return [
        header
        for header in mapping.free()
        if "state" in mapping.classes(header) and not mapping.profile[header].form
    ]


def _with_progress(mapping: Mapping, rows: pl.DataFrame) -> pl.DataFrame:
    """A stop with no end is over if its status says so, or if its log seldom records an end."""
    table = mapping.table
    is_endless = _IS_ENDLESS
    endless = (
        rows.filter(pl.col("start_ms").is_not_null(), pl.col("kind") != "running")
        .select(is_endless)
        .to_series()
    )
    if not endless.any():
        return rows

    def says(*keys: str) -> pl.Expr:
        return pl.any_horizontal(
            False, *(pl.lit(table.lexicon.says(table.column(h), "states", *keys)) for h in _statuses(mapping))
        )

    if mapping.source.unended == "running":
        return rows.with_columns(
            kind=pl.when(is_endless & (pl.col("kind") == "failure")).then(pl.lit("running")).otherwise("kind")
        )
    if (
        _OFTEN * endless.len() < endless.sum() < endless.len()
        and not mapping.source.unended
        and endless.sum() >= _FEWEST_TO_JUDGE
    ):
        message = f"{endless.sum():,} of {endless.len():,} stops have no end and no length."
        mapping.tell(
            "unended", ("failure", "running"), f"{message} They may be requests that stopped nothing."
        )
    # Where stops of long ago have no end either, a missing end does not say that one is open.
    starts = rows.filter(pl.col("start_ms").is_not_null(), pl.col("kind") != "running")["start_ms"]
    old = endless.filter(starts + _LONG_AGO < starts.max())
    is_seldom = any(
        flags.sum() > max(share * flags.len(), _FEWEST_TO_JUDGE - 1)
        for flags, share in ((endless, 0.5), (old, 0.1))
    )
    is_over = pl.when(is_endless & (says("over") | (is_seldom & ~says("ongoing")))).then(True)
    return rows.with_columns(is_over=pl.coalesce(pl.col("^is_over$"), is_over))


def no_stop_reasons(mapping: Mapping, rows: pl.DataFrame) -> pl.Expr:
    """Why a row that is a record tells of no stop or change of state, or null."""
    table, columns, reasons = mapping.table, mapping.columns, [pl.lit(None, pl.String)]

    def where(cells: pl.Series, key: str, reason: str, condition: pl.Expr | bool = True) -> None:
        text = pl.format(reason, pl.lit(cells)) if "{}" in reason else pl.lit(reason)
        reasons.append(pl.when(pl.lit(table.lexicon.says(cells, "states", key)) & condition).then(text))

    if mapping.shape == "states" and "state" in columns:
        where(rows["state_text"], "acknowledged", "an alarm's acknowledgement changes no state")
    if mapping.shape == "intervals" and "failed" in columns:
        where(rows["failed_text"], "origin", "it gives the age at which observation began")
    if mapping.shape == "intervals" and "quantity" in columns:
        reasons.append(pl.when(pl.col("quantity_number") == 0).then(pl.lit("it counts no item")))
    if mapping.shape == "events":
        for header in _statuses(mapping):
            where(table.column(header), "cancelled", 'it is cancelled: its status is "{}"')
            if any(mapping.classes(start) & {"actual", "repair"} for start in columns.get("start", ())):
                is_undated = pl.col("start_text").is_null() & pl.col("end_text").is_null()
                where(
                    table.column(header),
                    "not_begun",
                    'its work has not begun: its status is "{}"',
                    is_undated,
                )
        for header in table.headers:
            meant = table.meanings[header]
            if "cause" in meant.classes and table.lexicon.has(meant.words, "states", "cancelled"):
                reasons.append(
                    pl.when(table.column(header).is_not_null()).then(
                        pl.lit("it gives a reason for its cancellation")
                    )
                )
        if "equipment" in columns:
            where(rows["equipment_text"], "nothing", "it says that nothing happened")
            reasons.append(_nameless(mapping, rows))
    return pl.coalesce(reasons)


def _nameless(mapping: Mapping, rows: pl.DataFrame) -> pl.Expr:
    """Where many rows name no machine, they are jobs on none. A few are slips, and are rejected."""
    dated = rows.select("equipment_text").filter(rows["start_ms"].is_not_null())["equipment_text"]
    count = dated.null_count()
    if not max(_MANY * dated.len(), _FEWEST_NAMELESS) <= count < dated.len():
        return pl.lit(None, pl.String)
    message = f"{count:,} of {dated.len():,} rows have no {mapping.label('equipment')}"
    if count > _NEARLY_ALL * dated.len() and "equipment" not in mapping.case.named:
        message += ". They may be left out, or the whole log may be one machine's."
        mapping.tell("columns.equipment", [mapping.columns["equipment"], ()], message, blocking=True)
    else:
        message += ", and are left out. If they are stops of machines, fill it in or name another column."
        names = () if "equipment" in mapping.case.named else (mapping.columns["equipment"], ())
        mapping.offer("nameless", [{"columns.equipment": each} for each in names], message)
    return pl.when(pl.col("equipment_text").is_null()).then(pl.lit("it names no machine"))
