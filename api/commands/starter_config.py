"""Writing a commented fmd.toml from what is recognised in the logs."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from os.path import relpath
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..flows.request import Request, bare_source
from ..flows.stages.reading.stage import horizon_of
from ..schemas.doubts import Answer, Doubt, caption, toml_value
from ..schemas.errors import InputError
from ..schemas.secrets import without_secrets
from ..schemas.settings import Columns, Source
from ..sources.grids import read_grids
from ..sources.listing import FoundFile, find_files
from ..transforms.reading.layout.across import HEADING, VALUE
from ..transforms.reading.layout.summary import Layout
from ..transforms.reading.log import Reading, read_log
from ..warehouse.folder import DataFolder
from ..warehouse.locating import DATA_NAME, PathLike
from .starter_checks import propose_checks

_HEADER = """\
# Written by `fmd init`. Check it, settle each CHOOSE, then `fmd run`. Paths start at this file's folder.
# register = "equipment.csv"   # aliases, unit, class, service dates and calendar of each machine
"""
_OPTIONAL = """\
# timezone = "Africa/Algiers"  # the clock of the log; UTC by default
# observed_from = 2024-01-01   # by default, the plant's first record
# observed_until = "now"       # by default, the end of the plant's last stop"""
_MOST_VALUES = 40


@dataclass(frozen=True)
class InitResult:
    """`choices` are what the user must settle before a run; `read_as` says how each log was read."""

    config: Path
    read_as: tuple[str, ...]
    choices: tuple[str, ...]
    doubts: tuple[Doubt, ...] = ()
    # For each table, its best readings with their scores and their evidence.
    evidence: tuple[str, ...] = ()
    # The suites of checks that are proposed.
    suites: tuple[Path, ...] = ()


Ask = Callable[[Doubt], Answer | None]


def write_config(
    files: Sequence[PathLike], config: Path, plant: str | None, force: bool, ask: Ask | None
) -> InitResult:
    if config.exists() and not force:
        raise InputError(f"{config}: the file exists. Choose another with -c, or replace it with --force.")
    if not files:
        raise InputError("No log is named. Give files, a folder or a glob.")
    request = Request(DataFolder(config.parent / DATA_NAME), config.parent)
    blocks, readings, problems = [], [], []
    given: dict[str, Answer | None] = {}
    by_source: list[tuple[Source, list[Reading]]] = []

    def once_each(asking: Ask) -> Ask:
        """Files that raise the same question get the same answer."""

        def answer(doubt: Doubt) -> Answer | None:
            key = repr([each.settings for each in doubt.answers])
            return given[key] if key in given else given.setdefault(key, asking(doubt))

        return answer

    for file in files:
        source = bare_source(file, config.parent, plant)
        found = find_files(source, config.parent, request.selection.not_logs).files
        bodies, read = {}, {}
        for each in found:
            try:
                reading, answered = _read(each, source, request, ask and once_each(ask))
                readings.append(reading)
                read[each.name] = reading
                bodies[each.name] = _body(reading, answered)
            except InputError as error:
                problems.append(str(error))
                bodies[each.name] = _comment(f"CHOOSE: {error}")
        if not found:
            raise InputError(f"{file}: no log is there, or it is still being written. Check the path.")
        # Files that read alike share a source, which also takes in those that come later.
        if len({_settings_in(body) for body in bodies.values()}) == 1:
            bodies = {without_secrets(source).path: bodies[found[0].name]}
        blocks += [_block(source.plant, _from(config.parent, path), body) for path, body in bodies.items()]
        for path in bodies:
            own = [reading for name, reading in read.items() if name == path or len(bodies) == 1]
            by_source.append((Source(plant=source.plant, path=_from(config.parent, path)), own))
    if not readings:
        raise InputError("\n".join(problems))
    try:
        config.parent.mkdir(parents=True, exist_ok=True)
        checks = list(propose_checks(by_source, config.parent))
        config.write_text("\n".join([_HEADER, *blocks, *(lines for _, lines in checks)]), encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"{error.filename or config}: it cannot be written ({error.strerror}). Choose another with -c."
        ) from None
    return InitResult(
        config,
        tuple(
            layout.describe() for reading in readings if not reading.blocking for layout in reading.layouts
        ),
        (*problems, *(str(doubt) for reading in readings for doubt in reading.blocking)),
        tuple(doubt for reading in readings for doubt in reading.doubts),
        tuple(
            "\n".join([f"{layout.place}:", *layout.evidence])
            for reading in readings
            for layout in reading.layouts
        ),
        tuple(dict.fromkeys(path for path, _ in checks)),
    )


def _read(
    found: FoundFile, source: Source, request: Request, ask: Ask | None
) -> tuple[Reading, dict[str, Any]]:
    """The file's reading, and the settings that were given as answers."""
    with TemporaryDirectory() as scratch:
        found.copy_to(Path(scratch, "log"))
        grids = read_grids(Path(scratch, "log"), found.name, source)
    answered: dict[str, Any] = {}
    while True:
        reading = read_log(grids, source.answered(answered), horizon_of(request.now_ms))
        answer = next(filter(None, map(ask, reading.doubts)), None) if ask else None
        if answer is None or answer.settings.items() <= answered.items():
            break
        answered |= answer.settings
    if not reading.layouts:
        raise InputError(f"{found.name}: the file has no rows of data. Export it again.")
    return reading, answered


def _settings_in(body: Sequence[str]) -> tuple[str, ...]:
    return tuple(line for line in body if not line.startswith("#") or line.startswith("# CHOOSE"))


def _from(base: Path, path: str) -> str:
    """A log near the configuration is named from it, so that the two can move together."""
    near = Path(relpath(path, base)) if Path(path).is_absolute() and Path(path).drive == base.drive else None
    return near.as_posix() if near and near.parts.count("..") == 1 else path


def _block(plant: str, path: str, body: Sequence[str]) -> str:
    return "\n".join(["[[source]]", f"plant = {toml_value(plant)}", f"path = {toml_value(path)}", *body, ""])


def _body(reading: Reading, answered: dict[str, Any]) -> list[str]:
    """Only what holds for every sheet, and is in no question. The rest is read anew each run."""
    layouts = reading.layouts
    asked = {key for doubt in reading.blocking for answer in doubt.answers for key in answer.settings}
    shared = [_settings_of(layout) for layout in layouts]
    settings = {
        key: value for key, value in shared[0].items() if all(each.get(key) == value for each in shared)
    }
    # Named columns change what is guessed of the others, so a question on one leaves them all open.
    if any(key.startswith(("columns", "shape", "across")) for key in asked):
        asked |= {key for key in settings if key != "date_order"}
    settings = {key: value for key, value in settings.items() if key not in asked} | answered

    def table(name: str) -> list[str]:
        return Answer({key: value for key, value in settings.items() if key.rpartition(".")[0] == name}).lines

    lines = table("")
    if any(layout.columns.keys() & {"start", "period"} for layout in layouts):
        lines += _OPTIONAL.splitlines()
    lines += [line for doubt in reading.doubts for line in _doubt(doubt)]
    for line in ["", *table("columns")] if table("columns") else ():
        name = line.partition(" ")[0]
        # A named id is trusted to be unique, where a detected one may be found to restart each month.
        lines.append(
            "# " * (name == "id")
            + line
            + (f"  # in {layouts[0].units[name]}" if name in layouts[0].units else "")
        )
    kinds = table("kinds") or _kinds(layouts)
    return [*lines, "", *kinds] if kinds else lines


def _settings_of(layout: Layout) -> dict[str, Any]:
    units = {layout.units.get(name) for name in ("downtime", "repair")} & {layout.guessed_unit} - {"h"}
    settings = {"shape": layout.shape, "across": layout.across, "date_order": layout.date_order}
    settings["duration_unit"] = units.pop() if units else None
    columns = {
        f"columns.{name}": headers
        for name, headers in layout.roles.items()
        if name in Columns.model_fields and not {HEADING, VALUE} & set(headers)
    }
    return {key: value for key, value in settings.items() if value} | columns


def _doubt(doubt: Doubt) -> list[str]:
    lines = _comment(f"{'CHOOSE' if doubt.is_blocking else 'CHECK'}: {doubt.message}")
    for number, answer in enumerate(doubt.answers, 1):
        lines += [
            f"#   answer {number}: {caption(answer)}",
            *(f"# {line}" for line in answer.lines),
        ]
    return lines


def _kinds(layouts: Sequence[Layout]) -> list[str]:
    """As comments, since a list of failures would leave out the values that later exports bring."""
    kinds: dict[str, set[str]] = {}
    for layout in layouts:
        for kind, values in layout.kinds.items():
            kinds.setdefault(kind, set()).update(values)
    lines = [f"# {kind} = {toml_value(sorted(values)[:_MOST_VALUES])}" for kind, values in kinds.items()]
    return (
        [
            "[source.kinds]",
            "# The values are understood as below. To change that, write out the lists.",
            *lines,
        ]
        if lines
        else []
    )


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return [f"# {line}" for line in textwrap.wrap(printable, 106)]
