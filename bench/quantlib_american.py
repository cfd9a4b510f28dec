"""QuantLib's Americans, with no jumps: QdFpAmericanEngine, and finite differences for local vol."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import QuantLib as ql

import merton76 as m76
from cases import Array
from timing import Staged

TODAY = ql.Date(2, 1, 2025)
GRID_VOL = 0.35  # sets only the range of its grid, which must take in the high vols at low spots


def _option(
    kind: str,
    spot: ql.SimpleQuote,
    strike: float,
    days: int,
    market: tuple[float, float, float],
    scheme: ql.QdFpIterationScheme,
) -> ql.VanillaOption:
    """`market` is sigma, the rate and the yield."""
    ql.Settings.instance().evaluationDate = TODAY
    basis = ql.Actual365Fixed()
    vol = ql.BlackConstantVol(TODAY, ql.NullCalendar(), market[0], basis)
    rate, dividend_yield = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, level, basis)) for level in market[1:]
    )
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(spot), dividend_yield, rate, ql.BlackVolTermStructureHandle(vol)
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if kind == "call" else ql.Option.Put, strike)
    option = ql.VanillaOption(payoff, ql.AmericanExercise(TODAY, TODAY + days))
    option.setPricingEngine(ql.QdFpAmericanEngine(process, scheme))
    return option


def yardstick(sigmas: Array, book: Mapping[str, Array]) -> Staged:
    """The book's puts, built beforehand. A new spot makes each `NPV()` calculate again."""
    spot, scheme = ql.SimpleQuote(100.0), ql.QdFpLegendreScheme(11, 4, 9, 31)
    markets = zip(sigmas, book["rate"], book["dividend_yield"], strict=True)
    puts = [
        _option("put", spot, strike, round(365 * expiry), market, scheme)
        for strike, expiry, market in zip(book["strike"], book["expiry"], markets, strict=True)
    ]
    return Staged(spot.setValue, lambda: np.array([put.NPV() for put in puts]))


def precise_prices(sigma: float, contract: Mapping[str, Any]) -> Array:
    """In high precision, for arrays of spots and strikes. It refuses two exercise boundaries."""
    expiry = contract["expiry"]  # becomes the unit of time, since QuantLib counts whole days
    market = (sigma * expiry**0.5, contract["rate"] * expiry, contract["dividend_yield"] * expiry)
    scheme = ql.QdFpAmericanEngine.highPrecisionScheme()
    return np.array(
        [
            _option(contract["kind"], ql.SimpleQuote(spot), strike, 365, market, scheme).NPV()
            for spot, strike in np.broadcast(1.0 * contract["spot"], 1.0 * contract["strike"])
        ]
    )


def local_vol_put(
    model: m76.LocalVolMerton, contract: Mapping[str, Any], steps: int, nodes: int
) -> Staged:
    """By FdBlackScholesVanillaEngine, under the model's local vols without its jumps."""
    slow = 20  # QuantLib counts whole days, so time is stretched until every date is one
    ql.Settings.instance().evaluationDate = TODAY
    basis, spot = ql.Actual365Fixed(), ql.SimpleQuote(100.0)

    def date(time: float) -> ql.Date:
        return TODAY + round(365 * slow * time)

    # Its table is linear in the spot and in time, so it gets more spots, and two times a period.
    knots = np.arange(len(model.spots))
    spots = np.exp(np.interp(np.arange(8 * knots[-1] + 1) / 8, knots, np.log(model.spots)))
    times = np.sort(np.r_[1e-9, model.times, model.times[:-1] + 1e-9])
    vols = np.asarray(model.local_vol(spots[:, None], times)) / np.sqrt(slow)
    table = ql.FixedLocalVolSurface(TODAY, slow * times, spots, ql.Matrix(vols.tolist()), basis)
    table.enableExtrapolation()
    for_grid = ql.BlackConstantVol(TODAY, ql.NullCalendar(), GRID_VOL / np.sqrt(slow), basis)
    no_yield, rate = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, level / slow, basis))
        for level in (0.0, contract["rate"])
    )
    process = ql.GeneralizedBlackScholesProcess(
        ql.QuoteHandle(spot),
        no_yield,
        rate,
        ql.BlackVolTermStructureHandle(for_grid),
        ql.LocalVolTermStructureHandle(table),
    )
    paid = [(date(time), cash) for time, cash in contract["dividends"] if time < contract["expiry"]]
    dividends = ql.DividendVector(*map(list, zip(*paid, strict=True)))
    put = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Put, contract["strike"]),
        ql.AmericanExercise(TODAY, date(contract["expiry"])),
    )
    scheme = ql.FdmSchemeDesc.Douglas()
    put.setPricingEngine(
        ql.FdBlackScholesVanillaEngine(process, dividends, steps, nodes, 0, scheme, True)
    )
    return Staged(spot.setValue, put.NPV)
