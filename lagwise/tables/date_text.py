"""What one cell says about a date: its day, its time of day and its zone."""

import re
from datetime import date
from functools import lru_cache

from dynsys.timeaxis.dated import DAY
from lagwise.tables.grid import key

Fields = tuple[str, tuple[int, ...]]

# English, German, French, Spanish, Portuguese, Italian and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
# Hours east of Greenwich. Names with several meanings, such as IST and CST, are left out.
ZONES = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1,
    "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9, "AEST": 10, "AEDT": 11, "EST": -5, "EDT": -4,
    "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
}  # fmt: skip

CLOCK = re.compile(
    r"(?:T|(?<![\d:+]))(\d{1,3}):(\d\d)(?::(\d\d))?([.,]\d+)?(?:\s*([AaPp])\.?[Mm]\b\.?)?"
    rf"\s*({'|'.join(ZONES)})?\s*(?:([+-])(\d\d?):?(\d\d)?)?(?![\d:])"
)
_FILLER = re.compile(
    r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b|\b(?:de|of|at)\b"
    r"|(?<=\d)(?:st|nd|rd|th)\b|[年月日]"
)
_PERIOD = re.compile(r"(\d{4}) ?([qwm]) ?(\d\d?)|([qw]) ?(\d\d?) (\d{4})")


@lru_cache(maxsize=4096)
def month(word: str) -> int | None:
    """The one month that a word names, in full or cut short. "jui" may be juin or juillet."""
    found = {
        number
        for number, spellings in enumerate(_MONTH_NAMES, 1)
        if any(word in (name, name[:3], name[:4], name[:5]) for name in spellings.split())
    }
    return found.pop() if len(found) == 1 else None


def split(text: str) -> tuple[str, str]:
    """Part a cell into its day and its time of day. Either may be empty.

    >>> split("31/01/2024 2:30 PM")
    ('31/01/2024', '2:30 PM')
    """
    day, _, rest = text.partition(" ")
    if clock(rest)[0] >= 0:  # the usual form, and the same times of day come again and again
        return day, rest
    if found := CLOCK.search(text):
        return (text[: found.start()] + text[found.end() :]).strip(), found[0]
    return text.strip(), ""


@lru_cache(maxsize=DAY)
def clock(text: str) -> tuple[float, float]:
    """Seconds since midnight, and seconds east of Greenwich. Each is NaN if it is not there."""
    nothing = float("nan")
    if not (found := CLOCK.fullmatch(text.strip())):
        return nothing, nothing
    hours, minutes, seconds, fraction, half, zone, sign, east, east_minutes = found.groups()
    if fraction and seconds is None:  # a stopwatch: 12:30.5
        hours, minutes, seconds = "0", hours, minutes
    elif int(minutes) > 59 or int(seconds or 0) > 60:
        return nothing, nothing
    hour = int(hours) % 12 + 12 * (half in "Pp") if half else int(hours)
    time = (hour * 60 + int(minutes)) * 60 + int(seconds or 0)
    offset = ZONES.get(zone, nothing) * 60
    if sign:
        offset = int(sign + "1") * (int(east) * 60 + int(east_minutes or 0))
    return time + float("0." + (fraction or ".")[1:]), offset * 60


@lru_cache(maxsize=4096)
def fields(text: str) -> Fields | None:
    """The shape of a day and its numbers: Y is a full year, M a month, n a number of either kind.

    >>> fields("3rd March 2024"), fields("03/04/24"), fields("2024-Q2")
    (('nMY', (3, 3, 2024)), ('nnn', (3, 4, 24)), ('YMn', (2024, 4, 1)))
    """
    if not re.fullmatch(r"\w[\w\s,./'-]{3,40}", text):
        return None
    words = key(_FILLER.sub(" ", text.lower()))
    if found := _PERIOD.fullmatch(words):
        year, unit, number = found.group(1, 2, 3) if found[1] else found.group(6, 4, 5)
        return _period(int(year), unit, int(number))
    shape, numbers = "", []
    for token in re.findall(r"\d+|[^\d ]+", words):
        if token.isdecimal() and len(token) in (1, 2, 4):
            shape += "Y" if len(token) == 4 else "n"
        elif month(token):
            shape += "M"
        else:
            return None
        numbers.append(month(token) or int(token))
    # Numbers parted by spaces or commas are several cells, not a date.
    is_joined = re.search(r"\d[/.年-] ?\d", text) and not re.search(r"\d[\s,]+\d", text)
    shapes = r"[Yn]M[Yn]?|Mn?[Yn]" + ("|Ynn?|nn?Y|nnn" if is_joined else "")
    return (shape, tuple(numbers)) if re.fullmatch(shapes, shape) else None


def year_month_day(found: Fields, order: str) -> tuple[int, int, int]:
    """Put the fields in order. `order` settles only what the shape leaves open."""
    shape, numbers = found
    if len(shape) == 2:
        order = "ym" if shape[0] == "Y" or shape == "nM" else "my"
    elif shape[0] == "Y":
        order = "ymd"
    elif shape[0] == "M":
        order = "mdy"
    elif shape[1] == "M":
        order = "ymd" if order == "ymd" and shape[2] == "n" else "dmy"
    elif shape[2] == "Y" and order == "ymd":
        return 0, 0, 0
    parts = dict(zip(order, numbers, strict=True))
    return parts["y"], parts["m"], parts.get("d", 1)


def _period(year: int, unit: str, number: int) -> Fields | None:
    if unit != "w":
        return "YMn", (year, 3 * number - 2 if unit == "q" else number, 1)
    try:
        monday = date.fromisocalendar(year, number, 1)
    except ValueError:
        return None
    return "YMn", (monday.year, monday.month, monday.day)
