"""The terms of an option as a cell or a flag spells them."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any, TypeAlias

import numpy as np

from merton76._arguments import as_array
from merton76._exercise import American, Bermudan, Exercise
from merton76._files.barriers import BARRIER_TERMS, KNOCKS, read_amount, read_barrier
from merton76._files.clock import OPEN, Clock, wall_years, without_midnight
from merton76._files.dates import DAYS_PER_YEAR, date_readings
from merton76._files.messages import SettingNeededError, caution, errors_naming, setting
from merton76._files.notation import Notation, quoted
from merton76._files.numbers import number_readings
from merton76._files.printed import as_fixings, as_object
from merton76._files.schedules import expand_rule
from merton76._model import PARAMETERS
from merton76._payoff import Payoff

MOST_YEARS = 1000  # a larger number is a date or a mistake

NUMERIC_TERMS = ("spot", "strike", "expiry", "rate", "dividend_yield", *PARAMETERS)
FIXING_TERMS = ("fixing_times", "past_fixings")
OPTIONAL_TERMS = {
    "dividend_yield": 0.0,
    "exercise": None,
    "exercise_times": (),
    "dividends": (),
    "payoff": "vanilla",
    **dict.fromkeys(BARRIER_TERMS),
    **dict.fromkeys(FIXING_TERMS, ()),
}
TERMS = tuple(dict.fromkeys(["kind", *NUMERIC_TERMS, *OPTIONAL_TERMS]))

# Each keyword, and its other spellings.
_KINDS = {"call": "c calls ce", "put": "p puts pe"}
_STYLES = {"european": "e eu eur euro", "american": "a am amer", "bermudan": "b berm"}
_PAYOFFS = {
    "vanilla": "plain plain-vanilla",
    "cash": "cash-or-nothing cash-digital digital binary",
    "asset": "asset-or-nothing asset-digital",
    "one-touch": "ot",
    "one-touch-at-expiry": "",
    "no-touch": "nt",
    "double-one-touch": "dot",
    "double-no-touch": "dnt",
    "asian": "average arithmetic-asian",
    "fixed-asian": "fixed-strike-asian asian-fixed average-price average-rate",
    "floating-asian": "floating-strike-asian asian-floating average-strike",
    "lookback": "",
    "fixed-lookback": "fixed-strike-lookback lookback-fixed",
    "floating-lookback": "floating-strike-lookback lookback-floating",
    "variance-swap": "var-swap",
}
_EXERCISE_OBJECT = re.compile(r"American\(start=(.*)\)|Bermudan\(times=(.*)\)")
_TIME_KEY = re.compile("time|date|year|^t$", re.IGNORECASE)
_SESSION = re.compile(
    r"[ ,(]*(?<![a-z])(?:(?P<after>amc|after (market |the )?close|after.?hours|post.?market)"
    r"|bmo|before (market |the )?open|pre.?market)\)?\s*$",
    re.IGNORECASE,
)
# Spaces part the items of a list, but not a date from its time, its zone, or AMC or BMO.
_ITEM = re.compile(
    r"(?:(?:\d{1,4}[-/.]\w+[-/.]\d{1,4}|\d{8}(?= [ab]))(?:[ T]\d\d?:\d\d[\d:.]*(?: [ap]m\b)?"
    r"(?: (?=[a-z]|[+-]\d\d:?\d\d))?| (?=\(?(?:amc|bmo)\b))|[^ ;|])[^ ;|]*",
    re.IGNORECASE,
)
_ENDS_IN_SECONDS = re.compile(r"[ T]\d\d?:\d\d:[0-5]\d$")
_NO_DIVIDENDS = ("0", "0.0", "-", "none", 0)

_Warn: TypeAlias = Callable[[str], None]


def read_kind(cell: object) -> str:
    return _keyword(cell, _KINDS)


def read_style(cell: object) -> str:
    return _keyword(cell, _STYLES)


def read_payoff(cell: object) -> Payoff:
    return as_fixings(cell) or _keyword(cell, _PAYOFFS)


def read_valuation_time(date: object, date_order: str | None, clock: Clock) -> dt.date | None:
    """A bare date, or a `datetime` with its zone."""
    if date is None:
        return None
    with errors_naming("date"):
        moment = Notation(date_order=date_order).moment(date)
        if clock.zone != dt.UTC and number_readings(str(date)):  # a mere date, in Unix time
            moment = without_midnight(moment)
        return clock.zoned(moment) if isinstance(moment, dt.datetime) else moment


def _keyword(cell: object, spellings: Mapping[str, str]) -> str:
    """In any case. Between its words may stand a hyphen, a space, an underscore or nothing."""
    word = re.sub(r"\b[-_ ]+\b|_", "", unicodedata.normalize("NFKC", str(cell)).strip().lower())
    for keyword, others in spellings.items():
        if word in f"{keyword} {others}".replace("-", "").split():
            return keyword
    *firsts, last = spellings
    raise ValueError(f"{quoted(cell)} is not {', '.join(firsts)} or {last}")


@dataclass(frozen=True)
class Timeline:
    """Reads times, given as years or as dates, into years from `today`, which may have a time."""

    notation: Notation
    today: dt.date | None
    clock: Clock = field(default_factory=Clock)
    no_date_advice: str = ""  # in place of the usual
    keeps_expired: bool = False  # an expiry earlier today is negative, and not 0

    def years(self, cell: object) -> float:
        return self._years(cell, self._event)

    def pillar(self, cell: object) -> float:
        """Of a curve, whose row for today is now."""
        return self._years(cell, lambda day: self._now if self._is_today(day) else self._event(day))

    def expiry(self, cell: object) -> float:
        return self._unless_just_expired(self._years(cell, self.clock.expiry_on), cell)

    def expiry_by(self, own: Clock, cell: object) -> float:
        """Of an option that has its own hour, perhaps in another zone."""
        years = self._years(cell, lambda day: self.clock.local(own.zoned(own.expiry_on(day))))
        return self._unless_just_expired(years, cell)

    def _unless_just_expired(self, years: float, cell: object) -> float:
        if years >= 0 or self.keeps_expired or not self._has_passed_today(years):
            return years
        if str(cell).lstrip().startswith("-"):  # no date, but a negative span
            return years
        caution("An option that expired earlier on the valuation date gets its payoff.")
        return 0.0

    def _event(self, day: dt.date) -> dt.datetime:
        moment = self.clock.event_on(day)
        return max(moment, self._now) if self._is_today(day) else moment

    def _is_today(self, day: dt.date) -> bool:
        return day == self._now.date()

    def _has_passed_today(self, years: float) -> bool:
        return self.today is not None and -1 < years <= 0 and self._is_today(self._day_at(years))

    def _years(self, cell: object, place: Callable[[dt.date], dt.datetime]) -> float:
        """`place` gives a bare date its time of day."""
        if isinstance(cell, dt.timedelta):
            return cell / dt.timedelta(days=DAYS_PER_YEAR)
        value = self.notation.number_or_moment(cell, "a number of years or a date")
        if not isinstance(value, dt.date):
            if value > MOST_YEARS:
                raise ValueError(f"{quoted(cell)} is not a date, and is over {MOST_YEARS} years")
            return value
        if self.today is None:
            raise SettingNeededError(
                f"{quoted(cell)} is a date, so the valuation date is needed too. "
                + (self.no_date_advice or f"Give {setting('date', 'YYYY-MM-DD')}.")
            )
        moment = self.clock.scheduled(value)
        return wall_years(self._now, moment if isinstance(moment, dt.datetime) else place(moment))

    @cached_property
    def _now(self) -> dt.datetime:
        """On the wall clock. Only for a timeline that has a date."""
        return self.clock.local(self.today or dt.date.min)

    def _day_at(self, years: float) -> dt.date:
        return self.clock.after(self._now, years).date()

    def date_at(self, years: float) -> dt.date | None:
        """The day that this time came from, if it can have come from a bare date."""
        with suppress(OverflowError, ValueError):
            day = self._day_at(years)
            if self.today and years in (self.years(day), self._years(day, self.clock.expiry_on)):
                return day
        return None

    def name_of(self, years: float) -> str:
        """For a message: as a date, with any time of day, if there is a valuation date."""
        if self.today is None or not abs(years) < MOST_YEARS:
            return f"{years:g}"
        return str(self.date_at(years) or f"{self.clock.after(self._now, years):%Y-%m-%d %H:%M}")

    def expiries(self, cells: Any) -> Any:
        """`expiry` of each, in an array of any shape. Numbers are left as they are."""
        if (array := as_array("times", cells)).dtype.kind in "fiu":
            return cells
        if array.dtype.kind == "m":
            return array / np.timedelta64(DAYS_PER_YEAR, "D")
        items = array.flat if array.dtype.kind in "MO" else np.asarray(cells, dtype=object).flat
        return np.reshape(list(map(cache(self.expiry), items)), array.shape)

    def exercise(self, cell: object) -> Exercise:
        """A style, or an `American` or a `Bermudan`, which may have become text."""
        if isinstance(cell, American | Bermudan):
            return cell
        if match := _EXERCISE_OBJECT.fullmatch(str(cell)):
            start, times = match.groups()
            return Bermudan(self.times(times)) if start is None else American(float(start))
        return read_style(cell)

    def times(self, cell: object) -> tuple[float, ...]:
        """Times such as "0.25 0.5", or a sequence of them, or a rule: see `expand_rule`."""
        by_rule = expand_rule(cell, self.notation, self.clock)
        return tuple(map(self.years, self.items(as_object(cell)) if by_rule is None else by_rule))

    def amounts(self, cell: object) -> tuple[float, ...]:
        return tuple(read_amount(item, self.notation) for item in self.items(as_object(cell)))

    def barrier_times(self, cell: object) -> tuple[float, ...]:
        if isinstance(cell, str) and cell.strip().lower() in ("continuous", "continuously"):
            return ()
        return self.times(cell)

    def dividends(self, cell: object) -> tuple[tuple[float, float], ...]:
        """Pairs such as "0.25:1.5 2027-06-18:1.5", or a sequence of (time, cash)."""
        if isinstance(cell, str | int | float) and cell in _NO_DIVIDENDS:
            return ()
        return tuple(map(self._dividend, self._pairs(cell)))

    def earnings(self, cell: object) -> tuple[tuple[float, float], ...]:
        """Pairs such as "0.1:0.07 2027-06-18 AMC:7%", or a sequence of (time, vol)."""
        return tuple(map(self._earnings, self._pairs(cell)))

    def earnings_times(self, cell: object, warn: _Warn = caution) -> tuple[float, ...]:
        """Times such as "0.1 2027-06-18 AMC", or a sequence of them."""
        return tuple(self._earnings_time(item, warn) for item in self.items(as_object(cell)))

    def _pairs(self, cell: object) -> list[object]:
        cell = np.asarray(cell, dtype=object) if hasattr(cell, "columns") else as_object(cell)
        return self.items(cell.items() if isinstance(cell, Mapping) else cell)

    def _halves(self, item: object, form: str) -> Sequence[object]:
        if isinstance(item, Mapping):  # a struct of Arrow or Polars
            item = [
                item[key] for key in sorted(item, key=lambda key: not _TIME_KEY.search(str(key)))
            ]
        parts = _split_pair(item) if isinstance(item, str) else self.items(item)
        if len(parts) != 2:
            raise ValueError(f"{quoted(item)} is not a {form}")
        return parts

    def _dividend(self, item: object) -> tuple[float, float]:
        time, cash = self._halves(item, "time:cash pair such as 0.5:1.25")
        if "%" in str(cash):
            raise ValueError(f"{quoted(item)} is not cash; a percentage is a dividend_yield")
        return self._years(time, self._ex_dividend), self.notation.number(cash)

    def ex_times(self, cell: object) -> tuple[float, ...]:
        """`times` at which dividends go ex."""
        return tuple(self._years(item, self._ex_dividend) for item in self.items(as_object(cell)))

    def _ex_dividend(self, day: dt.date) -> dt.datetime:
        """Today's shares have traded without it since the open."""
        moment = self.clock.event_on(day)
        has_opened = self._is_today(day) and self._now.time() >= OPEN
        return min(moment, self._now) if has_opened else moment

    def _earnings(self, item: object) -> tuple[float, float]:
        time, written = self._halves(item, "time:vol pair such as 0.1:7%")
        if (vol := self.notation.number(written)) >= 1 and "%" not in str(written):
            raise ValueError(f"a vol of {vol:g} is {vol:.0%}. Write a percentage as {vol:g}%.")
        return self._earnings_time(time, caution), vol

    def _earnings_time(self, cell: object, warn: _Warn) -> float:
        session = _SESSION.search(cell) if isinstance(cell, str) else None
        if session is None:
            years = self._years(cell, partial(self._bare_earnings, warn))
        else:
            place = self.clock.after_close if session["after"] else self.clock.before_open
            years = self._years(self.notation.date(session.string[: session.start()]), place)
        if self._has_passed_today(years):
            warn(f"The earnings at {quoted(cell)} have passed today, and do not count.")
        return years

    def _bare_earnings(self, warn: _Warn, day: dt.date) -> dt.datetime:
        if not self._is_today(day):
            return self.clock.event_on(day)
        warn(
            f"The earnings of {day}, the valuation date, were taken to come tonight. Write "
            f"'{day} AMC' to say so, or leave them out if they have passed."
        )
        return self.clock.after_close(self._now)

    def items(self, cell: object) -> list[object]:
        if not isinstance(cell, str):
            return list(cell) if isinstance(cell, Iterable) else [cell]
        text = re.sub(r" ?: ?", ":", " ".join(cell.split())).replace(", ", " ")
        text = re.sub(r",(?=\d{4}-\d)", " ", text)  # no decimal mark stands before a date
        if "," in text and self.notation.decimal != ",":
            if "." not in text:  # 1,5 might be one time or two
                raise ValueError(
                    f"{quoted(cell)} needs spaces between its items, or {setting('decimal', ',')}"
                )
            text = text.replace(",", " ")
        return list(_ITEM.findall(text))


def _split_pair(text: str) -> list[str]:
    """At its last colon, if any others are those of a time of day."""
    time, _, amount = text.rpartition(":")
    is_timed = date_readings(time) and not _ENDS_IN_SECONDS.search(text)
    return [time, amount] if is_timed else text.split(":")


def term_reader(name: str, timeline: Timeline) -> Callable[[object], Any]:
    readers: dict[str, Callable[[object], Any]] = {
        "kind": read_kind,
        "expiry": timeline.expiry,
        "exercise": timeline.exercise,
        "exercise_times": timeline.times,
        "dividends": timeline.dividends,
        "payoff": read_payoff,
        "barrier": partial(read_barrier, notation=timeline.notation),
        **dict.fromkeys(
            ["spot", "strike", "barrier_lower", "barrier_upper", "rebate"],
            partial(read_amount, notation=timeline.notation),
        ),
        "knock": partial(_keyword, spellings=KNOCKS),
        "barrier_times": timeline.barrier_times,
        "fixing_times": timeline.times,
        "past_fixings": timeline.amounts,
    }
    return readers.get(name, timeline.notation.number)


def make_exercise(style: Exercise | None, times: tuple[float, ...]) -> Exercise:
    """The exercise of an option from its `exercise` and `exercise_times`."""
    match style, times:
        case "american", (start,) if start != 0:
            return American(start)
        case "american", (_, _, *_):
            raise ValueError("exercise_times: an American takes one time, the start of its window")
        case "bermudan", ():
            raise ValueError("exercise_times: a Bermudan needs its times, such as 0.25 0.5")
        case "bermudan", _:
            return Bermudan(times)
        case None, (_, *_):
            raise ValueError("exercise: say american or bermudan, since there are exercise_times")
    return style or "european"
