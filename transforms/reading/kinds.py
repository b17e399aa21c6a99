"""Sorting the values of a kind or state column into failure, planned, renewal and the rest."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

import polars as pl

from ...schemas.settings import Kinds
from ...schemas.text import fold

_USUAL = {
    "failure": r"\b(?:non|not|un|im) ?-?(?:planifi|plann|programm|sched|prevu)|correcti|curati|palliati"
    r"|panne|defaill|defaut|fail|fault|breakdown|urgen|emergency|avarie|depann|incident|forced|fortuit"
    r"|accident|erreur|error|hors service|reactive|(?:manque|absence|lack|retard).*prevent"
    r"|^(?:cm|em|mc|hs|bd|corr|down|ko|repair|reparation|trip)$",
    "planned": r"prevent(?:at)?i|planifi|planned|.programmee?s?\b|^programmee?s?$|scheduled"
    r"|systematique|conditionnel|predicti|prevue?\b|reglementaire|ameliorati[fv]"
    r"|^(?:pm|ppm|pdm|mp|prev|sched|inspection|revision|entretien|visite)$",
    "running": r"^(?:(?:re)?mise )?(?:en |in )?(?:marche|service|production|fonctionnement|operation|running"
    r"|run|up|on|ok|normal|operating|operational|operationnel|disponible|available|(?:re)?demarrage|started"
    r"|(?:re)?start|reprise|disparition|cleared|repaired|restored|fixed|reparee?|retablie?"
    r"|(?:(?:un)?ack )?rtn|return(?:ed)? to normal|retour a la normale|disparue?|disparaissant"
    r"|outgoing|gone)$",
}
_PERHAPS_PLANNED = (
    r"maintenance|inspection|clean|nettoy|entretien|revision|graissage|lubrif|vidange|overhaul|essai|test"
    r"|^amel|ameliorati|changement de (?:serie|format)|changeover|pause|standby|attente|idle|travaux neufs"
    r"|reglage|setup|extern|manque|modification|controle|etalonnage|calibrat|^(?:pm ?0[2-9]|m[13]|p|prv)$"
)
ACKNOWLEDGED = r"^(?:ack|acked|acknowledged?|acq|acquit\w*)$"
CANCELLED = r"^(?:annul|cancel|abandon|rejet|refus|supprim|deleted)|^can$|\b(?:dlfl|tsup)\b"
NOT_BEGUN = (
    r"^(?:wappr|appr|wsch|wmatl|wpcond|crtd|rel|cree|lanc|a faire|a planifier|planifiee?|en attente|emise?"
    r"|planned|scheduled|approved|requested|waiting|not started)\b"
)
# Said of a repair as often as of a machine.
MENDED = r"^(?:ok|repaired|restored|fixed|reparee?|retablie?)$"
_PLAINLY_PLANNED = (
    r"(?:\w+ )?(?:prevent(?:at)?i(?:f|ve)|(?:planifi|programm)ee?)s?|(?:planned|scheduled)(?: \w+)?"
)


def is_plainly_planned(value: str) -> bool:
    """Such as "Maintenance préventive", which is no failure's cause."""
    return usual_kind(value) == "planned" and bool(re.fullmatch(_PLAINLY_PLANNED, fold(value)))


def usual_kind(value: str) -> str | None:
    """What a value means at any plant, if it is that plain."""
    text = fold(value).replace("_", " ").strip(" .!")
    return next((kind for kind, pattern in _USUAL.items() if re.search(pattern, text)), None)


def may_be_planned(value: str) -> bool:
    kind = usual_kind(value)
    return kind in ("planned", "running") or (not kind and bool(re.search(_PERHAPS_PLANNED, fold(value))))


def listed_kind(value: str, kinds: Kinds) -> str | None:
    """The list that names the value. The most exact pattern wins."""
    text = fold(value)
    matches = [
        ("*" not in pattern, len(pattern.replace("*", "")), -position, kind)
        for position, (kind, patterns) in enumerate(kinds.given().items())
        for pattern in patterns
        if _matches(text, fold(pattern))
    ]
    return max(matches)[-1] if matches else None


def near_misses(values: Sequence[str], kinds: Kinds) -> list[tuple[str, str]]:
    """Patterns that match nothing, each with an unlisted value that it may be a slip for."""
    if not kinds.given():
        return []
    texts = list(map(fold, values))
    unlisted = {fold(value): value for value in values if listed_kind(value, kinds) is None}
    return [
        (pattern, unlisted[close])
        for patterns in kinds.given().values()
        for pattern in patterns
        if not any(_matches(text, fold(pattern)) for text in texts)
        for close in get_close_matches(fold(pattern).replace("*", ""), unlisted, n=1, cutoff=0.8)
    ]


def _matches(text: str, pattern: str) -> bool:
    first, *rest = pattern.split("*")
    if not rest or not text.startswith(first):
        return text == pattern
    position = len(first)
    for part in rest[:-1]:
        if (position := text.find(part, position)) < 0:
            return False
        position += len(part)
    return text[position:].endswith(rest[-1])


def kind_of(value: str, kinds: Kinds, shape: str) -> str:
    """One of failure, planned, renewal and ignore; in a log of states, running takes the place of ignore."""
    kind = listed_kind(value, kinds)
    if kind is None and kinds.failure is not None:
        kind = "ignore"
    elif kind is None:
        usual = usual_kind(value)
        trusted = not kinds.given() or (shape == "states" and usual == "running")
        kind = {"planned": "planned", "running": "ignore"}.get(usual or "") if trusted else None
    return "running" if shape == "states" and kind == "ignore" else kind or "failure"


def classify(values: pl.Series, kinds: Kinds, shape: str) -> pl.Series:
    texts = values.fill_null("")
    found = {value: kind_of(value, kinds, shape) for value in texts.unique()}
    return texts.replace_strict(found, return_dtype=pl.String)
