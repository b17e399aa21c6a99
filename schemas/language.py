"""The form of a language file: the words of one language, CMMS or plant."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ValidationInfo, model_validator

from .errors import nearest
from .sections import Section, as_texts
from .units import UNIT_MS

_MOST_BYTES = 200_000
_KEYS = {
    "headers": """when day clock begin finish opened closed fault faults stop startup downtime repair actual
        report length ttr entry exit run tbf age mean meter count quantity total number code tag name
        designation order machine thing line site area position system kind work cause symptom text cost state
        value failed censored period week quarter month year part person planned created other_time labour
        ratio last_good found unit shift aside action attribute filler""",
    "kinds": "corrective failure planned routine recurring upkeep unclear technical trade operations",
    "states": """running producing mended idle unobserved over ongoing cancelled not_begun acknowledged
        nothing no_fault failed spared origin available unavailable""",
    "units": " ".join([*UNIT_MS, "other"]),
    "words": "yes no negation missing total signed sheet prefix measure",
}


def _as_terms(value: Any) -> Any:
    if not isinstance(value, str):
        return as_texts(value)
    return tuple(term.strip() for term in value.split(",") if term.strip())


# A term is a word or a phrase. "stem*" matches any ending, and "=text" only a whole cell.
Terms = Annotated[tuple[str, ...], BeforeValidator(_as_terms)]


class Language(Section):
    name: str = ""
    months: tuple[Terms, ...] = ()
    # A key of several words, such as "fault begin", gives its terms all those meanings.
    headers: dict[str, Terms] = {}
    kinds: dict[str, Terms] = {}
    states: dict[str, Terms] = {}
    units: dict[str, Terms] = {}
    words: dict[str, Terms] = {}

    @model_validator(mode="after")
    def _keys_are_known(self) -> Self:
        if len(self.months) not in (0, 12):
            raise ValueError(f"months has {len(self.months)} entries. Give twelve, from January")
        for table, known in _KEYS.items():
            for key in getattr(self, table):
                for word in key.split() if table == "headers" else [key]:
                    if word not in known.split():
                        raise ValueError(
                            f'unknown key "{word}" under [{table}]. {nearest(word, known.split())}'
                        )
        return self


def read_language(value: Any, info: ValidationInfo) -> Any:
    """A path gives way to the file's words, so that the stored settings alone can read a log again."""
    if not isinstance(value, str):
        return value
    path = Path(info.context or "", value)
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise ValueError(f'"{value}" is over the limit of {_MOST_BYTES:,} bytes. Shorten it')
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise ValueError(f'"{value}": {error.strerror}. Check the path') from None
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise ValueError(f'"{value}": {error}. Correct it, and save it as UTF-8') from None
