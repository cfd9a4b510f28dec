"""Parquet folders, and workbooks in manual calculation."""

import re
import zipfile

import dask.dataframe as dd
import pandas as pd
import pytest

from books import CALL, DATA, PUT, YEARS, price_book, price_command, prices, read_output

BOOK = pd.DataFrame({"id": range(24), "kind": ["call", "put"] * 12}).assign(
    spot=1280, strike=1280, expiry=YEARS, rate=0.03, dividend_yield=0.02
)
EXPECTED = pytest.approx([CALL, PUT] * 12, abs=1e-6)


def test_dask_folder_is_one_table_in_the_order_of_its_parts(tmp_path):
    dd.from_pandas(BOOK, npartitions=12).to_parquet(tmp_path / "book", write_metadata_file=True)
    (tmp_path / "book" / ".part.0.parquet.crc").write_text("checksum")
    assert price_book(tmp_path, tmp_path / "book") == 0
    rows = read_output(tmp_path)
    assert list(rows[0]) == [*BOOK, "price", "error"]
    assert ([int(row["id"]) for row in rows], prices(rows)) == (list(range(24)), EXPECTED)


def test_hive_partitions_and_a_named_index_are_columns(tmp_path):
    book = BOOK.assign(desk=["007", "A B", None] * 8).set_index("id")
    dd.from_pandas(book, npartitions=3).to_parquet(
        tmp_path / "book.parquet", partition_on=["kind", "desk", "rate"]
    )
    assert price_book(tmp_path, tmp_path / "book.parquet", output="out.parquet") == 0
    priced = pd.read_parquet(tmp_path / "out.parquet").sort_values("id")
    assert priced["price"].tolist() == EXPECTED
    assert priced["desk"].fillna("").tolist() == ["007", "A B", ""] * 8


def test_parts_may_be_empty_or_differ_in_type_and_order(tmp_path):
    (folder := tmp_path / "book").mkdir()
    BOOK[:0].assign(note=0.5).to_parquet(folder / "0.parquet")
    BOOK[:5].assign(note=None).to_parquet(folder / "1.parquet")
    BOOK[5:].assign(note="a", strike=1280.0).iloc[:, ::-1].to_parquet(folder / "2.parquet")
    assert price_book(tmp_path, folder, output="out.parquet") == 0
    assert pd.read_parquet(tmp_path / "out.parquet")["price"].tolist() == EXPECTED


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (BOOK.drop(columns="rate").to_parquet(), "only one has ['rate']"),
        (BOOK.assign(strike="1280").to_parquet(), "not parts of one table"),
        (BOOK.to_parquet()[:-9], "1.parquet: the file is damaged"),
    ],
    ids=["columns", "types", "cut"],
)
def test_no_part_is_left_out_in_silence(tmp_path, capsys, other, message):
    (folder := tmp_path / "book").mkdir()
    BOOK.to_parquet(folder / "0.parquet")
    (folder / "1.parquet").write_bytes(other)
    assert price_book(tmp_path, folder) == 2
    assert message in capsys.readouterr().err


def manual_workbook(path, *, build, has_chain, rate):
    """Its second row has formulas for the rate and the yield, and the yield is saved as 0."""
    with (
        zipfile.ZipFile(DATA / "books" / "uncalculated_formulas.xlsx") as source,
        zipfile.ZipFile(path, "w") as book,
    ):
        for name in source.namelist():
            xml = source.read(name).decode().replace('rupBuild="4505"', f'rupBuild="{build}"')
            xml = xml.replace('fullCalcOnLoad="1"', 'calcMode="manual" calcOnSave="0"')
            xml = re.sub('(<c r="E2"><v>|<f>E2</f><v>)[^<]*', rf"\g<1>{rate}", xml)
            book.writestr(name, xml.replace("<v>0.02</v>", "<v>0</v>"))
        if has_chain:
            book.writestr("xl/calcChain.xml", "<calcChain/>")
    return path


@pytest.mark.parametrize(
    ("build", "has_chain", "rate"), [(27425, False, 0), (4505, True, 0), (4505, False, 0.05)]
)
def test_saved_result_of_zero_in_manual_calculation_is_priced(tmp_path, build, has_chain, rate):
    book = manual_workbook(tmp_path / "a.xlsx", build=build, has_chain=has_chain, rate=rate)
    assert price_command(book, "-o", tmp_path / "out.csv") == 0
    typed, calculated = prices(read_output(tmp_path))
    assert calculated == typed


def test_placeholder_of_xlsxwriter_in_manual_calculation_is_refused(tmp_path):
    book = manual_workbook(tmp_path / "a.xlsx", build=4505, has_chain=False, rate=0)
    assert price_command(book, "-o", tmp_path / "out.csv") == 1
    assert "never calculated" in read_output(tmp_path)[1]["error"]
