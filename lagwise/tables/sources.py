"""From a path, a stream or a data frame to its cells. Content decides the format, not the name."""

import os
import re
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lagwise.tables import limits
from lagwise.tables.examples import load_example
from lagwise.tables.formats import archives, arrays, frames, scientific
from lagwise.tables.formats.decoding import PROBE, decode
from lagwise.tables.formats.delimited import read_delimited
from lagwise.tables.formats.json_text import read_json
from lagwise.tables.formats.workbook import read_workbook
from lagwise.tables.grid import Grid
from lagwise.tables.options import Options
from lagwise.tables.wording import printable, setting

# How each format opens. MATLAB 7.3 is HDF5 after a text of 512 bytes.
_SIGNATURES: dict[bytes, Callable[[bytes, Options], Grid]] = {
    rb"PK\x03\x04.{26}[^\0]{0,255}?\.npy": scientific.read_npz,  # the name of its first file
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": read_workbook,
    rb"PAR1.*?\0": frames.read_parquet,
    rb"\x93NUMPY": scientific.read_npy,
    rb"(.{512}|.{1024}|.{2048})?\x89HDF\r\n": scientific.read_hdf5,
    rb"MATLAB 5.0 MAT|.{124}(\x00\x01IM|\x01\x00MI)": scientific.read_matlab,
    rb"[\0-\x33]\0{3}.{8}[\0\1]\0{3}[\2-\x40]\0{3}[A-Za-z]": scientific.read_matlab,  # version 4
    rb"(RIFF|RIFX|RF64)....WAVE": scientific.read_wav,
    rb"CDF[\x01\x02\x05]": scientific.read_netcdf,
    rb"(0 {7}|\xffBIOSEMI)[^\n]{160}\d\d.\d\d.\w\w\d\d.\d\d.\d\d": scientific.read_edf,
}
# A title such as [Data] or a header such as [s] [V] opens with a bracket too.
_JSON = re.compile(
    r'\s*+(//.*+\s*+)*+(\{\s*["}\']|\[\s*([\[\]{"]|(-?[\d.eE+-]++|null|NaN)\s*[,\]]))'
)


def load(source: Any, options: Options) -> Grid:
    """The cells of `source`, under its short name."""
    if isinstance(source, str) and source.startswith("example:"):
        return load_example(source.removeprefix("example:"), options)
    if type(source).__name__ in ("DataFrame", "Series") or hasattr(source, "iloc"):
        grid, name = frames.read_frame(source), "the data frame"
    elif isinstance(source, np.ndarray):
        values = np.ma.filled(source.astype(float), np.nan) if np.ma.isMA(source) else source
        grid, name = arrays.to_grid([arrays.Array.of("", values)], {}, options), "the array"
    elif isinstance(source, str) and source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise ValueError("Nothing is piped to standard input. Pipe a table in, or name a file.")
        data = _drain(getattr(sys.stdin, "buffer", sys.stdin))
        grid, name = _parse(data, options), "standard input"
    elif isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))
        grid, name = _parse(_read_file(path), options), printable(path.name)
    elif hasattr(source, "read"):
        grid, name = _parse(_drain(source), options), "the stream"
    else:
        raise ValueError(
            f'Cannot read a {type(source).__name__}. Pass a path, "-", "example:NAME", an open '
            "file, a NumPy array, or a pandas or polars data frame."
        )
    return replace(grid, source=name)


def _read_file(path: Path) -> bytes:
    shown = f"'{printable(path)}'"
    try:
        if path.is_dir():
            raise ValueError(f"{shown} is a folder. Name a file in it.")
        with path.open("rb") as file:
            return _drain(file)
    except FileNotFoundError:
        raise ValueError(
            f"There is no file {shown}. Check the path, or try example:laser."
        ) from None
    except OSError as error:
        raise ValueError(
            f"Cannot open {shown}: {error.strerror}. Check the path and its permissions, and "
            "close any program that has the file locked."
        ) from None


def _drain(stream: Any) -> bytes:
    """Read to the end, or to the limit: a pipe does not tell its size."""
    chunks, size = [], 0
    while chunk := stream.read(2**20):
        chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
        limits.check_size(size := size + len(chunk))
    return b"".join(chunks)


def _parse(data: bytes, options: Options) -> Grid:
    data, options = archives.unpacked(data, options)
    for signature, read in _SIGNATURES.items():
        if re.match(signature, data, re.DOTALL):
            return read(data, options)
    notes: list[str] = []
    text = decode(data, options.encoding, notes)
    if re.match(r"\s*<(!doctype|html|\?xml|table)", text[:PROBE], re.IGNORECASE):
        raise ValueError("The file is a web page or XML, not a table. Save it as CSV or xlsx.")
    if fence := re.match(r"\s*```\w*(?=\n[\[{])", text[:PROBE]):
        text = text[fence.end() :].rstrip().removesuffix("```")
    if _JSON.match(text):
        return read_json(text, options, notes)
    if options.sheet is not None:
        raise ValueError(f"The file holds only one table. Leave out {setting('sheet')}.")
    return read_delimited(text, options, notes)
