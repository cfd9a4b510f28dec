"""The derivatives of a piecewise model's European prices in one period's parameters.

With V′ the value after one more jump of a period's law, and Λ the mean count of its jumps,

    ∂V/∂Λ = V′ − V − mS·V_S,   ∂V/∂m = ΛS(V′_S − V_S),   ∂V/∂δ² = Λ(1 + m)²S²V′_SS / 2,

and any variance adds S²V_SS / 2. One more jump is a spot of S(1 + m) and earnings of vol δ, so the
pricer gives all of these exactly.
"""

from dataclasses import replace

import numpy as np

from merton76._calibration.quotes.smile import Smile
from merton76._piecewise import PiecewiseMerton
from merton76._types import FloatArray


def period_slopes(
    smile: Smile, model: PiecewiseMerton, period: int, greeks: FloatArray
) -> FloatArray:
    """A column for each of σ², ln(1 + m), δ² and ln λ, for options that outlive the period.

    greeks: their `Smile.spot_greeks` at a spot of 1.
    """
    years = np.diff(model.times, prepend=0)[period]
    mean_jump, jumps = model.mean_jump[period], model.jump_freq[period] * years
    jumped = replace(model, earnings=(*model.earnings, (model.times[0], model.jump_vol[period])))
    value, delta, gamma = greeks
    jumped_value, jumped_delta, jumped_gamma = smile.spot_greeks(jumped, 1 + mean_jump)
    return np.column_stack(
        [
            years * gamma / 2,
            jumps * (1 + mean_jump) * (jumped_delta - delta),
            jumps * (1 + mean_jump) ** 2 * jumped_gamma / 2,
            jumps * (jumped_value - value - mean_jump * delta),
        ]
    )
