"""Who drives whom among the channels of a table: in words, as a table, and as a page."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

import dynsys
from dynsys.coupling.links import SEASONAL, SIGNIFICANT, SYNCHRONISED
from dynsys.result import Axes, Displayed, Shown
from lagwise.report.page import Listing, Page, Picture, Section, as_png, listing_of
from lagwise.report.paper import figure_files
from lagwise.report.repeats import MAX_NAMED
from lagwise.storage.files import Files
from lagwise.tables.table import Table
from lagwise.text import as_csv, number

MOST_ROWS = 20
MOST_DRAWN = 6


@dataclass(frozen=True, repr=False)
class Coupling(Displayed):
    """The `matrix` of a `table`, and the `settings` that it was found with."""

    table: Table
    matrix: dynsys.CrossMapMatrix
    settings: Mapping[str, Any]

    @classmethod
    def of(cls, table: Table, **settings: Any) -> Self:
        if np.shape(table.y)[1:] in ((), (1,)):
            raise ValueError(
                "Coupling needs two channels or more, and this is one. Name them: --channels A,B."
            )
        matrix = dynsys.cross_map_matrix(table.y, trials=table.trials, **settings)
        return cls(table, matrix, settings)

    def pairs(self) -> pd.DataFrame:
        """A row for each ordered pair: the links first, and then by significance."""
        matrix, doubts = self.matrix, {(c, e): why for c, e, why in self.matrix.doubts}
        at = np.nonzero(~np.eye(len(matrix.names), dtype=bool))
        named = [(matrix.names[c], matrix.names[e]) for c, e in zip(*at, strict=True)]
        pairs = pd.DataFrame(named, columns=["cause", "effect"])
        columns = {"link": "detected", "skill": "skills", "lag": "lags", "p": "p_values"}
        pairs = pairs.assign(**{key: getattr(matrix, name)[at] for key, name in columns.items()})
        pairs["doubt"] = [doubts.get(pair, "") for pair in named]
        return pairs.sort_values(["link", "p"], ascending=[False, True], ignore_index=True)

    def summary(self) -> list[str]:
        pairs = self.pairs()
        links = [
            f"{row.cause} drives {row.effect}, {self._later(row.lag)} (p = {row.p:.2g})."
            for row in pairs[pairs.link].itertuples()
        ]
        doubts: dict[object, str] = {}
        for row in pairs[pairs.doubt != ""].itertuples():
            if row.doubt == SEASONAL:
                sentence = f"{row.cause} is all season and trend, so what it drives cannot be told."
                doubts.setdefault(row.cause, sentence)
            else:
                sentence = f"{row.cause} and {row.effect}: {row.doubt}."
                doubts.setdefault(frozenset((row.cause, row.effect)), sentence)
        lines = _first(links, "links") or ["No channel was found to drive another."]
        lines += _first(list(doubts.values()), "doubts")
        return lines + ([f"This was {self.matrix.reason}."] if self.matrix.reason else [])

    def to_dict(self) -> dict[str, Any]:
        return self.matrix.to_dict()

    def listing(self) -> Listing:
        pairs = self.pairs()
        shown = pairs.head(max(MOST_ROWS, pairs.link.sum()))
        answers = {
            "yes": shown.link,
            "synchronised": shown.doubt == SYNCHRONISED,
            "unknown": shown.doubt != "",
            "echo of the reverse": shown.p <= SIGNIFICANT,
        }
        shown = shown.assign(
            link=np.select(list(answers.values()), list(answers), "no"),
            skill=shown.skill.map("{:.2f}".format),
            p=shown.p.map("{:.2g}".format),
        )
        caption = f"{len(shown)} of {len(pairs)} pairs. Lags are in steps; p allows for them all."
        return listing_of(shown.drop(columns="doubt"), caption)

    def files(self, origin: Mapping[str, Any], figures: str | None = None) -> Files:
        page = self._page(origin)
        return {
            "coupling.html": page.html(),
            "coupling.png": as_png(lambda figure: self.plot(figure.add_subplot()), (6, 5)),
            "coupling.csv": as_csv(self.pairs()),
            **figure_files(page, figures),
        }

    def _shown(self) -> Shown:
        return [*self.summary(), self.pairs()]

    def _draw(self, ax: Axes) -> None:
        self.matrix.plot(ax)

    def _page(self, origin: Mapping[str, Any]) -> Page:
        caveat = (
            "A link may be indirect. An unseen driver of both channels, if it reaches one sooner, "
            "looks like a link too."
        )
        caption = "How well each effect's states estimate each cause. Skill alone shows no link."
        overview = Picture("Who drives whom", caption, self.plot)
        sections = [Section("All pairs", [caveat], [self.listing()], [overview])]
        for row in self.pairs().query("link").head(MOST_DRAWN).itertuples():
            pair = self.table.y[row.cause], self.table.y[row.effect]
            settings = {**self.settings, "delay": self.matrix.delay, "surrogates": 0}
            found = dynsys.cross_map(*pair, trials=self.table.trials, **settings)
            pictures = [
                Picture("Convergence", "The estimate improves as the library fills.", found.plot),
                Picture("Lag", "The effect holds the past of its cause.", found.plot_lags),
            ]
            sections.append(Section(f"{row.cause} drives {row.effect}", pictures=pictures))
        used = {"delay": self.matrix.delay, "dimension": self.matrix.dimensions.tolist()}
        given = {name: value for name, value in self.settings.items() if value is not None}
        return Page(
            f"Coupling in {self.table.source}",
            self.table.summary,
            self.summary(),
            self.table.warnings,
            sections,
            {**origin, **given, **used},
        )

    def _later(self, lag: int) -> str:
        if lag <= 0:
            return "with no lag that can be resolved"
        time = f" ({number(lag * self.table.dt)} in time)" if self.table.dt not in (None, 1) else ""
        return f"{lag} step{'s' * (lag > 1)} later{time}"


def _first(sentences: list[str], kind: str) -> list[str]:
    left = len(sentences) - MAX_NAMED
    return sentences[:MAX_NAMED] + ([f"There are {left} more {kind}."] if left > 0 else [])
