"""The parts of a page, and their rendering into one offline file."""

import base64
import io
import logging
import platform
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any
from urllib.parse import quote

import jinja2
import matplotlib
import pandas as pd
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from PIL import Image

from dynsys.quiet import silenced
from dynsys.result import CHOSEN, DATA, FIGURE_SIZE
from lagwise.report.terms import first_used
from lagwise.text import number
from lagwise.version import __version__

SIZES = {"wide": (10.6, 3.2), "plain": FIGURE_SIZE, "small": (3.4, 2.5)}
LIBRARIES = ("numpy", "scipy", "numba", "pandas", "scikit-learn", "deap", "statsmodels")
STYLE: dict[Any, Any] = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=[DATA, CHOSEN, "#e9a23b", "#2a9d8f", "#7b5ea7", "#6b705c"]),
    "figure.dpi": 150,
    "font.size": 10,
    "timezone": "UTC",
}

_pages = jinja2.Environment(
    loader=jinja2.PackageLoader("lagwise.report", "."),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
_drawing = threading.Lock()  # matplotlib's settings are global


@contextmanager
def styled_figure(size: tuple[float, float], style: Mapping[Any, Any] = STYLE) -> Iterator[Figure]:
    """A figure to draw and save with these settings, whatever the user's are."""
    # Fonts lack some letters of a name, and say so; the caption has the name too.
    with _drawing, matplotlib.rc_context(), silenced(UserWarning):
        matplotlib.rcdefaults()  # text.usetex alone would stop a report
        matplotlib.rcParams.update(style)
        yield Figure(size, layout="constrained")


def as_png(draw: Callable[[Figure], object], size: tuple[float, float]) -> bytes:
    with styled_figure(size) as figure:
        draw(figure)
        pixels, shape = FigureCanvasAgg(figure).print_to_buffer()  # savefig would draw twice
    # A palette makes the file a third of the size, with no visible loss.
    image = Image.frombytes("RGBA", shape, pixels).convert("RGB")
    image = image.quantize(256, Image.Quantize.MAXCOVERAGE)
    image.save(png := io.BytesIO(), "PNG", dpi=(figure.dpi, figure.dpi))
    return png.getvalue()


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    plot: Callable[[Axes], object]
    wide: bool = False

    def as_uri(self, shape: str) -> str:
        png = as_png(lambda figure: self.plot(figure.add_subplot()), SIZES[shape])
        return f"data:image/png;base64,{base64.b64encode(png).decode()}"


@dataclass(frozen=True)
class Listing:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    text: Sequence[str] = ()
    listings: Sequence[Listing] = ()
    pictures: Sequence[Picture] = ()
    sketches: Sequence[Picture] = ()  # shown smaller
    lead: int = 0  # so many pictures come before the listings
    copy: Sequence[str] = ()  # lines to take into a paper


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    answer: Sequence[str]
    warnings: Sequence[str] = ()
    sections: Sequence[Section] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    charts: Sequence[Picture] = ()  # before the answer
    table: Listing | None = None  # after it

    @property
    def pictures(self) -> list[Picture]:
        """Every figure, in order."""
        return [*self.charts, *(p for s in self.sections for p in (*s.pictures, *s.sketches))]

    def html(self) -> str:
        explained: set[str] = set()

        def terms(parts: Iterable[str | Picture | Listing]) -> list[tuple[str, str]]:
            return first_used((text for part in parts for text in _texts(part)), explained)

        template = _pages.get_template("page.html")
        return template.render(page=self, versions=versions(), terms=terms, drawn=_drawn)


def _drawn(picture: Picture, shape: str) -> tuple[dict[str, str], str]:
    """The picture in each shape that it needs, or why there is none: the rest is worth having."""
    try:
        return {each: picture.as_uri(each) for each in [shape, *["wide"] * picture.wide]}, ""
    except Exception as error:
        logging.getLogger("lagwise").warning("%r could not be drawn: %r", picture.title, error)
        return {}, f"This figure could not be drawn: {error}"


def _texts(part: str | Picture | Listing) -> list[str]:
    if isinstance(part, Listing):
        return [str(cell) for row in (part.header, *part.rows, [part.caption]) for cell in row]
    return [part] if isinstance(part, str) else [part.title, part.caption]


def versions() -> dict[str, str]:
    ours = {"lagwise": __version__, "python": platform.python_version()}
    return ours | {library: version(library) for library in LIBRARIES}


def link(text: str, path: str) -> str:
    """A cell that leads to another page."""
    return Markup('<a href="{}">{}</a>').format(quote(path), text)


def listing_of(frame: pd.DataFrame, caption: str = "") -> Listing:
    rows = [[_cell(value) for value in row] for row in frame.itertuples(index=False)]
    return Listing(list(frame.columns), rows, caption)


def _cell(value: Any) -> str:
    if pd.isna(value):
        return "\N{EN DASH}"
    return number(value) if isinstance(value, float) else str(value)
