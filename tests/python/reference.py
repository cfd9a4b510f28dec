"""Expected values from outside the code under test: tables, and Merton's series in mpmath."""

import csv
import json
from pathlib import Path

import mpmath as mp

import merton76 as m76

DATA = Path(__file__).parents[1] / "data"
EQUITY = m76.Merton(sigma=0.16, mean_jump=-0.1, jump_vol=0.12, jump_freq=1)
MODEL_NAMES = ("sigma", "mean_jump", "jump_vol", "jump_freq")
CONTRACT_NAMES = ("spot", "strike", "expiry", "rate", "dividend_yield")


def table(name):
    with (DATA / name).open(newline="") as file:
        return list(csv.DictReader(file))


def case_of(row):
    """The model and the keyword arguments of a table's row."""
    model = m76.Merton(*(float(row[name]) for name in MODEL_NAMES))
    contract = {"kind": row["kind"]} | {name: float(row[name]) for name in CONTRACT_NAMES}
    times = [float(time) for time in row.get("exercise_times", "").split()]
    match row.get("exercise"):
        case "american":
            contract["exercise"] = m76.American(*times)
        case "bermudan":
            contract["exercise"] = m76.Bermudan(times)
    pairs = (pair.split(":") for pair in row.get("dividends", "").split())
    contract["dividends"] = [(float(time), float(cash)) for time, cash in pairs]
    return model, contract


def scale_of(contract):
    return max(contract["spot"], contract["strike"])


def black(kind, forward, strike, deviation):
    """Black's undiscounted price, in mpmath."""
    sign = 1 if kind == "call" else -1
    d1 = mp.log(forward / strike) / deviation + deviation / 2
    return sign * (forward * mp.ncdf(sign * d1) - strike * mp.ncdf(sign * (d1 - deviation)))


def exact_price(
    kind, spot, strike, expiry, rate, dividend_yield, sigma, mean_jump, jump_vol, jump_freq
):
    """Merton's series for the put, then parity, at mpmath's working precision."""
    spot, strike, expiry, mean_jump = map(mp.mpf, (spot, strike, expiry, mean_jump))
    jumps = jump_freq * expiry
    forward = spot * mp.exp(rate * expiry - dividend_yield * expiry)
    weight, put, n = mp.exp(-jumps), 0, 0
    while n <= jumps or abs(weight) > mp.eps:
        shifted = forward * mp.exp(-jumps * mean_jump) * (1 + mean_jump) ** n
        deviation = mp.sqrt(sigma * expiry * sigma + n * mp.mpf(jump_vol) ** 2)
        put += weight * black("put", shifted, strike, deviation)
        n += 1
        weight *= jumps / n
    return mp.exp(-rate * expiry) * (put if kind == "put" else put + forward - strike)


def as_object(key, **fields):
    kinds = {"barrier": m76.Barrier, "asian": m76.Asian, "lookback": m76.Lookback}
    return kinds.get(fields.pop("type", key), m76.Curve)(**fields)


def tabulated_calls(file):
    """Each line as (name, model, keyword arguments, price, that price's own error)."""
    for line in (DATA / file).read_text().splitlines():
        case = json.loads(line)
        name, given, price, error = map(case.pop, ("case", "model", "price", "price_error"))
        make = m76.PiecewiseMerton if "times" in given else m76.Merton
        model = (m76.LocalVolMerton if "spots" in given else make)(**given)
        objects = {key: as_object(key, **v) for key, v in case.items() if isinstance(v, dict)}
        yield name, model, case | objects, price, error
