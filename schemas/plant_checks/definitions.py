"""Suite files and schema modules. Finding and reading them imports neither library."""

import hashlib
import json
import sys
import traceback
from dataclasses import dataclass
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

from ..check_settings import PlantCheck
from ..errors import InputError, nearest

_SAVE_IT = "Save the suite from Great Expectations 1.x, as json.dumps(suite.to_json_dict())."


@dataclass(frozen=True)
class Definition:
    """A check with the bytes of its suite or module, so that what is fingerprinted is what runs."""

    check: PlantCheck
    base: Path
    path: Path | None = None
    content: bytes = b""

    @classmethod
    def of(cls, check: PlantCheck, base: Path) -> Definition:
        if check.expectation:
            return cls(check, base)
        module = str(check.schema_).partition(":")[0]
        path = base / check.suite if check.suite else _module_file(module, base)
        if path is None:
            remedy = "Put it beside the configuration, or install it."
            raise cls(check, base).refusal(f'there is no module "{module}". {remedy}')
        try:
            return cls(check, base, path, path.read_bytes())
        except OSError as error:
            remedy = "Check the path, which starts at the configuration's folder."
            raise cls(check, base, path).refusal(f"{error.strerror}. {remedy}") from None

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.check.as_json().encode() + self.content).hexdigest()

    def refusal(self, text: str) -> InputError:
        return InputError(f'[[check]] "{self.check.title}"{f", {self.path}" if self.path else ""}: {text}')

    def expectations(self) -> list[dict[str, Any]]:
        """Each with its `type` and `kwargs`, as a saved suite has them."""
        if self.check.expectation:
            return [{"type": self.check.expectation, "kwargs": self.check.arguments}]
        try:
            suite = json.loads(self.content)
        except (ValueError, RecursionError) as error:
            raise self.refusal(f"this is not JSON ({error}). Correct it there.") from None
        listed = suite.get("expectations") if isinstance(suite, dict) else None
        if not listed or not isinstance(listed, list):
            raise self.refusal(f"the file lists no expectations. {_SAVE_IT}")
        for number, each in enumerate(listed, start=1):
            has_type = isinstance(each, dict) and isinstance(each.get("type"), str)
            if not has_type or not isinstance(each.get("kwargs"), dict):
                raise self.refusal(f'expectation {number} lacks its "type" or its "kwargs". {_SAVE_IT}')
        return listed

    def imported(self) -> object:
        """The module is named after its content: a server that has run for days must see an edit."""
        module_name, _, name = str(self.check.schema_).partition(":")
        spec = spec_from_file_location(f"{module_name}_{self.fingerprint[:16]}", self.path)
        if spec is None:
            raise self.refusal(
                "this is not a file of Python source. Name the module that defines the schema."
            )
        if str(self.base) not in sys.path:
            sys.path.append(str(self.base))
        module = sys.modules[spec.name] = module_from_spec(spec)
        try:
            exec(compile(self.content, str(self.path), "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [f" at line {each.lineno}" for each in frames if each.filename == str(self.path)]
            cause = f"importing it fails{''.join(lines[-1:])} with {type(error).__name__}: {error}"
            raise self.refusal(f"{cause}. Correct the module.") from None
        if not hasattr(module, name):
            names = [each for each in vars(module) if not each.startswith("_")]
            raise self.refusal(f'the module has no "{name}". {nearest(name, names)}')
        return getattr(module, name)


def _module_file(name: str, base: Path) -> Path | None:
    """Beside the configuration, or else installed. `find_spec` would import the packages above it."""
    top, *below = name.split(".")
    beside = base.joinpath(top, *below)
    for path in (beside.with_suffix(".py"), beside / "__init__.py"):
        if path.is_file():
            return path
    spec = find_spec(top) if top != "__main__" else None
    for part in below:
        spec = spec and PathFinder.find_spec(part, list(spec.submodule_search_locations or ()))
    return Path(spec.origin) if spec and spec.origin and spec.has_location else None
