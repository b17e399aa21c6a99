"""The rules on a plant's figures: thresholds, baselines, worsening rates and open outages."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from ...reliability.changes import discoveries, worsening_p_values
from ...schemas.alert_settings import Rule
from ...schemas.figures import figure_text
from ...schemas.sections import span_ms
from ...schemas.units import HOUR
from ..accounting.indicators import rolled_up
from ..accounting.names import in_scope
from ..accounting.spans import Spans
from ..local_time import midnight_utc, wall_time
from .states import Finding, Firing, Key

_MOST_OUTAGES = 5
_BASELINE_PARTS = 6
_DEFAULT_MARGIN = 0.1
_NO_STOPS = ["totals", "intervals"]
_UNENDED = "its last outage has no end in the log, so it may still be down"
# With no failure these are null, yet nothing could be better.
_WITHOUT_FAILURES = {
    **dict.fromkeys(("mtbf_hours", "mtbf_upper_hours", "repair_rate_per_hour"), np.inf),
    **dict.fromkeys(("mttr_hours", "mdt_hours", "failure_rate_per_hour"), 0.0),
    "inherent_availability": 1.0,
}


@dataclass(frozen=True)
class Watch:
    """A plant at one time. Windows trail from `end_ms`; how long something has lasted is told by
    `clock_ms`."""

    plant: str
    spans: Spans
    end_ms: int
    clock_ms: int
    # Some of its data are missing, so a good figure proves nothing.
    is_impaired: bool = False

    def local(self, instant_ms: int) -> datetime:
        moment = datetime.fromtimestamp(instant_ms // 1000, UTC)
        return moment.astimezone(ZoneInfo(self.spans.zone)).replace(tzinfo=None)

    def window(self, rule: Rule) -> tuple[int, int]:
        if rule.window != "month":
            return self.end_ms - span_ms(rule.window), self.end_ms
        zone = self.spans.zone
        month = wall_time(pl.lit(self.end_ms, pl.Int64), zone).dt.date().dt.month_start()
        first, last = pl.select(
            first=midnight_utc(month.dt.offset_by("-1mo"), zone), last=midnight_utc(month, zone)
        ).row(0)
        return first, last

    def outages(self, rule: Rule, names: list[str], window: tuple[int, int]) -> list[dict[str, Any]]:
        since = min(window[0], self.end_ms - 1)
        found = self.spans.outages_between(names, since, window[1], rule.kind == "open_outage")
        return [
            {
                "equipment": row["equipment"],
                "started_at": self.local(row["start_ms"]).isoformat(),
                "elapsed_hours": None if row["inside_ms"] is None else row["inside_ms"] / HOUR,
                "cause": row["cause"],
                "stop_id": row["stop_id"],
            }
            for row in found.head(_MOST_OUTAGES).iter_rows(named=True)
        ]


def figure_findings(rule: Rule, watch: Watch, firing: Mapping[Key, Firing]) -> tuple[list[Finding], bool]:
    """Findings for the subjects that are bad or firing, and whether any subject could be judged."""
    window = (watch.clock_ms, watch.clock_ms) if rule.kind == "open_outage" else watch.window(rule)
    judge = {"worsening": _worsening, "open_outage": _open_outages}.get(rule.kind, _limits)
    judged = judge(rule, watch, _subjects(rule, watch, firing, window), window)
    judged = judged.with_columns(pl.col("is_bad", "is_clear").fill_null(False))
    findings = []
    for row in judged.filter(pl.col("is_bad") | pl.col("is_firing")).iter_rows(named=True):
        own = (row["since_ms"] or window[0], window[1]) if rule.kind == "open_outage" else window
        finding = Finding(
            watch.plant,
            row["subject"],
            row["is_bad"],
            row["is_clear"] and not watch.is_impaired and not row["is_unended"],
            _UNENDED if row["is_clear"] and row["is_unended"] else _detail(rule, row),
            row["subject"] if rule.level == "equipment" else None,
            {"worsening": "failure_rate_per_hour", "open_outage": "open_hours"}.get(rule.kind, rule.metric),
            row["value"],
            row["threshold"],
            watch.local(own[0]),
            watch.local(own[1]),
            [] if row["is_clear"] else watch.outages(rule, row["members"], own),
        )
        findings.append(finding)
    return findings, bool(judged["is_judged"].any())


def _subjects(
    rule: Rule, watch: Watch, firing: Mapping[Key, Firing], window: tuple[int, int]
) -> pl.DataFrame:
    until = pl.col("until_ms")
    # The plant is still observed, and this machine no longer is. A machine's totals may only be late.
    has_left = (until <= window[0]) & (until < until.max()) & pl.col("shape").ne_missing("totals")
    members = watch.spans.equipment.with_columns(has_left=has_left.fill_null(False))
    held = {subject: each.threshold for (plant, subject), each in firing.items() if plant == watch.plant}
    return (
        members.filter(in_scope(rule.scope))
        .drop_nulls(rule.level)
        .group_by(subject=rule.level)
        .agg(
            pl.col("has_left").all(),
            members=pl.col("equipment"),
            is_unended=pl.col("equipment").is_in(watch.spans.unended(watch.clock_ms).implode()).all(),
            has_lengths=(pl.col("knows_downtime") & ~pl.col("shape").is_in(_NO_STOPS).fill_null(False)).any(),
        )
        .with_columns(
            is_firing=pl.col("subject").is_in(list(held)),
            held=pl.col("subject").replace_strict(held, default=None, return_dtype=pl.Float64),
        )
        # A source that has stalled also ends its machines' windows early.
        .filter(~pl.col("has_left") | (pl.col("is_firing") & watch.is_impaired))
        .sort("subject")
    )


def _figures(rule: Rule, watch: Watch, subjects: pl.DataFrame, window: tuple[int, int]) -> pl.DataFrame:
    """Indicators in the order of `subjects`; null where one was not observed."""
    ledger = watch.spans.ledger(*window).filter(in_scope(rule.scope)).with_columns(subject=rule.level)
    figures = rolled_up(ledger, ["subject"], watch.spans.settings.confidence)
    return subjects.select("subject").join(figures, on="subject", how="left", maintain_order="left")


def _limits(rule: Rule, watch: Watch, subjects: pl.DataFrame, window: tuple[int, int]) -> pl.DataFrame:
    figures = _figures(rule, watch, subjects, window)
    value, threshold = pl.col("value"), pl.col("threshold")
    rows = subjects.with_columns(figures["failures", "up_hours"]).with_columns(
        value=figures[rule.metric].cast(pl.Float64),
        threshold=pl.lit(rule.above if rule.below is None else rule.below, pl.Float64),
    )
    if rule.kind == "baseline":
        past = _figures(rule, watch, subjects, (window[0] - span_ms(rule.baseline), window[0]))
        usual = past[rule.metric].cast(pl.Float64)
        if rule.metric in ("failures", "up_hours", "down_hours", "planned_hours"):
            length, past_length = (
                each["observed_hours"].fill_null(each["up_hours"]) for each in (figures, past)
            )
            usual = (usual * length / past_length).fill_nan(None)
        # A firing alert keeps its threshold, or a lasting drop would become the baseline and resolve it.
        rows = rows.with_columns(
            threshold=pl.coalesce("held", usual * (1 + (rule.rise or 0) - (rule.drop or 0)))
        )
    room = (
        pl.min_horizontal(threshold, 1 - threshold)
        if rule.metric.endswith("availability")
        else threshold.abs()
    )
    margin = _DEFAULT_MARGIN * room if rule.margin is None else pl.lit(rule.margin)
    is_faultless = (pl.col("failures") == 0) & (pl.col("up_hours") > 0)
    best = value.fill_null(pl.when(is_faultless).then(pl.lit(_WITHOUT_FAILURES.get(rule.metric), pl.Float64)))
    rows = rows.with_columns(is_judged=best.is_not_null() & threshold.is_not_null())
    if rule.fears_low:
        return rows.with_columns(is_bad=value < threshold, is_clear=best >= threshold + margin)
    return rows.with_columns(is_bad=value > threshold, is_clear=best <= threshold - margin)


def _worsening(rule: Rule, watch: Watch, subjects: pl.DataFrame, window: tuple[int, int]) -> pl.DataFrame:
    edges = np.linspace(window[0] - span_ms(rule.baseline), window[0], _BASELINE_PARTS + 1).astype(np.int64)
    # Totals cannot be cut finer than their periods.
    edges = edges[[0, -1]] if watch.spans.totals.height else edges
    parts = [_figures(rule, watch, subjects, span) for span in (*pairwise(edges.tolist()), window)]
    failures, hours = (
        np.array([part[name].fill_null(0).to_numpy() for part in parts], float)
        for name in ("failures", "up_hours")
    )
    p_values = worsening_p_values(failures, hours)
    with np.errstate(all="ignore"):
        rates = {
            "value": failures[-1] / hours[-1],
            "threshold": failures[:-1].sum(axis=0) / hours[:-1].sum(axis=0),
        }
    return subjects.with_columns(
        *(
            pl.Series(name, np.where(np.isfinite(rate), rate, np.nan), nan_to_null=True)
            for name, rate in rates.items()
        ),
        failures=failures[-1],
        p_value=p_values,
        is_judged=~np.isnan(p_values),
        is_bad=discoveries(p_values, rule.false_alarms),
        # It resolves only once it would not stand out even if it were the only machine.
        is_clear=p_values > 2 * rule.false_alarms,
    )


def _open_outages(rule: Rule, watch: Watch, subjects: pl.DataFrame, window: tuple[int, int]) -> pl.DataFrame:
    is_going = (pl.col("status") == "open") | (pl.col("end_ms") > watch.clock_ms)
    going = watch.spans.outages.filter(is_going, pl.col("start_ms") <= watch.clock_ms)
    since = going.group_by(subject="equipment").agg(since_ms=pl.col("start_ms").min())
    value, limit = (watch.clock_ms - pl.col("since_ms")) / HOUR, span_ms(rule.longer_than or "0h") / HOUR
    return subjects.join(since, on="subject", how="left", maintain_order="left").with_columns(
        is_judged="has_lengths",
        value=value,
        threshold=limit,
        is_bad=value > limit,
        is_clear=(value <= limit).fill_null(True),
    )


def _detail(rule: Rule, row: dict[str, Any]) -> str:
    value, threshold = (
        "unknown" if row[name] is None else figure_text(row[name], rule.metric if not rule.when else "")
        for name in ("value", "threshold")
    )
    if rule.kind == "open_outage":
        return (
            f"an outage has been open for {value} h; the limit is {threshold} h"
            if row["value"]
            else "no outage is open"
        )
    if rule.kind == "worsening":
        return (
            f"{row['failures']:.0f} failures, or {value} an hour, against {threshold} before (p = "
            f"{row['p_value']:.2g})"
        )
    origin = f", set by its previous {rule.baseline}" if rule.kind == "baseline" else ""
    return (
        f"{rule.metric} is {value}; the {'lower' if rule.fears_low else 'upper'} limit is {threshold}{origin}"
    )
