"""The listed options that a table's rows name by their symbols."""

import datetime as dt
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from merton76._files.columns import Cells, read_cells
from merton76._files.dates import date_readings
from merton76._files.names import columns_named
from merton76._market.contracts import last_trading_day
from merton76._market.roots import is_us_index, settles_on_open, style_of
from merton76._market.symbols import Contract, read_symbol
from merton76._types import FloatArray


def read_symbols(frame: pd.DataFrame) -> Cells:
    """Each row's `Contract` or None, from the surest column that has an option symbol for it."""
    names = list(frame.columns)
    symbols = Cells.repeating(None, len(frame))
    for at in (*columns_named(names, "security"), *columns_named(names, "description")):
        if len(rows := np.flatnonzero(~symbols.where())):
            own = read_cells(frame.iloc[rows, at], _option)
            codes = symbols.codes.copy()
            codes[rows] = own.codes + len(symbols.distinct)
            symbols = Cells([*symbols.distinct, *own.distinct], codes, {})
    is_abroad = np.zeros(len(frame), bool)
    for at in columns_named(names, "currency")[:1]:
        is_abroad = read_cells(frame.iloc[:, at], str).where(lambda c: c.upper().strip() != "USD")
    both = symbols.paired(Cells([False, True], is_abroad.astype(np.intp), {}))
    return both.map(lambda pair: pair[0] and _with_market(*pair))


def _option(cell: object) -> Contract | None:
    with suppress(ValueError):  # a date that does not exist
        if (contract := read_symbol(cell)).kind:
            return contract
    return None


def _with_market(contract: Contract, is_abroad: bool) -> Contract:
    if not contract.market and not is_abroad and (contract.may_be_us or is_us_index(contract.root)):
        contract = contract._replace(market="us")
    day = last_trading_day(contract.expiry, contract.market)
    return contract if day == contract.expiry else contract._replace(expiry=day)


def expiry_of(contract: Contract) -> dt.date | None:
    return contract.expiry or contract.usual_expiry


def exercise_of(contract: Contract) -> str | None:
    return style_of(contract.root) if contract.market == "us" else None


def hour_of(contract: Contract) -> str | None:
    """As a cell of expiry_time, where the symbol tells it."""
    if contract.market == "us" and is_us_index(contract.root):
        return "open" if settles_on_open(contract.root) else "close"
    return {"crypto": "08:00 UTC", "india": "15:30 IST"}.get(contract.market or "")


def strikes_of(symbols: Cells, spot: FloatArray) -> FloatArray:
    """NaN where there is no symbol. C80000 is 80 or 80,000, whichever is nearer the spot."""
    strikes = symbols.map(lambda contract: contract.strike).values(float)
    may_be = symbols.where(lambda contract: contract.may_be_thousandths and contract.strike >= 1000)
    return np.where(may_be & (strikes > spot * np.sqrt(1000)), strikes / 1000, strikes)


def date_order_shown(symbols: Cells, expiries: Iterable[object]) -> str | None:
    """The order in which an expiry such as 09/05/2027 is the day that its row's symbol names."""
    for code, cell in zip(symbols.codes, expiries, strict=True):
        if (contract := symbols.distinct[code]) and isinstance(cell, str):
            orders = [order for order, day in date_readings(cell).items() if day == contract.expiry]
            if len(orders) == 1:
                return orders[0]
    return None
