"""Files that share most of their rows are editions of one log, whatever their names, and the later wins."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from ...schemas.units import DAY
from ..reexport import MOST_STRAYS, first_covered
from .entries import (
    IS_CURRENT,
    IS_USED,
    MOVES_FIGURES,
    START,
    in_shared_time,
    named,
    paired,
    span_of,
    spans_by_file,
    without,
)
from .lineage import Lineage

# `winner` is the row that counts in its place, if there is one. `edition` is the file that overrules it.
SUPERSEDED = pl.Schema({"record_id": pl.Int64(), "winner": pl.Int64(), "edition": pl.Int64()})
_FEWEST_SHARED = 5
_MUCH, _MOST, _NEARLY_ALL = 0.2, 0.5, 0.8


@dataclass(frozen=True)
class Rivalry:
    """Two editions that differ, where the winner may not be the better."""

    loser: int
    winner: int
    # Whether rows that the winner lacks stay in force, as they lie outside its dates.
    keeps_rows: bool
    # The loser's rows that the winner changes or lacks, beside their counterparts if they have any.
    overruled: pl.DataFrame
    has_grown: bool


@dataclass
class Editions:
    files: Mapping[int, Lineage]
    # For each file of a family, the rows that no other has replaced.
    live: dict[int, pl.DataFrame] = field(default_factory=dict)
    rivalries: list[Rivalry] = field(default_factory=list)
    _lost: list[pl.DataFrame] = field(default_factory=list)
    _dropped_starts: int = 0
    _heirs: dict[int, int] = field(default_factory=dict)

    @classmethod
    def of(cls, entries: pl.DataFrame, families: list[set[int]], files: Mapping[int, Lineage]) -> Editions:
        editions = cls(
            files, {key: rows for (key,), rows in entries.partition_by("file_id", as_dict=True).items()}
        )
        whole = dict(editions.live)
        for family in families:
            editions._dropped_starts = 0
            originals: dict[str, int] = {}
            spans: dict[int, tuple[int, int]] = {}
            for newcomer in sorted(family, key=lambda file_id: files[file_id].arrival):
                # A backup is known as one even if a later edition has replaced all of its original.
                if (original := originals.get(files[newcomer].content)) is not None:
                    editions._retire_backup(newcomer, original, whole[original])
                originals = dict.fromkeys(files[newcomer].contents, newcomer) | originals
                if editions.live[newcomer].is_empty():
                    continue
                first, last = span_of(editions.live[newcomer])
                met = [other for other, span in spans.items() if span[0] <= last and first <= span[1]]
                for other in reversed(met):
                    editions._compare(other, newcomer)
                for file_id in (*met, newcomer):
                    spans[file_id] = span_of(editions.live[file_id])
                    if editions.live[file_id].is_empty():
                        del spans[file_id]
        return editions

    @property
    def superseded(self) -> pl.DataFrame:
        """A row that was replaced more than once points to the last of its line."""
        lost = pl.concat([pl.DataFrame(schema=SUPERSEDED), *self._lost])
        while (onward := lost.join(lost, left_on="winner", right_on="record_id", suffix="_next")).height:
            lost = lost.update(
                onward.select("record_id", winner="winner_next", edition="edition_next"),
                on="record_id",
                include_nulls=True,
            )
        return lost

    def _compare(self, earlier: int, later: int) -> None:
        """`later` is the one that came last, which does not make it the later edition."""
        one, other = self.files[earlier], self.files[later]
        old, new = self.live[earlier], self.live[later]
        if old.is_empty() or new.is_empty() or one.other_site(other):
            return
        if other.content in one.contents:
            return
        if one.content in other.contents:
            self._retire_backup(earlier, later, new)
            return
        pairs = paired(_near(old, new), _near(new, old))
        shared = pairs.filter(pl.col("how").is_in(["equal", "start"]))
        # What an edition left of an older one may be too little to recognise.
        if shared.is_empty() and self._last_heir(earlier) == later:
            self._overrule(earlier, later, pairs, span_of(new)[1] > span_of(old)[1])
            return
        # Machines that stop together are not one. Nearly all the rows must agree, and some in their names.
        renamed = pairs.filter(
            ~pl.col("name").is_in(new["name"].implode()), pl.col("how").is_in(["renamed", "id"])
        )
        if shared.height and _are_editions(old, new, pl.concat([shared, renamed]), _NEARLY_ALL):
            shared = pl.concat([shared, renamed])
        elif not _are_editions(old, new, shared, _MOST):
            same = pairs.filter(pl.col("how") == "equal", pl.col("shape") != "intervals", ~MOVES_FIGURES)
            self._retire(earlier, later, same, old.clear())
            if same.height >= _FEWEST_SHARED and same.height > _MOST * old.height:
                self._heirs[earlier] = later
            return
        last_shared = span_of(shared)[1]
        beyond = [
            without(rows, pairs[column]).filter(START.gt(last_shared)).height
            for rows, column in ((old, "record_id"), (new, "record_id_new"))
        ]
        # A file that lacks the lengths or the kinds is an extract of one that has them.
        says_more = _says_more(old, new) - _says_more(new, old)
        # One that is being edited is no old copy, though it ends sooner.
        is_edited = len(other.contents) > 1 and not one.is_named_after(other)
        if says_more > 0 or (says_more == 0 and beyond[0] >= beyond[1] + 2 and not is_edited):
            self._overrule(later, earlier, paired(_near(new, old), _near(old, new)), beyond[0] > beyond[1])
        else:
            self._overrule(earlier, later, pairs, beyond[1] > beyond[0])

    def _retire_backup(self, copy: int, original: int, original_rows: pl.DataFrame) -> None:
        rows = self.live[copy].filter(IS_CURRENT)
        self._retire(copy, original, paired(rows, original_rows), rows)

    def _last_heir(self, file_id: int) -> int:
        for _ in self._heirs:
            file_id = self._heirs.get(file_id, file_id)
        return file_id

    def _overrule(self, loser: int, winner: int, pairs: pl.DataFrame, reaches_further: bool) -> None:
        old, new = self.live[loser], self.live[winner]
        first, last = span_of(new)
        self._heirs[loser] = winner
        # A stop at the end of a rolling export may well look like the one that has left its start.
        is_rolled = (pl.col("how") == "moved") & (pl.col("start_ms_new") > span_of(old)[1]) & START.lt(last)
        pairs = pairs.filter(~(is_rolled & START.le(first)))
        missing = without(old, pairs["record_id"])
        if old["shape"][0] == "intervals":
            withdrawn = missing
        elif (withdrawn := missing.filter(START.is_between(first, last, closed="none"))).height:
            covered = first_covered(old, missing, new)
            withdrawn = withdrawn.filter(START.gt(covered))
        before, after = self.files[loser], self.files[winner]
        is_known = after.is_named_after(before) or (reaches_further and after.first_load > before.arrival)
        early = missing.filter(START.le(first))
        # A first row that goes alone may have been deleted. When others follow, the exports are rolling.
        self._dropped_starts += early.height
        is_rolling = self._dropped_starts > 1
        # Exports that roll by many rows do not explain one that went while nothing came.
        is_coarse = early.height > MOST_STRAYS
        if is_known:
            self.rivalries = [
                each
                for each in self.rivalries
                if each.winner != loser
                or (each.keeps_rows and (not is_rolling or (is_coarse and not each.has_grown)))
            ]
        doubted = missing
        if is_known or reaches_further:
            doubted = withdrawn if is_rolling else pl.concat([early, withdrawn])
        doubted = doubted.filter(IS_USED)
        keeps_rows = without(doubted, withdrawn["record_id"]).height > 0
        overruled = pl.concat([pairs.filter(MOVES_FIGURES), doubted], how="diagonal").sort("record_id")
        is_much = overruled.height >= _FEWEST_SHARED and overruled.height > _MUCH * (
            pairs.height + withdrawn.height
        )
        if is_much or keeps_rows or (overruled.height and not is_known):
            self.rivalries.append(Rivalry(loser, winner, keeps_rows, overruled, reaches_further))
        self._retire(loser, winner, pairs, withdrawn)

    def _retire(self, loser: int, winner: int, pairs: pl.DataFrame, others: pl.DataFrame) -> None:
        lost = pl.concat(
            [
                pairs.select("record_id", winner="record_id_new"),
                without(others, pairs["record_id"]).select("record_id"),
            ],
            how="diagonal",
        )
        self._lost.append(lost.with_columns(edition=pl.lit(winner, pl.Int64)))
        self.live[loser] = without(self.live[loser], lost["record_id"])


def editions_among(
    entries: pl.LazyFrame, files: Mapping[int, Lineage], aliases: pl.DataFrame | None = None
) -> Editions:
    families = families_of(entries, aliases) if len(files) > 1 else []
    if not families:
        return Editions(files)
    related = entries.filter(pl.col("file_id").is_in(set().union(*families)))
    return Editions.of(named(related, aliases), families, files)


def families_of(entries: pl.LazyFrame, aliases: pl.DataFrame | None = None) -> list[set[int]]:
    """The groups of files that are linked by rows of one machine and start. No others need comparing."""
    entries = entries.select("record_id", "file_id", "logged_equipment", "start_ms")
    if (shared := in_shared_time(entries, spans_by_file(entries))) is None:
        return []
    key = ["name", "start_ms"]
    links = (
        named(shared, aliases)
        .filter(pl.struct(key).is_duplicated())
        .select("file_id", other=pl.col("file_id").min().over(key))
    )
    families: dict[int, set[int]] = {}
    for one, other in links.filter(pl.col("file_id") != pl.col("other")).unique().sort(pl.all()).rows():
        small, large = sorted((families.get(one, {one}), families.get(other, {other})), key=len)
        if small is not large:
            large |= small
            families |= dict.fromkeys((*small, one, other), large)
    return list({id(family): family for family in families.values()}.values())


def _near(rows: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    """Those within the other file's dates or a day before, and a lone one on either side: it may
    correct their dates."""
    first, last = span_of(other)
    is_early, is_late = START.lt(first), START.gt(last)
    return rows.filter(~(START.lt(first - DAY) & (is_early.sum() > 1)), ~(is_late & (is_late.sum() > 1)))


def _are_editions(old: pl.DataFrame, new: pl.DataFrame, shared: pl.DataFrame, share: float) -> bool:
    if old["shape"][0] == "intervals":
        # Two undated logs have many a running time in common, but not in the same order.
        steps = shared.select((pl.col("record_id").diff() == 1) & (pl.col("record_id_new").diff() == 1))
        in_order = int(steps.to_series().sum()) + 1
        return in_order >= _FEWEST_SHARED and in_order > share * max(old.height, new.height)
    firsts, lasts = zip(span_of(old), span_of(new), strict=True)
    in_common = [rows.filter(START.is_between(max(firsts), min(lasts))).height for rows in (old, new)]
    is_enough = shared.height >= _FEWEST_SHARED or 2 * shared.height > min(old.height, new.height)
    return is_enough and shared.height > share * max(in_common)


def _says_more(one: pl.DataFrame, other: pl.DataFrame) -> bool:
    return any(one[name].count() and not other[name].count() for name in ("length", "logged_kind"))
