"""A quick seeded part of bench/scan.py."""

import pytest

from scan_markets import FAMILIES
from scan_trials import trials_of

HARD_MARKETS = {
    "r/q moves with the pillars": ("curves", 33),
    "pillars a moment from today": ("curves", 387),
    "the rate changes sign": ("periods-earnings", 198),
    "pillars just after a window opens": ("periods-earnings", 298),
    "a grid whose extrapolations stall": ("periods-earnings", 7149),
    "narrow jumps down": ("jumps", 94),
    "wide jumps that reach an image": ("wide-ranges", 2921),
    "wide jumps that may take the spot to 0": ("wide-ranges", 2500),
    "large dividends and a yield": ("jumps-dividends", 370),
    "a call whose tiny yield decides on a dividend": ("dividends", 7041),
    "a kink between two strikes": ("dividends", 1975),
    "two boundaries": ("negative-rates", 2681),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_prices_around_the_boundary_are_within_tol_and_their_own_error(family):
    trials = [trial for seed in range(4) for trial in trials_of(family, seed, count=14)]
    assert not [trial for trial in trials if trial.warned]
    assert not [trial for trial in trials if trial.is_outside_tol]
    assert not [trial for trial in trials if trial.is_outside_estimate]


@pytest.mark.parametrize(
    ("family", "seed"),
    HARD_MARKETS.values(),
    ids=list(HARD_MARKETS),
)
def test_markets_where_two_levels_agree_too_soon(family, seed):
    trials = trials_of(family, seed, count=50)
    assert not [trial for trial in trials if trial.is_outside_tol or trial.is_outside_estimate]
