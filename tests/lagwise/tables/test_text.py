"""Delimited text, as people save it: encodings, separators, headers, numbers and columns."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from lagwise.tables import read

VALUES = [1234.5, -20.25, 3.0, 98765.75, 0.5, 61.0]
DAYS = [f"2024-01-{day}" for day in range(13, 19)]
BODY = "".join(f"{day},{value}\n" for day, value in zip(DAYS, VALUES, strict=True))
CLEAN = "date,débit\n" + BODY


def parse(content, **keywords):
    return read(io.BytesIO(content.encode() if isinstance(content, str) else content), **keywords)


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows code page": CLEAN.encode("cp1252"),
    "accents as separate letters": CLEAN.replace("é", "e\u0301"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled carriage returns": CLEAN.replace("\n", "\r\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned with spaces": "  " + CLEAN.replace(",", "    ").replace("\n", " \n  "),
    "spaces and tabs": CLEAN.replace(",", " \t "),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n"),
    "quotes": '"' + CLEAN.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n\n") + ",\n,\n",
    "title": "Flow at the weir, 2024\n\n" + CLEAN,
    "export details": "Exported,2024-05-01\nRows,6\n2024-05-01\n" + CLEAN,
    "units": "date,débit\n,m3/s\n" + BODY,
    "dashes for units": "date,débit\n-,-\n" + BODY,
    "groups above the names": "When,Gauge\n" + CLEAN,
    "comments": "# weir 3\n% by hand\n" + CLEAN + "# end\n",
    "names in a comment": "# date,débit\n" + BODY,
    "totals and a remark": CLEAN + "Total,100044.5\n\nSource: the weir\n",
    "Markdown": "|date|débit|\n|---|---|\n|" + BODY.replace(",", "|").replace("\n", "|\n|")[:-1],
    "newest row first": "date,débit\n" + "".join(reversed(BODY.splitlines(keepends=True))),
    "row numbers": ",date,débit\n" + "".join(f"{n},{r}\n" for n, r in enumerate(BODY.split())),
    "R's row names": "date débit\n"
    + "".join(f'"{n}" {row.replace(",", " ")}\n' for n, row in enumerate(BODY.split(), 1)),
    "each line in quotes": "".join(f'"{line}"\n' for line in CLEAN.split()),
    "two files joined": CLEAN.replace("2024-01-16", "date,débit\n2024-01-16"),
    "remarks": "date,débit,note\n" + BODY.replace("\n", ',"dry; 1 2,\nno wind"\n'),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(way):
    y = parse(SAVED[way]).y
    assert (y.name, y.tolist()) == ("débit", VALUES)
    assert y.index.equals(pd.DatetimeIndex(DAYS))
    assert y.index.freq == "D"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Температура воды", "cp1251"), ("売上高の合計", "cp932"), ("Größe (°C)", "cp1252")],
)
def test_a_guessed_code_page_is_reported_and_can_be_named(name, encoding):
    data = f"{name}\n4\n2\n7\n".encode(encoding)
    guessed, told = parse(data), parse(data, encoding=encoding)
    assert guessed.name == told.name == name
    assert "--encoding" in guessed.warnings[0]
    assert told.warnings == ()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "12", "1,000,000"], [1234.5, 12, 1e6]),
        (["1.234,5", "12", "1.000.000"], [1234.5, 12, 1e6]),
        (["1\xa0234,5", "1 000", "7"], [1234.5, 1000, 7]),
        (["1'234.5", "12,34,567", "7"], [1234.5, 1234567, 7]),
        (["\u22123.5", "(4.5)", "5.5-"], [-3.5, -4.5, -5.5]),
        (["$1,200.50", "-$3", "0"], [1200.5, -3, 0]),
        (["12,5 %", "7 %", "3%"], [12.5, 7, 3]),
        (["1.5D+03", "2E-1", "+.5"], [1500, 0.2, 0.5]),
        (["0,125", "1,250", "2,500"], [0.125, 1.25, 2.5]),
    ],
)
def test_numbers_are_read_however_they_are_written(cells, expected):
    text = "t;x\n" + "".join(f"{t};{cell}\n" for t, cell in enumerate(cells))
    assert parse(text).y.tolist() == expected


def test_numbers_keep_their_precision():
    x = np.random.default_rng(0).normal(size=200)
    assert_array_equal(parse("\n".join(map(repr, x.tolist()))).y, x)


def test_a_point_far_down_among_whole_numbers_is_still_doubted():
    with pytest.raises(ValueError, match=r"'1\.234' could have a decimal mark"):
        parse("x\n" + "987\n654\n" * 300 + "1.234\n")


@pytest.mark.parametrize("text", ["x\n12,5\n3,25\n7\n", "12,5\n3,25\n7,00\n"])
def test_decimal_commas_in_a_lone_column_are_not_separators(text):
    assert parse(text).y.tolist() == [12.5, 3.25, 7]


@pytest.mark.parametrize(
    "text", ["t;x\n1;1.234\n2;987\n3;2.500\n", "t\tx\n1\t1,234\n2\t5,100\n", "12,5\n3,25\n17,5\n"]
)
def test_a_doubtful_decimal_mark_is_left_to_the_user(text):
    with pytest.raises(ValueError, match=r'decimal="," \(--decimal'):
        parse(text)
    assert parse(text, decimal=",").y.iloc[0] in (1234, 1.234, 12.5)


def test_another_column_settles_the_decimal_mark():
    assert parse("x;z\n1.234;0,5\n987;1,5\n", column="x").y.tolist() == [1234, 987]


@pytest.mark.parametrize("gap", ["NA", "n/a", "NaN", "null", "#N/A", "#DIV/0!", "-", "?", '""'])
def test_the_usual_spellings_of_a_missing_value_are_gaps(gap):
    table = parse(f"x\n1.5\n{gap}\n3.5\n")
    assert_array_equal(table.y, [1.5, np.nan, 3.5])
    assert "1 gap" in table.summary


def test_a_code_for_missing_values_is_pointed_out_and_can_be_named():
    text = "x\n1.5\n-999.0\n3.5\n"
    assert "--missing -999" in parse(text).warnings[0]
    assert_array_equal(parse(text, missing=-999).y, [1.5, np.nan, 3.5])
    assert_array_equal(parse("x\n1\nERR\n3\ninf\n5", missing=["err", "inf"]).y[1::2], [np.nan] * 2)


def test_an_empty_row_without_times_is_reported_and_can_be_a_gap():
    text = "x\n4\n\n2\n7\n\n"
    assert parse(text).y.tolist() == [4, 2, 7]
    assert "row 3" in parse(text).warnings[0]
    assert_array_equal(parse(text, missing="").y, [4, np.nan, 2, 7])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\n\nx\n1.5\n# note\noops\n2.5\n4\n", "row 6 of column 'x', 'oops'"),
        ("x\nabout 5\n1\n9\n4\n", "row 2 of column 'x', 'about 5'"),
        ("t,x\n0,oops\n1,5\n2,3\n3,9\n", "row 2 of column 'x', 'oops'"),
        ("x\n1.5\n-inf\n2.5\n", "row 3 .* infinite"),
        ("x\n15\n1_000\n25\n", "row 3"),
        ("x\n5%\n0.05\n7%\n", "row 3"),
        ("t;x\n1;1,5\n2;2.25\n3;3,5\n", "row 3 .*--decimal"),
        (CLEAN.replace("98765", "98,765"), "Row 5 has more cells"),
        ("t,x\n" + "".join(f"{t},5\n" for t in range(900)) + "900,1,234,567\n", "Row 902 has"),
        (CLEAN.replace("3.0", '"3.0'), "row 4"),
        ("0 1.5 7\n1 2.5 3\n2 9\n3 1.5 2\n", "fewer than 3 cells in row 3"),
        ("", "empty"),
        ("date,x\n", "empty"),
        ("x\nNA\nNA\n", "empty"),
        ("word\nred\ngreen\n", "'red' in row 2"),
        ("<!DOCTYPE html><p>404</p>", "web page"),
        (bytes(range(256)) * 8, "neither text"),
    ],
)
def test_a_fault_is_named_by_its_row(text, message):
    with pytest.raises(ValueError, match=message):
        parse(text)


def test_a_lab_file_needs_no_header():
    table = parse("# run 7, gain = 2\n 0.00  1.5\n 0.25 -2.5  # knock\n 0.50  0.5\n 0.75  4\n")
    assert (table.y.tolist(), table.dt) == ([1.5, -2.5, 0.5, 4], 0.25)


@pytest.mark.parametrize("text", ["4 1.5 7\n", "4,1.5,7", "4, 1.5, 7", "4;1,5;7"])
def test_a_row_vector_is_a_series(text):
    assert parse(text).y.tolist() == [4, 1.5, 7]


def test_a_column_taken_for_the_time_without_a_telling_name_is_reported():
    assert "'depth' advances evenly" in parse("depth,x\n5,4\n10,1\n15,7\n20,2\n").warnings[0]


def test_units_stay_with_their_names_between_spaces():
    table = parse("time (s) voltage (V)\n0 4\n2 1\n4 7\n", column="Voltage")
    assert (table.name, table.dt) == ("voltage (V)", 2)


def test_a_row_that_was_commented_out_is_reported():
    assert "row 4" in parse(CLEAN.replace("2024-01-15", "#2024-01-15")).warnings[0]


def test_the_header_and_separator_can_be_named():
    assert parse("450\n3\n9\n", header=1).y.tolist() == [3, 9]
    assert parse("t:x\n1:5\n2:3\n", separator=":").y.tolist() == [5, 3]


@pytest.mark.parametrize(
    "text",
    [
        ",x\n0,5\n1,2\n2,9\n3,4\n",
        ",0\n0,5\n1,2\n2,9\n3,4\n",
        "x,Sample\n5,1\n2,2\n9,3\n4,4\n",
        "id,x\n3,5\n17,2\n18,9\n40,4\n",
        "1 5\n2 2\n3 9\n4 4\n",
        "n,Time [s],x\n1,0.5,5\n2,1.0,2\n3,1.5,9\n4,2.0,4\n",
        "date,year,x\n2020-12-30,2020,5\n2020-12-31,2020,2\n2021-01-01,2021,9\n2021-01-02,2021,4",
    ],
)
def test_an_index_or_a_time_is_never_the_series(text):
    assert parse(text).y.tolist() == [5, 2, 9, 4]


@pytest.mark.parametrize("text", ["index\n0\n1\n2\n3\n", "time\n0.1\n0.2\n0.3\n", "\n".join(DAYS)])
def test_a_file_of_times_alone_has_no_series(text):
    with pytest.raises(ValueError, match="No column is left"):
        parse(text)


def test_several_columns_of_values_need_a_choice():
    text = 'a,"b, dry",T\n5,1,20.5\n2,8,21\n9,3,19\n'
    with pytest.raises(ValueError, match=r"'a', 'b, dry' and 'T'.*column= \(--column\)"):
        parse(text)
    with pytest.raises(ValueError, match=r"no column 'c'.*'a', 'b, dry' and 'T'"):
        parse(text, column="c")
    for column in ("b, dry", "B_DRY", 2, "2"):
        assert parse(text, column=column).y.tolist() == [1, 8, 3]
    assert parse(text, exog="b, dry", column="a").X.columns.tolist() == ["b, dry"]
    assert parse(text, exog=["a", "t"]).name == "b, dry"


def test_a_doubled_name_is_not_guessed():
    with pytest.raises(ValueError, match=r"x \(column 1\)' and 'x \(column 2\)"):
        parse("x,x\n5,1\n2,8\n9,3\n", column="x")


def test_control_codes_from_a_file_are_spelled_out():
    table = parse("\x1b[2Jx\u202e\n5\n2\n")
    assert table.summary.isprintable()
    assert table.name == r"\x1b[2Jx\u202e"
    with pytest.raises(ValueError, match="row 3") as error:
        parse("x\n5\n\x1b]0;a\x07\n2\n")
    assert str(error.value).isprintable()


@pytest.mark.parametrize(
    "keyword",
    ["aggregate", "date_format", "decimal", "encoding", "header", "separator", "timezone", "sheet"],
)
def test_a_wrong_setting_is_named_in_both_forms(keyword):
    with pytest.raises(ValueError, match=rf"{keyword}= \(--{keyword.replace('_', '-')}\)"):
        parse(CLEAN, **{keyword: "nonsense"})


@pytest.mark.parametrize(
    ("line", "value"), [("{},", np.nan), ("{},nan", np.nan), ("\n{},7.5", 7.5), ('{},"7"', 7.0)]
)
def test_an_odd_row_far_below_plain_ones_is_read_like_any_other(line, value):
    y = np.random.default_rng(0).normal(size=3000)
    dates = pd.date_range("2020", periods=len(y), freq="h")
    lines = [f"{date},{one!r}" for date, one in zip(dates, y.tolist(), strict=True)]
    lines[2000], y[2000] = line.format(dates[2000]), value
    table = read(io.StringIO("\n".join(["date,x", *lines])))
    assert_array_equal(table.y.index, dates)
    assert_array_equal(table.y[np.isfinite(y)], y[np.isfinite(y)])
