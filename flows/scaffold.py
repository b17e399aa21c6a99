"""Writing a commented fmd.toml from what is recognised in the logs."""

import json
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from os.path import relpath
from pathlib import Path
from tempfile import TemporaryDirectory

from ..schemas.errors import InputError, Question
from ..schemas.secrets import without_secrets
from ..schemas.settings import Source
from ..sources.grids import read_grids
from ..sources.listing import FoundFile, find_files
from ..transforms.reading.layout import Layout
from ..transforms.reading.log import Reading, read_log
from ..warehouse.folder import DataFolder
from .places import DATA_NAME, PathLike
from .request import Request, bare_source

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


def write_config(files: Sequence[PathLike], config: Path, plant: str | None, force: bool) -> InitResult:
    if config.exists() and not force:
        raise InputError(f"{config}: the file exists. Choose another with -c, or replace it with --force.")
    if not files:
        raise InputError("No log is named. Give files, a folder or a glob.")
    request = Request(DataFolder(config.parent / DATA_NAME), config.parent)
    blocks, readings, problems = [], [], []
    for file in files:
        source = bare_source(file, config.parent, plant)
        found = find_files(source, config.parent, request.not_logs).files
        bodies = {}
        for each in found:
            try:
                readings.append(_read(each, source, request))
                bodies[each.name] = _body(readings[-1])
            except InputError as error:
                problems.append(str(error))
                bodies[each.name] = _comment(f"CHOOSE: {error}")
        if not found:
            raise InputError(f"{file}: no log is there, or it is still being written. Check the path.")
        # Files that read alike share a source, which also takes in those that come later.
        if len({tuple(body) for body in bodies.values()}) == 1:
            bodies = {without_secrets(source).path: bodies[found[0].name]}
        blocks += [_block(source.plant, _from(config.parent, path), body) for path, body in bodies.items()]
    if not readings:
        raise InputError("\n".join(problems))
    try:
        config.parent.mkdir(parents=True, exist_ok=True)
        config.write_text("\n".join([_HEADER, *blocks]), encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"{config}: it cannot be written ({error.strerror}). Choose another with -c."
        ) from None
    return InitResult(
        config,
        tuple(
            layout.describe() for reading in readings if not reading.blocking for layout in reading.layouts
        ),
        (*problems, *(question.message for reading in readings for question in reading.blocking)),
    )


def _read(found: FoundFile, source: Source, request: Request) -> Reading:
    with TemporaryDirectory() as scratch:
        found.copy_to(Path(scratch, "log"))
        reading = read_log(read_grids(Path(scratch, "log"), found.name, source), source, request.horizon_ms)
    if not reading.layouts:
        raise InputError(f"{found.name}: the file has no rows of data. Export it again.")
    return reading


def _from(base: Path, path: str) -> str:
    """A log near the configuration is named from it, so that the two can move together."""
    near = Path(relpath(path, base)) if Path(path).is_absolute() and Path(path).drive == base.drive else None
    return near.as_posix() if near and near.parts.count("..") == 1 else path


def _block(plant: str, path: str, body: Sequence[str]) -> str:
    return "\n".join(["[[source]]", f"plant = {_toml(plant)}", f"path = {_toml(path)}", *body, ""])


def _body(reading: Reading) -> list[str]:
    """Only what holds for every sheet is written down; the rest is detected again on each run."""
    layouts = reading.layouts
    questions: dict[str, Question] = {}
    for question in sorted(reading.questions, key=lambda question: not question.blocking):
        questions.setdefault(question.setting, question)
    is_open = {setting for setting, question in questions.items() if question.blocking}

    def asked(section: str) -> list[str]:
        own = [each for setting, each in questions.items() if _section(setting) == section]
        return [line for question in own for line in _question(question)]

    lines = []
    for key in ("shape", "date_order"):
        values = {getattr(layout, key) for layout in layouts} - {None}
        if len(values) == 1 and key not in is_open:
            lines.append(f"{key} = {_toml(values.pop())}")
    lines += asked("")
    if any(layout.columns.keys() & {"start", "period"} for layout in layouts):
        lines += _OPTIONAL.splitlines()
    lines += ["", "[source.columns]"]
    for name, headers in layouts[0].columns.items():
        if f"columns.{name}" not in is_open and all(each.columns.get(name) == headers for each in layouts):
            unit = f"  # in {layouts[0].units[name]}" if name in layouts[0].units else ""
            # A named id is trusted to be unique, where a detected one may be found to restart each month.
            lines.append(f"{'# ' * (name == 'id')}{name} = {_toml(headers)}{unit}")
    lines += asked("columns")
    if kinds := asked("kinds") + _kinds(layouts):
        lines += ["", "[source.kinds]", *kinds]
    return lines


def _section(setting: str) -> str:
    return next((name for name in ("columns", "kinds") if setting.startswith(name)), "")


def _question(question: Question) -> list[str]:
    lines = _comment(f"{'CHOOSE' if question.blocking else 'CHECK'}: {question.message}")
    key = question.setting.rpartition(".")[2]
    if key == "kinds":
        return [
            *lines,
            f"# failure = {_toml(list(question.options[:_MOST_VALUES]))}  # keep only the failures",
        ]
    return lines + [f"# {key} = {_toml(option)}" for option in question.options]


def _kinds(layouts: Sequence[Layout]) -> list[str]:
    """As comments, since a list of failures would leave out the values that later exports bring."""
    kinds: dict[str, set[str]] = {}
    for layout in layouts:
        for kind, values in layout.kinds.items():
            kinds.setdefault(kind, set()).update(values)
    lines = [
        f"# {kind} = {_toml(sorted(values)[:_MOST_VALUES])}"
        for kind, values in kinds.items()
        if kind != "running"
    ]
    return (
        ["# The values are understood as below. To change that, write out the lists.", *lines]
        if lines
        else []
    )


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return [f"# {line}" for line in textwrap.wrap(printable, 106)]


def _toml(value: object) -> str:
    """A JSON string or list is TOML too. A tuple is a field's headers: none, one, or several to join."""
    if isinstance(value, tuple):
        return _toml(value[0]) if len(value) == 1 else _toml(list(value)) if value else "false"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
