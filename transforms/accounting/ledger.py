"""The ledger: sums of time and counts per machine and period. Every indicator is a ratio of these."""

import polars as pl

from ...schemas.records import conform
from .coverage import STRETCH
from .periods import STEPS

_DAYS_PER_GRAIN = 1 << 32
SUMS = [
    "observed_ms",
    "up_ms",
    "down_ms",
    "planned_ms",
    "failures",
    "unknown_length_failures",
    "finished_outages",
    "finished_ms",
    "repairs",
    "repair_ms",
]
LEDGER = pl.Schema(
    {
        "machine": pl.Int64(),
        "grain": pl.String(),
        "period_start": pl.Date(),
        **dict.fromkeys(SUMS, pl.Int64()),
        "ends_on_failure": pl.Boolean(),
    }
)

# An outage or a planned stop. `length_ms` is its whole length once it is over; `own_ms` lies in the window.
STOP = pl.Schema(
    {
        **dict.fromkeys(("stop_id", "machine", "logged_ms", "start_ms", "end_ms"), pl.Int64()),
        **dict.fromkeys(("own_ms", "length_ms", "repair_ms", "records"), pl.Int64()),
        # The record behind each failure after the first, where a row stands for several.
        "copy_of": pl.Int64(),
        **dict.fromkeys(
            ("is_planned", "is_counted", "is_laid", "is_day", "is_sliced", "gives_repair"), pl.Boolean()
        ),
        **dict.fromkeys(("status", "cause"), pl.String()),
        "cost": pl.Float64(),
    }
)
STOP_PART = pl.Schema(
    {"stop_id": pl.Int64(), "grain": pl.String(), "period_start": pl.Date(), "own_ms": pl.Int64()}
)
SLICE = pl.Schema(dict.fromkeys(("machine", "stop_id", "start_ms", "end_ms"), pl.Int64()))
RUN = pl.Schema(
    {
        **dict.fromkeys(
            ("machine", "run_number", "start_ms", "end_ms", "uptime_ms", "entry_ms", "stop_id"), pl.Int64()
        ),
        # A failure known only to lie between two inspections came after this age, and by `uptime_ms`.
        "last_good_ms": pl.Int64(),
        "ended_by": pl.String(),
        "is_censored": pl.Boolean(),
    }
)
# What became of a used record. One with a `reason` is ignored after all.
VERDICT = pl.Schema(
    {
        **dict.fromkeys(("record_id", "stop_id"), pl.Int64()),
        **dict.fromkeys(("reason", "stop_warning", "ignored_warning"), pl.String()),
    }
)
# What the doubts about the whole plant's dates need of each dated record.
DATES = pl.Schema(
    {
        **dict.fromkeys(("record_id", "first_ms", "end_ms", "window_end"), pl.Int64()),
        **dict.fromkeys(("ends_by_default", "is_event_inside"), pl.Boolean()),
    }
)
# What a record puts in doubt. `at_ms` is where the window would have to reach.
STAKE = pl.Schema(
    {"topic": pl.String(), **dict.fromkeys(("record_id", "stake_ms", "failures", "at_ms"), pl.Int64())}
)
WINDOW = pl.Schema(
    {
        **dict.fromkeys(("machine", "from_ms", "until_ms", "last_ms", "elapsed_ms"), pl.Int64()),
        "overlap": pl.String(),
        **dict.fromkeys(("is_dated_by_month", "gives_length", "ends_on_failure"), pl.Boolean()),
    }
)
# `own_ms` is what the machine's calendar would have observed of it.
UNOBSERVED = pl.Schema(dict.fromkeys(("machine", "start_ms", "end_ms", "own_ms"), pl.Int64()))


class Books:
    """What one way of logging contributes to a plant's results."""

    def __init__(self, **frames: pl.DataFrame) -> None:
        def part(name: str, schema: pl.Schema) -> pl.DataFrame:
            return (
                conform(frames[name], schema)
                if name in frames and frames[name].height
                else pl.DataFrame(schema=schema)
            )

        self.ledger = part("ledger", LEDGER)
        self.stops = part("stops", STOP)
        self.parts = part("parts", STOP_PART)
        self.slices = part("slices", SLICE)
        self.runs = part("runs", RUN)
        self.verdicts = part("verdicts", VERDICT)
        self.dates = part("dates", DATES)
        self.windows = part("windows", WINDOW)
        self.stakes = part("stakes", STAKE)
        self.unobserved = part("unobserved", UNOBSERVED)


def ledger_keys(rows: pl.DataFrame) -> pl.Series:
    """One number for each machine, grain and period, in their order."""
    grain = pl.col("grain").cast(pl.Enum(sorted(["all", *STEPS]))).to_physical().cast(pl.Int64)
    day = pl.col("period_start").cast(pl.Int64).fill_null(0)
    return rows.select(pl.col("machine") * STRETCH + grain * _DAYS_PER_GRAIN + day).to_series()


def total(value: pl.Expr) -> pl.Expr:
    """A sum that is unknown if any term is."""
    return pl.when(~value.has_nulls()).then(value.sum())


# What an outage that counts as a failure adds to each of the ledger's counts.
OUTAGE_TERMS = {
    "failures": pl.col("machine").is_not_null(),
    "unknown_length_failures": pl.col("status") == "unknown",
    "finished_outages": pl.col("length_ms").is_not_null(),
    "finished_ms": pl.col("length_ms"),
    "repairs": pl.col("repair_ms").is_not_null(),
    "repair_ms": pl.col("repair_ms"),
}


def outage_sums() -> dict[str, pl.Expr]:
    """The ledger's counts, over outages that count as failures."""
    return {name: term.sum() for name, term in OUTAGE_TERMS.items()}
