"""The errors that several readers and sources share."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..schemas.errors import FmdError, InputError


def password_protected(name: str) -> InputError:
    return InputError(f"{name}: the file is protected by a password. Save a copy without one.")


def missing_extra(place: str, extra: str) -> InputError:
    return InputError(f'{place}: this source needs the {extra} extra. Install it: pip install ".[{extra}]"')


@contextmanager
def refusing_damage(name: str, form: str) -> Iterator[None]:
    """Turn whatever a parser raises on bad bytes into a message. A Rust panic is not an Exception."""
    try:
        yield
    except FmdError, MemoryError:
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{name}: the file is damaged, cut short or not a real {form}. Copy or export it again."
        ) from error
