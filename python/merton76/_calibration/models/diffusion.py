"""Keeping a diffusion that the quotes barely tell from many tiny jumps.

Such jumps give nearly the same prices, and can mimic a skew that the model otherwise lacks. But
without a diffusion the price is all kinks: gamma and vega are 0 between them.
"""

from merton76._files.messages import setting

LEAST_SHARE = 0.5  # of the vol at the money: a lower sigma has to earn its place
KEPT_SHARE = 0.6  # the least in its stead, which holds gamma within a factor of two of Black's
_USELESS_SHARE = 0.1

# How many times worse the fit with a diffusion may be: beside none, and at `LEAST_SHARE`.
_WORSE_BESIDE_NONE, _WORSE_AT_LEAST_SHARE = 2.0, 1.15


def prefers_diffusion(share: float, misfit: float, kept_misfit: float) -> bool:
    """`share` is the best fit's sigma over the vol at the money. A misfit is an RMSE."""
    slope = (_WORSE_AT_LEAST_SHARE - _WORSE_BESIDE_NONE) / LEAST_SHARE
    return kept_misfit <= (_WORSE_BESIDE_NONE + slope * share) * misfit


def describe_diffusion(share: float, where: str = "", *, is_kept: bool) -> list[str]:
    """What to tell the user of a best fit with this `share`."""
    if is_kept:
        return [
            f"The quotes barely tell a diffusion from many tiny jumps{where}. Those fit somewhat "
            "better but give no usable gamma or vega, so the diffusion was kept: sigma is at least "
            f"{KEPT_SHARE:.0%} of the vol at the money. To choose it yourself, hold it, as in "
            f"{setting('fixed', {'sigma': 0.2})}."
        ]
    if share < _USELESS_SHARE:
        return [
            f"The quotes ask for almost no diffusion{where}, so gamma and vega swing from strike "
            f"to strike. For usable Greeks hold sigma, as in {setting('fixed', {'sigma': 0.2})}."
        ]
    return []
