"""From a path, a stream or a data frame to its cells. Content decides the format, not the name."""

import gzip
import io
import os
import re
import sys
import zlib
from pathlib import Path
from typing import Any

from lagwise.tables import formats, limits
from lagwise.tables.decoding import decode
from lagwise.tables.delimited import read_delimited
from lagwise.tables.grid import Grid
from lagwise.tables.options import Options
from lagwise.tables.wording import printable, setting

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; xls
# A title such as [Data] or a header such as [s] [V] opens with a bracket too.
_JSON = re.compile(r'\s*(//.*\s*)*(\{\s*["}\']|\[\s*([\[\]{"]|(-?[\d.eE+-]+|null|NaN)\s*[,\]]))')


def load(source: Any, options: Options) -> tuple[Grid, str]:
    """The cells of `source`, and its short name."""
    if type(source).__name__ in ("DataFrame", "Series") or hasattr(source, "iloc"):
        return formats.read_frame(source), "the data frame"
    if isinstance(source, str) and source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise ValueError("Nothing is piped to standard input. Pipe a table in, or name a file.")
        return _parse(_drain(getattr(sys.stdin, "buffer", sys.stdin)), options), "standard input"
    if isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))
        return _parse(_read_file(path), options), printable(path.name)
    if hasattr(source, "read"):
        return _parse(_drain(source), options), "the stream"
    raise ValueError(
        f'Cannot read a {type(source).__name__}. Pass a path, "-", "example:NAME", an open file, '
        "or a pandas or polars data frame."
    )


def _read_file(path: Path) -> bytes:
    shown = f"'{printable(path)}'"
    try:
        if path.is_dir():
            raise ValueError(f"{shown} is a folder. Name a file in it.")
        limits.check_size(path.stat().st_size)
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
    if data.startswith(b"\x1f\x8b"):
        try:
            data = _drain(gzip.GzipFile(fileobj=io.BytesIO(data)))
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"The gzip file is damaged ({error}). Pack it again.") from None
    if data.startswith(_WORKBOOKS):
        return formats.read_workbook(data, options)
    if options.sheet is not None:
        raise ValueError(f"The file is not a workbook. Leave out {setting('sheet')}.")
    if data.startswith(b"\x93NUMPY"):
        return formats.read_npy(data)
    if data.startswith(b"PAR1") and b"\0" in data:
        return formats.read_parquet(data)
    notes: list[str] = []
    text = decode(data, options.encoding, notes)
    if re.match(r"\s*<(!doctype|html|\?xml|table)", text, re.IGNORECASE):
        raise ValueError("The file is a web page or XML, not a table. Save it as CSV or xlsx.")
    text = re.sub(r"\A\s*```\w*(\n[\[{].*)```\s*\Z", r"\1", text, flags=re.DOTALL)
    if not _JSON.match(text):
        return read_delimited(text, options, notes)
    grid = formats.read_json(text, options)
    grid.notes += notes
    return grid
