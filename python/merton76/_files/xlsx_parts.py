"""What openpyxl's streaming reader does not tell: merged cells, and whether formulas were run."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import NamedTuple

from merton76._files.header import Row, filled_width

_BLOCK = 1 << 20  # bytes
_AREA = rb"([A-Z]+)(\d+):([A-Z]+)(\d+)"
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']""" + _AREA)
_CALCULATE_ON_LOAD = re.compile(rb"""<(?:\w+:)?calcPr\b[^>]*\bfullCalcOnLoad=["'](?:1|true)""")
# XlsxWriter poses as this build of Excel 2007, and in manual mode asks for no calculation.
_MANUAL_XLSXWRITER = re.compile(rb'rupBuild="4505".*calcOnSave="0"', re.DOTALL)
_RESULT_OTHER_THAN_ZERO = re.compile(rb"</f><v>(?!0<)[^<]+<")


class Area(NamedTuple):
    """Rows and columns count from 0."""

    rows: range
    columns: range


def awaits_calculation(archive: zipfile.ZipFile, part: str) -> bool:
    """Whether the writer left a sheet's formulas for a spreadsheet to run, and saved each as 0.

    Excel saves real results even in manual calculation, and lists its formulas in a calcChain.
    """
    names = archive.namelist()
    settings = b"".join(archive.read(name) for name in names if name.endswith("/workbook.xml"))
    if _CALCULATE_ON_LOAD.search(settings):
        return True
    if "xl/calcChain.xml" in names or not _MANUAL_XLSXWRITER.search(settings):
        return False
    return not any(map(_RESULT_OTHER_THAN_ZERO.search, _blocks(archive, part)))


def find_merges(archive: zipfile.ZipFile, part: str) -> list[Area]:
    """They are listed after the cells of a sheet's `part`, so all of it is searched."""
    blocks = _blocks(archive, part)
    return [_area(*corners) for block in blocks for corners in _MERGED.findall(block)]


def _blocks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """A part's XML, cut between tags."""
    rest = b""
    with archive.open(part) as file:
        while block := file.read(_BLOCK):
            whole, _, rest = (rest + block).rpartition(b">")
            yield whole


def _area(left: bytes, top: bytes, right: bytes, bottom: bytes) -> Area:
    return Area(range(int(top) - 1, int(bottom)), range(_column(left) - 1, _column(right)))


def with_array_formulas(rows: Iterable[Row]) -> Iterator[Row]:
    """An array formula is written in its first cell alone. This puts it in the others too."""
    spanning: list[tuple[Area, str]] = []
    for index, row in enumerate(rows):
        spanning = [(area, text) for area, text in spanning if index in area.rows]
        for cell in row:
            if corners := re.fullmatch(_AREA, str(getattr(cell, "ref", "")).encode()):
                spanning.append((_area(*corners.groups()), getattr(cell, "text", "=")))
        for area, text in spanning:
            row = [text if at in area.columns else cell for at, cell in enumerate(row)]
        yield row


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))


def unmerged(rows: Iterable[Row], merges: Iterable[Area], width: int) -> Iterator[Row]:
    """A merged cell stands for every row that it spans, and a number for `width` columns too.

    Text that spans columns is a heading or a note. A row that has nothing of its own stays empty.
    """
    starting = defaultdict(list)
    for merge in merges:
        starting[merge.rows.start].append(merge)
    spanning: list[tuple[Area, object]] = []
    for index, row in enumerate(rows):
        spanning = [(merge, cell) for merge, cell in spanning if index in merge.rows]
        spanning += [
            (merge, row[merge.columns.start])
            for merge in starting.pop(index, ())
            if merge.columns.start < len(row)
        ]
        for merge, cell in spanning if spanning and filled_width(row) else ():
            first, end = merge.columns.start, min(merge.columns.stop, width)
            for column in range(first, max(end if isinstance(cell, Real) else 0, first + 1)):
                row += [""] * (column + 1 - len(row))
                row[column] = cell
        yield row
