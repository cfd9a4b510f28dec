"""A curve from a file or a frame."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from merton76._curve import Curve
from merton76._files.curve_columns import (
    FACTORS,
    TIMES,
    YIELDS,
    ZERO_RATES,
    find_columns,
    known_name,
    surest,
)
from merton76._files.curve_labels import check_as_of, check_label, check_title, holds_as_of_dates
from merton76._files.curve_pillars import PillarReader
from merton76._files.formats import open_table
from merton76._files.frames import as_pandas
from merton76._files.header import Vocabulary
from merton76._files.messages import caution
from merton76._files.table import Chunk, Table
from merton76._files.terms import Timeline

_MOST_ROWS = 100_001  # the core's limit on pillars, and today
_VOCABULARY = Vocabulary(known_name, "date, time, zero_rate, discount_factor")


def read_curve(name: str, source: object, flags: Timeline) -> Curve:
    """`name` is rate or dividend_yield, and `source` a path or a frame."""
    if isinstance(source, Path):
        table = open_table(source, _VOCABULARY)
    else:
        table = Table.of_frame(as_pandas(source))
    headings, own = table.names, YIELDS if name == "dividend_yield" else ""
    times = find_columns(headings, TIMES)
    time = surest(times, "dates or times", headings)
    values = find_columns(headings, f"{own} {FACTORS} {ZERO_RATES}")
    value = surest(values, "zero rates or discount factors", headings)
    places, cells = _read_columns(table)

    def timeline_with(at: int) -> Timeline:
        return replace(flags, notation=table.notation([at, value.at], *flags.notation.stated))

    as_of = [
        at
        for at, heading in enumerate(headings)
        if holds_as_of_dates(heading, cells[at], timeline_with(at))
    ]
    time = surest([each for each in times if each.at not in as_of] or [time], "times", headings)
    if own and value.name not in own.split() and len(headings) > 2:
        caution(
            f"The dividend_yield was read from the column {headings[value.at]!r}. If another "
            "holds it, name that dividend_yield."
        )
    timeline, are_factors = timeline_with(time.at), value.name in FACTORS.split()
    reader = PillarReader(name, timeline, time.per_unit, value.per_unit, are_factors)
    pillars = list(map(reader.pillar, places, cells[time.at], cells[value.at]))

    has_units = not any(
        each.is_bare_time or (each.is_bare_value and not (value.per_unit or are_factors))
        for each in pillars
    )
    stated = {"are_factors": are_factors, "has_units": has_units}
    for at, heading in enumerate(headings):
        if at in as_of and at != time.at:
            reader.caution(check_as_of(heading, cells[at], timeline))
        elif known_name(heading) is None:
            reader.caution(check_label(heading, cells[at], **stated))
    for title in table.titles:
        reader.caution(check_title(" ".join(map(str, title)).strip(), timeline, **stated))
    return reader.curve(pillars, f"the column {time.name}")


def _read_columns(table: Table) -> tuple[list[str], list[list[Any]]]:
    """Each row's place, for a message, and each column's cells."""
    places: list[str] = []
    columns: list[list[Any]] = [[] for _ in table.names]
    for frame in map(Chunk.checked, table.chunks()):
        places += (f"row {number}" for number in frame.index)
        if len(places) > _MOST_ROWS:
            raise ValueError(f"a curve has at most {_MOST_ROWS - 1:,} pillars.")
        for cells, (_, column) in zip(columns, frame.items(), strict=True):
            cells += column.tolist()
    return places, columns
