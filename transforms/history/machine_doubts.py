"""Doubts from comparing a machine with the rest of its plant: a very long stop, a late start, a new name."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from ...schemas.errors import quoted
from ...schemas.records import RECORDS_PER_LOAD
from ...schemas.units import DAY, HOUR, YEAR
from ..accounting.date_doubts import observed_meter
from ..accounting.names import name_key
from .entries import IS_FAILURE, IS_USED, START
from .suspicion import History, Otherwise, Suspicion

_LENGTH = pl.col("length")
_IS_EVENT = pl.col("shape") == "events"
_SHORTEST_LONG, _TIMES_LONGER, _MOST_LONG, _FEWEST_OTHERS = 2 * DAY, 10, 3, 3
_SHORTEST_IDLE = 28 * DAY
# The share of plants whose machines fail at steady rates that get a doubt about one of them.
_FALSE_ALARMS = 0.01
_FEWEST_BURSTS = 3
_MOST_NAMED = 3
_FEW_MACHINES = 30


def long_stops(history: History) -> Iterator[Suspicion]:
    """Failures ten times as long as any other, and stops of whole years where the others take days."""
    stops = history.entries.filter(
        IS_USED, pl.col("kind").is_in(["failure", "planned"]), _LENGTH > 0, shape="events"
    )
    lengths = stops.select("record_id", "length", is_failure=IS_FAILURE).collect()
    longest = lengths.filter("is_failure").top_k(_MOST_LONG + _FEWEST_OTHERS, by=["length", "record_id"])
    longest = longest.sort("length", "record_id", descending=True)
    is_step = (_TIMES_LONGER * _LENGTH.shift(-1) < _LENGTH) & (_LENGTH >= _SHORTEST_LONG)
    is_step &= _LENGTH.shift(-_FEWEST_OTHERS).is_not_null()
    far = longest.filter(is_step.fill_null(False).cum_max(reverse=True))
    is_years = ((_LENGTH + DAY) % YEAR < 4 * DAY) & (_LENGTH > YEAR // 2)
    years = lengths.filter(is_years, _TIMES_LONGER * _LENGTH.quantile(0.9, "lower") < _LENGTH).head(20)
    found = pl.concat([years, far]).unique("record_id", maintain_order=True).select("record_id")
    if found.is_empty():
        return
    rows = stops.filter(pl.col("record_id").is_in(found["record_id"].implode())).collect()
    for row in found.join(rows, on="record_id", maintain_order="left").iter_rows(named=True):
        message = f"The stop lasts {row['length'] / DAY:,.0f} days."
        if row["record_id"] in years["record_id"]:
            message += " Its end may be typed in the wrong year."
        else:
            message += (
                f" The plant's other failures last {longest['length'][far.height] / HOUR:,.3g} h at most."
            )
        yield Suspicion(
            "long_stop",
            history.subject(row),
            message,
            "Check its end, and correct it in the log.",
            row["file_id"],
            row["record_id"],
            days=history.days((row["start_ms"], row["start_ms"] + min(row["length"], 100 * YEAR))),
            hours_at_stake=row["length"] / HOUR,
            otherwise=Otherwise("Without it", left_out=(row["record_id"],)),
        )


def careers(history: History, fates: pl.LazyFrame, equipment: pl.LazyFrame) -> pl.DataFrame:
    """For each machine with a timeline: its window, its spellings, and the time that its records span.
    Here and below, `history` has only the entries that count."""
    spellings = (
        history.entries.filter(_IS_EVENT)
        .group_by("logged_equipment")
        .agg(
            pl.min("record_id"),
            first_ms=START.min(),
            last_ms=pl.max_horizontal(START, START + _LENGTH).max(),
            rows=pl.len(),
        )
        .collect()
    )
    names = fates.filter(pl.col("record_id").is_in(spellings["record_id"].implode()))
    own = (
        spellings.join(names.select("record_id", "equipment").collect(), on="record_id")
        .sort("record_id")
        .group_by("equipment")
        .agg(pl.min("first_ms"), pl.max("last_ms"), pl.sum("rows"), spellings="logged_equipment")
    )
    windows = equipment.select("equipment", "from_ms", "until_ms").drop_nulls().collect()
    return own.join(windows, on="equipment").sort("equipment")


def _looked_into(history: History, machines: pl.DataFrame) -> pl.DataFrame:
    """Adds `first_id`, `last_id` and `bursts`, which are worth their cost only for the few suspects."""
    names = machines.select("equipment", logged_equipment="spellings").explode("logged_equipment")
    rows = history.entries.filter(
        _IS_EVENT, pl.col("logged_equipment").is_in(names["logged_equipment"].implode())
    ).select("record_id", "logged_equipment", "start_ms")
    first, last = (START.min() == START), (START.max() == START)
    own = (
        rows.collect()
        .join(names, on="logged_equipment")
        .group_by("equipment")
        .agg(
            first_id=pl.col("record_id").filter(first).min(),
            last_id=pl.col("record_id").filter(last).min(),
            # Failures come in bursts, which are not so many pieces of evidence.
            bursts=pl.max_horizontal((START // (7 * DAY)).n_unique(), (START // DAY).n_unique() // 3),
        )
    )
    return machines.join(own, on="equipment", maintain_order="left")


def idle_machines(history: History, machines: pl.DataFrame) -> Iterator[Suspicion]:
    """A machine that was not in service is taken to have run without failing."""
    # The time after the plant's last record is its silence, not this machine's.
    machines = machines.with_columns(pl.col("until_ms").clip(upper_bound=pl.max("last_ms")))
    since, first, last, until = (
        observed_meter(history.scope, machines[name])
        for name in ("from_ms", "first_ms", "last_ms", "until_ms")
    )
    for is_late, idle in ((True, first - since), (False, until - last)):
        machines = machines.with_columns(idle=idle, share=(until - since - idle) / (until - since))
        suspects = machines.filter(pl.col("idle") >= _SHORTEST_IDLE, pl.col("share") < 0.75)
        if suspects.is_empty():
            continue
        chance = pl.col("share").clip(0, 1).pow(pl.col("bursts"))
        found = (
            _looked_into(history, suspects)
            .filter(pl.col("bursts") >= _FEWEST_BURSTS, chance < _FALSE_ALARMS / (2 * machines.height))
            .sort("idle", "equipment", descending=[True, False])
        )
        groups = [found] if found.height > _MOST_NAMED else found.iter_slices(1)
        yield from (_idle(history, group, is_late) for group in groups)


def _idle(history: History, machines: pl.DataFrame, is_late: bool) -> Suspicion:
    side, column = ("first", "in_service") if is_late else ("last", "out_of_service")
    days = {
        name: history.day(instant) + timedelta(days=not is_late)
        for name, instant in machines.select("equipment", f"{side}_ms").rows()
    }
    names, row = tuple(days), machines.row(0, named=True)
    day = history.day(row[f"{side}_ms"])
    message = (
        f'"{names[0]}" has {row["rows"]} records, but none in the {row["idle"] // DAY:,} days '
        f"{'before' if is_late else 'after'} {day}, which count as running time."
    )
    return Suspicion(
        "late_machine" if is_late else "silent_machine",
        names[0] if len(names) == 1 else "",
        message + f" The same holds for {quoted(names[1:], _MOST_NAMED)}." * (len(names) > 1),
        f"If it was not in service then, give it {column} = {days[names[0]]} in the register. "
        "If it has another name too, give that as an alias.",
        0,
        row[f"{side}_id"],
        bears_on=names,
        days=(None, None) if len(names) > 1 else (None, day) if is_late else (day, None),
        hours_at_stake=int(machines["idle"].sum()) / HOUR,
        otherwise=Otherwise("Without that time", service=(column, days)),
    )


def renamed_machines(history: History, machines: pl.DataFrame) -> Iterator[Suspicion]:
    """A name that stops where a longer or shorter form of it starts, in a later content."""
    machines = machines.with_columns(key=name_key(pl.col("equipment"))).sort("key")
    pairs = machines.select("equipment", "key", pl.col("equipment", "key").shift(-1).name.suffix("_long"))
    # "Pompe A" and "Pompe 12" are sisters of "Pompe" and "Pompe 1".
    added = pl.col("key_long").str.strip_prefix(pl.col("key"))
    pairs = pairs.filter(
        pl.col("key_long").str.starts_with(pl.col("key")), added.str.contains(r"^\D*\p{L}{3}\D*$")
    ).select("equipment", "equipment_long")
    if pairs.is_empty():
        return
    suspects = machines.filter(pl.col("equipment").is_in(pl.concat(pairs.get_columns()).implode()))
    by_name = {row["equipment"]: row for row in _looked_into(history, suspects).iter_rows(named=True)}
    for names in pairs.rows():
        old, new = sorted((by_name[name] for name in names), key=lambda each: each["first_ms"])
        is_later_content = new["first_id"] // RECORDS_PER_LOAD > old["last_id"] // RECORDS_PER_LOAD
        # Among many names, some single row is bound to have the start of another's.
        is_known = old["rows"] > 1 or machines.height <= _FEW_MACHINES
        if old["last_ms"] <= new["first_ms"] and is_known and is_later_content:
            yield Suspicion(
                "renamed_machine",
                new["equipment"],
                f'"{new["equipment"]}" appears here, after the last record of "{old["equipment"]}". '
                "They are counted as two machines.",
                "If they are one, give it both names in the register, the old one as an alias.",
                0,
                new["first_id"],
                bears_on=(old["equipment"], new["equipment"]),
                failures_at_stake=new["rows"],
                otherwise=Otherwise("As one", names=dict.fromkeys(old["spellings"], new["spellings"][0])),
            )


def split_machines(history: History, machines: pl.DataFrame) -> Iterator[Suspicion]:
    """Names such as "Pump-01" and "Pump 1", which a register may tell apart but a plant seldom does."""
    spaced = pl.col("equipment").str.replace_all(r"[-_./]", " ")
    bare = name_key(spaced.str.replace_all(r"(^|[^0-9])0+([0-9])", "${1}${2}"))
    alike = machines.filter(bare.is_duplicated())
    if alike.is_empty():
        return
    found = _looked_into(history, alike).sort("rows", "equipment", descending=[True, False])
    groups = [part.to_dicts() for part in found.with_columns(bare=bare).partition_by("bare")]
    others = [(each, group[0]) for group in groups for each in group[1:]]
    if not others:
        return
    other, usual = others[0]
    more = f" ({len(others) - 1:,} more like it)" * (len(others) > 1)
    yield Suspicion(
        "split_machine",
        "",
        f'"{usual["equipment"]}" and "{other["equipment"]}" differ only in punctuation or leading zeros. '
        f"They are counted as two machines.{more}",
        "If they are one, write it in one way, or give it both names in the register.",
        0,
        other["first_id"],
        bears_on=tuple(found["equipment"].sort()),
        failures_at_stake=sum(each["rows"] for each, _ in others),
        otherwise=Otherwise(
            "As one",
            names={name: first["spellings"][0] for each, first in others for name in each["spellings"]},
        ),
    )
