"""Say each thing once: across the series of a run, and across the sources of one report."""

import re
from collections.abc import Iterable, Mapping

MAX_NAMED = 10
# Reading, forecasting and diagnosis each notice these, and word them in their own way.
TOPICS = (
    r"left as (a gap|gaps)|values? (is|are) missing",
    r"^The level shifts|^The series is not stationary",
    r"^The series is short|^With [\d,]+ points",
    r"values are zeros|values sit at the very limit",
)


def merged(*sources: Iterable[str]) -> list[list[str]]:
    """Each source's sentences, less those on a topic that an earlier source has covered."""
    covered: set[str] = set()
    kept = []
    for source in sources:
        topics = {sentence: _topic(sentence) for sentence in source}
        kept.append([sentence for sentence, topic in topics.items() if topic not in covered])
        covered |= set(topics.values())
    return kept


def by_kind(warnings: Mapping[str, Iterable[str]]) -> list[tuple[str, list[str]]]:
    """One sentence of each kind, with the series that it concerns; the commonest first."""
    kinds: dict[str, dict[str, str]] = {}
    for name, sentences in warnings.items():
        for sentence in sentences:
            kinds.setdefault(_kind(sentence), {}).setdefault(name, sentence)
    return [(_for_all(each), list(each)) for each in sorted(kinds.values(), key=len, reverse=True)]


def named(names: list[str]) -> str:
    """A few of the names, and how many more there are."""
    more = f" and {len(names) - MAX_NAMED:,} more" if len(names) > MAX_NAMED else ""
    return ", ".join(names[:MAX_NAMED]) + more


def _topic(sentence: str) -> str:
    return next((topic for topic in TOPICS if re.search(topic, sentence)), sentence)


def _kind(sentence: str) -> str:
    """The opening clause, without its numbers, names and plurals."""
    general = re.sub(r"'[^']*'|\"[^\"]*\"|\d(?:[\d,.:/-]*\d)?%?", "", sentence)
    opening = re.split(r"[:(]|\. ", general)[0]
    return re.sub(r"\b(an?|is|are|was|were)\b|s\b|\W", "", opening) or sentence


def _for_all(sentences: Mapping[str, str]) -> str:
    name, first = next(iter(sentences.items()))
    is_same = len(set(sentences.values())) == 1
    return first if is_same else f"{first} (These details are those of {name}.)"
