"""Where a table comes from: files of each format, frames, examples, and tables of many series."""

import gzip
import io
import json
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars
import pytest
from numpy.testing import assert_array_equal

from dynsys import systems
from lagwise.tables import Table, Unreadable, limits, read, read_many

DAYS = pd.date_range("2024-01-30", periods=6, name="date")
FRAME = pd.DataFrame({"date": DAYS, "sales": [5.5, 2, np.nan, 9, 4, 1]})
LONG = """unique_id,ds,y,price
007,2024-01-01,5,1
b,2024-01-01,1,1
007,2024-01-02,3,2
b,2024-01-02,oops,2
a,2024-01-01,8,1
a,2024-02-01,6,3
a,2024-03-01,,4
"""


def assert_is_the_frame(table):
    assert table.name == "sales"
    assert_array_equal(table.y, FRAME["sales"])
    assert table.y.index.tolist() == DAYS.tolist()
    assert table.y.index.freq == "D"


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if pd.isna(cell) else cell for cell in row])
    book.save(path)
    return path


def test_a_workbook_is_read_from_its_one_sheet_of_numbers(tmp_path):
    rows = [["Sales in 2024"], [], [None, "date", "sales"], *([None, *r] for r in FRAME.to_numpy())]
    rows[4][1:] = "31/01/2024", "2,0"  # typed as text
    path = workbook(
        tmp_path / "a.xlsx", Notes=[["version", 2]], Data=[*rows, [None, "Total", 21.5]]
    )
    assert_is_the_frame(read(path))


def test_several_sheets_of_numbers_need_a_choice(tmp_path):
    north, south = ([["x"], *([n * n + shift] for n in range(6))] for shift in (0, 1))
    path = workbook(tmp_path / "a.xlsx", North=north, South=[*south, ["?!"], [3]])
    with pytest.raises(ValueError, match=r"'North' and 'South'.*--sheet"):
        read(path)
    assert read(path, sheet="north").y.tolist() == [0, 1, 4, 9, 16, 25]
    with pytest.raises(ValueError, match="row 8 of column 'x'"):
        read(path, sheet=3)


@pytest.mark.parametrize(
    "text",
    [
        *(FRAME.to_json(orient=o, date_format="iso") for o in ("records", "columns", "index")),
        *(FRAME.to_json(orient=o, date_format="iso") for o in ("split", "table")),
        FRAME.to_json(orient="records", lines=True, date_format="iso"),
        FRAME.assign(date=DAYS.as_unit("ms").astype("int64")).to_json(orient="records"),
        json.dumps({"city": "Salto", "daily": FRAME.astype({"date": str}).to_dict("list")}),
    ],
)
def test_json_is_read_in_its_usual_shapes(text):
    assert_is_the_frame(read(io.StringIO(text)))


def test_a_bare_json_list_is_a_series():
    assert_array_equal(read(io.StringIO("[4, null, 2.5]")).y, [4, np.nan, 2.5])


def test_arrays_are_read_whichever_way_they_lie(tmp_path):
    t, x = 0.5 * np.arange(6), FRAME["sales"].to_numpy()
    for array in (x, x.astype(">f4"), np.c_[t, x], np.array([t, x]), np.rec.fromarrays([t, x])):
        np.save(tmp_path / "a.npy", array)
        assert_array_equal(read(tmp_path / "a.npy").y, x)


def test_an_array_of_pickles_is_not_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([1, None]))
    with pytest.raises(ValueError, match="save plain numbers"):
        read(tmp_path / "a.npy")


def test_parquet_keeps_its_index(tmp_path):
    FRAME.set_index("date").to_parquet(tmp_path / "a.parquet")
    assert_is_the_frame(read(tmp_path / "a.parquet"))


def test_parquet_without_pyarrow_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ValueError, match="pip install pyarrow"):
        read(io.BytesIO(b"PAR1\0\0PAR1"))


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.dropna(),
        FRAME.convert_dtypes(),
        FRAME.astype(str),
        FRAME.assign(date=DAYS.date),
        FRAME.set_index("date")["sales"],
        FRAME.set_index("date").to_period().rename_axis(None),
    ],
)
def test_a_pandas_frame_is_read_and_left_as_it_was(frame):
    before = frame.copy()
    assert_is_the_frame(read(frame))
    assert frame.equals(before)


def test_a_polars_frame_keeps_its_zone():
    frame = polars.DataFrame({"date": DAYS.date.tolist(), "sales": [5.5, 2, None, 9, 4, 1.0]})
    assert_is_the_frame(read(frame))
    zoned = polars.col("date").cast(polars.Datetime).dt.replace_time_zone("Asia/Tokyo")
    assert read(frame.with_columns(zoned)).y.index[0] == DAYS[0].tz_localize("Asia/Tokyo")


def test_standard_input_and_gzip(monkeypatch):
    packed = gzip.compress(FRAME.to_csv(index=False).encode("utf-16"))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    table = read("-")
    assert_is_the_frame(table)
    assert table.summary == (
        "Read 6 rows of 'sales' from standard input: 2024-01-30 to 2024-02-04, step 1 day, 1 gap."
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04 cut short", "workbook or archive cannot be read"),
        (b"\x93NUMPY\x01", "array cannot be read"),
        (b"\x1f\x8b\x08", "archive cannot be read"),
        (b'[{"x": 1},\n{"x": 2},]', "line 2"),
        (b'{"x": 1}\n{"x": 2}\n{"x"', "line 3"),
        (b'{"a": [1, 2], "b": [1]}', "one table"),
        (b"[]", "empty"),
    ],
)
def test_a_damaged_file_says_so(content, message):
    with pytest.raises(ValueError, match=message):
        read(io.BytesIO(content))


def test_a_wrong_path_says_so(tmp_path):
    with pytest.raises(ValueError, match="is a folder"):
        read(tmp_path)
    with pytest.raises(ValueError, match="There is no file"):
        read(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="Choose from laser, sunspots, gas"):
        read("example:lazer")


def test_the_size_limit_holds_for_files_pipes_and_what_they_unpack_to(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    text = b"1.5\n" * 500
    (tmp_path / "a.csv").write_bytes(text)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", text)
    packed = io.BytesIO(gzip.compress(text))
    for source in (tmp_path / "a.csv", tmp_path / "a.xlsx", io.BytesIO(text), packed):
        with pytest.raises(ValueError, match=r"limit of 0\.001 MB"):
            read(source)


@pytest.mark.parametrize(("name", "rows"), [("laser", 10_093), ("sunspots", 2820), ("gas", 610)])
def test_measured_examples_are_whole_and_credited(name, rows):
    table = read(f"example:{name}")
    assert (table.y.count(), table.source) == (rows, f"example:{name}")
    assert table.credit


def test_generated_examples_carry_their_step():
    lorenz, henon = read("example:lorenz"), read("example:Hénon")
    assert_array_equal(lorenz.y, systems.lorenz(5000, dt=lorenz.dt))
    assert_array_equal(henon.y, systems.henon(5000))
    assert (lorenz.dt, henon.dt) == (0.02, None)


def test_reading_a_file_loads_no_heavy_library():
    code = "import sys, lagwise; lagwise.read('example:gas'); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"numba", "sklearn", "matplotlib"} & set(run.stdout.split())


def test_a_bad_series_in_a_long_table_stops_no_other():
    first, second, third = read_many(io.StringIO(LONG), exog="price")
    assert (first.name, first.y.tolist(), first.y.index.freq) == ("007", [5, 3], "D")
    assert isinstance(second, Unreadable)
    assert second.name == "b"
    assert "row 5" in second.reason
    assert (third.name, third.y.index.freq, third.future["price"].tolist()) == ("a", "MS", [4])


def test_one_series_of_a_long_table_must_be_named():
    with pytest.raises(ValueError, match=r"3 series: '007', 'b' and 'a'.*--series"):
        read(io.StringIO(LONG))
    assert read(io.StringIO(LONG), series="a").y.tolist() == [8, 6]


def test_the_column_that_tells_series_apart_is_found_or_named():
    frame = pd.concat([FRAME.assign(shop="north"), FRAME.assign(shop="south")])
    assert [table.name for table in read_many(frame)] == ["north", "south"]
    both = pd.concat([frame.assign(item="tea"), frame.assign(item="gas")])
    assert [table.name for table in read_many(both)][1:3] == ["south tea", "north gas"]
    assert "--id" in read(frame.drop(columns="date")).warnings[0]
    numbered = frame.assign(shop=[3] * 6 + [1] * 6)
    assert [table.name for table in read_many(numbered, id="shop")] == ["3", "1"]


def test_several_columns_are_several_series():
    text = "t,a,b,c\n1,5,1,7\n2,3,x,2\n3,9,2,\n"
    assert [type(item) for item in read_many(io.StringIO(text), all_columns=True)] == [
        Table,
        Unreadable,
        Table,
    ]
    assert [table.y.tolist() for table in read_many(io.StringIO(text), ["c", "a"])] == [
        [7, 2],
        [5, 3, 9],
    ]
    with pytest.raises(ValueError, match="row 3"):
        read_many(io.StringIO(text), "b")
