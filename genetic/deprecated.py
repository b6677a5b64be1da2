"""Names of earlier releases. Each still works, as an attribute and as a keyword."""

from functools import wraps
from operator import attrgetter
from typing import Any

from genetic.candidate import Candidate
from genetic.record import SearchRecord
from genetic.result import SearchResult
from genetic.search import Search


def keep(kind: Any, **renamed: str) -> None:
    """Let each old name of a dataclass stand for its new one."""
    construct = kind.__init__

    @wraps(construct)
    def with_old_keywords(self: Any, *arguments: Any, **keywords: Any) -> None:
        # An old name overrides the new, which `dataclasses.replace` passes beside it.
        given = {new: keywords.pop(old) for old, new in renamed.items() if old in keywords}
        construct(self, *arguments, **keywords | given)

    kind.__init__ = with_old_keywords
    for old, new in renamed.items():
        setattr(kind, old, property(attrgetter(new), doc=f"The old name of `{new}`."))


keep(Search, guests="baselines", anchors="defaults")
keep(Candidate, audition_error="screening_error")
keep(SearchRecord, guests="baselines", rivals="baseline_scores")
keep(SearchResult, guests="baselines", seated="members", scout="holdout_committee", trial="holdout")
