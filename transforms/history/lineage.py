"""What is known of a file beside its rows: its name, its contents so far, and the site that it is of."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from ...schemas.doubts import Doubt
from ...schemas.settings import Source
from ...schemas.text import fold


@dataclass(frozen=True)
class Lineage:
    name: str
    source: Source
    # The id and the hash of each content, oldest first.
    loads: tuple[tuple[int, str], ...]
    # The value of each column of sites or lines that has only one, and the headers that name the machine.
    sites: dict[str, str] = field(default_factory=dict)
    machine_headers: tuple[str, ...] = ()
    # Those that its reading raised.
    doubts: tuple[Doubt, ...] = ()

    @property
    def content(self) -> str:
        return self.loads[-1][1]

    @cached_property
    def contents(self) -> set[str]:
        return {content for _, content in self.loads}

    @property
    def first_load(self) -> int:
        return self.loads[0][0]

    @cached_property
    def arrival(self) -> int:
        """The load that brought its present rows. Saving them again does not make them newer."""
        changed = [at for at, (_, content) in enumerate(self.loads) if content != self.content]
        return self.loads[changed[-1] + 1 if changed else 0][0]

    @cached_property
    def series(self) -> str:
        return series_of(self.name)

    def is_named_after(self, other: Lineage) -> bool:
        """As export_2024-04 is after export_2024-03, or v2 after v1."""
        mine, theirs = (
            [int(digits) for digits in re.findall(r"[0-9]{1,18}", each.name)] for each in (self, other)
        )
        return self.series == other.series and mine > theirs

    def other_site(self, other: Lineage) -> str | None:
        """The header under which the two files name different sites."""
        shared = sorted(self.sites.keys() & other.sites.keys())
        return next(
            (header for header in shared if fold(self.sites[header]) != fold(other.sites[header])), None
        )


def series_of(name: str) -> str:
    """A file's name with its numbers masked."""
    return re.sub(r"[0-9]+", "#", name)
