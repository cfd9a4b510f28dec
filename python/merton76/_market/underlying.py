"""What a chain's table says of the market: the spot, forwards, rates and exercise."""

import datetime as dt
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from merton76._files.columns import read_cells, read_numbers
from merton76._files.curves import CURVE_TERMS, read_rate
from merton76._files.header import Row
from merton76._files.messages import caution, errors_naming, setting
from merton76._files.names import name_key
from merton76._files.notation import Notation
from merton76._files.terms import Timeline, read_style
from merton76._market.chain import Chain
from merton76._market.column_names import meaning_of
from merton76._market.headings import title_spot
from merton76._market.quotes import says_no_value
from merton76._market.roots import is_on_futures, style_of, underlying_of
from merton76._types import FloatArray

_SPOT_DRIFT = 0.02  # how far the spot may move, as a fraction, while a snapshot is taken
_FORWARD_DRIFT = 0.005  # the same for the forward of one expiry
_FORWARD_SLACK = 0.2  # |ln(forward / spot)| may be this much, plus 100% a year
_HIGH_RATE = 0.1  # a lower one is taken as a fraction
_SURER = 5  # times better that percentages must explain the forwards
_TELLTALES = {
    "forward": re.compile("(forward|fwd)(?!.*(p/?e|eps|points|pts|vol|split))"),
    "rate": re.compile("riskfree|interestrate|zerorate|discountrate|^rf?r?$|^rates$"),
    "dividend_yield": re.compile("^(?!quote).*(yield|yld|divrate|dividendrate)|^q$"),
}


def read_column(quotes: pd.DataFrame, name: str, read: Callable[[Any], object]) -> list[Any]:
    """The values of a column that has to be readable, less its empty cells."""
    if name not in quotes:
        return []
    distinct, codes, errors = read_cells(quotes[name], read)
    for row, reason in errors.items():
        if not says_no_value(quotes[name].iloc[row]):
            raise ValueError(f"row {quotes.index[row]}: {name}: {reason}.")
    return [distinct[code] for code in codes if distinct[code] is not None]


def only_value(quotes: pd.DataFrame, name: str, read: Callable[[Any], object]) -> Any:
    """The value that every quote shares, or None if the table does not say."""
    values = sorted(set(read_column(quotes, name, read)))
    if len(values) > 1:
        raise ValueError(_one_only(name, values))
    return values[0] if values else None


def _one_only(name: str, values: Sequence[object]) -> str:
    return (
        f"a chain has one {name}, but the table has {values[0]} and {values[1]}. "
        f"Give {setting(name)}, or choose a series with {setting('root')}."
    )


def has_dates(quotes: pd.DataFrame) -> bool:
    return any(isinstance(expiry, dt.date) for expiry in quotes["expiry"])


def with_forwards(
    quotes: pd.DataFrame, notation: Notation, *, has_spot: bool, quoted_in: str
) -> pd.DataFrame:
    """The quotes with one "forward" for each expiry and root, or with no such column.

    Exchanges of options on futures or coins give each expiry its own "underlying price".
    """
    series = pd.factorize(quotes["expiry"].map(str) + quotes["root"].map(str))[0]
    if "forward" not in quotes and "future" in quotes:
        quotes = _with_futures_as_forwards(quotes)
    if "forward" not in quotes and "spot" in quotes and not has_spot:
        spots = _positive(quotes["spot"], notation)
        by_series = spots.groupby(series)
        is_steady = (by_series.max() <= by_series.min() * (1 + _FORWARD_DRIFT)).all()
        in_coins = quoted_in == "underlying"
        if is_steady and spots.max() > spots.min() * (1 + (0 if in_coins else _SPOT_DRIFT)):
            if not in_coins:
                caution("The underlying's price differs by expiry, so it was taken as the forward.")
            quotes = quotes.rename(columns={"spot": "forward"})
    if "forward" not in quotes:
        return quotes
    forwards = _positive(quotes["forward"], notation).groupby(series).transform("median").to_numpy()
    if not (is_lacking := np.isnan(forwards)).any():
        return quotes.assign(forward=forwards)
    if not is_lacking.all():
        caution(
            "The column of forwards is not used: it has none for the expiry in row "
            f"{quotes.index[is_lacking][0]}."
        )
    return quotes.drop(columns="forward")


def _with_futures_as_forwards(quotes: pd.DataFrame) -> pd.DataFrame:
    if (has_future := quotes["future"].notna()).all():
        return quotes.rename(columns={"future": "forward"})
    if has_future.any():
        caution(
            f"Left out {quotes['expiry'][has_future].nunique()} row(s) of futures, since the "
            f"expiry in row {quotes.index[~has_future][0]} has none. Put-call parity gives the "
            "forwards."
        )
    return quotes


def with_possible_forwards(chain: Chain) -> Chain:
    """Drops forwards far from the spot: they may be forward points, or a contract's month."""
    if chain.forward is None or is_on_futures(chain.root):
        return chain
    if (np.abs(np.log(chain.forward / chain.spot)) <= _FORWARD_SLACK + np.abs(chain.expiry)).all():
        return chain
    caution(
        f"The column of forwards is not used: it runs from {chain.forward.min():g} to "
        f"{chain.forward.max():g}, too far from the spot of {chain.spot:g}."
    )
    return replace(chain, forward=None)


def with_rates_beside_forwards(chain: Chain, **given: object) -> Chain:
    """Any two give the third, so of all three the forwards outrank a column of yields.

    They also show that the table's rate and yield are percentages.
    """
    if chain.forward is None:
        return chain
    own = {name: getattr(chain, name) for name in given if given[name] is None}
    own = {name: value for name, value in own.items() if value is not None}
    rates = _as_fractions(own, np.log(chain.forward / chain.spot), chain.expiry)
    if chain.rate is not None and "dividend_yield" in rates:
        rates["dividend_yield"] = None
    return replace(chain, **rates) if rates else chain


def _as_fractions(rates: dict[str, Any], growth: FloatArray, expiry: FloatArray) -> dict[str, Any]:
    """A rate of 1 or more is a percentage. So are both, if only so they explain the `growth`."""
    sizes = {name: np.median(np.abs(value)) for name, value in rates.items()}
    usual = {name: value / 100 if sizes[name] >= 1 else value for name, value in rates.items()}
    if len(rates) < 2 or max(sizes.values()) < _HIGH_RATE:
        return usual
    both = {name: value / 100 for name, value in rates.items()}
    miss_of_usual, miss_of_both = (
        np.abs(growth - (each["rate"] - each["dividend_yield"]) * expiry).max()
        for each in (usual, both)
    )
    return both if miss_of_usual > _SURER * miss_of_both else usual


def caution_of_unread(names: Sequence[object], chain: Chain) -> None:
    """Of a column whose name suggests a rate, a yield or a forward that the chain lacks."""
    if chain.forward is not None:
        lacking = ["rate"] if chain.rate is None and chain.dividend_yield is None else []
    else:
        lacking = [field for field in CURVE_TERMS if getattr(chain, field) is None]
        lacking += ["forward"] if lacking else []
    for field in lacking:
        likely = [n for n in names if not meaning_of(n) and _TELLTALES[field].search(name_key(n))]
        if likely:
            caution(
                f"The column {likely[0]!r} is not read. If it is the {field.replace('_', ' ')}, "
                f"give {setting('columns', {field: likely[0]})}."
            )


def _positive(cells: pd.Series, notation: Notation) -> pd.Series:
    """Vendors write 0 or -99.99 for none."""
    values = pd.Series(read_numbers(cells, notation).values)
    return values.where(values > 0)


def read_spot(
    quotes: pd.DataFrame, titles: Sequence[Row], timeline: Timeline, quoted_in: str
) -> float:
    """From a column, the mid of the underlying's quote, a title, or the nearest forward.

    A coin's spot is its index, and its "underlying" a future.
    """
    notation = timeline.notation
    name = (
        "index"
        if "index" in quotes and (quoted_in == "underlying" or "spot" not in quotes)
        else "spot"
    )
    spots = [spot for spot in read_column(quotes, name, notation.number) if spot > 0]
    if not spots and "spot_bid" in quotes and "spot_ask" in quotes:
        bid, ask = (_positive(quotes[name], notation) for name in ("spot_bid", "spot_ask"))
        spots = ((bid + ask) / 2).dropna().tolist()
    if spots and max(spots) - min(spots) <= _SPOT_DRIFT * min(spots):
        return float(np.median(spots))
    if not spots and (title := title_spot(titles)) is not None:
        with errors_naming("the spot above the table"):
            return notation.number(title)
    if not spots and "forward" in quotes:
        nearest = np.argmin(read_column(quotes, "expiry", timeline.years))
        spot = float(quotes["forward"].iloc[nearest])
        caution(
            f"The table has no spot, so the nearest forward, {spot:g}, stands for it. "
            f"Give it, as in {setting('spot', 100)}."
        )
        return spot
    problem = f"runs from {min(spots):g} to {max(spots):g}" if spots else "is not in the table"
    request = f"the spot {problem}. Give it, as in {setting('spot', 100)}"
    if timeline.today is None and has_dates(quotes):
        request += f", and the day of the quotes with {setting('date', 'YYYY-MM-DD')}"
    raise ValueError(f"{request}.")


def read_carry(quotes: pd.DataFrame, timeline: Timeline, **given: Any) -> dict[str, Any]:
    """The rate, the yield and the forward: as `given`, else as the table has them, else None."""
    carry = {name: _carry(name, value, quotes, timeline) for name, value in given.items()}
    is_settled = carry["rate"] is not None and given["dividend_yield"] is not None
    if "forward" not in quotes or is_settled:
        return carry
    return carry | {"forward": quotes["forward"].to_numpy(float)}


def _carry(name: str, given: Any, quotes: pd.DataFrame, timeline: Timeline) -> Any:
    if given is None:
        return _rates(quotes, name, timeline.notation)
    if not (isinstance(given, str | os.PathLike | Mapping) or hasattr(given, "columns")):
        return given
    with errors_naming(name):  # the chain's own notation says nothing of an argument's
        return read_rate(
            name, given, replace(timeline, notation=Notation(*timeline.notation.stated))
        )


def _rates(quotes: pd.DataFrame, name: str, notation: Notation) -> float | list[float] | None:
    rates = read_column(quotes, name, notation.number)
    if len(set(rates)) <= 1:
        return rates[0] if rates else None
    if len(rates) < len(quotes):
        raise ValueError(f"{name} differs between the quotes, and is empty for some.")
    return rates


def read_exercise(quotes: pd.DataFrame, quoted_in: str) -> str:
    if style := only_value(quotes, "exercise", read_style):
        return str(style)
    if len(roots := set(quotes["root"][quotes["market"] == "us"]) - {""}):
        styles = sorted(set(map(style_of, roots)))
        if len(styles) > 1 and len(set(map(underlying_of, roots))) == 1:
            raise ValueError(_one_only("exercise", styles))
        return styles[-1]
    if quoted_in == "money" and not (quotes["market"] == "crypto").any():
        caution(
            "The table gives no exercise style, so the quotes were taken as European. "
            f"State it with {setting('exercise', 'american')} or {setting('exercise', 'european')}."
        )
    return "european"
