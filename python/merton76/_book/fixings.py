"""The Asians and lookbacks among a book's rows."""

from collections.abc import Mapping
from functools import cache, partial

import numpy as np

from merton76._files.columns import Cells
from merton76._files.fixings import has_fixings, make_fixings
from merton76._files.terms import Timeline
from merton76._types import FloatArray


def with_fixings(
    payoffs: Cells,
    schedules: Mapping[str, Cells],
    strike: FloatArray,
    expiry: FloatArray,
    timeline: Timeline,
) -> Cells:
    """The payoffs, with an `Asian` or a `Lookback` for each name of one. `errors` are its own."""
    make = cache(partial(make_fixings, timeline=timeline))
    unread = {row for cells in schedules.values() for row in cells.errors}
    distinct, codes, errors = list(payoffs.distinct), payoffs.codes.copy(), {}
    for row in set(np.flatnonzero(payoffs.where(has_fixings)).tolist()) - unread:
        name, times, past = (c.distinct[c.codes[row]] for c in (payoffs, *schedules.values()))
        try:
            distinct.append(make(name, times, past, not np.isnan(strike[row]), expiry[row]))
            codes[row] = len(distinct) - 1
        except ValueError as error:
            errors[row] = str(error)
    return Cells(distinct, codes, errors)
