"""Any series, written in any layout, comes back exactly. Damage gives a table or advice."""

import gzip
import io
import json
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from lagwise.tables import Table, read

DATE_STEPS = ["s", "15min", "h", "D", "B", "W-MON", "MS", "QS", "YS"]
PREAMBLES = ["", "# saved by hand\n", "Run 7\n\n", "Device{0}A-100\nGain{0}2\n\n"]
FOOTERS = ["", "\n\n", "\nmean{0}1\nsd{0}2\n", "# end\n"]


def random_series(rng):
    """Values of any size with gaps inside, on dates or on numbers."""
    count = int(rng.integers(25, 90))
    values = rng.normal(size=count) * 10.0 ** rng.integers(-12, 12)
    if rng.random() < 0.3:
        values = rng.integers(-500, 500, count).astype(float)
    values[rng.integers(1, count - 1, rng.integers(3))] = np.nan
    if rng.random() < 0.5:
        start = f"{rng.integers(1600, 2300)}-01-01"
        index = pd.date_range(start, periods=count, freq=rng.choice(DATE_STEPS), unit="s")
    else:
        index = pd.Index(np.arange(count) / rng.choice([1, 4, 250, 1e6]))
    return pd.Series(values, index.rename("time"), name="level")


def as_text(y, rng):
    separator = str(rng.choice([",", ";", "\t", "|"]))
    decimal = "," if separator != "," and rng.random() < 0.5 else "."
    y = y.dropna() if rng.random() < 0.3 else y
    text = y.iloc[:: rng.choice([1, -1])].to_csv(
        sep=separator, decimal=decimal, na_rep=rng.choice(["", "NaN", "n/a"]), lineterminator="\n"
    )
    text = rng.choice(PREAMBLES).format(separator) + text + rng.choice(FOOTERS).format(separator)
    text = text.replace("\n", rng.choice(["\n", "\r\n"]))
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


def columns(y):
    is_dated = isinstance(y.index, pd.DatetimeIndex)
    return {
        "time": np.array(y.index.astype(str) if is_dated else y.index).tolist(),
        "level": y.tolist(),
    }


def as_json(y, rng):
    table = columns(y)
    pairs = list(zip(*table.values(), strict=True))
    records = [dict(zip(table, pair, strict=True)) for pair in pairs]
    shapes = [
        table,
        records,
        {"ok": True, "data": records},
        {"columns": list(table), "data": pairs},
    ]
    return json.dumps(shapes[rng.integers(len(shapes))]).encode()


def as_arrays(y, rng):
    file, arrays = io.BytesIO(), {name: np.array(cells) for name, cells in columns(y).items()}
    savemat(file, arrays) if rng.random() < 0.5 else np.savez(file, **arrays)
    return file.getvalue()


def zipped(data):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("data", data)
    return file.getvalue()


def random_file(rng):
    y = random_series(rng)
    data = rng.choice([as_text, as_text, as_json, as_arrays])(y, rng)
    return y, rng.choice([bytes, bytes, bytes, gzip.compress, lzma.compress, zipped])(data)


def damaged(data, rng):
    data = bytearray(data)
    pieces = [b",", b";", b"\n", b'"', b" ", b"#", b"-", b":", b"9" * 20, b"e999", b"[", b"\0", b""]
    for _ in range(rng.integers(1, 6)):
        at = int(rng.integers(len(data) + 1) * rng.choice([1, 0.1]))
        other = int(rng.integers(len(data) + 1))
        new = [pieces[rng.integers(len(pieces))], rng.bytes(1), data[other : other + 40]]
        data[at : at + rng.choice([0, 1, 1, 30])] = new[rng.integers(3)]
    return bytes(data)


@pytest.mark.parametrize("seed", range(3))
def test_any_series_in_any_layout_comes_back_exactly(seed):
    rng = np.random.default_rng(seed)
    for _ in range(20):
        y, data = random_file(rng)
        found = read(io.BytesIO(data)).y
        assert_array_equal(found, y)
        assert found.index.tolist() == y.index.tolist()


@pytest.mark.parametrize("seed", range(2))
def test_a_damaged_text_gives_a_table_or_advice(seed):
    rng = np.random.default_rng(seed)
    for _ in range(30):
        data = damaged(rng.choice([as_text, as_json])(random_series(rng), rng), rng)
        try:
            outcome = read(io.BytesIO(data))
        except ValueError as error:
            outcome = str(error)
        assert isinstance(outcome, Table) or outcome.endswith(".")


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("t;x\n1;17,5\n2;17,50,142\n3;2,5\n", {}),
        (',",5678","Daily""Std.32","CPU:a.CR1","5678","Daily"', {}),
        ("0,5\nx,2\n0,5\nx,2\n0,5\n", {"step": "day"}),
        ("time,x\n2753873040,5\nnever,7\n", {}),
        ("sep=\x8d\n2024-01-14;2\n2024-01-15;3\n2024-01-15;4\n", {}),
        ("date,x\n1636-01-01,5\n1637-01-01,7\n1637-01-01,8\n", {"timezone": "America/Santiago"}),
    ],
)
def test_finds_of_fuzzing_get_our_own_advice(text, keywords):
    with pytest.raises(ValueError, match=r"\(--"):
        read(io.StringIO(text), **keywords)
