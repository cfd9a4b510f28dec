"""pyarrow changes the speed of a CSV book, and neither its output nor its messages."""

import numpy as np
import pandas as pd
import pytest

from books import price_book
from merton76._files import arrow_text, table

ROWS = [f"T{i},put,100,{60 + 4 * i},0.{i + 10},0.03,0.0{i % 3}," for i in range(20)]
HEADER = "id,kind,spot,strike,expiry,rate,dividend_yield,note"
ODD_ROWS = [
    "",
    ",,,,,,,",
    " ,\t,,,,,,",
    "\xa0,,,,,,,",
    "x,call,100",
    "x,call,100,90,1,0.03,0,,extra",
    'x,call,100,90,1,0.03,0,"two\nlines, and ""quotes"""',
    'x,call,100,90,1,0.03,0,"never closed',
    "x, call,100 ,90,1,0.03,0,Zürich",
    "=1+1,call,+100,9e1,1.,.03,,@home",
    "-1,call,1_00,0x10,inf,nan,-0,-x",
    "-1.5e3,cal,1e999,$90,2027-07-16,3%,.5,NA",
    "x,call,100,90,0,0.03,0,\ufeff",
    "x,call,1e12,1e-7,1e-9,0.03,0,\0",
    "x,call,100,90,1,0.03,0," + "long" * 40_000,
    "kind,id,strike,spot,expiry,rate,dividend_yield,note",
]


def both_ways(folder, monkeypatch, capsys, text, output):
    monkeypatch.setattr(table, "_CHUNK_CELLS", 8 * 7)
    outcomes = []
    for pyarrow, threads in ((arrow_text._pyarrow, 2), (lambda: None, 1)):
        monkeypatch.setattr(arrow_text, "_pyarrow", pyarrow)
        (path := folder / output).unlink(missing_ok=True)
        code = price_book(folder, text, "--greeks", "--threads", threads, output=output)
        if code < 2 and output.endswith("parquet"):
            pd.read_parquet(path).to_json(path, double_precision=15)
        outcomes.append((code, capsys.readouterr().err, path.exists() and path.read_bytes()))
    return outcomes


@pytest.mark.parametrize("output", ["out.csv", "out.parquet"])
@pytest.mark.parametrize("odd", ODD_ROWS, ids=range(len(ODD_ROWS)))
def test_odd_row_has_the_same_outcome(tmp_path, monkeypatch, capsys, odd, output):
    text = "\n".join([HEADER, *ROWS[:13], odd, *ROWS[13:], "last,put,100,oops,1,0.03,0,"])
    fast, plain = both_ways(tmp_path, monkeypatch, capsys, text, output)
    assert fast == plain


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_decimal_commas_and_line_ends_have_the_same_outcome(tmp_path, monkeypatch, capsys, ending):
    text = ending.join([HEADER, *ROWS, ROWS[0], ""]).replace(",", ";").replace(".", ",")
    fast, plain = both_ways(tmp_path, monkeypatch, capsys, text, "out.csv")
    assert (fast, fast[0], fast[2].count(b"\n")) == (plain, 0, 22)


def test_plain_lines_take_the_fast_path():
    frame = arrow_text.parse_lines([f"{row}\n" for row in ROWS], ",", 8)
    assert bytes(arrow_text.join_rows(frame, fields=None)).decode().splitlines() == ROWS


def test_floats_are_spelled_as_python_spells_them():
    random = np.random.default_rng(0)
    values = random.normal(size=20_000) * 10.0 ** random.integers(-25, 25, 20_000)
    values = np.r_[values, values.round(2), 0, -0.0, 1e-4, 1e10, 1e16, np.inf, 5e-324]
    lines = bytes(arrow_text.join_rows(pd.DataFrame({"x": values}), fields=None)).decode()
    assert lines.splitlines() == list(map(repr, values.tolist()))
