"""The pandera checks that each new content of a file must pass as a whole."""

import re
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from math import ceil, inf

import polars as pl

from .settings import Checks
from .units import YEAR

# A share says little in a very small file, where a few bad rows must not hold back the good ones.
FEWEST_TO_BLOCK = 5
FEWEST_FOR_VOLUME = 10
STRAY_GAP_MS = 5 * YEAR


@dataclass(frozen=True)
class CheckResult:
    check_name: str
    severity: str
    passed: bool
    observed: float | None
    message: str
    # A check that could not run has not passed, and says nothing of the rows.
    could_run: bool = True
    # Of a plant's own check that judges row by row: how many fail, and the first of them.
    rows_at_fault: int | None = None
    rows: pl.DataFrame | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class _Check:
    """A statistic of the batch must lie in a range. `problem` takes the observed value."""

    name: str
    severity: str
    statistic: pl.Expr
    problem: str
    low: float = -inf
    high: float = inf


def check_batch(
    records: pl.DataFrame,
    limits: Checks,
    usual_rows: float | None,
    horizon_ms: int,
    may_be_empty: bool = False,
) -> list[CheckResult]:
    batch = _batch(records, horizon_ms)
    checks = [
        each for each in _suite(batch, limits, usual_rows) if each.name != "not_empty" or not may_be_empty
    ]
    results = []
    for check, (passed, observed) in zip(checks, _validate(batch, checks), strict=True):
        message = "passed" if passed else re.sub(r"^0\.0%", "< 0.1%", check.problem.format(observed))
        results.append(CheckResult(check.name, check.severity, passed, observed, message))
    return results


def _batch(records: pl.DataFrame, horizon_ms: int) -> pl.DataFrame:
    """A row per record, with a 0 or 1 for each fault; null where the fault cannot apply."""
    usable = pl.col("status") == "used"
    should_end = (
        usable & (pl.col("shape") == "events") & pl.col("gives_length") & (pl.col("kind") != "running")
    )
    start = pl.when(usable).then("start_ms")
    return (
        records.filter(pl.col("shape").is_not_null())
        .select(
            rejected=pl.col("status") == "quarantined",
            missing_end=pl.when(should_end).then(pl.coalesce("end_ms", "downtime_ms", "repair_ms").is_null()),
            future=pl.col("start_ms") > horizon_ms,
            gap_years=start.sort().diff() / YEAR,
        )
        .cast(pl.Float64)
    )


def _suite(batch: pl.DataFrame, limits: Checks, usual_rows: float | None) -> list[_Check]:
    def rows(name: str, severity: str, problem: str, low: int, high: float = inf) -> _Check:
        return _Check(name, severity, pl.len(), problem, low, high)

    def share(name: str, column: str, problem: str, warn: float, block: float) -> list[_Check]:
        count = batch[column].count()
        if count == 0:
            return []
        if block < 1:
            block = max(block, (min(FEWEST_TO_BLOCK, count) - 0.5) / count)
        return [
            _Check(name, severity, pl.mean(column), problem, high=most)
            for severity, most in (("warning", warn), ("blocking", block))
        ]

    checks = [rows("not_empty", "blocking", "the file has no rows of data. Export it again.", 1)]
    rejected = "{:.0%} of the rows are rejected. Correct them, or the columns and formats of this source."
    checks += share("rejected_rows", "rejected", rejected, limits.rejected_warn, limits.rejected_block)
    no_end = "{:.0%} of the stops have no end and no duration, so downtime is understated. Fill them in."
    checks += share(
        "missing_ends", "missing_end", no_end, limits.missing_ends_warn, limits.missing_ends_block
    )
    future = "{:.1%} of the rows are dated in the future. Correct them, or set date_order."
    checks += share("future_dates", "future", future, 0, limits.future_block)
    if batch["gap_years"].count():
        stray = "{:.0f} years pass with no record. Look for a mistyped year."
        checks.append(_Check("stray_dates", "warning", pl.max("gap_years"), stray, high=STRAY_GAP_MS / YEAR))
    if usual_rows and max(usual_rows, batch.height) >= FEWEST_FOR_VOLUME:
        volume = f"{{:.0f}} rows, where this source usually has {usual_rows:.0f}. Check the export's filter."
        for severity, ratio in (("warning", limits.volume_warn), ("blocking", limits.volume_block)):
            if ratio:
                checks.append(
                    rows("volume", severity, volume, ceil(usual_rows / ratio), int(usual_rows * ratio))
                )
    return checks


def pandera_on() -> AbstractContextManager[object]:
    """The environment can switch pandera off, and everything would pass."""
    from pandera.config import ValidationDepth, config_context

    return config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA)


def _validate(batch: pl.DataFrame, checks: list[_Check]) -> list[tuple[bool, float]]:
    """The statistics make one row, with a column for each check."""
    if not checks:
        return []
    import pandera.polars as pa
    from pandera.errors import SchemaErrors

    by_column = {str(position): check for position, check in enumerate(checks)}
    observed = batch.select(**{name: check.statistic.cast(pl.Float64) for name, check in by_column.items()})
    schema = pa.DataFrameSchema(
        {
            name: pa.Column(checks=[pa.Check.ge(each.low), pa.Check.le(each.high)])
            for name, each in by_column.items()
        }
    )
    failed = set()
    try:
        with pandera_on():
            schema.validate(observed, lazy=True)
    except SchemaErrors as errors:
        if errors.failure_cases["index"].has_nulls():
            raise
        failed = set(errors.failure_cases["column"])
    return [(name not in failed, observed[name].item()) for name in by_column]
