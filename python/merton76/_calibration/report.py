"""From the last round of a fit to what the user is given."""

import numpy as np

from merton76._calibration.fitting.coverage import left_out, warning_of_small_part
from merton76._calibration.fitting.rounds import Plan, Round
from merton76._calibration.forwards.carry import states_both_rates
from merton76._calibration.forwards.parity import Parity
from merton76._calibration.forwards.plausibility import warnings_of_carry
from merton76._calibration.output.record import Columns
from merton76._calibration.result import Calibration
from merton76._curve import Curve
from merton76._files.curves import CURVE_TERMS
from merton76._files.dates import DAYS_PER_YEAR
from merton76._files.messages import setting
from merton76._types import FloatArray

# Limits on the relative error in vol. One model on a real index surface has 0.1 and 0.15.
_POOR_MEDIAN, _POOR_RMSE = 0.2, 0.3


def report(last: Round, parity: Parity, plan: Plan, warnings: list[str]) -> Calibration:
    """`warnings` arose before the fit."""
    chain = parity.chain
    models = last.estimate.models
    return Calibration(
        model=models.model,
        expiries=models.expiries,
        standard_errors=last.estimate.errors,
        fixed=tuple(plan.family.fixed),
        weights=plan.weights,
        spot=last.carry.spot,
        stated_spot=chain.spot,
        date=chain.date,
        time=chain.time,
        expiry_time=chain.expiry_time,
        _time_source=chain._time_source,
        exercise=chain.exercise,
        dividends=last.carry.dividends,
        dropped=last.selection.dropped,
        _left_out=left_out(last, plan),
        warnings=(
            *warning_of_small_part(last, plan),
            *warnings,
            *last.warnings,
            *warnings_of_carry(last.carry),
            *_poor_fit(last),
            *_extrapolation(last, parity),
            *_parameter_warnings(last),
            *last.estimate.warnings,
        ),
        _curves={
            name: rate for name in CURVE_TERMS if isinstance(rate := getattr(chain, name), Curve)
        },
        _quotes=_quotes(last, plan.family.exact_vol(last.estimate, last.target)),
        _forwards=_forwards(last, parity),
    )


def _quotes(last: Round, model_vol: FloatArray) -> Columns:
    carry, rows, target = last.carry, last.selection.rows, last.target
    chain = carry.chain
    bid_vol, ask_vol = target.smile.vol_of(target.sides())
    return {
        "row": rows,
        "kind": chain.kind[rows],
        "strike": chain.strike[rows],
        "expiry": chain.expiry[rows],
        "forward": carry.forward[rows],
        "bid_vol": bid_vol,
        "ask_vol": ask_vol,
        "market_vol": target.vol,
        "model_vol": model_vol,
    }


def _forwards(last: Round, parity: Parity) -> Columns:
    carry, chain, series = last.carry, parity.chain, parity.series
    pairs = np.bincount(series.of_quote[parity.pairs.call], minlength=len(series.first_quote))
    is_used = np.bincount(series.of_quote, ~parity.ignored) > 0
    is_live = is_used & (chain.expiry[series.first_quote] > 0)
    rows = series.first_quote[is_live]
    return {
        "expiry": chain.expiry[rows],
        "root": chain.root[rows],
        "forward": carry.forward[rows],
        "discount": carry.discount[rows],
        "rate": carry.rate[rows],
        "dividend_yield": carry.dividend_yield[rows],
        "pairs": pairs[is_live],
    }


def _extrapolation(last: Round, parity: Parity) -> list[str]:
    chain, paired = parity.chain, parity.chain.expiry[parity.pairs.call]
    if (
        states_both_rates(chain)
        or chain.forward is not None
        or not len(paired)
        or last.target.smile.expiry.max() <= paired.max()
    ):
        return []
    return [
        f"No expiry beyond {paired.max() * DAYS_PER_YEAR:.0f} days has a call and a put of one "
        "strike, so later forwards are extrapolated."
    ]


def _poor_fit(last: Round) -> list[str]:
    vol, misses = last.target.vol, np.abs(last.estimate.vol - last.target.vol)
    if (
        np.mean(misses > _POOR_MEDIAN * vol) < 0.5
        and np.sqrt(np.mean((misses / vol) ** 2)) < _POOR_RMSE
    ):
        return []
    return [
        f"The fit is poor: it misses vols of about {np.median(vol):.0%} by "
        f"{100 * np.sqrt(np.mean(misses**2)):.1f} points. Look for stale quotes, or for those of "
        "another day or underlying. Or the expiries may need models of their own."
    ]


def _parameter_warnings(last: Round) -> list[str]:
    """One message for the whole fit, with each warning once."""
    if not (warnings := last.estimate.caveats):
        return []
    return [
        f"In this fit {'; '.join(warnings)}. Consider holding a parameter, as in "
        f"{setting('fixed', {'jump_freq': 1})}."
    ]
