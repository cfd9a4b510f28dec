"""Settlement and last prices of options that did not trade.

Some exchanges settle those on a smile through the trades, which is worth fitting. Others use a
formula with a flat vol, and a last price is as old as its trade. Only the prices can tell.
"""

import numpy as np
import pandas as pd

from merton76._files.columns import read_numbers
from merton76._files.messages import caution
from merton76._files.notation import Notation

_FEWEST, _LEAST_SHARE = 3, 0.1  # of the butterflies that join traded and untraded options
_SLACK = 0.02  # of the price, beyond a tick


def without_untraded_prices(quotes: pd.DataFrame, notation: Notation) -> pd.DataFrame:
    """With no price for the untraded options, if theirs form arbitrages with the traded ones."""
    if "volume" not in quotes:
        return quotes
    price, volume = (read_numbers(quotes[name], notation).values for name in ("ask", "volume"))
    strike, is_untraded = quotes["strike"].to_numpy(float), (price > 0) & ~(volume > 0)
    series = np.array([pd.factorize(quotes[name])[0] for name in ("root", "expiry", "kind")])
    order = np.lexsort((strike, *series))
    order = order[price[order] > 0]
    left, body, right = legs = np.array([order[:-2], order[1:-1], order[2:]])
    is_mixed = is_untraded[legs].any(axis=0) & ~is_untraded[legs].all(axis=0)
    is_mixed &= (series[:, left] == series[:, right]).all(axis=0) & (strike[left] < strike[right])
    left, body, right = legs[:, is_mixed]
    share = (strike[body] - strike[left]) / (strike[right] - strike[left])
    chord = price[left] + share * (price[right] - price[left])
    tick = np.diff(np.unique(price[order])).min(initial=np.inf)
    arbitrages = np.count_nonzero(price[body] > chord * (1 + _SLACK) + tick)
    if arbitrages < max(_FEWEST, _LEAST_SHARE * len(body)):
        return quotes
    caution(
        f"Took the prices of {is_untraded.sum():,} option(s) with no volume as missing, the first "
        f"being in row {quotes.index[is_untraded][0]}. They form arbitrages with the traded ones, "
        "as a formula's prices or old trades do."
    )
    kept = np.where(is_untraded, np.nan, quotes["ask"].to_numpy(object))
    return quotes.assign(bid=kept, ask=kept)
