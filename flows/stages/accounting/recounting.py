"""What a plant's results depend on, and so whether it must be counted again."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property

import polars as pl

from ....alerts.feeds import covers, feeds_of
from ....schemas.alert_settings import Rule
from ....schemas.settings import Source
from ....transforms.accounting.windows import Scope
from ....warehouse.accounts import last_record_sql, last_records
from ....warehouse.catalogue import KnownFile, PlantBasis
from ....warehouse.fingerprints import digest, method_hash
from ....warehouse.last_looks import Look, read_looks
from ....warehouse.store import Store
from .registers import Registers


def counting_settings(source: Source) -> str:
    """Where a file came from changes no figure."""
    return source.model_dump_json(exclude_defaults=True, exclude={"plant", "path", "query", "options"})


def inputs_hash(files: Sequence[KnownFile]) -> str:
    inputs = [
        (
            file.file_id,
            file.file,
            file.loads[-1].load_id,
            file.loads[-1].sha256,
            counting_settings(file.source),
        )
        for file in files
    ]
    return digest(sorted(inputs))


@dataclass(frozen=True)
class Clock:
    """Where a run's windows end."""

    now_ms: int
    as_of: str | None
    # A source that these rules find silent is observed no further.
    rules: Sequence[Rule]
    # A correction of the warehouse leaves each plant's window where it was.
    is_stopped: bool
    # False in a run that leaves the rules unjudged.
    has_alerts: bool


@dataclass
class PlantBases:
    clock: Clock
    store: Store
    last: Mapping[str, PlantBasis]
    registers: Registers
    reread: dict[int, pl.LazyFrame]
    unreached: Collection[tuple[str, str]]

    def of(
        self, plant: str, files: Sequence[KnownFile], is_only_plant: bool
    ) -> tuple[Scope, PlantBasis, list[KnownFile]]:
        """Also the files, with the settings under which they are counted."""
        last, now_ms = self.last.get(plant), self.clock.now_ms
        settings, register_sha256 = self.registers.settings_for(plant)
        as_of, stalled = self.clock.as_of, self._stalled(files, self.last_look(plant) or last)
        if last and self.clock.is_stopped:
            as_of, stalled, now_ms = (
                last.as_of,
                json.loads(last.stalled_sources),
                last.counted_until_ms or now_ms,
            )
        inputs = inputs_hash(files)
        files = [
            replace(file, source=file.source.model_copy(update={"observed_until": stalled[file.source.path]}))
            if file.source.path in stalled
            else file
            for file in files
        ]
        sources = {counting_settings(file.source): file.source for file in files}
        scope = Scope(plant, [sources[key] for key in sorted(sources)], settings.for_figures(), now_ms, as_of)
        ends = scope.source_bounds()["given_until"].drop_nulls()
        counted_until = now_ms if now_ms in ends else scope.today_ms if (ends > now_ms).any() else None
        basis = PlantBasis(
            plant,
            inputs,
            scope.settings.as_json(),
            register_sha256,
            is_only_plant and bool(register_sha256),
            method_hash(),
            as_of,
            counted_until,
            json.dumps(stalled, sort_keys=True),
        )
        return scope, basis, files

    def last_look(self, plant: str) -> Look | None:
        last, look = self.last.get(plant), self._looks.get(plant)
        return look if last and look and look.key == _look_key(last, self.clock.rules) else None

    def next_look(self, basis: PlantBasis, is_stored: bool) -> Look:
        """What this run saw of a plant, which is on that basis."""
        stored_ms: int | None = self.clock.now_ms
        stored = basis
        if not is_stored:
            stored, look = self.last[basis.plant], self.last_look(basis.plant)
            stored_ms = look.stored_ms if look else stored.counted_until_ms
        key = _look_key(stored, self.clock.rules)
        return Look(key, stored_ms, basis.counted_until_ms, basis.stalled_sources)

    @cached_property
    def _looks(self) -> dict[str, Look]:
        return read_looks(self.store.folder)

    def _stalled(self, files: Sequence[KnownFile], last: Look | PlantBasis | None) -> dict[str, str]:
        """Where "now" stops for the sources that are unreachable or silent, whose time would pass
        for up time."""
        live = [file.source for file in files if file.source.observed_until == "now"]
        stalled = {}
        for source in live:
            if last and (source.plant, source.path) in self.unreached:
                earlier = json.loads(last.stalled_sources).get(source.path)
                if until := earlier or (last.counted_until_ms and _iso(last.counted_until_ms)):
                    stalled[source.path] = until
        rules = self.clock.rules
        if live and any(rule.kind == "silent_source" for rule in rules):
            for feed in feeds_of(live, files, self._last_by_file):
                if feed.last_ms and feed.is_silent(rules, self.clock.now_ms):
                    # The window's end is exclusive, and the last record must stay inside it.
                    stalled[feed.source.path] = _iso(feed.last_ms + 1000)
        return stalled

    @cached_property
    def _last_by_file(self) -> dict[int, int]:
        now_ms = self.clock.now_ms
        found = last_records(self.store.connection, now_ms)
        for file_id, records in self.reread.items():
            if (last := records.select(pl.sql_expr(last_record_sql(now_ms))).collect().item()) is not None:
                found[file_id] = last
        return found


def _look_key(stored: PlantBasis, rules: Sequence[Rule]) -> str:
    """A limit on silence is a setting of the figures too, since it says where "now" stops."""
    limits = [
        rule.longer_than for rule in rules if rule.kind == "silent_source" and covers(rule, stored.plant)
    ]
    return digest(vars(stored), limits)


def _iso(instant_ms: int) -> str:
    return datetime.fromtimestamp(instant_ms // 1000, UTC).isoformat()
