"""What SFTP, S3 and database sources share: their options, and errors that carry no secret."""

from collections.abc import Callable, Mapping
from typing import Any

from ..schemas.errors import FmdError, InputError, TransientError, nearest
from ..schemas.secrets import expand, scrub

TIMEOUT_SECONDS = 30

_KIND_NAMES = {str: "text", int: "a whole number above 0", bool: "true or false"}


def read_options(given: Mapping[str, object], known: Mapping[str, type], place: str) -> dict[str, Any]:
    """The options, checked and with their references expanded."""
    options: dict[str, Any] = {}
    for name, value in given.items():
        if name not in known:
            hint = nearest(name, known) if known else "This kind of source takes none; remove it."
            raise InputError(f'{place}: unknown option "{name}". {hint}')
        if known[name] is str and not isinstance(value, bool):
            options[name] = expand(str(value))
        elif type(value) is known[name] and (known[name] is bool or (isinstance(value, int) and value > 0)):
            options[name] = value
        else:
            raise InputError(f'{place}: the option "{name}" must be {_KIND_NAMES[known[name]]}. Correct it.')
    return options


def guarded[Result](action: Callable[[], Result], explain: Callable[[Exception], FmdError]) -> Result:
    """Run `action`, and raise the explanation of its failure with no link to the library's exception."""
    try:
        return action()
    except FmdError:
        raise
    except Exception as error:
        failure = explain(error)
    raise failure


def reason(error: BaseException, *secrets: str | None) -> str:
    """The first line of a library's message, fit to be shown."""
    first_line = scrub(str(error), *secrets).strip().partition("\n")[0]
    return " ".join(first_line.split())[:300].rstrip(".") or type(error).__name__


def unreachable(place: str, cause: str) -> TransientError:
    return TransientError(f"{place}: no answer from the server ({cause}). Check its address and the network.")
