"""Where the data end: totals, statistics and remarks may follow them."""

import re
from collections.abc import Sequence

from lagwise.tables import stated
from lagwise.tables.grid import key
from lagwise.tables.kinds import VALUES, Kind, Row, filled, kind, opening
from lagwise.tables.wording import printable

_TOTAL = re.compile(
    r"(grand |sub ?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt|average|mean)\b.*"
)
_STATISTIC = re.compile(
    r"(avg|median|min(imum)?|max(imum)?|range|sd|std|std? ?dev|standard|sem|var(iance)?|rms|count"
    r"|n|mittelwert|moyenne|statistics|summary|end)\b.*"
)


def start(tail: Sequence[Row], kinds: list[Kind]) -> int:
    """The position of the footer's first row, which is the length of `tail` if there is none."""
    found = len(tail)
    expected = [at for at, one in enumerate(kinds) if one in VALUES]
    for at in range(len(tail) - 1, 0, -1):
        row = [*tail[at], *[""] * (len(kinds) - len(tail[at]))]
        if not filled(row) or not expected:
            continue
        if is_lone_code(row, kinds) or _is_labelled(row, tail[at - 1], kinds):
            found = at
        elif kind(row[expected[0]]) is not Kind.EMPTY or any(kind(c) is Kind.DATE for c in row):
            words = sum(kind(row[column]) is Kind.TEXT for column in expected)
            if len(expected) < 3 or 2 * words <= filled(row):
                break
    return found


def is_lone_code(row: Row, kinds: list[Kind]) -> bool:
    """Whether a number stands alone under a wide table, where climate archives put their mark."""
    is_alone = len(kinds) > 4 and filled(row) == 1
    return is_alone and re.fullmatch(r"-9\d*\.?\d*", printable(row[0])) is not None


def _is_labelled(row: Row, above: Row, kinds: list[Kind]) -> bool:
    """Whether a row opens with a word that makes it a total, a statistic or a remark."""
    column, first = opening(row)
    if first is not Kind.TEXT or (len(kinds) > 1 and filled(row) == 1):
        return first is Kind.TEXT
    found, label = list(map(kind, row)), printable(row[column])
    is_whole = all(one is usual for one, usual in zip(found, kinds, strict=False))
    if is_whole:  # a row of a long table, unless it sums up the others
        return bool(_TOTAL.fullmatch(key(label))) and Kind.DATE not in found and label not in above
    is_setting = re.match(r"[^\W\d][^:=]*[:=](?!\d\d\b)", label) or stated.is_setting(label)
    if Kind.DATE in found[: len(kinds)] and kinds[found.index(Kind.DATE)] is Kind.DATE:
        return False
    # Where the time should stand, any word is a label. Among values it may be a fault.
    is_for_time = column == 0 and len(kinds) > 1 and kinds[0] in VALUES and not label[0].isdigit()
    words = key(label)
    return bool(is_for_time or is_setting or _TOTAL.fullmatch(words) or _STATISTIC.fullmatch(words))
