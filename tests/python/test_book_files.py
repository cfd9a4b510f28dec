"""Books as people save them, and the files that come out."""

import datetime as dt
import io
import re
import sys
import zipfile
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from books import BOOK, CALL, PUT, price_book, prices, read_output

HEADER, CALL_ROW, PUT_ROW = BOOK.splitlines()
GERMAN = BOOK.replace(",", ";").replace("1280", "1.280").replace(".0", ",0")
SAVED_AS = {
    "byte-order mark": BOOK.encode("utf-8-sig"),
    "UTF-16 with tabs": BOOK.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": BOOK.encode("utf-16-be"),
    "Windows-1252": BOOK.encode("cp1252"),
    "one stray byte": BOOK.encode().replace("è".encode(), b"\xe8"),
    "old Mac line ends": BOOK.replace("\n", "\r"),
    "German": GERMAN.replace("2027-07-16", "16.07.2027"),
    "thousands and percent": BOOK.replace("1280,", '"1,280",').replace("0.03", "3%"),
    "loose header": BOOK.replace("kind,spot", " KIND , Spot").replace("d_yield", "d Yield"),
    "titles and empty rows": f"sep=,\nBook\nspot,1280\n\n{HEADER}\n{CALL_ROW}\n \n{PUT_ROW}\n,,,",
    "a title of names and values": f"spot,1280,rate,3%,strike,1280,kind,both\n{BOOK}",
    "plus signs": BOOK.replace(",0.03", ",+0.03"),
    "trailing separators": BOOK.replace("\n", ",\n"),
    "US dates": BOOK.replace("2027-07-16", "7/16/27"),
    "spreadsheet day counts": BOOK.replace("2027-07-16", "46584"),
}


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("form", SAVED_AS)
def test_book_gives_the_clean_result_however_it_was_saved(tmp_path, form):
    assert price_book(tmp_path, SAVED_AS[form]) == 0
    rows = read_output(tmp_path)
    assert prices(rows) == pytest.approx([CALL, PUT], abs=1e-6)
    assert [(row["desk"], row["strike"], row["rate"]) for row in rows] == [
        ("Zürich", "1280", "0.03"),
        ("Genève", "1280", "0.03"),
    ]


@pytest.mark.parametrize(
    ("content", "flag", "value"),
    [
        (BOOK.replace("Zürich", "Москва").encode("cp1251", "replace"), "--encoding", "cp1251"),
        (BOOK.replace("2027-07-16", "07/08/2027"), "--date-order", "mdy"),
        ("kind;spot;strike;expiry;rate\ncall;1.280;1.280;1;3%\n", "--decimal", ","),
        ('kind,spot,strike,expiry,rate\nc,99.125,100,1,3%\nc,"100,5",100,1,3%\n', "--decimal", "."),
    ],
)
def test_ambiguous_file_names_the_flag_that_settles_it(tmp_path, capsys, content, flag, value):
    assert price_book(tmp_path, content) == 2
    assert flag in capsys.readouterr().err
    assert price_book(tmp_path, content, flag, value) == 0


def test_rows_above_a_second_and_wider_header_are_kept(tmp_path):
    assert price_book(tmp_path, BOOK + BOOK.replace("\n", ",trader\n")) == 1
    rows = read_output(tmp_path)
    assert prices(rows) == pytest.approx([CALL, PUT, None, None, None], abs=1e-6)
    assert "['trader'] is extra" in rows[-1]["error"]


def test_short_row_is_priced_with_a_warning(tmp_path, capsys):
    assert price_book(tmp_path, BOOK.removesuffix(",0.02\n"), "--dividend-yield", 0.02) == 0
    assert "Row 3 is the first with fewer cells" in capsys.readouterr().err
    assert prices(read_output(tmp_path)) == pytest.approx([CALL, PUT], abs=1e-6)


@pytest.mark.parametrize(
    ("desk", "read"), [('"Big" trade', "Big trade"), ("«\xa0Été\xa0»", "«\xa0Été\xa0»")]
)
def test_odd_note_does_not_fail_the_book(tmp_path, desk, read):
    assert price_book(tmp_path, BOOK.replace("Zürich", desk).encode("cp1252")) == 0
    rows = read_output(tmp_path)
    assert [row["desk"] for row in rows] == [read, "Genève"]
    assert prices(rows) == pytest.approx([CALL, PUT], abs=1e-6)


def test_flag_that_the_books_notation_would_read_otherwise_is_refused(tmp_path, capsys):
    book = "kind;strike;expiry;rate;dividend_yield\ncall;1.280;16.07.2027;0,03;0,02\n"
    assert price_book(tmp_path, book, "--spot", "1.280") == 2
    assert "--decimal ," in capsys.readouterr().err
    assert price_book(tmp_path, book, "--spot", "1.280", "--decimal", ",") == 0
    assert prices(read_output(tmp_path)) == pytest.approx([CALL], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "cell"), [("traded", "25/12/2026"), ("dividends", "25/12/2026:1")]
)
def test_date_in_any_column_settles_the_order(tmp_path, name, cell):
    book = f"{HEADER},{name}\nx,call,1280,1280,03/07/2027,0.03,0.02,{cell}\n"
    assert price_book(tmp_path, book, "--date", "2027-01-01") == 0
    assert prices(read_output(tmp_path)) == pytest.approx([CALL], abs=1e-6)


def test_long_book_keeps_its_order_and_its_last_row_settles_the_dates(tmp_path):
    rows = [f"{number},call,1280,1280,07/03/2027,0.03,0.02" for number in range(40_000)]
    assert (
        price_book(
            tmp_path,
            "\n".join([HEADER, *rows, "last,call,1,1,07/16/2027,0,0"]),
            "--date",
            "2027-01-01",
        )
        == 0
    )
    priced = read_output(tmp_path)[:-1]
    assert [row["desk"] for row in priced] == list(map(str, range(40_000)))
    assert max(abs(price - CALL) for price in prices(priced)) < 1e-6


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("a,b\n1,2\n", "header with column names"),
        (BOOK.replace("strike", "level"), "no column for strike"),
        (BOOK.replace("desk", "Strike"), "strike appears 2 times"),
        (BOOK.replace("Zürich", '"Zürich'), "line 2 has a quotation mark"),
        (BOOK + BOOK.replace("spot,strike", "Strike,Spot"), "row 4 is a second header"),
        (BOOK.encode("utf-16")[:-1], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old .xls"),
        (b"PK\x03\x04 and no more", "not an xlsx"),
        (b"PAR1 and no more", "not Parquet"),
        pytest.param("x" * 3_000_000, "line 1 is over", id="endless line"),
    ],
)
def test_unreadable_book_names_the_cause_and_leaves_old_output(tmp_path, capsys, content, message):
    (tmp_path / "out.csv").write_text("yesterday's prices")
    assert price_book(tmp_path, content) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "out.csv").read_text() == "yesterday's prices"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["book.csv", "out.csv"]


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("book.csv", "the book itself"),
        ("out.xls", "must end in"),
        ("no/out.csv", "out.csv: No such"),
    ],
)
def test_unusable_output_is_refused(tmp_path, capsys, output, message):
    assert price_book(tmp_path, BOOK, output=output) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "book.csv").read_text(encoding="utf-8") == BOOK


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    desks = [
        "=1+1",
        "+A1",
        "-A1",
        "@SUM(A1)",
        "-2+3",
        "+49",
        "-1 234",
        "-5",
        "007",
        "12345678901234567",
        'a,"b"\nc',
    ]
    book = pd.read_csv(io.StringIO(BOOK)).iloc[[0] * len(desks)].assign(desk=desks)
    for output in ("out.csv", "out.xlsx"):
        assert price_book(tmp_path, book.to_csv(index=False), output=output) == 0
    guarded = [f"'{desk}" for desk in desks[:7]]
    assert [row["desk"] for row in read_output(tmp_path)] == guarded + desks[7:]
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"][1:]
    assert [cell.value for cell in cells] == [-5 if desk == "-5" else desk for desk in desks]
    assert {cell.data_type for cell in cells} == {"s", "n"}


@pytest.mark.parametrize("source", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("target", ["csv", "xlsx", "parquet"])
def test_every_format_converts_to_every_other(tmp_path, source, target):
    kinds = {"csv": "csv", "xlsx": "excel", "parquet": "parquet"}
    book = pd.read_csv(io.StringIO(BOOK), parse_dates=["expiry"])
    getattr(book, f"to_{kinds[source]}")(tmp_path / f"in.{source}", index=False)
    assert price_book(tmp_path, tmp_path / f"in.{source}", output=f"out.{target}") == 0
    priced = getattr(pd, f"read_{kinds[target]}")(tmp_path / f"out.{target}")
    assert priced["price"].tolist() == pytest.approx([CALL, PUT], abs=1e-6)
    assert priced[["desk", "strike"]].to_dict() == book[["desk", "strike"]].to_dict()


def test_parquet_columns_keep_their_types(tmp_path):
    table = pa.table(
        {
            "id": [2**60 + 1, None],
            "kind": pa.array(["call", "put"]).dictionary_encode(),
            "strike": [Decimal("1280.00")] * 2,
            "expiry": [dt.date(2027, 7, 16)] * 2,
            "dividends": [[[2.0, 1.0]], None],
        }
    )
    pq.write_table(table, tmp_path / "in.parquet")
    market = ["--spot", 1280, "--rate", 0.03, "--dividend-yield", 0.02]
    assert price_book(tmp_path, tmp_path / "in.parquet", *market, output="out.parquet") == 0
    priced = pq.read_table(tmp_path / "out.parquet")
    assert priced.select(table.column_names).equals(table)
    assert priced["price"].to_pylist() == pytest.approx([CALL, PUT], abs=2e-3)


def test_workbook_is_searched_for_its_one_table(tmp_path, capsys):
    rows = [["My book"], [], *(line.split(",") for line in BOOK.splitlines())]
    assert price_book(tmp_path, save_workbook(tmp_path / "a.xlsx", Notes=[["hi"]], Book=rows)) == 0
    two = save_workbook(tmp_path / "b.xlsx", Monday=rows, Tuesday=rows[:-1])
    assert price_book(tmp_path, two) == 2
    assert "--sheet Monday" in capsys.readouterr().err
    assert price_book(tmp_path, two, "--sheet", "Tuesday") == 0
    assert prices(read_output(tmp_path)) == pytest.approx([CALL], abs=1e-6)


def test_sheet_with_more_columns_is_not_preferred_in_silence(tmp_path, capsys):
    rows = [line.split(",") for line in BOOK.splitlines()]
    old = [[*rows[0], "exercise"], [*rows[1], "american"]]
    path = save_workbook(tmp_path / "a.xlsx", Today=rows, Old=old)
    assert price_book(tmp_path, path) == 2
    assert "--sheet Today" in capsys.readouterr().err
    book = openpyxl.load_workbook(path)
    book["Old"].sheet_state = "hidden"
    book.save(path)
    assert price_book(tmp_path, path) == 0
    assert prices(read_output(tmp_path)) == pytest.approx([CALL, PUT], abs=1e-6)


def test_formula_gives_its_saved_result_and_is_refused_without_one(tmp_path):
    rows = [line.split(",") for line in BOOK.splitlines()]
    rows[1][-1], rows[2][-1] = "=1/50", "=2/100"
    with (
        zipfile.ZipFile(save_workbook(tmp_path / "a.xlsx", Book=rows)) as plain,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as calculated,
    ):
        for name in plain.namelist():
            saved = re.sub(rb"<f>1/50</f><v ?/>", b"<f>1/50</f><v>0.02</v>", plain.read(name))
            calculated.writestr(name, saved)
    assert price_book(tmp_path, tmp_path / "b.xlsx") == 1
    call, put = read_output(tmp_path)
    assert float(call["price"]) == pytest.approx(CALL, abs=1e-6)
    assert put["error"].startswith(
        "dividend_yield: '=2/100' is a formula that was never calculated"
    )


def test_limits_of_xlsx_are_met_before_any_pricing(tmp_path, capsys, monkeypatch):
    assert price_book(tmp_path, BOOK + "x\n" * 1_050_000, output="out.xlsx") == 2
    assert "1,048,575 rows" in capsys.readouterr().err
    monkeypatch.setattr("merton76._files.xlsx_format.MOST_UNPACKED_BYTES", 1000)
    assert price_book(tmp_path, save_workbook(tmp_path / "a.xlsx")) == 2
    assert "over the limit" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("module", "extra"), [("openpyxl", "xlsx"), ("pyarrow.parquet", "parquet")]
)
def test_missing_extra_names_its_install_command(tmp_path, capsys, monkeypatch, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    assert price_book(tmp_path, BOOK, output=f"out.{extra}") == 2
    assert f'pip install ".[{extra}]"' in capsys.readouterr().err
