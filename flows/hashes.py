"""Fingerprints of inputs, settings and code, which decide what must be read and counted again."""

import hashlib
import json
from functools import cache
from pathlib import Path

from .. import hydraulics, reliability, schemas, sources, transforms


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


def _code(*folders: Path) -> str:
    # Git may change line endings, which is no change of method.
    texts = (
        path.read_bytes().replace(b"\r", b"") for folder in folders for path in sorted(folder.rglob("*.py"))
    )
    return hashlib.sha256(b"".join(texts)).hexdigest()


def _folder(file: str) -> Path:
    return Path(file).parent


@cache
def reading_hash() -> str:
    """The code that turns bytes into records."""
    return _code(
        _folder(schemas.__file__), _folder(sources.__file__), _folder(transforms.__file__) / "reading"
    )


@cache
def method_hash() -> str:
    """All the code that a figure depends on."""
    return digest(
        reading_hash(),
        _code(_folder(transforms.__file__), _folder(reliability.__file__), _folder(hydraulics.__file__)),
    )
