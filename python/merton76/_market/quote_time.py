"""When a chain's quotes were taken."""

import datetime as dt
from collections.abc import Sequence

import pandas as pd

from merton76._files.columns import read_cells
from merton76._files.header import Row
from merton76._files.messages import caution, setting
from merton76._files.notation import Notation
from merton76._market.headings import title_date
from merton76._market.underlying import has_dates, read_column


def of_one_day(
    quotes: pd.DataFrame, today: dt.date | None, titles: Sequence[Row], notation: Notation
) -> tuple[pd.DataFrame, dt.date | None]:
    if "date" in quotes and not (today and quotes["date"].nunique() <= 1):
        days = sorted(set(read_column(quotes, "date", notation.date)))
        if len(days) > 1:
            if today not in days:
                raise ValueError(
                    f"the quotes are of {len(days)} days, from {days[0]} to {days[-1]}. "
                    f"Choose one of them, as in {setting('date', str(days[-1]))}."
                )
            if not quotes.duplicated(["root", "kind", "strike", "expiry"]).any():
                caution(
                    f"Only the quotes of {today} were kept, but no option is quoted on two days. "
                    "If that column of dates is of last trades, rename it."
                )
            quotes = quotes[read_cells(quotes["date"], notation.date).values() == today]
        today = today or next(iter(days), None)
    if today is None and (text := title_date(titles)):
        try:
            today = notation.date(text)
        except ValueError as error:
            if has_dates(quotes):
                raise ValueError(f"the date above the table: {error}") from None
    return quotes, today
