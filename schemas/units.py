"""Units of time. Instants and durations are whole milliseconds until they are published."""

SECOND = 1_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
YEAR = 365 * DAY

UNIT_MS = {"s": SECOND, "min": MINUTE, "h": HOUR, "d": DAY, "w": 7 * DAY}

_SPELLINGS = {
    "s": "s sec secs second seconds seconde secondes",
    "min": "min mins mn minute minutes",
    "h": "h hr hrs hour hours heure heures",
    "d": "d j jr jrs day days jour jours",
    "w": "w week weeks semaine semaines",
}
UNIT_WORDS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
