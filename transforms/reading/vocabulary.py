"""What a header means, in French and English.

A header is cut into words, each word belongs to a class, and a rule names the classes that make a field.
So "Date de début de la panne", "debut_panne" and "FailureStartDate" need no entry of their own.
"""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

from ...schemas.text import fold
from ...schemas.units import UNIT_WORDS

_CLASSES = {
    "when": "date dates dt jour journee day datetime timestamp horodatage horodate calendaire moment",
    "clock": "heure hre hr h time horaire",
    "begin": "debut deb start started starting begin began beginning from depuis onset apparition survenue "
    "occurrence occurred occured declenchement commencement",
    "finish": "fin end ended ending finish finished until fixed reprise retour restoration restored restore "
    "resolved resolution repaired retablissement redemarrage restart restarted cleared recovery recovered "
    "return returned resumed disparition",
    "opened": "ouverture opened open bsc basic",
    "closed": "cloture fermeture closed close closure completion completed achevement",
    "fault": "panne defaillance failure fail fault breakdown incident outage malfunction malfunct malf prob "
    "problem probleme avarie defaut anomalie event evenement alarm alarme interruption coupure down "
    "stoppage dysfonctionnement trip casse",
    "faults": "pannes defaillances failures faults breakdowns incidents outages arrets stops avaries",
    "stop": "arret stop stopped shutdown",
    "startup": "demarrage startup",
    "downtime": "downtime ta tarr mdt indisponibilite indispo immobilisation immobilization unavailability",
    "repair": "intervention interventions interv reparation reparations repair depannage maintenance maint",
    "actual": "actual act reel reelle effectif effective travaux realisation",
    "report": "reported report signalement signale declaration declare appel demande detection detected "
    "constat constatation",
    "length": "duree dure duration dur temps tps length elapsed heures hours hrs minutes",
    "ttr": "ttr mttr",
    "exit": "sortie exit",
    "run": "marche fonctionnement running operating operation run service",
    "tbf": "tbf ttf mtbf mttf uptime tbd life lifetime vie age",
    "count": "nombre nb nbr nbre count frequence",
    "total": "total totale global globale",
    "number": "n no nr num numero number id identifiant identifier ref reference",
    "code": "code",
    "tag": "tag tagname repere matricule immatriculation immat",
    "name": "nom name libelle label intitule",
    "designation": "designation",
    "order": "ot wo bt di ordre order workorder ticket avis notification bon fiche",
    "machine": "equipement equipements equipment equip equipt eqpt eqt eq machine machines asset assets "
    "ouvrage ouvrages engin appareil actif device",
    "thing": "materiel installation vehicule vehicle turbine pompe pump elevator ascenseur compresseur "
    "compressor moteur four node camion truck eolienne transformateur transformer convoyeur presse robot "
    "locomotive generator floc conduite pipe objet groupe broyeur concasseur chaudiere boiler conveyor "
    "crusher motor grue crane chariot forklift excavator ventilateur fan alternateur onduleur inverter",
    "line": "ligne line site usine plant unite unit station chaine",
    "area": "atelier zone secteur section area location emplacement localisation lieu",
    "system": "systeme system organe composant component",
    "kind": "type typ ty nature categorie category cat kind classe classification",
    "pm": "pm work travail",
    "cause": "cause causes motif reason raison origine mode root racine",
    "symptom": "symptome symptom diagnostic",
    "text": "description descriptif text texte shorttext",
    "cost": "cout couts cost costs montant",
    "state": "etat state status statut",
    "value": "valeur value",
    "failed": "failed defaillant censored censure censuree suspended suspension",
    "entry": "entry entree",
    "period": "periode period semaine week trimestre quarter",
    "month": "mois month",
    "year": "annee year an",
    "part": "piece pieces pdr spare part parts article rechange quantite qte qty quantity",
    "person": "technicien technician intervenant intervenants operateur operator agent executant responsable "
    "mecanicien demandeur user utilisateur",
    "decoy": "estimated estime estimee estimation est expected prevu prevue previsionnelle planned planifie "
    "planifiee scheduled sched target targ cible required req requis requise souhaitee due echeance created "
    "creation cree saisie entered modified modification modif changed updated maj export edition labour "
    "labor lab labhrs mo oeuvre man homme cumul cumule cumulee cumulative compteur meter attente waiting "
    "response install installed achat next prochaine prochain last dernier derniere moyen moyenne mean "
    "average unitaire taux rate percent pourcentage pct ratio worked travaillees travaille change",
    "aside": "commentaire commentaires comment comments observation observations obs remarque remarques "
    "remarks note notes action actions solution remede equipe team shift quart poste priorite priority "
    "urgence gravite severity criticite service fournisseur marque modele model visa",
}
_CLASS_OF = {word: name for name, words in reversed(_CLASSES.items()) for word in words.split()}
_FILLERS = {
    *("de", "d", "du", "des", "la", "le", "l", "les", "en", "et", "a", "au"),
    *("of", "the", "in", "at", "and", "on", "is", "par", "by", "utc", "local", "locale", "gmt"),
    *("primaire", "principale", "primary", "main", "concerne", "concernee", "original"),
}

_GLUED = {word for word in _CLASS_OF if len(word) > 2} | {"id", "no", "nb", "dt", "is"}
_OFTEN_MISSPELT = ("equipement", "equipment", "intervention", "defaillance", "indisponibilite")

# Idioms, and the field names of SAP PM and Maximo, rewritten in the words above.
_IDIOMS = {
    r"\b(arret) (?:de )?(?:la )?production\b": r"\1",
    r"\bm c\b": "machine",
    r"\bb d\b": "breakdown",
    r"\bun(?:planned|scheduled)\b|\bnon (?:planifi|programm|prev)\w+": "",
    r"\b(equipement|machine|materiel|engin) (?:en panne|defaillante?|arretee?|impactee?)$": r"\1",
    r"^(?:failed|affected) (equipment|machine|asset)\b": r"\1",
    r"^(?:work ?cent(?:er|re)|work ?station|poste de (?:travail|charge)|plant item)$": "floc",
    r"^h ?d$": "start time",
    r"^h ?f$": "end time",
    r"^(arret|panne|stop|down) (?:de|du|from)$": r"\1 start",
    r"^(arret|panne|stop|down) (?:a|au|to)$": r"\1 end",
    r"\b(?:temps|tps) passe\b|\btime spent\b": "ttr",
    r"\bnotif\b|\bnotifctn\b": "notification",
    r"^msaus$|^breakdown ind(?:icator)?$": "breakdown",
    r"^eqktx$": "equipment description",
    r"^qmtxt$|^ktext$": "description",
    r"^qmdat$": "notification date",
    r"\b(?:re)mise en (?:service|marche|route|production)\b|\b(?:back in|return(?:ed)? to) service\b": "fin",
    r"\bmise en (?:marche|route)\b|\bstart up\b": "startup",
    r"\bout of service\b|\b(?:mise )?hors service\b|^down since$": "failure start",
    r"^(?:date |time )on$|^(?:date |heure )?du$|^de$": "start",
    r"^(?:date |time )off$|^(?:date |heure )?au$|^to$|^a$|^(?:date |time )up$|^up at$|^back up$": "end",
    r"^(?:temps|tps|heures|duration) requis(?:es)?$|^(?:required|scheduled) (?:time|duration)$": "duree open",
    r"\bdown time\b|\btime down\b(?= \w)|\btemps perdu\b|\blost time\b": "downtime",
    r"\bup time\b|\bbon fonctionnement\b|\btime (?:between|to) failures?\b|\bentre (?:\w+ )?pannes\b": "tbf",
    r"\bentre (?:\w+ )?defaillances\b": "tbf",
    r"\btime to repair\b|\btechnique de reparation\b": "ttr",
    r"\b(?:number|no) of\b": "count",
    r"\bwork order\b|\b(?:ordre|bon) de travail\b|\bdemande d intervention\b": "order",
    r"\bposte technique\b|\bfunc(?:t|tional)? loc(?:ation)?\b|^tplnr$": "floc",
    r"^(?:assetnum|equnr)$": "equipment number",
    r"^(?:wonum|aufnr|qmnum)$": "order number",
    r"^(?:worktype|auart|qmart)$": "order type",
    r"^(?:faildate|ausvn)$": "failure start date",
    r"^(?:failurecode|problemcode)$": "failure code",
    r"^act(start|finish)$": r"actual \1",
    r"^(start|end|report)(date|time)$": r"\1 \2",
    r"^auztv$": "failure start time",
    r"^ausbs$": "failure end date",
    r"^auztb$": "failure end time",
    r"^auszt$": "failure duration",
    r"^(node|machine|turbine|equipment|asset)(num|id|no|name)$": r"\1 \2",
}
_DATE_PATTERN = r"\b(?:(?:jj|dd|mm|aa|aaaa|yy|yyyy|hh|ss)\b ?){2,}"
_UNIT_AT_END = rf"(?<=\w) (?:en |in )?({'|'.join(UNIT_WORDS)})$"
_OTHER_UNITS = r"\b(kms?|miles|cycles?|ans|annees|years|mois|months|ms|centiemes?|tonnes)$"

_MOMENT = "when clock"
_STOPPAGE = "fault|stop|downtime"
# Field, rank (1 is best), the classes that it needs (| is "or"), and those that may come with them.
_RULES = [
    ("start", 1, f"begin {_STOPPAGE}", _MOMENT),
    ("start", 2, "begin", _MOMENT),
    ("start", 2, f"when|clock {_STOPPAGE}", _MOMENT),
    ("start", 3, "stop|fault|failed", ""),
    ("start", 3, "when|clock failed", _MOMENT),
    ("start", 3, "begin repair|actual", f"{_MOMENT} repair actual"),
    ("start", 3, "when|clock entry", f"{_MOMENT} area"),
    ("start", 4, "when|clock repair|actual", _MOMENT),
    ("start", 4, "report", f"{_MOMENT} fault"),
    ("start", 5, "when|clock order", _MOMENT),
    ("start", 5, "when|clock", _MOMENT),
    ("start", 6, "opened", f"{_MOMENT} begin order fault"),
    ("end", 1, f"finish {_STOPPAGE}", _MOMENT),
    ("end", 2, "finish", f"{_MOMENT} run machine"),
    ("end", 3, "finish repair|actual", f"{_MOMENT} repair actual"),
    ("end", 4, "when repair", _MOMENT),
    ("end", 4, "when|clock exit", f"{_MOMENT} area"),
    ("end", 5, "closed", f"{_MOMENT} order fault repair"),
    ("startup", 1, "startup", _MOMENT),
    ("startup", 1, "begin run", _MOMENT),
    ("downtime", 1, "downtime", "length clock total machine"),
    ("downtime", 1, "length fault|faults|stop", "total machine actual"),
    ("downtime", 2, "clock fault|stop", "total"),
    ("downtime", 2, "length", "total actual"),
    ("downtime", 11, "stop|fault", ""),
    ("repair", 1, "ttr", "length"),
    ("repair", 1, "length|clock repair", "total actual"),
    ("uptime", 1, "tbf", "length clock total run"),
    ("uptime", 2, "length|clock run", "total actual"),
    ("opening", 1, "length opened", "total"),
    ("failures", 1, "count fault|faults|stop|repair", "total"),
    ("failures", 2, "faults", "total"),
    ("failed", 1, "failed", ""),
    ("failed", 2, "fault|state", ""),
    ("entry", 1, "entry", "tbf clock length"),
    ("period", 1, "period|month", "year"),
    ("period", 2, "year", ""),
    ("equipment", 1, "machine", "number code tag name designation"),
    ("equipment", 2, "thing", "number code tag name designation"),
    ("equipment", 2, "tag", "number code name"),
    ("equipment", 3, "machine|thing text", ""),
    ("equipment", 4, "line", "number code name"),
    ("equipment", 5, "system", "number code name"),
    ("equipment", 6, "designation|name", ""),
    ("equipment", 7, "area", "number code name"),
    ("state", 1, "state", "machine run"),
    ("kind", 1, "kind", "fault stop downtime repair order pm actual"),
    ("kind", 2, "repair", ""),
    ("id", 1, "number fault|stop", "order"),
    ("id", 2, "order", "number code"),
    ("id", 2, "number repair", ""),
    ("id", 3, "number", ""),
    ("cause", 1, "cause", "fault stop downtime code name"),
    ("cause", 2, "fault code|name|designation", ""),
    ("cause", 2, "symptom|fault", ""),
    ("cause", 3, "text", "fault stop repair"),
    ("cost", 1, "cost", "total actual repair fault"),
]
_MAY_HAVE_OTHER_WORDS = {"start", "end", "downtime", "repair", "uptime", "cost", "cause"}
LOOSE = 10


@dataclass(frozen=True)
class Meaning:
    """`ranks` gives each field that the header could be. A rank over LOOSE has words that we do not know."""

    classes: frozenset[str]
    ranks: dict[str, int]
    unit: str | None
    date_order: str | None
    # MTBF, MTTR and the like: beside a count of failures, a mean per failure.
    is_mean: bool
    # A unit that cannot be turned into hours, such as km.
    other_unit: str | None
    is_utc: bool


def header_words(header: str) -> str:
    mended = re.sub(r"\w*(?:[?\ufffd]\w*)+", _with_lost_accents, header[:200])
    spaced = re.sub(r"(?<=[a-zé])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", mended)
    spaced = re.sub(r"\b(?:[A-Za-z]\.){2,}[A-Za-z]?\b", lambda letters: letters[0].replace(".", ""), spaced)
    spaced = re.sub(r"[°º#]", " no ", spaced).replace("œ", "oe")
    return " ".join(re.findall(r"[^\W_]+", fold(spaced)))


def _with_lost_accents(word: re.Match[str]) -> str:
    """A careless export writes "Durée" as "Dur?e"."""
    mended = fold(re.sub(r"[?\ufffd]", "e", word[0]))
    return mended if len(mended) > 3 and mended in _CLASS_OF and word[0][-1] != "?" else word[0]


def unit_in(text: str) -> str | None:
    """The unit of time that a bracket or a units row gives."""
    words = [word for word in header_words(text).split() if word not in _FILLERS - {"d"}]
    words = [word for word in words if not word.startswith("decimal")]
    return UNIT_WORDS.get(words[0]) if len(words) == 1 else None


def is_format(text: str) -> bool:
    """Such as jj/mm/aaaa or hh:mm."""
    return bool(re.fullmatch(_DATE_PATTERN, header_words(text)))


@lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning:
    brackets = re.findall(r"[(\[]([^)\]]*)[)\]]", header)
    unit = next(filter(None, map(unit_in, brackets)), None)
    words = re.sub(_DATE_PATTERN, "", header_words(re.sub(r"[(\[][^)\]]*[)\]]", " ", header))).strip()
    if (suffix := re.search(_UNIT_AT_END, words)) and _takes_unit(words[: suffix.start()], suffix[1]):
        words, unit = words[: suffix.start()], unit or UNIT_WORDS[suffix[1]]
    elif plural := re.search(r"\b(?:heures|hours|minutes|jours|days)\b", words):
        words, unit = words.replace(plural[0], "duration"), unit or UNIT_WORDS[plural[0]]
    classes = _classes(words)
    classes |= _classes(header_words(" ".join(brackets))) & {"decoy", "begin", "finish"}
    if unit and not classes & {"begin", "finish", "when", "entry", "exit"}:
        classes = classes - {"clock"} | {"length"}
    if "length" in classes:
        classes -= {"count"}
    if "%" in header:
        classes.add("decoy")
    whole = header_words(header)
    other_unit = None if unit else re.search(_OTHER_UNITS, whole)
    return Meaning(
        frozenset(classes),
        _ranks(classes),
        unit,
        _date_order(whole),
        is_mean=bool(re.search(r"\b(?:mtbf|mttf|mttr|mdt)\b", whole)),
        other_unit=other_unit[1] if other_unit else None,
        is_utc=bool(re.search(r"\b(?:utc|gmt)\b(?! \d)", whole)),
    )


def _takes_unit(words: str, last: str) -> bool:
    """ "Durée heure" ends in a unit; "Début heure" and "Date jour" do not."""
    if _classes(words) & {"length", "downtime", "ttr", "tbf"}:
        return True
    return last not in ("heure", "hour", "jour", "day", "week", "semaine", "d", "s")


def _classes(words: str) -> set[str]:
    for pattern, replacement in _IDIOMS.items():
        words = re.sub(pattern, replacement, words)
    known = (part for word in words.split() if word not in _FILLERS for part in _known_words(word))
    return {_CLASS_OF.get(word, "other") for word in known if word not in _FILLERS}


def _known_words(word: str) -> tuple[str, ...]:
    if word in _CLASS_OF:
        return (word,)
    return _unglued(word) or tuple(get_close_matches(word, _OFTEN_MISSPELT, 1, 0.88)) or (word,)


@lru_cache(maxsize=4096)
def _unglued(word: str) -> tuple[str, ...]:
    """The words of a database's name for a column, such as DATEDEBUT."""
    if word in _GLUED:
        return (word,)
    for cut in range(len(word) - 2, 1, -1):
        if word[:cut] in _GLUED and (rest := _unglued(word[cut:])):
            return (word[:cut], *rest)
    return ()


def _ranks(classes: set[str]) -> dict[str, int]:
    ranks: dict[str, int] = {}
    for field, rank, needed, optional in _RULES:
        choices = [set(choice.split("|")) for choice in needed.split()]
        if not all(classes & choice for choice in choices):
            continue
        extra = classes.difference(optional.split(), *choices)
        if extra and (extra != {"other"} or field not in _MAY_HAVE_OTHER_WORDS):
            continue
        ranks[field] = min(ranks.get(field, 99), rank + LOOSE * bool(extra))
    return ranks


def _date_order(words: str) -> str | None:
    if re.search(r"\b(?:jj|dd) mm (?:aa|yy)", words):
        return "dmy"
    if re.search(r"\bmm (?:jj|dd) (?:aa|yy)", words):
        return "mdy"
    return "ymd" if re.search(r"(?:aa|yy) mm (?:jj|dd)\b", words) else None
