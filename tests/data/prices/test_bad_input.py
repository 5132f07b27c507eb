import gzip
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from price_files import closes, found, load, walk, warned

from data import limits
from data.errors import InputError

TWICE = "date,A\n2021-03-15,10\n2021-03-16,12\n2021-03-16,11\n2021-03-17,12\n"


@pytest.mark.parametrize(
    ("text", "message", "key", "expected"),
    [
        (
            "date,A\n01/02/2021,10\n02/02/2021,11\n",
            "row 2.*prices_date_order",
            {"prices_date_order": "day-first"},
            {"2021-02-01": 10, "2021-02-02": 11},
        ),
        (
            "Data;A\n15/03/2021;123.456\n",
            "row 2: '123.456'.*prices_decimal",
            {"prices_decimal": "comma"},
            {"2021-03-15": 123456},
        ),
        ('date,A\n2021-03-15,"123,456"\n', "prices_decimal", {"prices_decimal": "comma"}, {"2021-03-15": 123.456}),
        (
            "date,A\n2021-03-15,0.01\n2021-03-16,0.02\n",
            "prices_unit",
            {"prices_unit": "price"},
            {"2021-03-15": 0.01, "2021-03-16": 0.02},
        ),
        (
            "date,asset,bid,ask\n2021-03-15,A,10,11\n",
            "'bid', 'ask'.*prices_column",
            {"prices_column": "BID"},
            {"2021-03-15": 10},
        ),
        (
            "date,A\n2021-03-15,10\n2021-03-16,0\n",
            "A on 2021-03-16.*at or below zero.*bad_values",
            {"bad_values": "missing"},
            {"2021-03-15": 10},
        ),
        (
            "date,A\n2021-03-15,10\n2021-03-16,-5\n2021-03-17,11\n",
            "A on 2021-03-16.*-5",
            {"asset_start": {"A": "2021-03-17"}},
            {"2021-03-17": 11},
        ),
        (
            "date,A,B\n2021-03-15,10,7\n2021-03-16,11,1O\n",
            "B on 2021-03-16: row 3 has '1O'",
            {"exclude": ["B"]},
            {"2021-03-15": 10, "2021-03-16": 11},
        ),
        (
            "date,A\n2021-03-15,10\n2021-03-16,inf\n",
            "not a number",
            {"asset_end": {"A": "2021-03-15"}},
            {"2021-03-15": 10},
        ),
        (
            TWICE,
            "A has a duplicate date: 2021-03-16.*duplicates",
            {"duplicates": "first"},
            {"2021-03-15": 10, "2021-03-16": 12, "2021-03-17": 12},
        ),
        (TWICE, "duplicates", {"duplicates": "last"}, {"2021-03-15": 10, "2021-03-16": 11, "2021-03-17": 12}),
        (TWICE, "duplicates", {"duplicates": "missing"}, {"2021-03-15": 10, "2021-03-17": 12}),
        (
            "date,A\n2021-03-15,10\n2021-03-16,9000\n2021-03-17,11\n",
            'A on 2021-03-16.*spikes = "missing"',
            {"spikes": "missing"},
            {"2021-03-15": 10, "2021-03-17": 11},
        ),
        (
            "date,A\n2021-03-15,9000\n2021-03-16,9\n",
            'asset_start = { "A" = 2021-03-16 }',
            {"extreme_jumps": "keep"},
            {"2021-03-15": 9000, "2021-03-16": 9},
        ),
        (
            "date,A\n2019-12-31,10\n2020-12-31,11\n",
            "more than a month apart",
            {"frequency": "monthly"},
            {"2019-12-31": 10, "2020-12-31": 11},
        ),
    ],
)
def test_the_message_names_the_key_that_settles_it(tmp_path, text, message, key, expected):
    with pytest.raises(InputError, match=rf"(?s)^prices\.csv.*{message}"):
        load(tmp_path, text)
    assert closes(load(tmp_path, text, **key)) == {"A": expected}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        ("date,A\n", "no column of dates"),
        ("asset,2021-03-15,2021-03-16\nA,10,11\nB,20,21\n", "run down one column"),
        ("date,A\n2021-03-15,10\n2021-02-30,11\n", "row 3: '2021-02-30' is not a date"),
        ("date,A\n2021-03-15,10\n0001-01-01,11\n", "row 3: '0001-01-01' is not a date"),
        ("date,A\n15/03/2021,10\n01/01/0001 00:00:00,11\n", "row 3: '01/01/0001 00:00:00' is not a date"),
        ("date,A\n15 Mar 2021,10\n16 Mar 0021,11\n", "row 3: '16 Mar 0021' is not a date"),
        ("year,month,A\n2021,2,10\n2021,3,10\n0001,1,11\n", "row 4: '0001-1' is not a date"),
        ("date,A\n2021-03-15,10\n,11\n2021-03-17,12\n", "row 3.*holds values"),
        ("date,A\n2021-03-15,10\n2021-03-1x,11\n", "row 3.*holds values"),
        ("date,A\n2O21-03-15,10\n2021-03-16,11\n", "row 2.*holds values"),
        ("date,A\n,10.5\n2021-03-16,11\n", "row 2.*holds values"),
        ("date,A\n15/03/2021,10\n03/16/2021,11\n", "is not a date, read as the others"),
        ("date,A\n2021-10-03,10\n2021-11-03,10\n15/03/2021,11\n", "swapped"),
        ("date,A\n2021-03-15,10,5\n2021-03-16,11,5\n", "column 3.*no heading"),
        ("date,A,B\n2021-03-15,9,5\n2021-03-16,1,100,5\n2021-03-17,9,5\n", "row 3: has more cells"),
        ('date,A,note\n2021-03-15,10,"x\n2021-03-16,11,y\n2021-03-17,12,z\n', "quotation mark"),
        ("date;A\n2021-03-15;10.5\n2021-03-16;10.25\n2021-03-17;10,5\n", "'10,5', which is not a number"),
        ("Date,A,Date,B\n2021-03-15,10,2021-03-15,20\n2021-03-16,11,2021-03-17,21\n", "row 3.*other dates"),
        ("Date,Open,High,Low\n2021-03-15,10,11,9\n", "which column holds the closing price"),
        ("date,A,A\n2021-03-15,10,11\n", "duplicate date"),
        ("date,asset,close\n2021-03-15,,10\n2021-03-15,A,10\n", "row 2: a value without an asset"),
        ("date,A\n2021-03-15,-\n", "no usable value"),
        ("date,A,B\n2021-03-15,10,1%\n", "percent signs"),
        ("Data;Selic % a.a.\n15/03/2021;13,65\n", "may be returns or a rate"),
        ("date,A\n" + "".join(f"2021-03-{day},13.65%\n" for day in range(10, 28)), "implausible"),
        ("date,A\n2021-03-15,0.1\n2021-03-16,-0.1\n2021-03-17,0.12\n", "a fraction or a percentage"),
        ('{"date": "2021-03-15"}\n', "JSON"),
        (b"\x1f\x8bnot gzip at all", "cannot be read"),
        (b"PK\x03\x04 not a zip", "cannot be read"),
        (b"PAR1 not parquet", "damaged"),
        (b"\xd0\xcf\x11\xe0 not a workbook", "workbook"),
    ],
)
def test_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"^prices\.csv.*{message}"):
        load(tmp_path, content)


@pytest.mark.parametrize("key", ["assets", "exclude", "asset_start", "asset_end"])
def test_an_unknown_ticker_gets_the_nearest(tmp_path, key):
    value = {"AAB": "2021-01-05"} if key.startswith("asset_") else ["AAB"]
    with pytest.raises(InputError, match=f"no asset 'AAB', which {key} .*Did you mean 'AAA'"):
        load(tmp_path, walk(), **{key: value})


def test_a_missing_file_gets_the_nearest(tmp_path):
    walk().to_csv(tmp_path / "prices.csv")
    with pytest.raises(InputError, match=r"Did you mean 'prices\.csv'"):
        load(tmp_path, "price.csv")


def test_what_is_left_out_or_guessed_is_said(tmp_path):
    market = load(
        tmp_path, "date,A,B\n2021-03-15,10.125,1\n2021-03-15,10.125,1\n2021-03-16,11.250\nTotal,21,1\n", exclude=["B"]
    )
    assert closes(market) == {"A": {"2021-03-15": 10.125, "2021-03-16": 11.25}}
    assert found(market, "duplicate") == [("A", "2021-03-15")]
    for text in (
        "excluded by the study: B",
        "row 5 ('Total')",
        "fewer cells than the header in row 4",
        "prices_decimal",
    ):
        assert warned(market, text), text


def test_findings_name_asset_and_date(tmp_path):
    table = walk(["GAP", "OK", "SPIKE", "SPLIT", "STALE"])
    table.loc["2021-01-11":"2021-01-20", "GAP"] = np.nan
    table.loc["2021-02-01", "SPIKE"] *= 10
    table.loc["2021-02-08":, "SPLIT"] /= 2
    table.loc["2021-03-01":"2021-03-12", "STALE"] = 51.0
    market = load(tmp_path, table)
    assert [(row.asset, str(row.date.date()), row.kind) for row in market.findings.itertuples()] == [
        ("GAP", "2021-01-11", "gap"),
        ("SPIKE", "2021-02-01", "spike"),
        ("SPLIT", "2021-02-08", "jump"),
        ("STALE", "2021-03-01", "stale"),
    ]
    assert warned(market, "SPLIT 2021-02-08") and warned(market, "2-for-1")
    assert market.close.equals(table)


def test_a_good_price_between_two_spikes_is_kept(tmp_path):
    table = walk(["A"], rows=8)
    table.iloc[[2, 4, 5]] *= 1000
    market = load(tmp_path, table, spikes="missing")
    assert market.close.equals(table.iloc[[0, 1, 3, 6, 7]])
    assert warned(market, "hindsight")


def test_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacked bytes"):
        load(tmp_path, gzip.compress(b"0" * 5_000_000))
    with zipfile.ZipFile(tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"0" * 5_000_000)
    with pytest.raises(InputError, match="unpacked bytes"):
        load(tmp_path, "bomb.zip")

    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "date", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="cells in a sheet"):
        load(tmp_path, "far.xlsx")

    for limit, what in [("PRICES", "dates times assets"), ("CELLS", "cells"), ("FILE_BYTES", "bytes")]:
        monkeypatch.setattr(limits, limit, 100)
        with pytest.raises(InputError, match=f"limit of 100 {what}"):
            load(tmp_path, walk().to_csv())


PIECES = [
    b"",
    b",",
    b";",
    b"\n",
    b'"',
    b"\x00",
    b"\xff",
    b"-",
    b"%",
    b"0",
    b" ",
    b"Close",
    b"date",
    b"1e999",
    b"01/02/03",
]
WHOLE = [
    b"date,A,B\n2021-03-15,10.5,20\n2021-03-16,11,21\n",
    b"date,asset,close,adj_close,dividend,split\n2021-03-15,A,10,4,0,1\n2021-03-16,A,5,4.1,0.1,2\n",
    b"Price,Close,Close\nTicker,A,B\nDate,,\n2021-03-15,10.5,20\n2021-03-16,11,21\n",
    b"Data;A\njan/21;1,5%\nfev/21;-2%\n",
]


@settings(max_examples=300)
@given(
    content=st.sampled_from(WHOLE),
    edits=st.lists(st.tuples(st.integers(0, 90), st.integers(0, 12), st.sampled_from(PIECES)), min_size=1, max_size=3),
    role=st.sampled_from(["prices", "prices", "benchmark", "risk_free", "membership"]),
)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(tmp_path_factory, content, edits, role):
    for at, length, piece in edits:
        content = content[:at] + piece + content[at + length :]
    try:
        market = load(tmp_path_factory.mktemp("damaged"), **{"prices": walk(["A", "B"])} | {role: content})
    except InputError as error:
        assert str(error).startswith(f"{role}.csv")
    else:
        assert not (market.close <= 0).any(axis=None)
        assert market.total.isna().equals(market.close.isna())
        assert market.sessions.is_monotonic_increasing and market.sessions.is_unique


@pytest.mark.parametrize("frame", [pd.DataFrame(), pd.DataFrame({"A": [10.0, 11.0]}), walk().iloc[:0], walk()[[]]])
def test_a_frame_without_dates_or_prices(tmp_path, frame):
    with pytest.raises(InputError, match=r"^prices"):
        load(tmp_path, frame)
