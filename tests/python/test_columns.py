"""Many contracts in one march: against solvers that share no numerics with it."""

from dataclasses import replace

import numpy as np
import pytest

import merton76 as m76
import random_barriers
import scan_families
from cases import EQUITY, SKEW, flat, quarterly
from fitted_books import FITTED_MARKET, STRIP_EXPIRIES, STRIP_STRIKES, index_fit
from merton76 import Barrier
from merton76._greeks import GREEK_NAMES
from processes import linux_only, run
from random_markets import random_local_vol_option

MARKET = FITTED_MARKET | {"spot": 100}
PUTS = MARKET | {"kind": "put", "exercise": "american"}
STRIP = PUTS | {"strike": STRIP_STRIKES, "expiry": STRIP_EXPIRIES}


def assert_agrees(found, expected):
    assert set(np.ravel(found.solver)) == {"columns"}
    assert "columns" not in np.ravel(expected.solver)
    assert np.all(np.abs(found.price - expected.price) <= found.error + expected.error)


def test_strip_on_a_fit_has_the_prices_of_cnab_and_of_each_put_alone():
    found = m76.greeks(index_fit(), **STRIP, which=[])
    assert np.all(found.error <= 1e-6 * np.maximum(STRIP_STRIKES, 100))
    for row, column in zip(range(2, 50, 4), range(12), strict=True):
        put = PUTS | {"strike": STRIP_STRIKES[row, column], "expiry": STRIP_EXPIRIES[column]}
        alone = m76.greeks(index_fit(), **put, which=[])
        expected = m76.greeks(index_fit(), **put, which=[], method="fd", tol=2e-7)
        assert_agrees(alone, expected)
        assert (
            abs(found.price[row, column] - expected.price)
            <= found.error[row, column] + expected.error
        )


def test_flat_table_has_the_fourier_prices_of_a_surface_with_dividends():
    """The jump term's lattice errs alike on every level, so only another solver would show it."""
    surface = PUTS | {"strike": np.linspace(50, 150, 21)[:, None], "expiry": [0.1, 1, 3]}
    surface |= {"dividends": quarterly(0.8, until=3), "which": []}
    assert_agrees(m76.greeks(flat(EQUITY), **surface), m76.greeks(EQUITY, **surface, tol=3e-8))


def test_threads_change_no_bit():
    one, many = (m76.price(index_fit(), **STRIP, threads=threads) for threads in (1, 3))
    assert one.tolist() == many.tolist()


@pytest.mark.parametrize(
    "terms",
    [
        {"exercise": "american"},
        {"exercise": m76.Bermudan([0.1, 0.2])},
        {"exercise": "european", "payoff": "cash"},
        {"exercise": "european", "barrier": Barrier(90, rebate=1)},
    ],
    ids=["american", "bermudan", "digital", "barrier"],
)
def test_every_greek_agrees_with_another_solver(terms):
    contract = PUTS | {"strike": [96, 103], "expiry": 0.3} | terms
    found = m76.greeks(SKEW, **contract | {"spot": [[97], [105]]}, which="all")
    expected = m76.greeks(SKEW, **contract | {"spot": [[97], [105]]}, which="all", method="fd")
    assert_agrees(found, expected)
    for name in GREEK_NAMES:
        other = getattr(expected, name)
        assert getattr(found, name) == pytest.approx(other, abs=5e-3 * np.abs(other).max()), name


@pytest.mark.parametrize("payoff", ["cash", "asset"])
def test_strip_of_digitals_has_the_prices_of_each_by_elements(payoff):
    """Their state prices march forward. Some expire on a dividend, or on earnings."""
    model = replace(SKEW, earnings=[(0.2, 0.06), (0.29, 0.04)])
    strip = MARKET | {"kind": "call", "payoff": payoff, "which": []}
    strip |= {"strike": np.linspace(85, 115, 5)[:, None], "expiry": [0.17, 0.2, 0.22, 0.29, 0.3]}
    found = m76.greeks(model, **strip)
    assert_agrees(found, m76.greeks(model, **strip, method="fd", tol=1e-7))
    assert m76.greeks(model, **strip | {"which": "delta"}).price.tolist() == found.price.tolist()


@pytest.mark.parametrize(
    ("model", "terms"),
    [
        (m76.Merton(0.3, -0.004, 0.002, 8), {"barrier": Barrier(92), "strike": 115}),
        (EQUITY, {"barrier": Barrier(75.03, rebate=2.96, times=[0.5]), "strike": 77.44}),
        (
            m76.PiecewiseMerton([1], 0.2, -0.1, 0.1, 1, earnings=[(0.29, 0.08)]),
            {"barrier": Barrier(upper=108, rebate=1), "strike": 110, "dividends": [(0.29, 2)]},
        ),
    ],
    ids=["tiny jumps", "exercise just past a barrier", "earnings and a dividend at once"],
)
def test_what_happens_within_a_cell_of_a_barrier_is_not_missed(model, terms):
    contract = PUTS | {"expiry": 0.5, "which": []} | terms
    assert_agrees(m76.greeks(model, **contract), m76.greeks(model, **contract, method="fd"))


# Seeds on which a solver's coarser levels agree on a wrong price.
DECEPTIVE_AMERICANS = {
    "a thin exercise region beside a barrier": (63430, 99),
    "another": (68066, 100),
    "a thin holding region beside a barrier": (6100577, 100),
    "a boundary one fixed jump from a barrier": (3000253, 100),
    "a narrow jump between two barriers": (3000422, 100),
    "a fixed jump and a dividend": (5003052, 100),
    "a digital with four dividends": (5006463, 100),
}


@pytest.mark.parametrize("case", DECEPTIVE_AMERICANS)
def test_estimates_of_both_solvers_cover_their_difference(case):
    seed, spot = DECEPTIVE_AMERICANS[case]
    model, contract = random_barriers.continuous_american(seed)
    contract |= {"spot": spot, "which": []}
    found, expected = m76.greeks(model, **contract), m76.greeks(model, **contract, method="fd")
    assert_agrees(found, expected)


@pytest.mark.parametrize("seed", [12007952, 12012483], ids=["earnings", "a window"])
def test_estimate_covers_an_error_that_first_cancels(seed):
    model, contract = random_local_vol_option(seed)
    expected = m76.greeks(model, **contract, which=[], method="fd", tol=5e-8)
    assert_agrees(m76.greeks(model, **contract, which=[]), expected)


def test_elements_hand_on_a_case_whose_first_meshes_agree_by_chance():
    """Their first three are 1.2e-4 too low. The expected price is that of 1,756 nodes."""
    model, contract = random_barriers.continuous_american(6104722)
    found = m76.greeks(model, **contract, method="fd", which=[])
    assert found.solver == "columns"
    assert found.price == pytest.approx(9.399615, abs=1e-4)


@pytest.mark.parametrize("family", scan_families.SCANS["scan-fits"])
def test_seeded_part_of_the_scan_of_fits(family):
    for seed in range(scan_families.FIRST_SEED, scan_families.FIRST_SEED + 6):
        trial = scan_families.trial(scan_families.SCANS["scan-fits"][family], seed)
        assert not trial.warned
        assert not trial.is_outside(trial.estimate), trial


@linux_only
def test_memory_does_not_grow_with_the_rows():
    code = """
        import resource
        table = m76.LocalVolMerton([1], [80, 120], [[0.3, 0.2]], -0.1, 0.1, 0.5)

        def peak_after(rows):
            strikes = np.linspace(80, 120, rows)
            m76.price(table, **PUT | {"strike": strikes}, exercise="american", tol=1e-3, threads=1)
            return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

        before = peak_after(1000)
        print(peak_after(100_000) - before)
    """
    assert int(run(code)) < 40_000  # kB. Their columns all at once would take several hundred MB.
