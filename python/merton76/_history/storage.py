"""An estimate as JSON. Every release must open every earlier version."""

import os
from typing import Any

import numpy as np
import pandas as pd

from merton76._arguments import as_list, as_number, as_optional_number, as_word
from merton76._files import saved
from merton76._files.times import read_zone, zone_named
from merton76._history.record import ESTIMATED, EstimateRecord, by_date
from merton76._model import PARAMETERS, Merton

_VERSION = 1
_NUMBERS = ("drift", "log_likelihood", "likelihood_ratio", "periods_per_year")


def save(found: EstimateRecord, path: str | os.PathLike[str]) -> None:
    dates, zone = found._dates, None
    if dates is not None and dates.tz is not None:
        zone = zone_named(str(dates.tz))  # one with no name keeps its wall clock
        dates = dates.tz_convert(None) if zone else dates.tz_localize(None)
    document = {
        "version": _VERSION,
        "model": vars(found.model),
        **{name: getattr(found, name) for name in (*_NUMBERS, "spot", "column", "fixed")},
        "standard_errors": found.standard_errors,
        "warnings": found.warnings,
        "zone": zone and str(zone),
        "dates": None if dates is None else dates.astype(str).tolist(),
        "returns": found.returns,
        "jump_probability": found.jump_probability,
    }
    saved.write("estimate", document, path)


def load(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The fields of an `Estimate`."""
    return saved.read("estimate", _VERSION, _fields, path)


def _fields(document: dict[str, Any]) -> dict[str, Any]:
    returns, chances = (as_list(name, document[name]) for name in ("returns", "jump_probability"))
    dates = None if document["dates"] is None else pd.DatetimeIndex(document["dates"])
    if dates is not None and document["zone"] is not None:
        dates = dates.tz_localize("UTC").tz_convert(read_zone(document["zone"]))
    if not 0 < len(returns) == len(chances) == len(returns if dates is None else dates):
        raise ValueError("its returns, jump_probability and dates are empty or differ in length.")
    if dates is not None and dates.hasnans:
        raise ValueError("one of its dates is null.")
    for name in ("spot", "periods_per_year"):
        if document[name] is not None and not as_number(name, document[name]) > 0:
            raise ValueError(f"its {name} must be greater than 0, got {document[name]}.")
    errors = {name: document["standard_errors"][name] for name in ESTIMATED}
    return {
        "model": Merton(*(as_number(name, document["model"][name]) for name in PARAMETERS)),
        **{name: as_number(name, document[name]) for name in _NUMBERS},
        "standard_errors": {n: np.inf if e is None else as_number(n, e) for n, e in errors.items()},
        "jump_probability": by_date(chances, dates, "jump_probability"),
        "returns": by_date(returns, dates, "log_return"),
        "spot": as_optional_number("spot", document["spot"]),
        "column": document["column"],
        "fixed": tuple(as_word("fixed", name, ESTIMATED) for name in document["fixed"]),
        "warnings": tuple(map(str, document["warnings"])),
    }
