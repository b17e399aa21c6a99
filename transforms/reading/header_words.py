"""Cutting a header into known words, each of which belongs to some classes."""

import re
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

from ...schemas.language import Language
from .lexicon import Lexicon

Classes = frozenset[str]
UNKNOWN: Classes = frozenset({"other"})
_LONGEST_PHRASE = 6
# A shorter word means different things in different languages, and counts only in the table's own.
_TELLING_LETTERS = 4
_FEWEST_LETTERS_TO_MEND = 8


def spaced(header: str) -> str:
    """Words apart, where capitals, dots or signs set them apart."""
    text = re.sub(r"(?<=[a-zé])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", header[:200])
    text = re.sub(r"(?<=[a-z]{3})(?=\d)|(?<=[A-Z]{4})(?=\d)|(?<=\d)(?=[A-Za-z]{4})", " ", text)
    text = re.sub(r"\b(?:[A-Za-z]\.){2,}[A-Za-z]?\b", lambda letters: letters[0].replace(".", ""), text)
    return re.sub(r"[°º#№]", " no ", text)


class _Terms:
    """One language's header terms."""

    def __init__(self, language: Language, lexicon: Lexicon) -> None:
        # The words of a CMMS hold in any language.
        self.is_product = not language.months
        self.whole: dict[str, Classes] = {}
        self.words: dict[str, Classes] = {}
        self.stems: dict[str, Classes] = {}
        for key, terms in language.headers.items():
            for term in terms:
                table = self.whole if term[0] == "=" else self.stems if term[-1] == "*" else self.words
                table.setdefault(lexicon.normal(term), frozenset(key.split()))
        self.units = {lexicon.normal(word): unit for unit, words in language.units.items() for word in words}

    def get(self, words: str) -> Classes | None:
        if words in self.words or not self.stems or " " in words:
            return self.words.get(words)
        return next(filter(None, (self.stems.get(words[:cut]) for cut in range(len(words), 2, -1))), None)


@cache
def _terms(lexicon: Lexicon) -> tuple[_Terms, ...]:
    return tuple(_Terms(language, lexicon) for language in lexicon.languages)


def dictionary_for(lexicon: Lexicon, headers: Sequence[str] = ()) -> Dictionary:
    """The languages of these headers come first: "data" is a date only in Portuguese or Italian."""
    words = {word for header in headers for word in lexicon.normal(spaced(header)).split()}
    words = {word for word in words if len(word) >= _TELLING_LETTERS}
    terms, own = _terms(lexicon), int(lexicon.own is not None)
    hits = [sum(1 for word in words if each.get(word)) for each in terms]
    spoken = sorted(range(own, len(terms)), key=lambda index: -hits[index])
    usual = [index for index in spoken[:2] if hits[index]] or spoken
    return _dictionary(lexicon, tuple(dict.fromkeys([*range(own), *usual, own, own + 1])))


@lru_cache(maxsize=64)
def _dictionary(lexicon: Lexicon, spoken: tuple[int, ...]) -> Dictionary:
    return Dictionary(lexicon, spoken)


@cache
def _near_words(lexicon: Lexicon) -> dict[str, str]:
    """Long words by each spelling that lacks one letter."""
    known = [word for terms in reversed(_terms(lexicon)) for word in terms.words if " " not in word]
    long = (word for word in known if len(word) >= _FEWEST_LETTERS_TO_MEND)
    return {near: word for word in long for near in (word, *_shortened(word))}


def _shortened(word: str) -> Iterator[str]:
    return (word[:cut] + word[cut + 1 :] for cut in range(1, len(word)))


class Dictionary:
    def __init__(self, lexicon: Lexicon, spoken: tuple[int, ...]) -> None:
        terms = _terms(lexicon)
        self.lexicon = lexicon
        self._spoken = [terms[index] for index in spoken]
        self._all = [*self._spoken, *(each for each in terms if each not in self._spoken)]
        self._splits: dict[str, list[tuple[str, Classes]]] = {}

    def words(self, header: str) -> str:
        mended = re.sub(r"\w*(?:[?\ufffd]+\w+)+", self._with_lost_accents, header[:200])
        return self.lexicon.normal(spaced(mended))

    def unit(self, word: str) -> str | None:
        languages = self._all if len(word) >= _TELLING_LETTERS else self._spoken
        return next((terms.units[word] for terms in languages if word in terms.units), None)

    def classed(self, words: str) -> list[tuple[str, Classes]]:
        """Each term with its classes, the longest phrase first."""
        for terms in self._all:
            if words in terms.whole and (
                len(words) >= _TELLING_LETTERS or terms in self._spoken or terms.is_product
            ):
                return [(words, terms.whole[words])]
        found, rest = [], words.split()
        while rest:
            for count in range(min(len(rest), _LONGEST_PHRASE), 0, -1):
                phrase = " ".join(rest[:count])
                if classes := self._get(phrase):
                    found.append((phrase, classes))
                    break
            else:
                found += self._as_last(phrase) if len(rest) == 1 and found else self._mended(phrase)
            rest = rest[count:]
        return found

    def _as_last(self, word: str) -> list[tuple[str, Classes]]:
        """The "to" of "Delay to" says what it would as a whole header."""
        classes = next(filter(None, (terms.whole.get(word) for terms in self._spoken)), UNKNOWN)
        is_side = len(word) > 1 and classes <= {"begin", "finish"}
        return [(word, classes)] if is_side else self._mended(word)

    def _get(self, phrase: str) -> Classes | None:
        languages = self._all if len(phrase) >= _TELLING_LETTERS else self._spoken
        return next(filter(None, (terms.get(phrase) for terms in languages)), None)

    def _mended(self, word: str) -> list[tuple[str, Classes]]:
        if self.unit(word) or not word.isalpha() or len(word) > 30:
            return [(word, UNKNOWN)]
        near = _near_words(self.lexicon)
        meant = next((near[each] for each in (word, *_shortened(word)) if each in near), None)
        classes = self._get(meant) if meant else None
        return [(word, classes)] if classes else self._unglued(word) or [(word, UNKNOWN)]

    def _unglued(self, word: str) -> list[tuple[str, Classes]]:
        """The parts of DATEDEBUT or Störungsbeginn."""
        if word not in self._splits:
            self._splits[word] = self._split(word)
        return self._splits[word]

    def _split(self, word: str) -> list[tuple[str, Classes]]:
        def part(text: str) -> list[tuple[str, Classes]]:
            classes = (
                self._get(text) if len(text) > 2 or text in ("id", "no", "nb", "nr", "dt", "is") else None
            )
            is_unit = len(text) > 2 and self.unit(text)
            return [(text, classes or UNKNOWN)] if classes or is_unit else []

        if whole := part(word):
            return whole
        for cut in range(len(word) - 2, 1, -1):
            if head := part(word[:cut]):
                # German joins its words with an s or an n.
                tails = [word[cut:], word[cut + 1 :]] if word[cut] in "sn" and cut > 4 else [word[cut:]]
                if tail := next(filter(None, map(self._unglued, tails)), None):
                    return head + tail if self._are_of_one_language(head + tail) else []
        return []

    def _are_of_one_language(self, parts: list[tuple[str, Classes]]) -> bool:
        """A misspelt "Machinic" is not the English "mach" with the Spanish "inic"."""
        words = [word for word, classes in parts if classes != UNKNOWN]
        is_own = [any(terms.get(word) for terms in self._spoken) for word in words]
        return all(is_own) or any(all(map(terms.get, words)) for terms in self._all)

    def _with_lost_accents(self, word: re.Match[str]) -> str:
        """A careless export writes "Durée" as "Dur?e"."""
        spellings = (re.sub(r"[?\ufffd]+", vowel, word[0]) for vowel in "eaiou")
        return next((text for text in spellings if self._get(self.lexicon.normal(text))), word[0])
