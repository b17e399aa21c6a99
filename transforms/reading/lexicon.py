"""The words of every language file, ready to be looked up. A plant's own file comes before the others."""

import re
import tomllib
from collections.abc import Iterable, Sequence
from functools import cache, cached_property, lru_cache
from pathlib import Path

import polars as pl

from ...schemas.language import Language
from ...schemas.text import fold, folded
from ..frames import mapped

_FOLDER = Path(__file__).parent / "languages"
# Letters that people and programs write for one another.
_LOOK_ALIKES = {"ı": "i", "ß": "ss", "œ": "oe", "ة": "ه", "ى": "ي", "ـ": "", "с": "c"}
# A longer text that mentions cleaning or standby is more likely the story of a failure.
# The number in "0007 - Cleaning" is no word.
_SHORT = r"^(?:[0-9]+ )?(?:\S+ ){0,3}\S+$"
# What a text opens with may stand for all of it, as in "Service: oil and filters".
_OPENING = r"^\s*(\p{L}[\p{L} ]{1,30}?)\s*:"
_OF_UPKEEP = ["planned", "routine", "upkeep"]


@cache
def _built_in() -> tuple[Language, ...]:
    # Where two languages share a word, the earlier one decides.
    paths = sorted(_FOLDER.glob("*.toml"), key=lambda path: (path.stem not in ("en", "fr"), path.stem))
    return tuple(Language.model_validate(tomllib.loads(path.read_text(encoding="utf-8"))) for path in paths)


def lexicon(own: Language | None = None) -> Lexicon:
    return _lexicon(own.as_json() if own else None)


@lru_cache(maxsize=8)
def _lexicon(own: str | None) -> Lexicon:
    return Lexicon(Language.model_validate_json(own) if own else None)


class Lexicon:
    def __init__(self, own: Language | None) -> None:
        self.own = own
        self.languages = (own, *_built_in()) if own else _built_in()
        prefixes = [fold(term) for term in self._terms("words", "prefix")]
        self._prefix = rf"(^| )(?:{'|'.join(map(re.escape, prefixes))})(\w\w\w)"
        self._patterns: dict[tuple[str, ...], str] = {}
        self._exact: dict[tuple[str, ...], list[str]] = {}

    def normal(self, text: str) -> str:
        """Words alone, in one spelling: the form in which terms and texts are compared."""
        words = re.findall(r"[^\W_]+", fold(text).translate(str.maketrans(_LOOK_ALIKES)))
        return re.sub(self._prefix, r"\1\2", " ".join(words))

    def normalised(self, text: pl.Expr) -> pl.Expr:
        """`normal` for a column."""
        text = folded(text.str.slice(0, 200)).str.replace_many(_LOOK_ALIKES)
        text = text.str.replace_all(r"[^\p{L}\p{N}]+", " ").str.strip_chars()
        return text.str.replace_all(self._prefix, "${1}${2}")

    def pattern(self, table: str, *keys: str) -> str:
        """Matches a normalised text that holds one of these terms."""
        if (table, *keys) not in self._patterns:
            self._patterns[table, *keys] = self._pattern(self._terms(table, *keys))
        return self._patterns[table, *keys]

    def has(self, text: str, table: str, *keys: str) -> bool:
        return bool(re.search(self.pattern(table, *keys), self.normal(text)))

    def says(self, cells: pl.Series, table: str, *keys: str) -> pl.Series:
        """Whether each cell holds one of these terms."""
        holds = self.normalised(pl.col("text")).str.contains(self.pattern(table, *keys))
        return mapped(cells, holds.fill_null(False))

    def senses(self, cells: pl.Series, at_any_length: bool = False) -> pl.Series:
        """What each value says of a stop or a state: a key of [kinds] or [states], or null."""
        distinct = cells.drop_nulls().unique().rename("text").to_frame()
        # "8 PM" is no preventive maintenance.
        words = self.normalised(pl.col("text")).str.replace_all(r"[0-9] ?pm( |$)", "")

        def senses_of(texts: pl.DataFrame) -> pl.Series:
            is_short = pl.col("text").str.contains(_SHORT) | at_any_length
            return texts.select(words).with_columns(is_short=is_short).select(self._sense).to_series()

        senses = senses_of(distinct)
        openings = distinct.select(pl.when(senses.is_null()).then(pl.col("text").str.extract(_OPENING)))
        if openings["text"].count():
            opened = senses_of(openings)
            senses = senses.fill_null(opened.set(~opened.is_in(_OF_UPKEEP).fill_null(False), None))
        return cells.replace_strict(distinct["text"], senses, default=None, return_dtype=pl.String)

    def are_technical(self, cells: pl.Series) -> pl.Series:
        """Whether each names a failure or a trade of upkeep. "Unplanned" alone names neither."""
        text = self.normalised(pl.col("text"))
        rest = text.str.replace_all(self._unplanned, " ").str.strip_chars()
        is_named = rest.str.contains(self.pattern("kinds", "failure", "corrective", "technical", "upkeep"))
        return mapped(
            cells, (is_named & ~text.str.contains(self.pattern("kinds", "operations"))).fill_null(False)
        )

    @cached_property
    def _unplanned(self) -> str:
        negations = "|".join(map(self.normal, self._terms("words", "negation")))
        planned = [term for term in self._terms("kinds", "planned") if not term.startswith("=")]
        return rf"(?:^| )(?:{negations}) ?(?:{'|'.join(map(self._term, planned))})(?: |$)"

    @cached_property
    def _sense(self) -> pl.Expr:
        text, is_short = pl.col("text"), pl.col("is_short")
        failing = self.pattern("kinds", "corrective", "failure")
        failure = text.str.find(f"{failing}|{self._unplanned}")
        plan = text.str.find(self.pattern("kinds", "planned"))
        # In "planned repair" and "breakdown after preventive work", the first word decides.
        is_idle = is_short & text.str.contains(self.pattern("states", "idle"))
        beside_idle = pl.when(is_idle).then(text).str.replace_all(self.pattern("states", "idle"), " ")
        # "Weekly greasing" is planned, where either word alone may not be.
        is_round = text.str.contains(self.pattern("kinds", "recurring")) & text.str.contains(
            self.pattern("kinds", "routine", "unclear")
        )
        senses = [
            # In "not scheduled" and "non error", what sounds like a failure is a part of the idle term.
            pl.when(is_idle & failure.is_not_null() & ~beside_idle.str.contains(failing)).then(
                pl.lit("idle")
            ),
            pl.when(failure <= plan.fill_null(failure)).then(pl.lit("failure")),
            pl.when(plan.is_not_null() | is_round).then(pl.lit("planned")),
        ]
        lists = [("states", key) for key in ("running", "producing", "mended", "idle", "unobserved")]
        for table, key in [*lists, *(("kinds", key) for key in ("routine", "upkeep", "unclear"))]:
            senses.append(pl.when(is_short & text.str.contains(self.pattern(table, key))).then(pl.lit(key)))
        is_trade = text.str.contains(self.pattern("kinds", "technical", "trade"))
        senses.append(pl.when(is_short & is_trade).then(pl.lit("trade")))
        # A plant's own word overrules what it means elsewhere.
        own = [*self.own.kinds.items(), *self.own.states.items()] if self.own else []
        known = {"failure", "planned", "routine", "running", "idle", "unobserved"}
        first = [
            pl.when(text.str.contains(self._pattern(terms))).then(pl.lit(k)) for k, terms in own if k in known
        ]
        return pl.coalesce(*first, *senses)

    def exact(self, table: str, *keys: str) -> list[str]:
        if (table, *keys) not in self._exact:
            self._exact[table, *keys] = [self.normal(term) for term in self._terms(table, *keys)]
        return self._exact[table, *keys]

    @cached_property
    def months(self) -> dict[str, int]:
        return {
            fold(name): number
            for language in reversed(self.languages)
            for number, names in enumerate(language.months, 1)
            for spelling in names
            for name in (spelling, spelling.upper())
        }

    @cached_property
    def units(self) -> dict[str, str]:
        """Each word for a unit of time."""
        return {
            fold(word): unit
            for language in reversed(self.languages)
            for unit, words in language.units.items()
            for word in words
            if unit != "other"
        }

    def _terms(self, table: str, *keys: str) -> list[str]:
        found = (getattr(language, table).get(key, ()) for language in self.languages for key in keys)
        return list(dict.fromkeys(term for terms in found for term in terms))

    def _term(self, term: str) -> str:
        return self.normal(term) + r"[^ 0-9]*" * term.endswith("*")

    def _pattern(self, terms: Sequence[str]) -> str:
        def either(chosen: Iterable[str]) -> str:
            # No normalised text holds a "#".
            return "|".join(self._term(term) for term in chosen if self.normal(term)) or "#"

        whole = either(term for term in terms if term.startswith("="))
        part = either(term for term in terms if not term.startswith("="))
        return f"^(?:{whole})$|(?:^| )(?:{part})(?: |$)"
