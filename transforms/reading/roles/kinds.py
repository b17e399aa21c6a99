"""Proposals for the column that tells failures from planned stops, and from rows that are neither."""

import re

import numpy as np
import polars as pl

from ....schemas.settings import Kinds
from ....schemas.units import MINUTE
from ..headers import PLAIN
from ..lexicon import Lexicon
from ..values.kinds import has_contrast, listed_kind
from .profile import Column
from .proposal import Case, Proposal, best, share_of

_MOST_KINDS = 80
MOST_TYPES = 12
_KEPT = 3
# Under this share of the rows, a word of kind in any other column may be chance.
_STRAY_SHARE = 0.02
# The score from which a column has told some rows from the others.
_SORTS = 2.4
# In a log of all the day's states, this share of rows end where another begins.
FOLLOWS_ON = 0.35
CODE = r"^(?:[A-Z]{1,4}|[A-Z]{0,4}[-_]?\d{1,3})$"


def kinds(case: Case, timing: Proposal) -> list[Proposal]:
    """Against the reading in which every row is a failure, which scores 0."""
    named = [case.named_as(name) for name in ("kind", "failed", "state") if case.named.get(name)]
    if named or timing.shape in ("states", "totals"):
        return [sum(named, Proposal())]
    columns = [column for column in case.free if column.count and not column.form]
    has_lists = case.source.kinds.sorts()
    found = [
        _listed(case, column, timing) if has_lists else _sorting(case, column, timing) for column in columns
    ]
    titles = " ".join([*case.table.titles, case.table.grid.sheet or ""])
    if (
        case.table.lexicon.has(titles, "kinds", "corrective")
        and not case.table.lexicon.has(titles, "kinds", "planned")
        and not has_lists
    ):
        found = [
            each and each.given((-2.5, "a title says that all the work is corrective")) for each in found
        ]
    kept = [*best(filter(None, found if "kind" not in case.named else ()), _KEPT), Proposal()]
    kept = [*_together(case, kept), *kept] if not has_lists else kept
    if timing.shape != "events" or "failed" in case.named or has_lists:
        return kept
    is_sorted = max(each.score for each in kept) > _SORTS
    flags = [flag for column in columns if (flag := _stop_flag(case, column, is_sorted))][:1]
    return [*kept, *(each + flag for flag in flags for each in kept if not each.headers & flag.headers)]


def _together(case: Case, ranked: list[Proposal]) -> list[Proposal]:
    """Where one column leaves rows unexplained, a second may say that some of them are no failures."""
    columns = [case.profile[each.columns["kind"][0]] for each in ranked if each.score > _SORTS]
    columns = [
        column
        for column in columns
        if column.distinct <= 2 * _MOST_KINDS and not column.is_prose and not column.is_ticked
    ]
    if not columns or columns[0].header not in ranked[0].headers or has_codes(columns[0]):
        return []
    # Such a column leaves nothing open: its other work is planned.
    if lists_other_work(columns[0].values, columns[0].senses, case.table.lexicon):
        return []
    is_open = columns[0].senses.is_in(["trade", "unclear"]).fill_null(True)
    for other in columns[1:]:
        if 100 * (is_open & other.senses.is_in(["planned", "routine", "idle"])).sum() > other.count:
            headers = (columns[0].header, other.header)
            return [
                (ranked[0] + Proposal({"kind": headers})).given(
                    (0.4, f'"{other.header}" sorts the rows that "{headers[0]}" leaves open')
                )
            ]
    return []


def lists_other_work(values: pl.Series, senses: pl.Series, lexicon: Lexicon) -> bool:
    """Where failures are called corrective beside preventive work, a project or a night round is none.

    Nor is a stop that operations caused. Beside "Hydraulic", though, an unknown word is
    one more system that failed.
    """
    return (
        values.n_unique() <= MOST_TYPES
        and "planned" in senses
        and not ((senses == "trade") & ~lexicon.says(values, "kinds", "operations")).any()
        and bool(lexicon.says(values, "kinds", "corrective").any())
    )


def listed_share(column: Column, lists: Kinds) -> float:
    if not lists.given():
        return 0.0
    values = column.values.drop_nulls().value_counts(sort=True).head(300).rows()
    return float(sum(rows for value, rows in values if listed_kind(value, lists))) / max(column.count, 1)


def _listed(case: Case, column: Column, timing: Proposal) -> Proposal | None:
    points, is_listed = column.meaning.points("kind"), listed_share(column, case.source.kinds) > 0
    if not is_listed and points < 1:
        return None
    return Proposal({"kind": (column.header,)}).given(
        (1.5 * max(points, 0), f'"{column.header}" names the kind'),
        (
            -3 * ("state" in column.classes and timing.is_timed and timing.ends is None),
            f'with no lengths, "{column.header}" changes a state',
        ),
        (5 * is_listed, f'[source.kinds] lists values of "{column.header}"'),
    )


def ticks_planned(column: Column) -> bool:
    """A column such as "Préventif", with a cross or a yes on the planned stops."""
    if not column.is_ticked or column.meaning.unit:
        return False
    table = column.profile.table
    return table.lexicon.has(column.meaning.words, "kinds", "planned") and not table.lexicon.has(
        column.meaning.words, "kinds", "corrective", "failure"
    )


def has_codes(column: Column) -> bool:
    """Such as ZC and ZP under "Type": their meaning is the plant's own."""
    is_named = "kind" in column.classes and column.meaning.points("kind") > 1
    is_named = is_named or ("planned" in column.classes and not column.classes & {"when", "clock", "length"})
    is_named = is_named and (
        not column.is_numeric or bool(column.classes & {"order", "work", "repair", "stop"})
    )
    return bool(
        is_named
        and 1 < column.distinct <= _MOST_KINDS
        and np.mean([bool(re.match(CODE, text)) for text in set(column.some)]) > 0.7
    )


def _sorting(case: Case, column: Column, timing: Proposal) -> Proposal | None:
    header, points = f'"{column.header}"', column.meaning.points("kind")
    proposal = Proposal({"kind": (column.header,)})
    if ticks_planned(column):
        return proposal.given((4, f"{header} ticks the planned stops"))
    if column.classes & {"person", "part", "action"} or column.meaning.points("equipment") >= PLAIN:
        return None
    planned, routine = column.sense_share("planned"), column.sense_share("routine", "idle")
    failure, upkeep = column.sense_share("failure"), column.sense_share("upkeep")
    fills_day = (timing.ends is None and "state" in column.classes) or follow_on(timing) > FOLLOWS_ON
    running = column.sense_share("running", "mended", *["producing"] * fills_day)
    is_few = column.distinct <= _MOST_KINDS and not column.is_prose
    if points <= 0 and not planned and routine < _STRAY_SHARE:
        routine = 0
    if (
        not is_few
        and upkeep > _STRAY_SHARE
        and has_contrast(column.values, column.senses, case.table.lexicon)
    ):
        planned, upkeep = planned + upkeep, 0
    if not (planned or routine or running or (upkeep and failure and points > 0)):
        # It changes no figure, but names what the rows are, and so outweighs a stray word elsewhere.
        is_kind = points > 1 and is_few and (not column.is_numeric or has_codes(column))
        is_kind = is_kind and (bool(failure) or not describes_machine(case, column))
        evidence = [
            (0.1 * points, f"{header} names the kind"),
            (
                has_codes(column) * (2 - 0.8 * column.is_numeric) * column.filled
                + 0.8 * ("order" in column.classes),
                f"{header} holds codes",
            ),
            (4.5 * failure * (points > 1.5), f"{header} says that the rows are failures"),
        ]
        if (
            not is_kind
            and failure > 0.95
            and column.distinct <= MOST_TYPES
            and not column.meaning.classes - {"other"}
        ):
            return proposal.given((2.3, f"{header} says that the rows are failures"))
        return proposal.given(*evidence) if is_kind else None
    # Among other abbreviations, CO and PM are places.
    is_chance = points < 1 and column.share_like(CODE) > 0.8 and planned + routine + failure + running < 0.5
    if is_chance or _holds_progress(case, column):
        return None
    proposal = proposal.given(
        (max(points, -1.5), f"{header} {'names' if points > 0 else 'does not name'} the kind"),
        (
            2.0 if planned else 1.2 if routine or upkeep else 0,
            f"{header} holds kinds of stop that are no failures",
        ),
        (
            3 * min(1, planned + routine + failure + upkeep) * is_few,
            f"the values of {header} are known kinds",
        ),
        ((min(1.5, 15 * (planned + routine)) - 2) * (not is_few), f"{header} holds many different texts"),
        (-1.5 * (column.is_prose and "cause" in column.classes), f"{header} tells why a machine failed"),
        (
            2.5 * (min(planned, failure) > 0 and planned + failure > 0.9),
            f"{header} says of each row whether it was planned",
        ),
        (
            -(1.5 if 2 * (planned + routine) > column.filled else 4 * (1 - column.filled))
            * (1 - column.filled),
            f"{1 - column.filled:.0%} of the rows have no {header}",
        ),
        (
            2.5
            * (
                planned + failure <= 0.9
                and is_few
                and lists_other_work(column.values, column.senses, case.table.lexicon)
            ),
            f"{header} sets corrective work apart from preventive",
        ),
        (
            2.5 * ("aside" in column.classes and _share_only_planned(case, column) > _STRAY_SHARE),
            f"some cells of {header} say that it was no failure, and nothing else",
        ),
        (
            -5 * (planned + routine > (0.9 if column.distinct == 1 else 0.99) and points < 1),
            f"{header} is the same kind throughout",
        ),
    )
    if "text" in column.classes and any(has_codes(other) and not other.is_numeric for other in case.free):
        proposal = proposal.given((-4.5, f"{header} describes rows whose kind has a code"))
    if running and timing.shape == "events":
        # Beside a stop, "In service" or "OK" may say how things stand today.
        is_outcome = "state" in column.classes or not column.sense_share("running", "producing")
        is_outcome = is_outcome and not _stopped_rows_end(column, timing)
        is_stray = not (failure or planned or routine) and "other" in column.classes
        points = (
            3 * follow_on(timing) - 1.5 * is_outcome + 1.5 * bool(failure) - 3 * (running > 0.99 or is_stray)
        )
        # With no length, such a row is a change of state.
        points -= (1.5 + 1.5 * timing.is_timed) * (timing.ends is None)
        proposal = proposal.given(
            (points if is_few else -1, f"{header} says of some rows that the machine runs")
        )
    return proposal


def _share_only_planned(case: Case, column: Column) -> float:
    """Such as "Preventive maintenance", unlike "to be changed at the next planned stop"."""
    is_plain = column.senses.is_in(["planned", "idle"]) & column.values.str.contains(r"^\S+(?: \S+)?$")
    return case.profile.share(is_plain.fill_null(False).to_numpy())


def _stopped_rows_end(column: Column, timing: Proposal) -> bool:
    """Where a status says how things stand today, the few rows that are not running are still open."""
    if timing.ends is None or not timing.is_timed or "end" not in timing.columns:
        return False
    is_running = column.senses.is_in(["running", "producing"]).fill_null(False).to_numpy()
    is_stopped = ~is_running & (column.codes >= 0)
    is_even = min(is_running.mean(), is_stopped.mean()) > 0.2
    return bool(is_even and share_of(np.isfinite(timing.ends[is_stopped])) > 0.9)


def describes_machine(case: Case, column: Column) -> bool:
    """A family or a make is the same on all of a machine's rows."""
    named = case.likely_machine
    machines = np.unique(case.profile.codes(named)).size
    if not named or column.distinct < 2 or column.count <= max(3 * machines, 10):
        return False
    return case.profile.share_astray(named, column.header) < 0.1 * case.profile.share_astray(
        (), column.header
    )


def _holds_progress(case: Case, column: Column) -> bool:
    """Beside "Completed", "Planned" is a work order's status."""
    if "state" not in column.classes:
        return False
    is_progress = case.table.lexicon.says(column.values, "states", "over", "cancelled")
    return bool(5 * is_progress.sum() > column.count)


def follow_on(timing: Proposal) -> float:
    """The share of rows at whose end another begins."""
    if timing.starts is None or timing.ends is None or not timing.is_timed:
        return 0.0
    has_length, starts = timing.ends > timing.starts, np.sort(timing.starts // MINUTE)
    ends, own = timing.ends[has_length] // MINUTE, timing.starts[has_length] // MINUTE
    # A stop of one minute does not follow itself.
    first = np.searchsorted(starts, np.maximum(ends - 1, np.minimum(own + 1, ends)))
    return share_of(np.searchsorted(starts, ends + 1, "right") - first > (own == ends))


def _stop_flag(case: Case, column: Column, is_sorted: bool) -> Proposal | None:
    """A column that says whether the machine stopped at all, such as SAP's "Breakdown"."""
    proposal, header = Proposal({"failed": (column.header,)}), f'"{column.header}"'
    if column.is_ticked and column.classes - {"machine"} in ({"fault"}, {"failed"}, {"stop"}):
        return proposal.given((-1 if is_sorted else 1.8, f"{header} ticks the failures"))
    if column.distinct != 2 or "state" in column.classes or column.is_numeric:
        return None
    says = [
        case.table.lexicon.says(column.values, "states", key).sum() for key in ("available", "unavailable")
    ]
    return proposal.given((1.5, f"{header} says whether the machine was available")) if min(says) else None
