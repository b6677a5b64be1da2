"""What a header states about the data: their step or sampling rate, and the mark of a gap."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from lagwise.tables.limits import LONGEST_TEXT
from lagwise.tables.wording import quoted


@dataclass(frozen=True)
class Stated:
    """`step` and `start` are in seconds, unless the header gave them as bare numbers.

    `rate` is in hertz, and None for such a bare step.
    """

    step: float | None = None
    start: float = 0.0
    missing: tuple[str, ...] = ()
    rate: float | None = None


# In seconds.
TIME_UNITS = {
    r"ps": 1e-12, r"ns|nanoseconds?": 1e-9, r"[uµμ]s(ec)?|microseconds?": 1e-6,
    r"ms(ec)?|milliseconds?": 1e-3, r"s|secs?|seconds?|second\(s\)": 1, r"mins?|minutes?": 60,
    r"h|hrs?|hours?": 3600, r"d|days?": 86_400,
}  # fmt: skip
_PREFIXES = {"": 1, "k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9, "m": 1e-3}
_RATE_UNIT = re.compile(
    r"([kKMGm]?)(?i:hz|hertz|(?:sa?|samples?|frames?)/s(?:ec)?|[sf]ps|samples?)"
)
_DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_GROUPED = r"[1-9]\d{0,2}(?:[, ]\d{3})+(?:\.\d+)?"


def _pattern(anywhere: str, leading: str) -> re.Pattern[str]:
    """A setting with its value. Plain words count only if `leading`: a "heart rate" is no step."""
    name = rf"(?:(?<![^\W_])(?:{anywhere})|^\W*(?:{leading}))".replace(" ", "[ _-]?")
    clock = r"\d+:\d\d:\d\d(?:\.\d+)?"
    value = rf"{clock}|1/\d+|{_GROUPED}(?=[ ]?Hz)|[-+]?\d+,\d+(?:[eE][-+]?\d+)?|{_DECIMAL}"
    return re.compile(
        rf"""(?i:{name})
        (?: [ _]? [(\[] (?P<bracket>[^)\]]{{1,12}}) [)\]]
          | (?:[ ]in[ ]|[ _/]) (?P<suffix>[^\W\d]+) )??
        (?: ["':=\s]*+ ,[\s"']*+ (?P<cell>(?>{clock}|{_DECIMAL}))  # commas part these cells
          | ["':=;\s]++ (?P<value>(?>{value})) ) (?![\d.:/-]\d)
        (?P<gap>["',;\s]*+[(\[]?) (?P<unit>[^\W\d][\w/]*+)? (?P<next>\s*[:=])?""",
        re.VERBOSE,
    )


_SETTINGS = {
    "rate": _pattern(
        r"(?:sampl(?:e|ing)|acquisition|recording|logging|frame) (?:rate|freq(?:uency)?)|sampled at"
        r"|samples per second|f s|f samp(?:le)?|s freq|s rate|fps|abtast(?:rate|frequenz)"
        r"|fr[ée]quence d.[ée]chantillonnage|frecuencia de muestreo",
        r"(?:scan |data )?rate|sr|sampling",
    ),
    "step": _pattern(
        r"(?:sampl(?:e|ing)|logging|recording|scan|time) (?:interval|period|step|increment)"
        r"|sampl(?:e|ing) time|delta [xt]|[dΔ]t|[xt] incr(?:ement)?|t interval|abtastintervall",
        r"interval|increment",
    ),
    "start": _pattern(r"x zero|t start", r"start|[xt]0"),
}


def from_lines(lines: Iterable[str], notes: list[str]) -> Stated:
    """The settings in the lines of a header, each as in "name: value unit".

    >>> from_lines(["# Sampling rate: 2.5 kHz", "Missing values are given as -99.9"], [])
    Stated(step=0.0004, start=0.0, missing=('-99.9',), rate=2500.0)
    """
    steps: dict[float, str] = {}
    start, missing, is_timed = 0.0, [], False
    for line in (line[:LONGEST_TEXT].strip() for line in lines):
        for name, pattern in _SETTINGS.items():
            for found in pattern.finditer(line):
                if (seconds := _seconds(name, found)) is None:
                    continue
                if name == "start":
                    start = seconds
                elif 1e-18 < seconds < 1e18:
                    steps[seconds] = found[0]
                    units = found.group("unit", "bracket", "suffix")
                    is_timed |= name == "rate" or any(seconds_in(1, u or "") for u in units)
        missing += _codes(line)
    # A rate and a step may both be stated. The one that is rounded in print takes more digits.
    step = min(steps, key=lambda one: min(len(f"{x:.12g}") for x in (one, 1 / one)), default=None)
    if steps and max(steps) > 1.01 * min(steps):
        said = " and ".join(quoted(steps[one]) for one in (min(steps), max(steps)))
        notes.append(f"The header states both {said}, so neither was taken for the step.")
        step = None
    if missing := list(dict.fromkeys(missing)):
        notes.append(
            f"The file says that {' or '.join(missing)} marks a gap, so it was read as one."
        )
    return Stated(step, start, tuple(missing), 1 / step if step and is_timed else None)


def seconds_in(number: float, unit: str) -> float | None:
    """So many units in seconds, or None if `unit` is not one of time."""
    sizes = (size for word, size in TIME_UNITS.items() if re.fullmatch(word, unit, re.IGNORECASE))
    # Rounded, so that 4 ms is 0.004 to the last digit.
    return next((float(f"{number * size:.15g}") for size in sizes), None)


def rate_in(dt: float | None, label: object) -> float | None:
    """Hertz, if a label ends in the unit of `dt`: "time (ms)", "t [s]", "Time/s" or "seconds"."""
    word = re.search(r"([^\W\d_]+)[)\]]?\s*$", str(label))
    step = seconds_in(dt, word[1]) if word and dt else None
    return 1 / step if step else None


def is_setting(line: str) -> bool:
    """Whether a line states a step, a start or the mark of a gap."""
    return bool(
        _SETTINGS["start"].search(line[:LONGEST_TEXT]) or from_lines([line], []) != Stated()
    )


def _is_code(number: float) -> bool:
    """Whether a number looks like a mark, such as -999 or 1e20, and not like a count of gaps."""
    digits = f"{abs(number):g}".replace(".", "")
    return number < 0 or number >= 1e9 or number in (32767, 65535) or digits[:3] in ("99", "999")


def _seconds(name: str, found: re.Match[str]) -> float | None:
    """The time that a setting stands for, or None if its unit is not one of time."""
    text = found["cell"] or found["value"]
    if ":" in text:
        parts = zip((3600, 60, 1), text.split(":"), strict=True)
        return sum(size * float(part) for size, part in parts) if name == "step" else None
    if re.fullmatch(_GROUPED, text) and name == "rate":
        text = re.sub("[, ]", "", text)
    over, _, under = text.replace(",", ".").replace(" ", "").partition("/")
    number = float(over) / (float(under or 1) or float("inf"))
    if not abs(number) < 1e18 or (name == "rate" and number <= 0):
        return None
    # A word after the value is its unit, unless it opens the next setting or stands in a new cell.
    after = None if found["next"] else found["unit"]
    for unit in filter(None, (after, found["bracket"], found["suffix"])):
        if name == "rate" and (prefix := _RATE_UNIT.fullmatch(unit)):
            return 1 / (number * _PREFIXES[prefix[1]])
        if (seconds := seconds_in(number, unit)) is not None:
            return seconds
        if unit is not after or not found["gap"].strip(" (["):
            return None
    return 1 / number if name == "rate" else number


def _codes(line: str) -> list[str]:
    """The marks of a gap that a line states, as a word or as numbers."""
    words = r"missing|no[ _-]?data|fill[ _-]?value|fehlwerte?|fehlkennung|\b(nan?|null)[ _]value"
    missing = f"(?i:{words})"
    if not re.search(missing, line):
        return []
    name = rf"(?i)\W*{missing}([ _](values?|data|code|flag))*"
    if found := re.fullmatch(rf"{name}\s*[:=]\s*[\"']?(?P<word>[^\W\d]\w*|\*+)\W*", line):
        return [found["word"]]
    code = rf"(?<![\w.:/-])(?P<code>(?<!,)-?9+,9{{1,2}}|{_DECIMAL})(?![\w:/%-]|\.\d)"
    after, before = rf"{missing}[^\d\n]{{0,50}}?{code}", rf"{code}[^\d\n]{{1,30}}?{missing}"
    another = re.compile(rf"[,;\s]+(?:(?:or|and) )?{code}")
    for pattern in (after, before):
        for found in re.finditer(pattern, line):
            is_named = re.search(r"(?i)code|flag|mark|fill|no[ _]?data", found[0])
            codes, end = [found["code"].replace(",", ".")], found.end()
            while (more := another.match(line, end)) and "," not in more["code"]:
                codes, end = [*codes, more["code"]], more.end()
            if _is_code(float(codes[0])) or (is_named and pattern is after):
                return [codes[0], *(one for one in codes[1:] if _is_code(float(one)))]
    return []
