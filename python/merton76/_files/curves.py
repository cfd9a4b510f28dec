"""A rate as a flag or a keyword gives it: a number, time:rate pairs, or a small table."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from merton76._curve import Curve
from merton76._files.curve_pillars import PillarReader
from merton76._files.messages import errors_naming
from merton76._files.notation import quoted
from merton76._files.numbers import number_readings
from merton76._files.terms import Timeline

CURVE_TERMS = ("rate", "dividend_yield")


def read_rate(name: str, given: object, timeline: Timeline) -> float | Curve:
    """`name` is one of `CURVE_TERMS`. Text is a number if it can be, else a file if one exists."""
    if isinstance(given, Curve):
        return given
    if hasattr(given, "columns"):
        return _read_table(name, given, timeline)
    if isinstance(given, Mapping):
        return _read_pairs(name, given.items(), timeline)
    if not isinstance(given, str | os.PathLike) or not given or number_readings(str(given)):
        return timeline.notation.number(given)
    if os.path.exists(path := Path(given).expanduser()):  # noqa: PTH110, as text may be too long
        with errors_naming(given):
            return _read_table(name, path, timeline)
    if not re.search(r"\w ?: ?[-+.\d]", str(given)):
        raise ValueError(
            f"{quoted(str(given))} is not a number, a file that exists, or time:rate pairs "
            "such as '0.5:4% 1:3.8%'"
        )
    items = timeline.items(str(given))
    return _read_pairs(name, (str(item).rpartition(":")[::2] for item in items), timeline)


def _read_pairs(name: str, pairs: Iterable[Sequence[object]], timeline: Timeline) -> Curve:
    reader = PillarReader(name, timeline)
    return reader.curve(
        [reader.pillar(quoted(f"{time}:{rate}"), time, rate) for time, rate in pairs]
    )


def _read_table(name: str, source: object, timeline: Timeline) -> Curve:
    from merton76._files.curve_table import read_curve  # with pandas, which a number does not need

    return read_curve(name, source, timeline)
