"""Which option each row of cells quotes: its root, side, strike and expiry.

A column takes precedence over a symbol, and a symbol over the heading of a block.
"""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._files.columns import is_empty, read_cells
from merton76._files.dates import DAYS_PER_YEAR, date_readings, find_dates, tenor_years
from merton76._files.messages import caution, setting
from merton76._files.notation import Notation
from merton76._files.terms import read_kind
from merton76._market.foreign_dates import has_foreign_expiries
from merton76._market.futures import are_futures, futures_prices
from merton76._market.quotes import Gathered
from merton76._market.roots import is_adjusted, is_us_index
from merton76._market.symbols import Contract, read_symbol

_SIDE_AFTER_STRIKE = re.compile(r"(.*\d)\s*(call|put|[cp]e?)\s*", re.IGNORECASE)
_UNNAMED = "UNNAMED"  # the root of a table that has none, where two deliverables need telling apart
_SATURDAY = 5
_LAST_US_SATURDAY = dt.date(2015, 1, 17)  # until then a monthly option was dated on a Saturday
_DAY = dt.timedelta(days=1)


def date_order_by_symbols(cells: pd.DataFrame) -> str | None:
    """The order in which an expiry such as 09/05/2027 is the day that its option symbol names."""
    if "symbol" not in cells or "expiry" not in cells:
        return None
    for text, symbol in cells[["expiry", "symbol"]].map(str).drop_duplicates("expiry").to_numpy():
        with suppress(ValueError):  # a damaged symbol is reported with its row
            day = read_symbol(symbol).expiry or dt.date.min
            orders = [order for order, own in date_readings(text).items() if abs(own - day) <= _DAY]
            if len(orders) == 1:
                return orders[0]
    return None


class _Fields:
    """Reads columns into lists, with None for a cell that is empty, unreadable or absent."""

    def __init__(self, cells: pd.DataFrame) -> None:
        self._cells = cells
        self.errors: dict[int, str] = {}

    def read(
        self, name: str, read: Callable[[Any], object], *, unless: Sequence[Any] = ()
    ) -> list[Any]:
        """An unreadable cell is an error, `unless` another source has a value for its row."""
        if name not in self._cells:
            return [None] * len(self._cells)
        distinct, codes, reasons = read_cells(self._cells[name], read)
        for row, reason in reasons.items():
            if not unless or unless[row] is None:
                self.errors[row] = f"{name.removeprefix('block_')}: {reason}"
        return [distinct[code] for code in codes]


def _first(*sources: Sequence[Any]) -> list[Any]:
    return [
        next((v for v in values if v is not None), None) for values in zip(*sources, strict=True)
    ]


def identify_contracts(gathered: Gathered, notation: Notation, expiry: object) -> pd.DataFrame:
    """The cells with root, kind, strike, expiry (years or a date), symbol and market read.

    The kind or the expiry is None throughout if the table lacks it. A row that names no option,
    such as a total or a footnote, is left out. Those of futures give the column "future".
    """
    cells = _with_strikes(gathered.cells)
    fields = _Fields(cells)
    symbols = _first(fields.read("symbol", read_symbol), [Contract("")] * len(cells))
    if gathered.is_optionmetrics:  # before 2010 a symbol was a code such as SPZ.CA, with no root
        symbols = [Contract("") if "." in s.root and not s.kind else s for s in symbols]
    tickers = _first(fields.read("root", read_symbol), symbols)
    read_strikes = fields.read(
        "strike", _strike_reader(notation), unless=[s.strike for s in symbols]
    )
    strikes = [each or (None, None) for each in read_strikes]

    implied = _first(
        [side for _, side in strikes], fields.read("side", str), [s.kind for s in symbols]
    )
    has_kinds = "kind" in cells and any(read_cells(cells["kind"], read_kind).distinct)
    # A "side" or a "type" with no call or put in it means something else.
    stated = fields.read("kind", read_kind) if has_kinds or not any(implied) else implied
    kinds = _first(stated, implied)

    of_blocks = fields.read("block_expiry", notation.date)
    read_expiry = _expiry_reader(notation)
    is_foreign = has_foreign_expiries(
        cells, read_expiry, _first(of_blocks, [s.expiry for s in symbols]), expiry
    )
    dated = fields.read(
        "expiry", read_expiry, unless=[True] * len(cells) if is_foreign else of_blocks
    )
    dated = _first(dated, [symbol.expiry for symbol in symbols])
    timed = _first(
        fields.read("days", lambda cell: notation.number(cell) / DAYS_PER_YEAR, unless=dated),
        fields.read("years", notation.number, unless=dated),
    )
    contracts = pd.DataFrame(
        {
            "root": [
                s.root if s.kind else t.root or s.root
                for s, t in zip(symbols, tickers, strict=True)
            ],
            "kind": _first(kinds, fields.read("block_kind", str)),
            "strike": _first([strike for strike, _ in strikes], [s.strike for s in symbols]),
            "expiry": _with_usual_days(_first(dated, of_blocks, timed), symbols, expiry),
        },
        index=cells.index,
        dtype=object,
    )
    own = _first(dated, timed, *([] if "side" in cells else [kinds]))
    is_future = are_futures(cells)
    is_quote = _name_options(cells, contracts, pd.notna(np.array(own, dtype=object))) & ~is_future
    _require_whole(contracts, is_quote, fields.errors)

    markets = [
        symbol.market or ("us" if gathered.is_optionmetrics or is_us_index(root) else None)
        for symbol, root in zip(symbols, contracts["root"], strict=True)
    ]
    contracts["expiry"] = np.array(
        list(map(last_trading_day, contracts["expiry"], markets)), object
    )
    read = {name: contracts[name].to_numpy() for name in contracts.columns}
    quotes = cells.assign(**read, symbol=pd.Series(symbols).to_numpy(), market=np.array(markets))
    is_used = is_quote
    if is_future.any():
        quotes["future"] = prices = futures_prices(quotes, is_future, notation)
        is_used = is_quote | (is_future & np.isin(prices, prices[is_quote]))
    if len(rows := cells.index[~is_used].difference(cells.index[is_used], sort=False)):
        caution(f"Left out {len(rows)} row(s) that name no option, the first being row {rows[0]}.")
    return _with_adjusted_roots(quotes[is_quote])


def _with_adjusted_roots(quotes: pd.DataFrame) -> pd.DataFrame:
    """A row that is flagged as on another deliverable takes an adjusted root, as XYZ1."""
    if "adjusted" not in quotes:
        return quotes
    flags = read_cells(quotes["adjusted"], lambda c: str(c).strip().lower() in ("1", "1.0", "true"))
    if not (is_flagged := flags.values(bool)).any():
        return quotes
    roots = quotes["root"].to_numpy(object, copy=True)
    is_unnamed = roots == ""
    roots[is_unnamed] = _UNNAMED
    roots[is_flagged] = [root if is_adjusted(root) else f"{root}1" for root in roots[is_flagged]]
    # A root that is made up must not decide the exercise.
    return quotes.assign(root=roots, market=np.where(is_unnamed, np.array(None), quotes["market"]))


def _with_usual_days(expiries: list[Any], symbols: list[Contract], stated: object) -> list[Any]:
    """For symbols that name only a month. A `stated` expiry is the day of its own month."""
    usual = [
        s.usual_expiry if own is None else None for own, s in zip(expiries, symbols, strict=True)
    ]
    if not any(usual):
        return expiries
    if day := next(iter(date_readings(str(stated)).values()), None):
        usual = [
            day if each and each.replace(day=1) == day.replace(day=1) else each for each in usual
        ]
    else:
        caution(
            "The symbols name no day, so the exchange's usual one was taken, such as "
            f"{next(filter(None, usual))}. If a holiday moves it, add a column of expiries, or "
            f"give {setting('expiry', 'YYYY-MM-DD')}."
        )
    return _first(expiries, usual)


def _with_strikes(cells: pd.DataFrame) -> pd.DataFrame:
    """A moneyness, or a strike in percent, stands in both columns until the spot is known."""
    if "moneyness" in cells:
        return cells.assign(strike=cells["moneyness"])
    if "strike" in cells and len(cells) and str(cells["strike"].iloc[0]).strip().endswith("%"):
        return cells.assign(moneyness=cells["strike"])
    return cells


def _strike_reader(notation: Notation) -> Callable[[object], tuple[float, str | None]]:
    def read(cell: object) -> tuple[float, str | None]:
        if isinstance(cell, str) and (match := _SIDE_AFTER_STRIKE.fullmatch(cell)):
            return notation.number(match[1]), read_kind(match[2])
        return notation.number(cell), None

    return read


def _expiry_reader(notation: Notation) -> Callable[[object], float | dt.date]:
    def read(cell: object) -> float | dt.date:
        if isinstance(cell, dt.timedelta):
            return cell / _DAY / DAYS_PER_YEAR
        if isinstance(cell, str) and not date_readings(cell):  # such as "19 MAR 27 (63)"
            cell = tenor_years(cell) or next((date[0] for date in find_dates(cell)), cell)
        return notation.number_or_moment(cell, "years or a date")

    return read


def _name_options(
    cells: pd.DataFrame, contracts: pd.DataFrame, has_own_terms: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """The rows that name an option: by their own kind or expiry, or if none has, by a strike."""
    has_strike = contracts["strike"].notna().to_numpy()
    is_quote = has_own_terms if has_own_terms.any() else has_strike
    if "side" in cells:
        is_priced = ~cells["ask"].map(is_empty).to_numpy(bool)
        is_quote = is_quote | (is_priced & (has_strike | cells.index.isin(cells.index[is_quote])))
    return is_quote


def _require_whole(
    contracts: pd.DataFrame, is_quote: NDArray[np.bool_], errors: dict[int, str]
) -> None:
    is_lacking = contracts.isna() & contracts[is_quote].notna().any().to_numpy()
    is_lacking["strike"] = contracts["strike"].isna().to_numpy()
    for row in np.flatnonzero(is_quote & is_lacking.any(axis=1).to_numpy()).tolist():
        lacking = is_lacking.iloc[row].idxmax()
        errors.setdefault(row, f"there is no {lacking}, in a column or in an option symbol")
    for row in np.flatnonzero(contracts["strike"].to_numpy(float) <= 0).tolist():
        errors[row] = f"strike must be greater than 0, got {contracts['strike'].iloc[row]}"
    for row in sorted(errors):
        if is_quote[row] or not is_quote.any():
            raise ValueError(f"row {contracts.index[row]}: {errors[row]}.")
    if not is_quote.any():
        raise ValueError("there are no quotes: no row has a strike or an option symbol.")


def last_trading_day(expiry: Any, market: str | None) -> Any:
    """A US option that is dated on a Saturday expires on the Friday."""
    if not isinstance(expiry, dt.date) or expiry.weekday() != _SATURDAY:
        return expiry
    was_us_monthly = expiry.toordinal() <= _LAST_US_SATURDAY.toordinal() and 15 < expiry.day <= 22
    return expiry - _DAY if market == "us" or was_us_monthly else expiry
