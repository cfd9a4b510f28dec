"""Keeping a diffusion where the quotes barely distinguish it from many tiny jumps.

Such jumps give nearly the same prices, and can mimic a skew that the model otherwise lacks. But
without a diffusion the price is all kinks: gamma and vega are 0 between them.
"""

import numpy as np

from merton76._calibration.models.standard_errors import least_noise
from merton76._calibration.quotes.target import Target
from merton76._files.messages import setting
from merton76._types import FloatArray, Values

KEPT_SHARE = 0.6  # of the vol at the money: such a sigma holds gamma within twice Black's
_LEAST_SHARE = 0.4  # with a wide range of strikes, a lower sigma must fit clearly better

# Below the first, gamma at the money may be well over twice Black's, and a tenth of it close by.
# Piecewise fits to a calm index have about 0.5. Below the second even a true model warns.
_SMALL_SHARE, _USELESS_SHARE = 0.45, 0.1

# How many times worse the fit with a diffusion may be, if the best share is 0 or `_LEAST_SHARE`.
_WORSE_BESIDE_NONE, _WORSE_AT_LEAST_SHARE = 2.0, 1.15

# Within this many standard deviations of the forward, strikes show jumps only by the fine shape of
# the smile. It takes a fit this close, as a share of the vol, to be believed.
_NARROW, _EXACT = 1.25, 2e-4


def may_lack_diffusion(target: Target, share: float) -> bool:
    """`share` is the best fit's sigma over the vol at the money."""
    return share < (KEPT_SHARE if _is_narrow(target) else _LEAST_SHARE)


def prefers_diffusion(target: Target, share: float, rmse: float, kept_rmse: float) -> bool:
    if _is_narrow(target) and rmse > _EXACT * target.vol_at_the_money():
        return True
    slope = (_WORSE_AT_LEAST_SHARE - _WORSE_BESIDE_NONE) / _LEAST_SHARE
    return kept_rmse <= (_WORSE_BESIDE_NONE + slope * min(share, _LEAST_SHARE)) * rmse


def _deviations(target: Target) -> FloatArray:
    """Of each strike from the forward."""
    smile = target.smile
    result: FloatArray = np.abs(np.log(smile.moneyness)) / (target.vol * np.sqrt(smile.expiry))
    return result


def _is_narrow(target: Target) -> bool:
    return bool(_deviations(target).max() < _NARROW)


def _least_share(target: Target, sigma: Values) -> float:
    """Against each expiry's own vol at the money: after a crash the first is far above the rest."""
    deviations, expiry = _deviations(target), target.smile.expiry
    order = np.lexsort([deviations, expiry])
    nearest = order[np.unique(expiry[order], return_index=True)[1]]
    vol = np.where(deviations < _NARROW, target.vol, target.vol_at_the_money())
    return float(np.min((sigma / vol)[nearest]))


def describe_diffusion(
    target: Target, sigma: Values, rmse: float, where: str = "", *, is_kept: bool
) -> list[str]:
    """What to tell the user of a fit. `sigma` is the vol of its diffusion up to each quote."""
    hold = setting("fixed", {"sigma": 0.2})
    if is_kept:
        return [
            f"The quotes barely distinguish a diffusion from many tiny jumps{where}. A smaller "
            "sigma fits better but gives no usable gamma or vega, so the diffusion was kept: sigma "
            f"is at least {KEPT_SHARE:.0%} of the vol at the money. To choose it yourself, hold "
            f"it, as in {hold}."
        ]
    share = _least_share(target, sigma)
    if share < _USELESS_SHARE:
        return [
            f"The quotes ask for almost no diffusion{where}, so gamma and vega swing from strike "
            f"to strike. For usable Greeks hold sigma, as in {hold}."
        ]
    is_true_model = rmse < min(least_noise(target), _EXACT * target.vol_at_the_money())
    if share < _SMALL_SHARE and not is_true_model:
        return [
            f"The fit has little diffusion{where}: sigma is under {_SMALL_SHARE:.0%} of the vol at "
            "the money, and jumps make up the rest. So gamma and vega may swing from strike to "
            f"strike, most of all near expiry. For usable Greeks hold sigma, as in {hold}, or give "
            f"{setting('model', 'local-vol')}."
        ]
    return []
