"""Sparing the fmd process the imports that its libraries make and never use.

This changes what those libraries offer, so it is never done to a program that imports fmdflow.
"""

import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import LazyLoader
from types import FrameType, ModuleType

from ..schemas.errors import InputError

# SciPy copies every name of NumPy, which loads these.
_DEFERRED = ("numpy.f2py", "numpy.testing")


class _Finder:
    def __init__(self, is_pandera_ours: bool) -> None:
        self._is_pandera_ours = is_pandera_ours

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name == "pandas" and self._is_pandera_ours and _importing_package() == "pandera":
            # It then works as it does where only Polars is installed.
            raise ModuleNotFoundError("No module named 'pandas'", name=name)
        if name in _DEFERRED and (spec := PathFinder.find_spec(name, path)) and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            return spec
        return None


def _importing_package() -> str | None:
    frame: FrameType | None = sys._getframe(2)
    while frame and frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return str(frame.f_globals.get("__name__")).partition(".")[0] if frame else None


def spare_imports(config: str | None) -> None:
    sys.meta_path.insert(0, _Finder(is_pandera_ours=not _may_run_own_code(config)))


def _may_run_own_code(config: str | None) -> bool:
    """A plant's schema or alert hook may want all of pandera."""
    from ..schemas.config_file import load_settings
    from ..warehouse.locating import find_config

    # The command itself reports a bad configuration.
    with suppress(InputError):
        if not (path := find_config(config)):
            return False
        # A pipe can be read only once.
        if path.is_file():
            settings = load_settings(path)
            targets = (target for rule in settings.alerts for target in rule.notify)
            return bool(settings.checks) or any("python:" in each or "${" in each for each in targets)
    return True
