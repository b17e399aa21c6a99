"""Reading fmd.toml and other TOML files, with errors that point at the key."""

import tomllib
from pathlib import Path

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from .errors import InputError
from .settings import Settings


def load_settings(path: Path) -> Settings:
    try:
        return parse_toml(path.read_bytes(), str(path), Settings, path.parent)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path, or write one with `fmd init`.") from None


def parse_toml[Parsed: BaseModel](
    content: bytes, place: str, form: type[Parsed], folder: Path | None = None
) -> Parsed:
    """`folder` is where the files that it names are looked for."""
    utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    try:
        values = tomllib.loads(content.decode("utf-16" if utf16 else "utf-8-sig"))
        return validated(values, place, form, folder)
    except UnicodeDecodeError:
        raise InputError(f"{place}: the file is not UTF-8 text. Save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{place}: {error}. Correct that line: text goes in quotes, and paths take / rather than \\."
        ) from None


def validated[Parsed: BaseModel](
    values: object, place: str, form: type[Parsed], folder: Path | None = None
) -> Parsed:
    try:
        return form.model_validate(values, context=folder)
    except ValidationError as error:
        raise InputError("\n".join(_describe(place, detail) for detail in error.errors())) from None


def _describe(path: str, detail: ErrorDetails) -> str:
    key = "".join(f" {part + 1}" if isinstance(part, int) else f", {part}" for part in detail["loc"])
    if detail["type"] == "value_error":
        cause = detail["msg"].removeprefix("Value error, ")
    elif detail["type"] == "missing":
        cause = "this key is missing. Add it"
    elif detail["loc"] in [
        (name,)
        for name in (
            "source",
            "alert",
            "check",
            "prior",
            "plan",
            "joint_plan",
            "system",
            "network",
            "publish",
        )
    ]:
        cause = f"write each one under [[{detail['loc'][0]}]], with double brackets"
    else:
        value = detail["input"]
        shown = (
            "this value"
            if isinstance(value, dict | list) or {"secret", "notify", "url"} & set(detail["loc"])
            else f'"{value}"'
        )
        cause = f"{shown} is not valid. {detail['msg']}"
    return f"{path}{key}: {cause}" + ("" if cause.endswith((".", "?")) else ".")
