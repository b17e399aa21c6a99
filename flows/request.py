"""What a run is asked to do."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Literal, cast, get_args

from ..schemas.alert_settings import Retention, Rule
from ..schemas.config_file import load_settings
from ..schemas.errors import InputError, nearest
from ..schemas.plant_checks.checklist import Checklist
from ..schemas.report_settings import Language
from ..schemas.settings import DEFAULT_PLANT, Settings, Source, iso_moment
from ..warehouse.folder import DataFolder
from ..warehouse.locating import PathLike, absolute, find_config, find_data
from ..warehouse.published import require_warehouse
from .stages.fetching.selection import Selection
from .stages.publishing import Outlets


@dataclass(frozen=True)
class Request:
    folder: DataFolder
    # The folder from which paths start and files are named.
    base: Path
    # None without a configuration file: each plant then keeps the settings of its last run.
    settings: Settings | None = None
    # One source for each file, folder or glob given by itself.
    bare: tuple[Source, ...] = ()
    plant: str | None = None
    as_of: str | None = None
    has_alerts: bool = True
    # None leaves each to the configuration.
    has_report: bool | None = None
    lang: Language | None = None
    # Held files to be taken in all the same: their names, or True for all.
    accepted: tuple[str, ...] | bool = ()
    is_dry_run: bool = False
    # The user's data folder, while `folder` is a dry run's copy of it.
    original: DataFolder | None = None
    # What the versions table says of the run.
    action: Literal["run", "rebuild", "forget"] = "run"
    # None without a configuration file.
    outlets: Outlets | None = None
    now_ms: int = field(default_factory=lambda: round(time.time()) * 1000)

    @property
    def report_lang(self) -> Language | None:
        """None if the run is to write no report."""
        configured = (self.settings or Settings()).report
        is_wanted = configured.enabled if self.has_report is None else self.has_report
        return (self.lang or configured.lang) if is_wanted else None

    @property
    def rules(self) -> Sequence[Rule]:
        """Those whose alerts this run may send."""
        return self.settings.alerts if self.settings and self.has_alerts and not self.is_dry_run else ()

    @property
    def retention(self) -> Retention:
        """A dry run compares its version with the one before."""
        return self.settings.retention if self.settings and not self.is_dry_run else Retention()

    @property
    def selection(self) -> Selection:
        register = self.settings.register_path if self.settings else None
        models = [study.path for _, study in self.settings.studies] if self.settings else []
        suites = [check.suite for check in self.settings.checks] if self.settings else []
        published = self.settings.publications if self.settings else ()
        not_logs = [
            (self.original or self.folder).path,
            *(self.base / path for path in (register, *models, *suites) if path),
            *(file for each in published for file in each.files(self.base)),
        ]
        return Selection(
            self.base, self.bare, self.settings.sources if self.settings else None, self.plant, not_logs
        )

    def checklist(self) -> Checklist | None:
        """None if the run does not know the plant's checks, or only reads accepted contents again."""
        return Checklist(self.settings.checks, self.base) if self.settings and self.action == "run" else None

    def accepts(self, name: str, location: str) -> bool:
        if isinstance(self.accepted, bool):
            return self.accepted
        return any(
            name == each or name.endswith(f"/{each}") or str(absolute(each)) == location
            for each in self.accepted
        )


def make_request(
    files: Sequence[PathLike],
    config: PathLike | None,
    data: PathLike | None,
    plant: str | None,
    as_of: str | date | None,
) -> Request:
    path, folder = find_config(config), find_data(data, config)
    settings = load_settings(path) if path else None
    base = path.parent if path else folder.path.parent
    bare = tuple(bare_source(file, base, plant) for file in files)
    outlets = Outlets(settings.publications, base) if settings else None
    request = Request(folder, base, settings, bare, plant, given_moment("--as-of", as_of), outlets=outlets)
    if bare or request.selection.configured or (settings and settings.studies and not plant):
        return request
    if settings is None:
        raise InputError(
            "There is no fmd.toml here, and no log is named. Give logs (`fmd run pannes.csv`), name a "
            "configuration with -c, or try `fmd demo`."
        )
    if plant and settings.sources:
        plants = dict.fromkeys(source.plant for source in settings.sources)
        raise InputError(f'{path}: no source has plant "{plant}". {nearest(plant, plants)}')
    raise InputError(f"{path}: there is no [[source]]. Add one with a path, or write it with `fmd init`.")


def correction(
    data: PathLike | None, config: PathLike | None, action: Literal["rebuild", "forget"]
) -> Request:
    """Each plant keeps the settings and the window of its last run."""
    folder, outlets = find_data(data, config), None
    if action == "forget" or not folder.manifest.exists():
        require_warehouse(folder)
    # A broken configuration does not stand in the way: the run then names the targets that it left behind.
    with suppress(InputError):
        if path := find_config(config):
            outlets = Outlets(load_settings(path).publications, path.parent)
    return Request(folder, folder.path.parent, action=action, outlets=outlets)


def given_lang(lang: str | None) -> Language | None:
    if lang not in (None, *get_args(Language)):
        raise InputError(f'--lang: there is no "{lang}". Choose "en" or "fr".')
    return cast(Language | None, lang)


def given_moment(flag: str, value: str | date | None) -> str | None:
    try:
        return None if value is None else iso_moment(value)
    except ValueError as error:
        raise InputError(f"{flag}: {error}.") from None


def bare_source(file: PathLike, base: Path, plant: str | None) -> Source:
    if plant is not None and not plant.strip():
        raise InputError("--plant: the name is empty. Give a name, or leave the flag out.")
    if not str(file).strip():
        raise InputError("The name of a log is empty. Give a file, a folder or a glob.")
    path = str(file)
    if "://" not in path:
        whole = absolute(file)
        path = (whole.relative_to(base) if whole.is_relative_to(base) else whole).as_posix()
        # A leading ~ would be taken for a home folder.
        path = f"./{path}" if path.startswith("~") else path
    return Source(plant=plant or DEFAULT_PLANT, path=path)
