"""Reading fmd.toml, with errors that point at the key."""

import tomllib
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from .errors import InputError
from .settings import Settings


def load_settings(path: Path) -> Settings:
    try:
        content = path.read_bytes()
        utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        return Settings.model_validate(tomllib.loads(content.decode("utf-16" if utf16 else "utf-8-sig")))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path, or write one with `fmd init`.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: the file is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: {error}. Correct that line: text goes in quotes, and paths take / rather than \\."
        ) from None
    except ValidationError as error:
        raise InputError("\n".join(_describe(path, detail) for detail in error.errors())) from None


def _describe(path: Path, detail: ErrorDetails) -> str:
    key = "".join(f" {part + 1}" if isinstance(part, int) else f", {part}" for part in detail["loc"])
    if detail["type"] == "value_error":
        cause = detail["msg"].removeprefix("Value error, ")
    elif detail["type"] == "missing":
        cause = "this key is missing. Add it"
    elif detail["loc"] in (("source",), ("alert",), ("prior",)):
        cause = f"write each one under [[{detail['loc'][0]}]], with double brackets"
    else:
        value = detail["input"]
        shown = (
            "this value"
            if isinstance(value, dict | list) or {"secret", "notify"} & set(detail["loc"])
            else f'"{value}"'
        )
        cause = f"{shown} is not valid. {detail['msg']}"
    return f"{path}{key}: {cause}" + ("" if cause.endswith((".", "?")) else ".")
