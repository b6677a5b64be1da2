"""Packed files: gzip, bzip2, xz, zip and tar."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from dataclasses import replace
from functools import partial
from typing import Any

from lagwise.tables import limits
from lagwise.tables.formats import reading
from lagwise.tables.grid import matches
from lagwise.tables.options import Options
from lagwise.tables.wording import names, printable, quoted, setting

# A tar inside gzip inside a zip is as deep as people go, and an archive can hold itself.
MOST_LAYERS = 4

_STREAMS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_HIDDEN = re.compile(r"(.*/)?(__MACOSX/.*|\.[^/]*|Thumbs\.db|)")  # or a folder
_ABOUT = re.compile(
    r"(?i)(.*/)?(read.?me|licen[cs]e|metadata|citation)[^/]*|.*\.(md|pdf|png|jpg|html)"
)


def unpacked(data: bytes, options: Options) -> tuple[bytes, Options]:
    """The file inside, and the options that are left for it: `sheet` chooses among several."""
    for _ in range(MOST_LAYERS + 1):
        if opener := next((one for mark, one in _STREAMS.items() if re.match(mark, data)), None):
            inner = partial(opener, io.BytesIO(data))
        elif members := _members(data):
            inner, options = _member(members, options)
        else:
            return data, options
        with reading("archive", "pack it again, without a password"), inner() as stream:
            data = stream.read(limits.MAX_BYTES + 1)
        limits.check_size(len(data))
    raise ValueError(f"The file is packed more than {MOST_LAYERS} times over. Unpack it first.")


def _members(data: bytes) -> dict[str, Any]:
    """What opens each file in a tar or a zip. Workbooks and .npz are zips, to be read whole."""
    if data[257:262] == b"ustar" and b"\0" in data[:257]:
        with reading("archive"):
            tar = tarfile.TarFile(fileobj=io.BytesIO(data))
            return {one.name: partial(tar.extractfile, one) for one in tar if one.isfile()}
    if not data.startswith(b"PK\x03\x04"):
        return {}
    with reading("workbook or archive"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    paths = archive.namelist()
    is_workbook = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"} & set(paths)
    if is_workbook or all(path.endswith(".npy") for path in paths):
        limits.check_size(sum(entry.file_size for entry in archive.filelist))
        return {}
    return {path: partial(archive.open, path) for path in paths}


def _member(members: dict[str, Any], options: Options) -> tuple[Any, Options]:
    files = {printable(path): one for path, one in members.items() if not _HIDDEN.fullmatch(path)}
    found = [path for path in files if not _ABOUT.fullmatch(path)] or list(files)
    if options.sheet is not None:
        short = [path.rpartition("/")[2] for path in files]
        stems = [name.partition(".")[0] for name in short]
        for titles in (list(files), short, stems):
            if hits := matches(options.sheet, titles):
                if len(found) > 1 or not options.sheet.isdecimal():
                    found = [path for path, one in zip(files, titles, strict=True) if one in hits]
                    options = replace(options, sheet=None)
                break
    if len(found) != 1:
        lacking = "" if options.sheet is None else f"There is no file {quoted(options.sheet)}. "
        raise ValueError(
            f"{lacking}The archive holds {names(found) or 'no file'}. Choose one with "
            f"{setting('sheet')}."
        )
    return files[found[0]], options
