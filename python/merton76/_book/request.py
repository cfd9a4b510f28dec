"""What a user asks of one option or of a whole book, read and checked before any work."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from merton76._arguments import as_number, as_word
from merton76._book.fallbacks import Fallbacks
from merton76._book.units import caution_of_percentages
from merton76._files.barriers import LONG_NAMES
from merton76._files.clock import Clock
from merton76._files.curves import CURVE_TERMS, read_rate
from merton76._files.messages import caution, errors_naming, setting
from merton76._files.notation import Notation
from merton76._files.numbers import is_ambiguous, number_readings
from merton76._files.terms import TERMS, Timeline, read_valuation_time, term_reader
from merton76._greeks import GREEK_NAMES
from merton76._model import PARAMETERS, Merton, Model
from merton76._portfolio.underlying import Underlying
from merton76._pricing import evaluate_quietly

_USUAL_GREEKS = ("delta", "gamma", "vega", "theta", "rho")


@dataclass(frozen=True)
class Request:
    terms: dict[str, Any]  # those given once for all rows
    fallbacks: Fallbacks  # for those given nowhere
    results: tuple[str, ...]  # "price", then the Greeks
    settings: dict[str, Any]  # method, tol and threads
    timeline: Timeline  # in the notation of flags
    has_own_date: bool  # if not, the timeline's is the fit's
    has_expiry_time: bool
    decimal: str | None
    date_order: str | None
    ambiguous: dict[str, str]  # terms such as "4.500", whose point was taken as the decimal mark
    # Given a fit for each underlying, the request of each. The other fields are then the first's.
    by_name: dict[str, "Request"] = field(default_factory=dict)


def make_request(terms: Mapping[str, object], *, model: Any, **options: Any) -> Request:
    """`options` are the other keywords of `price_table`."""
    if isinstance(model, Mapping):
        each = {name: _request(terms, fit, **options) for name, fit in by_name(model).items()}
        return replace(next(iter(each.values())), by_name=each)
    model = getattr(model, "underlying", model)
    if not (model is None or isinstance(model, Model | Underlying)):
        raise TypeError(
            "model must be a Merton, a PiecewiseMerton, a LocalVolMerton or a Calibration, an "
            f"Underlying, or a mapping of fits by name, got {type(model).__name__}."
        )
    return _request(terms, model, **options)


def by_name(fits: Mapping[str, Any]) -> dict[str, Underlying]:
    """From a mapping of fits or underlyings."""
    if not fits:
        raise ValueError("the mapping of underlyings is empty: give a fit for each name.")
    return {name: as_underlying(fit) for name, fit in fits.items()}


def as_underlying(fit: Any) -> Underlying:
    if not isinstance(underlying := getattr(fit, "underlying", fit), Underlying):
        raise TypeError(
            f"each underlying must be an Underlying or a Calibration, got {type(fit).__name__}."
        )
    return underlying


def _request(
    terms: Mapping[str, object],
    model: Model | Underlying | None,
    *,
    earnings: object,
    greeks: bool | str | Iterable[str],
    date: object,
    expiry_time: object,
    decimal: str | None,
    date_order: str | None,
    **settings: Any,
) -> Request:
    with errors_naming("expiry_time"):
        clock = getattr(model, "_clock", Clock()).expiring_at(expiry_time)
    today = read_valuation_time(date, date_order, clock) or getattr(model, "_moment", None)
    if expiry_time is not None and today is None:
        caution(
            f"{setting('expiry_time')} is not used: it is for dates, which need {setting('date')}."
        )
    timeline = Timeline(Notation(decimal, date_order), today, clock)
    given = _read_terms(terms, timeline)
    if isinstance(model, Merton):
        parameters = {name: as_number(name, getattr(model, name)) for name in PARAMETERS}
        given, model = parameters | given, None
    _check(given, settings)
    for name, value in given.items():
        if isinstance(value, float) and "%" not in str(terms.get(name)):
            caution_of_percentages(name, value)
    fallbacks = Fallbacks(model, today and clock.zoned(today))
    if earnings is not None:
        parameters = {name: given.pop(name) for name in PARAMETERS if name in given}
        with errors_naming("earnings"):
            fallbacks = fallbacks.with_earnings(timeline.earnings(earnings), parameters)
    ambiguous = {
        name: text
        for name, text in terms.items()
        if decimal is None and isinstance(text, str) and is_ambiguous(number_readings(text))
    }
    results = ("price", *_greek_names(greeks))
    return Request(
        given,
        fallbacks,
        results,
        settings,
        timeline,
        date is not None,
        expiry_time is not None,
        decimal,
        date_order,
        ambiguous,
    )


def _read_terms(given: Mapping[str, object], timeline: Timeline) -> dict[str, Any]:
    """Read flags or keywords, leaving out those that are None."""
    terms = {}
    for spelled, value in given.items():
        if (name := LONG_NAMES.get(spelled, spelled)) not in TERMS:
            raise TypeError(f"{name!r} is not a term of an option: {', '.join(TERMS)}.")
        if value is not None:
            with errors_naming(name):
                terms[name] = (
                    read_rate(name, value, timeline)
                    if name in CURVE_TERMS
                    else term_reader(name, timeline)(value)
                )
    return terms


def _greek_names(greeks: bool | str | Iterable[str]) -> Iterable[str]:
    if not isinstance(greeks, Iterable):
        return _USUAL_GREEKS if greeks else ()
    given = greeks.replace(",", " ").split() if isinstance(greeks, str) else greeks
    names = [as_word("a Greek", name, ("all", *GREEK_NAMES)) for name in given]
    return GREEK_NAMES if "all" in names else dict.fromkeys(names)


def _check(given: Mapping[str, Any], settings: Mapping[str, Any]) -> None:
    """Try what was given on an expired option, or a mistake in it would fail row after row."""
    model = {"sigma": 0.2, "mean_jump": 0.0, "jump_vol": 0.0, "jump_freq": 0.0}
    option = {"kind": "call", "spot": 1.0, "strike": 1.0, "rate": 0.0, "dividend_yield": 0.0}
    evaluate_quietly(
        Merton(**{name: given.get(name, usual) for name, usual in model.items()}),
        ["price"],
        **{name: given.get(name, usual) for name, usual in option.items()},
        expiry=min(given.get("expiry", 0.0), 0.0),
        **settings,
    )
