"""From bytes to text, in whatever encoding they were saved."""

import codecs
import re
from itertools import islice

from lagwise.tables.wording import setting

# So many bytes show what kind of file this is.
PROBE = 4096
# Text has next to no control codes; random bytes have one in ten.
MOST_CONTROL_CODES = 0.02
WESTERN = "cp1252"
# The code pages that Windows and its spreadsheets use for other scripts.
OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text in `data`, with plain line ends. A guess at the encoding goes into `notes`."""
    encoding = encoding or _marked(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            raise ValueError(
                f"The file is not valid {encoding} text ({error}). If it is whole, name its "
                f"encoding with {setting('encoding')}."
            ) from None
        _refuse_binary(data[:PROBE].decode("latin-1"))
        text = _guess(data, notes)
    _refuse_binary(text[:PROBE])
    if "\r" in text:  # a return may be doubled, or stand alone
        text = text.replace("\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files carry marks in the middle; loggers pad with NUL; DOS ends with Ctrl-Z.
    return text.replace("\ufeff", "").replace("\0", "").removesuffix("\x1a")


def _marked(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"  # first, because its mark begins with that of UTF-16
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Unmarked UTF-16 shows itself by the zero that goes with each digit.
    even, odd = data[0:PROBE:2], data[1:PROBE:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 100:
            return encoding
    return None


def _refuse_binary(head: str) -> None:
    codes = len(re.findall("[\x01-\x08\x0e-\x19\x1c-\x1f]", head))
    if codes > max(2, MOST_CONTROL_CODES * len(head)) or head.count("\0") > len(head) / 2:
        raise ValueError(
            "The file is neither text nor in a format that lagwise reads. Save it as CSV, xlsx, "
            "Parquet, JSON or .npy."
        )


def _guess(data: bytes, notes: list[str]) -> str:
    text = data.decode("utf-8", errors="surrogateescape")
    strays = {0xDC00 + n: bytes([n]).decode(WESTERN, errors="replace") for n in range(128, 256)}
    foreign = [found[0] for found in islice(re.finditer("[^\x00-\x7f]", text), 256 * PROBE)]
    if sum(ord(letter) in strays for letter in foreign) < len(foreign) / 4:
        encoding, text = f"UTF-8 with a few letters in {WESTERN}", text.translate(strays)
    else:
        encoding = _code_page(data)
        text = data.decode(encoding, errors="replace")
    notes.append(
        f"The file does not say its encoding, and was read as {encoding}. If names look wrong, "
        f"give the right one with {setting('encoding')}."
    )
    return text


def _code_page(data: bytes) -> str:
    # Western accents stand alone or in pairs, and a table has too few for statistics to judge.
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x80-\xff][@-~]){3}", data):
        return WESTERN
    from charset_normalizer import from_bytes

    runs = re.findall(rb"[@-~\x80-\xff]+", data[: 256 * PROBE])
    words = dict.fromkeys(run for run in runs if not run.isascii())
    best = from_bytes(b" ".join(words), cp_isolation=[WESTERN, *OTHER_SCRIPTS]).best()
    return best.encoding if best else WESTERN
