"""`pnl`, `value_at_risk` and `explain`, and how a portfolio's work is run."""

import signal
import tracemalloc
from dataclasses import replace

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from dask.distributed import Client, LocalCluster, get_task_stream

import merton76 as m76
import slow_american
from portfolios import DAY, EQUITY, XYZ, black, one, vol_of
from processes import finish, linux_only, start
from synthetic import SKEW

PAYING = m76.Underlying(EQUITY, 100, 0.05, dividends=[(0.1, 1.5)], date="2027-01-15")
BOTH = {"XYZ": PAYING, "ABC": replace(PAYING, model=SKEW, dividends=())}
MIXED = pd.DataFrame(
    [
        {"underlying": "XYZ", "kind": "stock", "quantity": 50},
        {"underlying": "XYZ", "kind": "put", "exercise": "american", "quantity": 100},
        {"underlying": "XYZ", "kind": "call", "payoff": "cash", "quantity": -300},
        {"underlying": "ABC", "kind": "call", "exercise": "american", "quantity": -70},
        {"underlying": "ABC", "kind": "call", "barrier_lower": 90, "quantity": 20},
    ]
).assign(strike=[None, 100, 105, 95, 100], expiry=[None, 0.5, 0.2, 0.3, 0.4])


@pytest.fixture(scope="module")
def mixed():
    return m76.Portfolio(MIXED, BOTH)


@pytest.mark.parametrize("sticky", ["strike", "moneyness", "model"])
def test_no_move_gives_exactly_zero(mixed, sticky):
    assert mixed.pnl(sticky=sticky) == 0
    assert mixed.pnl(spot=[-0.1, 0], vol=[[0], [0.01]], sticky=sticky)[0, 1] == 0
    assert mixed.pnl(spot={"XYZ": 0}, sticky=sticky) == 0
    assert not mixed.explain(BOTH, sticky).to_numpy().any()


@pytest.mark.parametrize("sticky", ["strike", "moneyness", "model"])
@pytest.mark.parametrize("count", [3, 300])  # of which the second takes a lattice of vols
def test_european_is_revalued_by_blacks_formula_at_the_rules_vol(sticky, count):
    skewed, moves = replace(XYZ, model=SKEW), np.linspace(-0.3, 0.2, count)
    book = one(skewed, kind="put", strike=95, expiry=0.5)
    found = book.pnl(spot=moves, vol=0.02, rate=0.01, days=10, sticky=sticky)
    for k in (0, count // 2, -1):
        spot = 100 * (1 + moves[k])
        strike = 95 * 100 / spot if sticky == "moneyness" else 95
        vol = vol_of(skewed, strike, 0.5, spot if sticky == "model" else 100)
        expected = black("put", 95, 0.5 - 10 * DAY, vol + 0.02, spot, 0.04) - book.value
        assert found[k] == pytest.approx(expected, abs=1e-3)


def test_model_rule_gives_the_models_prices(mixed):
    moves, options = np.array([-0.3, -0.05, 0.1]), MIXED[1:].drop(columns="quantity")
    expected = 50 * 100 * moves
    for sign, spots in ((1, 100 * (1 + moves)), (-1, [100] * 3)):
        prices = [m76.price_table(options.assign(spot=spot), model=BOTH)["price"] for spot in spots]
        expected += sign * np.array(prices) @ MIXED["quantity"][1:].to_numpy()
    assert mixed.pnl(spot=moves, sticky="model") == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "strike", "days"), [("put", 110, 0), ("call", 95, 0), ("put", 110, 60)]
)
def test_american_in_many_scenarios_is_a_slow_solvers_at_its_vol(kind, strike, days):
    book = one(PAYING, kind=kind, strike=strike, expiry=0.5, exercise="american")
    vol, moves, shifts = (
        book.risk()["implied_vol"].item(),
        np.linspace(-0.3, 0.3, 13),
        np.linspace(-0.1, 0.1, 31),
    )
    found = book.pnl(spot=moves[:, None], vol=shifts, days=days)
    for k in (0, 11, 28):
        later = slow_american.solve(
            m76.Merton(vol + shifts[k], 0, 0, 0),
            **{"kind": kind, "strike": strike, "rate": 0.05, "nodes": 300, "steps": 100},
            expiry=0.5 - days * DAY,
            spots=100 * (1 + moves) - (1.5 if days else 0),
            dividends=[] if days else PAYING.dividends,
        )
        assert found[:, k] == pytest.approx(later["price"] - book.value, abs=1e-3)


def test_default_leaves_a_put_its_strike_and_all_else_nothing(mixed):
    for sticky in ("strike", "moneyness", "model"):
        assert mixed.pnl(spot=-1, sticky=sticky) == pytest.approx(100 * 100 - mixed.value, abs=1e-6)
    european = one(kind="put", strike=90, expiry=2)
    assert european.pnl(spot=-1) == pytest.approx(90 * np.exp(-0.06) - european.value)


def test_days_pay_dividends_to_stock_and_settle_what_expires():
    assert one(PAYING, kind="stock").pnl(spot=[0, 0.1], days=100) == pytest.approx([0, 10])
    for expiry, spot in ((0.05, 110), (0.2, 108.5)):  # before the dividend, and after
        call = one(PAYING, kind="call", strike=100, expiry=expiry, exercise="american")
        assert call.pnl(spot=0.1, days=100) == pytest.approx(spot - 100 - call.value)


def test_an_option_loses_the_earnings_that_pass():
    model = m76.PiecewiseMerton([1], 0.2, 0, 0, 0, earnings=[(2.5 * DAY, 0.08)])
    book = one(replace(XYZ, model=model), kind="call", strike=100, expiry=0.1)
    vols = [np.sqrt(0.2**2 + 0.08**2 / 0.1), 0.2]
    expected = [
        black("call", 100, 0.1 - days * DAY, v) for days, v in zip((2, 3), vols, strict=True)
    ]
    assert book.pnl(days=[2, 3]) + book.value == pytest.approx(expected, abs=1e-8)


def test_theta_is_the_pnl_of_a_day(mixed):
    assert mixed.risk()["theta_1d"].sum() == pytest.approx(mixed.pnl(days=1), rel=1e-3)


def test_moves_may_differ_by_underlying():
    stock = pd.DataFrame({"underlying": ["XYZ", "ABC"], "kind": "stock", "quantity": [1, 10]})
    book, moves = m76.Portfolio(stock, BOTH), {"XYZ": [0.1, 0.2], "abc": [-0.1, 0]}
    for given in (moves, pd.DataFrame(moves), pl.DataFrame(moves, strict=False)):
        assert book.pnl(spot=given) == pytest.approx([-90, 20])
    assert book.pnl(spot=pd.DataFrame(moves).iloc[0]) == pytest.approx(-90)
    with pytest.warns(UserWarning, match="spot has no moves for ABC"):
        book.value_at_risk(0.5, spot={"XYZ": [0.1, 0.2]})
    with pytest.warns(UserWarning, match="the moves for SPX are not used"):
        book.pnl(spot=moves | {"SPX": 0.1})


def test_value_at_risk_is_the_quantile_of_the_losses_and_shortfall_their_mean_beyond():
    moves = np.random.default_rng(0).permutation(np.linspace(-0.5, 0.5, 101))
    assert one(kind="stock").value_at_risk(0.95, spot=moves) == pytest.approx((45, 47.5))
    with pytest.warns(UserWarning, match="101 moves are too few"):
        one(kind="stock").value_at_risk(0.999, spot=moves)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        (
            "pnl",
            {"spot": [0, -5]},
            r"spot must be at least -1, got -5.0 at index 1. It is a relative",
        ),
        ("pnl", {"spot": {"ABC": -1.5}}, "spot of ABC must be at least -1"),
        ("pnl", {"vol": [0, np.nan]}, "vol must be finite, got nan at index 1"),
        ("pnl", {"days": -1}, "days must be at least 0"),
        (
            "pnl",
            {"spot": {"SPX": 0.1}},
            "spot has moves for SPX, but the positions are on XYZ and ABC",
        ),
        ("pnl", {"spot": [0, 0.1], "vol": [0, 0.1, 0.2]}, r"spot has \(2,\), vol has \(3,\)"),
        ("risk", {"sticky": "delta"}, "sticky must be one of"),
        ("value_at_risk", {"level": 99, "spot": [0, 0.1]}, "level must be between 0 and 1"),
        ("value_at_risk", {}, "needs many moves"),
        ("explain", {"later": {"XYZ": PAYING}}, "later has no fit for ABC"),
        ("explain", {"later": PAYING}, "later must have a fit for each"),
        ("explain", {"later": BOTH | {"XYZ": replace(PAYING, date="2027-01-14")}}, "is before"),
    ],
)
def test_bad_arguments_are_named(mixed, method, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(mixed, method)(**arguments)


def test_vol_below_zero_is_held_at_zero_with_a_warning_that_names_the_row():
    rows = pd.DataFrame({"kind": "put", "strike": [120, 50], "expiry": 0.1, "quantity": [1, 0]})
    book = m76.Portfolio(rows.set_axis(["near", "wing"]), XYZ)
    with pytest.warns(UserWarning, match="In row near, vol shifts an implied vol below zero"):
        change = book.pnl(vol=-0.3)
    assert change + book.value == pytest.approx(120 * np.exp(-0.003) - 100 * np.exp(-0.001))


def test_explain_makes_its_moves_in_order():
    today = replace(XYZ, date="2027-01-15")
    later = replace(today, model=replace(EQUITY, sigma=0.2), spot=96, rate=0.04, date="2027-01-20")
    left, vol = 0.5 - 5 * DAY, vol_of(today, 95, 0.5)
    end = later.price(kind="put", strike=95, expiry=left)
    new_vol = m76.implied_vol(end, kind="put", strike=95, expiry=left, **later._market).vol
    steps = [(0.5, vol, 100), (left, vol, 100), (left, vol, 96), (left, new_vol, 96)]
    values = [*(black("put", 95, *step) for step in steps), end]
    parts = one(today, kind="put", strike=95, expiry=0.5, quantity=10).explain(later).iloc[0]
    assert parts.index.tolist() == ["time", "spot", "vol", "carry", "total"]
    assert parts.tolist() == pytest.approx(10 * np.r_[np.diff(values), end - values[0]], abs=1e-6)


def test_explain_ends_at_the_later_value_with_the_dividends_received(mixed):
    later = {
        "XYZ": replace(PAYING, spot=103, dividends=(), rate=0.045, date="2027-03-16"),
        "ABC": replace(BOTH["ABC"], spot=97, dividend_yield=0.01, date="2027-03-16"),
    }
    parts = mixed.explain(later)
    aged = m76.Portfolio(MIXED.assign(expiry=MIXED["expiry"] - 60 * DAY), later).risk()["value"]
    expected = aged - mixed.risk()["value"] + [50 * 1.5, 0, 0, 0, 0]
    assert parts["total"].tolist() == pytest.approx(expected.tolist(), abs=0.01)
    assert parts.iloc[:, :4].sum(axis=1).tolist() == pytest.approx(parts["total"].tolist())
    assert parts.iloc[0].tolist() == pytest.approx([0, 225, 0, 0, 225])
    assert (parts["carry"][1:] != 0).all()


def results_of(book):
    frames = [book.risk(), book.vega_buckets([0.25]), book.explain(BOTH)]
    values = [frame.compute() if hasattr(frame, "compute") else frame for frame in frames]
    return [book.value, book.pnl(spot=[-0.1, 0.1], vol=0.01), *(v.to_numpy() for v in values)]


def test_results_depend_on_neither_the_threads_nor_the_library_of_the_frame(mixed):
    expected = results_of(m76.Portfolio(MIXED, BOTH, threads=1))
    np.testing.assert_equal(results_of(m76.Portfolio(MIXED, BOTH, threads=3)), expected)
    polars = m76.Portfolio(pl.from_pandas(MIXED), BOTH)
    assert isinstance(polars.risk(), pl.DataFrame)
    np.testing.assert_equal(results_of(polars), expected)


def test_dask_frame_runs_on_two_worker_processes_with_the_same_results(mixed):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster),
        get_task_stream() as stream,
    ):
        found = results_of(m76.Portfolio(dd.from_pandas(MIXED, npartitions=2), BOTH))
    assert len({task["worker"] for task in stream.data if str(task["key"]).startswith("run")}) == 2
    np.testing.assert_equal(found, results_of(mixed))


def test_memory_does_not_grow_with_positions_times_scenarios():
    def peak(count):
        puts = pd.DataFrame({"kind": "put", "strike": np.linspace(80, 120, count), "expiry": 1})
        book = m76.Portfolio(puts.assign(quantity=1), XYZ, threads=1)
        tracemalloc.start()
        book.pnl(spot=np.linspace(-0.2, 0.2, count // 4))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(8192) < 1.2 * peak(2048)


@linux_only
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_long_revaluation_and_leaves_the_book_usable(threads):
    process = start(f"""
        import threading, pandas
        puts = pandas.DataFrame([{{"kind": "put", "strike": 100, "expiry": 1}}] * 600)
        xyz = m76.Underlying(EQUITY, 100, 0.03)
        book = m76.Portfolio(puts.assign(exercise="american", quantity=1), xyz, {threads})
        threading.Timer(0.3, print, ["working"], {{"flush": True}}).start()
        try:
            book.pnl(rate=np.linspace(0, 0.1, 10**7))
        except KeyboardInterrupt:
            print(book.pnl())
    """)
    assert process.stdout.readline() == "working\n"
    process.send_signal(signal.SIGINT)
    assert finish(process) == "0.0"


def test_book_with_no_rows_is_worth_nothing():
    book = m76.Portfolio(MIXED[:0], BOTH)
    assert (book.value, book.pnl(spot=-0.1), len(book.risk()), len(book.explain(BOTH))) == (
        0,
        0,
        0,
        0,
    )


def test_explain_takes_a_dividend_as_gone_from_the_open_of_its_day():
    eve = m76.Underlying(EQUITY, 100, 0.03, dividends=[("2027-01-20", 2)], date="2027-01-19")
    morning = m76.Underlying(
        EQUITY, 98, 0.03, dividends=[("2027-01-20", 2)], date="2027-01-20 11:00"
    )
    assert one(eve, kind="stock").explain(morning).iloc[0].tolist() == pytest.approx([0] * 5)
    parts = one(eve, kind="put", strike=100, expiry=0.5).explain({"XYZ": morning}).iloc[0]
    assert (parts["spot"], parts["carry"]) == pytest.approx((0, 0), abs=1e-9)


def test_an_option_that_has_expired_today_has_no_risk():
    with pytest.warns(UserWarning, match="row 0 expires on the valuation date"):
        book = one(replace(PAYING, date="2027-01-15 11:00"), symbol="SPX270115C00095000")
    assert (book.value, book.risk()["delta"].item(), book.pnl(spot=0.1)) == (500, 0, 0)


def test_shortfall_is_the_mean_of_the_worst_share_even_among_ties():
    assert one(kind="stock").value_at_risk(0.99, spot=[0] * 995 + [-1] * 5) == (0, 50)


def test_labels_and_shapes_of_moves_are_used_or_pointed_out():
    stock = pd.DataFrame({"underlying": ["XYZ", "ABC"], "kind": "stock", "quantity": [1, 10]})
    book, moves = m76.Portfolio(stock, BOTH), pd.Series([0.1, -0.1], ["XYZ", "ABC"])
    assert book.pnl(spot=moves.set_axis(moves.index.astype("category"))) == pytest.approx(-90)
    assert book.pnl(spot=pl.LazyFrame({"XYZ": [0.1], "ABC": [-0.1]})) == pytest.approx([-90])
    with pytest.raises(ValueError, match="spot has moves for XYZ UN and ABC UW"):
        book.pnl(spot=moves.set_axis(["XYZ UN", "ABC UW"]))
    by_day = moves.set_axis(pd.to_datetime(["2027-01-13", "2027-01-14"]))
    with pytest.warns(UserWarning, match="different indexes"):
        book.pnl(spot={"XYZ": by_day, "ABC": by_day[::-1]})
    with pytest.warns(UserWarning, match=r"the shape \(200, 2\)"):
        book.value_at_risk(spot=np.zeros((200, 2)))
    put = one(kind="put", strike=100, expiry=1)
    assert (
        put.pnl(days=pd.to_timedelta(["7D"]))
        == put.pnl(days=pd.Timedelta(days=7))
        == put.pnl(days=7)
    )


def test_long_dated_american_meets_the_tolerance_across_its_exercise_boundary():
    flat = m76.Underlying(m76.Merton(0.13, 0, 0, 0), 100, 0.055)
    put = {"kind": "put", "strike": 113, "expiry": 1.5, "exercise": "american"}
    spot, vol, rate = np.random.default_rng(0).normal(0, [[0.03], [0.015], [0.003]], (3, 300))
    book = one(flat, **put)
    expected = m76.price(
        m76.Merton(0.13 + vol, 0, 0, 0), **put, spot=100 * (1 + spot), rate=0.055 + rate
    )
    assert book.pnl(spot, vol, rate) + book.value == pytest.approx(expected, abs=1.2e-3)
