"""Finding the sources' files and archiving the bytes of those that changed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from ..schemas.errors import FmdError, InputError
from ..schemas.secrets import without_secrets
from ..schemas.settings import Source
from ..sources.listing import FoundFile, StillWriting, find_files
from ..warehouse.catalogue import Catalogue, KnownFile
from ..warehouse.folder import hash_of
from .request import Request
from .steps import Steps

# A server gives times to the second, on its own clock, so the stamp of a file this recent proves nothing.
_SETTLED_MS = 3_600_000


@dataclass(frozen=True)
class Arrival:
    """A file as it is now, in the archive. `source` has no secrets."""

    source: Source
    file: str
    location: str
    sha256: str
    size_bytes: int | None = None
    modified_ns: int | None = None
    is_configured: bool = True
    # Given to the run by its own name, not through a folder, a glob or the configuration.
    is_named: bool = False


@dataclass
class Fetched:
    arrivals: list[Arrival] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[FmdError] = field(default_factory=list)


def fetch_files(request: Request, catalogue: Catalogue, steps: Steps) -> list[Arrival]:
    """Each source's files, oldest first."""
    known = {file.location: file for file in catalogue.files.values()}
    arrivals = []
    for source in request.bare or request.configured:
        try:
            name = f"Fetch {without_secrets(source).path}"
            fetched = steps.run(name, partial(_fetch, source, request, known), retries=True)
        except FmdError as error:
            fetched = Fetched(problems=[error])
        arrivals += fetched.arrivals
        steps.notes += fetched.notes
        for problem in fetched.problems:
            steps.fail(source.plant, problem)
        if not fetched.arrivals:
            steps.unreached.add((source.plant, without_secrets(source).path))
    return _as_configured(arrivals, request) if request.bare else arrivals


def _fetch(source: Source, request: Request, known: dict[str, KnownFile]) -> Fetched:
    stored, fetched = without_secrets(source), Fetched()
    was_read = any(file.loads and file.source.path == stored.path for file in known.values())
    gone = f"{stored.path}: no log is there now. Those already read stay in force."
    if was_read and not request.bare and _has_disappeared(source, request, known):
        return Fetched(notes=[gone])
    listing = find_files(source, request.base, request.not_logs)
    fetched.notes += [str(StillWriting(name)) for name in listing.waiting]
    if not listing.files and not listing.waiting:
        if was_read:
            return Fetched(notes=[gone])
        empty = InputError(f"{stored.path}: no log is there. Check the path, or put the logs in place.")
        # One folder of a configuration may well be empty until its first export.
        is_one_of_many = len(request.bare or request.configured) > 1
        return Fetched(notes=[str(empty)]) if is_one_of_many else Fetched(problems=[empty])
    for found in listing.files:
        try:
            sha256 = archive_file(found, request, known.get(found.location))
        except StillWriting as waiting:
            fetched.notes.append(str(waiting))
        except InputError as error:
            fetched.problems.append(error)
        else:
            arrival = Arrival(stored, found.name, found.location, sha256)
            if (
                not _is_local(found)
                and found.modified_ns
                and found.modified_ns // 10**6 < request.now_ms - _SETTLED_MS
            ):
                arrival = replace(arrival, size_bytes=found.size, modified_ns=found.modified_ns)
            fetched.arrivals.append(arrival)
    return fetched


def archive_file(found: FoundFile, request: Request, known: KnownFile | None) -> str:
    """A local file is hashed every time, since a corrected digit can leave its size and date as they were."""
    if known and known.seen_sha256 and request.folder.archived(known.seen_sha256).exists():
        if known.modified_ns and (known.size_bytes, known.modified_ns) == (found.size, found.modified_ns):
            return known.seen_sha256
        with suppress(OSError):
            is_same_size = request.folder.archived(known.seen_sha256).stat().st_size == found.size
            if _is_local(found) and is_same_size and hash_of(Path(found.location)) == known.seen_sha256:
                return known.seen_sha256
    return request.folder.archive(found.copy_to)


def _is_local(found: FoundFile) -> bool:
    return found.size is not None and "://" not in found.location


def _has_disappeared(source: Source, request: Request, known: dict[str, KnownFile]) -> bool:
    path = request.base / source.path
    return str(path) in known and not path.exists()


def _as_configured(arrivals: Sequence[Arrival], request: Request) -> list[Arrival]:
    """A file given by itself is read with the settings of the sources that would have found it."""
    sources: dict[str, list[Source]] = {}
    for source in request.configured:
        if not source.query and "://" not in source.path:
            with suppress(FmdError):
                for found in find_files(source, request.base, request.not_logs).files:
                    sources.setdefault(found.location, []).append(without_secrets(source))
    return [
        replace(
            arrival,
            source=source,
            is_configured=arrival.location in sources,
            is_named=arrival.source.path == arrival.file,
        )
        for arrival in arrivals
        for source in sources.get(arrival.location, [arrival.source])
    ]
