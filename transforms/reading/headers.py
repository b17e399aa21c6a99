"""What a header says of its column, as points for each field. It is one piece of evidence among others.

A rule names the classes of word that make a field, so "Date de début de la panne", "fecha_inicio_falla" and
"FailureStartDate" need no entry of their own.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from .header_words import UNKNOWN, Classes, Dictionary

# What a header that names something else is worth. One whose words are all unknown is worth 0.
AGAINST = -3.0
# From here on, a header plainly names the field.
PLAIN = 3.0

_MOMENT = "when day clock length"
_STOP = "fault|stop|downtime|faults"
_LABEL = "number code tag name designation"
_LENGTH = "length clock total actual mean"
# Field, points, the classes that it needs (| is "or"), and those that may come with them.
_RULES = [
    ("start", 4.5, f"begin {_STOP}", f"{_MOMENT} actual machine"),
    ("start", 3.5, "begin", f"{_MOMENT} order"),
    ("start", 3.5, f"when|clock {_STOP}", f"{_MOMENT} machine thing"),
    ("start", 3.2, "stop|fault|failed|found", f"{_MOMENT} machine"),
    ("start", 3.2, "begin repair|actual|work", f"{_MOMENT} repair actual work order"),
    ("start", 3.0, "entry", f"{_MOMENT} area"),
    ("start", 2.6, "when|clock repair|actual|work", _MOMENT),
    ("start", 2.6, "report", f"{_MOMENT} fault repair order"),
    ("start", 2.3, "when|clock order", _MOMENT),
    ("start", 2.3, "when|clock", f"{_MOMENT} shift"),
    ("start", 2.0, "opened", f"{_MOMENT} begin order fault"),
    ("start", 2.0, "downtime", ""),
    ("start", 1.2, "created", f"{_MOMENT} order"),
    ("end", 4.5, f"finish {_STOP}", f"{_MOMENT} actual machine"),
    ("end", 3.5, "finish", f"{_MOMENT} run machine thing order"),
    ("end", 3.2, "finish repair|actual|work", f"{_MOMENT} repair actual work order"),
    ("end", 3.0, "finish report", f"{_MOMENT} fault stop"),
    ("end", 3.0, "exit|startup", f"{_MOMENT} area machine"),
    ("end", 2.5, "stop|run|tbf", f"{_MOMENT} machine"),
    ("end", 2.0, "closed repair|work|fault|actual", f"{_MOMENT} repair work actual"),
    ("end", 1.0, "begin", f"{_MOMENT} machine run"),
    ("end", 0.9, "when|clock repair", _MOMENT),
    ("end", 0.9, "closed", f"{_MOMENT} order"),
    ("end", 0.0, "when|clock", _MOMENT),
    ("startup", 4.5, "startup", _MOMENT),
    ("startup", 4.5, "begin run", _MOMENT),
    ("startup", 2.5, "begin|run", _MOMENT),
    ("shutdown", 3.5, "stop|fault", _MOMENT),
    ("shutdown", 3.5, "finish run", _MOMENT),
    ("shutdown", 1.0, "finish", _MOMENT),
    ("work_start", 3.0, "begin repair|actual|work", f"{_MOMENT} repair actual work"),
    ("work_end", 3.0, "finish|closed repair|actual|work", f"{_MOMENT} repair actual work"),
    ("downtime", 4.0, "downtime", f"{_LENGTH} machine thing stop fault"),
    ("downtime", 4.0, "length fault|faults|stop", f"{_LENGTH} machine thing"),
    ("downtime", 3.0, "clock fault|stop", "total machine"),
    ("downtime", 3.0, "length", "total actual clock"),
    ("downtime", 2.5, "clock total", ""),
    ("downtime", 1.0, "stop|fault", "machine"),
    ("downtime", 0.3, "clock|total", ""),
    ("repair", 4.0, "ttr", _LENGTH),
    ("repair", 4.0, "length|clock repair", f"{_LENGTH} work"),
    ("repair", 2.0, "clock machine", ""),
    ("repair", 2.8, "length|clock work", _LENGTH),
    ("repair", 1.0, "labour", f"{_LENGTH} repair work"),
    ("uptime", 4.0, "tbf", f"{_LENGTH} run"),
    ("uptime", 3.5, "age", _LENGTH),
    ("uptime", 3.0, "length|clock run", _LENGTH),
    ("uptime", 3.0, "found|finish", f"{_LENGTH} age fault failed"),
    ("uptime", 1.0, "length|clock", ""),
    ("age", 3.5, "age", f"{_LENGTH} meter fault"),
    ("age", 3.0, "meter", f"{_LENGTH} run tbf value machine"),
    ("age", 3.0, "length|clock run", _LENGTH),
    ("age", 1.0, "length|clock", ""),
    ("opening", 4.0, "length opened", "total"),
    ("entry", 4.0, "entry", f"{_LENGTH} tbf age"),
    ("last_good", 4.0, "last_good", f"{_MOMENT} age"),
    ("failures", 4.0, "count fault|faults|stop|repair", "total"),
    ("failures", 3.5, "quantity fault|faults|stop|failed", "total"),
    ("failures", 3.0, "faults", "total number"),
    ("quantity", 4.0, "count fault|faults|stop|failed", "total"),
    ("quantity", 3.0, "quantity faults|stop", "total"),
    ("quantity", 3.0, "faults", "total number"),
    ("quantity", 2.5, "count", "total unit"),
    ("failed", 4.0, "failed|censored", "state code kind"),
    ("failed", 3.0, "fault|state", "kind"),
    ("period", 3.0, "period|month", "year week quarter when"),
    ("period", 2.0, "year", ""),
    ("equipment", 4.0, "machine", f"{_LABEL} thing"),
    ("equipment", 3.6, "thing", _LABEL),
    ("equipment", 3.5, "tag", _LABEL),
    ("equipment", 3.0, "machine|thing text", ""),
    # A "target machine" is the machine, where a target date is not the date.
    ("equipment", 3.0, "machine planned", _LABEL),
    # "Matériel en panne" holds machines, where "Machine failure" may hold their faults.
    ("equipment", 2.0, "machine|thing fault", _LABEL),
    ("equipment", 2.0, "line", _LABEL),
    ("equipment", 1.4, "designation|name", ""),
    ("equipment", 1.0, "system", _LABEL),
    ("equipment", 0.8, "area|site", _LABEL),
    ("equipment", 0.5, "number|code|position", _LABEL),
    ("state", 1.0, "state", "machine thing run text code name"),
    ("state", 0.5, "value|fault|run|kind", "kind machine thing"),
    (
        "kind",
        2.0,
        "kind fault|stop|downtime|repair|order|work",
        "fault stop repair order work code name text planned",
    ),
    ("kind", 1.7, "kind", "code name text planned"),
    ("kind", 1.2, "repair|work|planned|downtime|stop", "stop downtime code name"),
    ("kind", 1.0, "cause|fault|symptom", "fault stop downtime code name designation kind"),
    ("kind", 0.5, "state", "machine thing kind code name"),
    ("kind", 0.0, "system|area", ""),
    ("kind", -0.5, "text", "fault stop downtime repair work order cause"),
    ("kind", -1.5, "aside", ""),
    ("id", 4.0, "number fault|stop", "order"),
    ("id", 3.0, "order", "number code"),
    ("id", 3.0, "number repair|report", ""),
    ("id", 2.0, "number", ""),
    ("cause", 4.0, "cause", "fault stop downtime code name"),
    ("cause", 3.0, "fault|stop|downtime code|name|designation", ""),
    ("cause", 3.0, "symptom|fault", ""),
    ("cause", 1.5, "kind fault", ""),
    ("cause", 2.0, "text", "fault stop downtime repair cause"),
    ("cost", 4.0, "cost", "total actual repair fault"),
]
# A word of these classes makes a header about something else, unless a rule allows for it.
_DECOYS = {"planned", "created", "other_time", "labour", "ratio", "meter", "person", "part", "attribute"}
_DECOYS |= {"last_good", "cost", "count", "quantity", "aside", "action", "shift"}
_OPPOSITES = {
    "start": {"finish", "closed", "exit", "startup"},
    "end": {"begin", "opened", "entry", "report"},
    "equipment": {"kind", "state", "when", "clock", "length", "cause", "downtime", "order", "fault"},
    "cause": {"length", "when", "clock", "begin", "finish"},
    "kind": {"machine", "thing", "tag"},
    "downtime": {"begin", "finish", "run", "tbf", "opened", "when", "number", "code"},
    "repair": {"begin", "finish", "when"},
}
_DATE_FORMAT = r"\b(?:(?:jj|dd|mm|aa|aaaa|yy|yyyy|hh|ss|h)\b ?){2,}"
_BRACKET = r"[(\[]([^)\]]*)[)\]]"
_AMOUNTS = {"length", "downtime", "ttr", "tbf", "age"}


@dataclass(frozen=True)
class Meaning:
    classes: Classes
    words: str = ""
    unit: str | None = None
    # A unit that cannot be turned into hours, such as km.
    other_unit: str | None = None

    def points(self, field: str) -> float:
        return _points(self.classes).get(field, 0.0 if self.is_unknown else AGAINST)

    def named(self, *classes: str) -> Meaning:
        return replace(self, classes=frozenset(classes))

    @property
    def is_unknown(self) -> bool:
        return self.classes <= UNKNOWN

    @property
    def is_mean(self) -> bool:
        """MTBF, MTTR and the like: beside a count of failures, a mean per failure."""
        return "mean" in self.classes

    @property
    def is_utc(self) -> bool:
        return bool(re.search(r"\b(?:utc|gmt)\b(?! \d)", self.words))

    @property
    def date_order(self) -> str | None:
        day, year = "(?:jj|dd)", "(?:aa|yy)"
        forms = {"dmy": rf"\b{day} mm {year}", "mdy": rf"\bmm {day} {year}", "ymd": rf"{year} mm {day}\b"}
        return next((order for order, form in forms.items() if re.search(form, self.words)), None)


@lru_cache(maxsize=8192)
def meaning(header: str, dictionary: Dictionary) -> Meaning:
    brackets = re.findall(_BRACKET, header)
    outside = re.sub(_DATE_FORMAT, "", dictionary.words(re.sub(_BRACKET, " ", header))).strip()
    terms = dictionary.classed(outside)
    unit = next(filter(None, (unit_in(text, dictionary) for text in brackets)), None)
    has_amount = any(classes & _AMOUNTS for _, classes in terms)
    found: set[str] = set()
    for position, (word, classes) in enumerate(terms, 1):
        # "Durée heure" ends in a unit; "Heure début" has none, and nor has "Temps d'arrêt".
        # A lone letter is a unit only after a word: "I S" is the current of phase S.
        is_last_letter = position == len(terms) and (len(terms) == 1 or len(terms[-2][0]) > 1 or has_amount)
        may_be_unit = (len(word) > 1 or is_last_letter) and (has_amount or classes == UNKNOWN)
        if may_be_unit and (own := dictionary.unit(word)):
            unit = unit or own
        elif not word.isdigit() or len(terms) == 1:
            found |= classes
            unit = unit or (_unit_within(word, dictionary) if classes & {*_AMOUNTS, "meter"} else None)
    inside = [classes for text in brackets for _, classes in dictionary.classed(dictionary.words(text))]
    found |= frozenset().union(*inside) & ({"planned", "begin", "finish"} if found else {*found, "machine"})
    if unit == "other" and not found & {*_AMOUNTS, "run", "meter", "clock"}:
        # Miles are a running time at most, and never a stop's length.
        found.add("run")
    if unit and not found & {"begin", "finish", "when", "entry", "exit"}:
        found = found - {"clock"} | {"length"}
    if "length" in found:
        found -= {"count", "quantity"}
    if "%" in header:
        found.add("ratio")
    words = dictionary.words(header)
    other_unit = (
        next((word for word in words.split() if dictionary.unit(word) == "other"), None)
        if unit == "other"
        else None
    )
    return Meaning(frozenset(found - {"filler"}), words, None if other_unit else unit, other_unit)


def _unit_within(term: str, dictionary: Dictionary) -> str | None:
    """As in "minutes lost" and "mileage". "Hours lost" is often said of any unit, and "D/T" is no days."""
    units = (dictionary.unit(word) for word in term.split() if len(word) > 1)
    return next((unit for unit in units if unit not in (None, "h")), None)


def unit_in(text: str, dictionary: Dictionary) -> str | None:
    """The unit that a bracket or a row of units gives, as in "(en min)"."""
    words = [word for word in dictionary.words(text).split() if not word.startswith("decimal")]
    if len(words) == 2 and "filler" in dictionary.classed(words[0])[0][1]:
        words = words[1:]
    return dictionary.unit(words[0]) if len(words) == 1 else None


def is_format(text: str, dictionary: Dictionary) -> bool:
    """Such as jj/mm/aaaa or hh:mm."""
    return bool(re.fullmatch(_DATE_FORMAT, dictionary.words(text)))


@lru_cache(maxsize=4096)
def _points(classes: Classes) -> dict[str, float]:
    found: dict[str, float] = {}
    for field, points, needed, optional in _RULES:
        choices = [set(choice.split("|")) for choice in needed.split()]
        if not all(classes & choice for choice in choices):
            continue
        extra = classes.difference(optional.split(), *choices)
        if extra & (_DECOYS | _OPPOSITES.get(field, set())):
            continue
        points -= 0.5 * len(extra & UNKNOWN) + 1.2 * len(extra - UNKNOWN)
        found[field] = max(found.get(field, AGAINST), points)
    return found


def plainest(meant: Meaning) -> tuple[str | None, float]:
    """The field that a header names best."""
    return max(_points(meant.classes).items(), key=lambda item: item[1], default=(None, 0.0))
