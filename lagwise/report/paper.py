"""Figures for a journal: one column wide, each with the data that it shows."""

import io
import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection, QuadMesh
from matplotlib.dates import ConciseDateFormatter, num2date
from matplotlib.ticker import FixedLocator

from dynsys.checks import as_choice
from lagwise.report.page import STYLE, Page, styled_figure
from lagwise.storage.files import Files, write
from lagwise.text import as_csv, file_name

FORMATS = ("svg", "pdf", "png")
COLUMN = (86 / 25.4, 2.6)  # inches; 86 mm is the column of most journals
# Letters stay letters, so that a publisher can edit them. Many refuse Type 3 fonts.
PRINT = STYLE | {"figure.dpi": 600, "font.size": 8, "svg.fonttype": "none", "pdf.fonttype": 42}

Curve = tuple[Any, ...]  # an artist, then x, y, and perhaps a value for each point


def write_page(page: Page, path: str | PathLike[str], figures: str | None) -> None:
    """The page, and beside it the folder of its figures if a format is named."""
    path = Path(path)
    form = figures and as_choice(figures, "figures", FORMATS)
    write(path.parent, {path.name: page.html()})
    write(path.parent, figure_files(page, form))


def figure_files(page: Page, form: str | None) -> Files:
    """Each picture and its data, the captions and the methods, by their paths."""
    if form is None:
        return {}
    files: Files = {}
    captions = []
    for number, picture in enumerate(page.pictures, start=1):
        name = "0" * (number < 10) + file_name(number, picture.title).lower()
        with styled_figure(COLUMN, PRINT) as figure:
            picture.plot(ax := figure.add_subplot())
            figure.savefig(content := io.BytesIO(), format=form)
        files[f"{name}.{form}"] = content.getvalue()
        files[f"{name}.csv"] = as_csv(data_of(ax))
        captions.append((name, picture.title, picture.caption))
    listed = pd.DataFrame(captions, columns=["file", "title", "caption"])
    if lines := [line for section in page.sections for line in section.copy]:
        files["methods.txt"] = "\n".join(lines) + "\n"
    files["captions.csv"] = as_csv(listed)
    return {f"figures/{name}": content for name, content in files.items()}


def data_of(ax: Axes) -> pd.DataFrame:
    """A row for each point that is drawn. The data are read back, so they cannot differ."""
    parts = []
    for number, (artist, *columns) in enumerate(_curves(ax), start=1):
        label = re.sub(r"^_.*", "", artist.get_label() or "") or f"curve {number}"
        values = dict(zip(("x", "y", "value"), map(np.ravel, columns), strict=False))
        parts.append(pd.DataFrame({"curve": label, **values}))
    data = pd.concat(parts) if parts else pd.DataFrame(columns=["curve", "x", "y"])
    if isinstance(ax.xaxis.get_major_formatter(), ConciseDateFormatter):
        zone = ax.xaxis.get_units()
        times = pd.DatetimeIndex(num2date(data.x.to_numpy(), zone))
        data["x"] = times if zone else times.tz_localize(None)
    for column, axis in (("x", ax.xaxis), ("y", ax.yaxis)):
        if isinstance(axis.get_major_locator(), FixedLocator):  # places that stand for names
            names = (label.get_text() for label in axis.get_ticklabels())
            data[column] = data[column].replace(dict(zip(axis.get_ticklocs(), names, strict=True)))
    across, up = ax.get_xlabel() or "x", ax.get_ylabel() or "y"
    return data.rename(columns={"x": f"x: {across}", "y": f"y: {up}"})


def _curves(ax: Axes) -> Iterator[Curve]:
    for line in ax.lines:
        x, y = np.transpose(line.get_xydata())
        has_x = line.get_transform() != ax.get_yaxis_transform()
        has_y = line.get_transform() != ax.get_xaxis_transform()
        if has_x and has_y:
            yield line, x, y
        elif not str(line.get_label()).startswith("_"):  # a named mark across the axes
            yield line, x[:1] if has_x else [np.nan], y[:1] if has_y else [np.nan]
    for group in ax.collections:
        colours = [] if group.get_array() is None else [group.get_array()]
        if isinstance(group, PathCollection):
            yield group, *np.transpose(group.get_offsets()), *colours
        elif isinstance(group, QuadMesh):
            corners = np.asarray(group.get_coordinates())
            yield group, *np.moveaxis(corners[1:, 1:] + corners[:-1, :-1], 2, 0) / 2, *colours
        elif isinstance(group, LineCollection | PolyCollection) and group.get_paths():
            yield group, *np.vstack([path.vertices for path in group.get_paths()]).T
    for bars in ax.containers:
        if patches := getattr(bars, "patches", None):
            yield bars, [bar.get_center()[0] for bar in patches], [b.get_height() for b in patches]
    for image in ax.images:
        values, (left, right, bottom, top) = np.asarray(image.get_array()), image.get_extent()
        rows, columns = np.nonzero(np.nan_to_num(values))  # a recurrence plot is mostly empty
        first, last = (top, bottom) if image.origin == "upper" else (bottom, top)
        x = left + (columns + 0.5) * (right - left) / values.shape[1]
        yield image, x, first + (rows + 0.5) * (last - first) / len(values), values[rows, columns]
