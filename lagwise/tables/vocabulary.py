"""Column names that say what a column is for. They are compared as `grid.key` spells them."""

import re

from lagwise.tables.grid import key

PARTS = {
    "year": "year|yr|yyyy|iso year|jahr|annee|ano|anio|anno|jaar",
    "quarter": "quarter|qtr|quartal|trimestre",
    "month": "month|mon|mo|monat|mois|mes|mese|maand",
    "week": "(iso |calendar |year ?)?week( no| number| of year)?|wk|woche|kw|semaine|semana",
    "day": "day|dy|day of (month|year)|doy|tag|jour|dia|giorno|dag",
    "hour": "hour|hr|stunde|heure|hora",
    "minute": "minute|minuto",
    "second": "second",
}


def part(name: str) -> str | None:
    """The part of a date that a column is named after: "year", "week" and so on."""
    return next((part for part, names in PARTS.items() if _is_like(name, names)), None)


def names_date(name: str) -> bool:
    anywhere = "(.* )?(dates?|datetime|timestamps?|datum|fecha)( .*)?"
    return _is_like(name, f"{anywhere}|ds|(year ?)?month|period|yyyymm(dd)?")


def names_time(name: str) -> bool:
    """Whether a column is named after time in any way."""
    # "Time/s" is how SI writes a unit, and key() has made it "time s". A capital T is temperature.
    time = "t|(elapsed |unix |epoch )?time|elapsed|epoch|zeit|temps|tiempo|tempo|tijd"
    unit = "[numμ]?s|m?secs?|(milli|micro)?seconds|mins?|minutes|h|hours|d|days|years|utc"
    alone = "time ?(step|stamp)s?|times|x (axis|value)|secs?|seconds|ms|minutes|hours|days|years"
    pattern = f"({time})( ?({unit}))?|{alone}|m?jd"
    is_named = names_date(name) or part(name) or _is_like(name, pattern)
    return bool(is_named) and not re.match(r"T\b", name)


def names_counter(name: str) -> bool:
    row = "(row|sample|obs|observation|record|frame|step|iteration)( (no|nr|number|id|index))?"
    return _is_like(name, rf"index|idx|id|i|no|nr|{row}|rownames|level \d|unnamed \d+")


def names_id(name: str) -> bool:
    return _is_like(name, "unique ?id|(series|item)( id| name)?|id")


def _is_like(name: str, pattern: str) -> bool:
    return re.fullmatch(pattern, key(name)) is not None
