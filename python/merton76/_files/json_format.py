"""JSON and JSON Lines, as a table with a row for each record."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from merton76._files.encoding import first_characters, survey_text
from merton76._files.header import Vocabulary
from merton76._files.json_records import TOO_DEEP, Record, RecordFinder
from merton76._files.messages import caution, setting
from merton76._files.names import name_key
from merton76._files.table import Table

_RATES = ("rate", "dividend_yield")
_SAVED = {
    "merton76.calibration": ("fit", "Calibration"),
    "merton76.estimate": ("estimate", "Estimate"),
}
_MOST_NAMES = 1000  # each becomes a column
_SPACE = re.compile(r"(?:\s|(?://|```).*+)*+")  # with a comment, or a code fence around pasted text
_OPENING = re.compile(_SPACE.pattern + r"""(\{\s*(["'}]|$)|\[\s*([\[\]{]|$))""")  # not [STRIKE]
_TITLE_OF_A_CSV = re.compile(r"\s*\{.*\}\s*\n[^\s{},\]`]")
_LAST_TOKEN = re.compile(r"[\w.+\\-]*\s*")  # what is left of a number, a word or an escape


def is_json(path: Path, encoding: str | None) -> bool:
    start = first_characters(path, encoding)
    return bool(_OPENING.match(start)) and not _TITLE_OF_A_CSV.match(start)


def open_json(path: Path, known: Vocabulary, encoding: str | None) -> Table:
    """What the enclosing objects say becomes columns if its name is `known`, and else titles."""
    if known.is_price is None:
        raise ValueError("the file is JSON, which only a chain may be. Save it as CSV.")
    with survey_text(path, encoding, has_lines=False).open() as file:
        documents = _parse(file.read())
    if isinstance(first := documents[0], dict) and (kind := _SAVED.get(str(first.get("format")))):
        raise ValueError(
            f"this is a saved {kind[0]}, not a chain of quotes. `merton76 price --model` and "
            f"`{kind[1]}.load` open it."
        )
    finder = RecordFinder(known.meaning, known.is_price)
    if not (records := finder.find(documents)):
        raise ValueError(f"the JSON has no records with names such as {known.examples}.")
    frame = _frame(records, known)
    is_dated = {"date", "time"} & set(map(known.meaning, frame.columns))
    titles = [] if is_dated else [[text] for text in records[0].notes]
    return replace(Table.of_frame(frame.set_axis(range(1, len(frame) + 1))), titles=titles)


def _parse(text: str) -> list[Any]:
    """One document, or one after another as in JSON Lines."""
    documents, decoder, at = [], json.JSONDecoder(), 0
    try:
        while (space := _SPACE.match(text, at)) and space.end() < len(text):
            document, at = decoder.raw_decode(text, space.end())
            documents.append(document)
    except RecursionError:
        raise ValueError(TOO_DEEP) from None
    except json.JSONDecodeError as error:
        if error.msg.startswith("Unterminated") or _LAST_TOKEN.fullmatch(text, error.pos):
            raise ValueError(
                f"the JSON is cut off in line {error.lineno}, before its brackets close. "
                "Download or save it again."
            ) from None
        raise ValueError(f"the JSON is damaged: {error}.") from None
    return documents


def _frame(records: list[Record], known: Vocabulary) -> pd.DataFrame:
    own = _columns([record.own for record in records])
    outer = _columns([record.outer for record in records])
    if "kind" in outer and outer["kind"].notna().all():  # an own "type" may just say "option"
        own = own.drop(columns=[name for name in own if name_key(name) == "kind"])
    stated = set(map(known.meaning, own.columns)) - {"kind"}
    keys = set(map(name_key, own.columns))
    outer = outer[[n for n in outer if known.meaning(n) not in stated and name_key(n) not in keys]]
    outer = _without_percentages(outer, known)
    # A response may list some of its records twice, as all and as filtered.
    is_repeat = own.join(outer.dropna(axis=1)).duplicated()
    return own.join(outer)[~is_repeat]


def _without_percentages(outer: pd.DataFrame, known: Vocabulary) -> pd.DataFrame:
    """A broker heads a chain with the flat rates of its own calculator, in percent."""
    names = [name for name in outer if known.meaning(name) in _RATES]
    rates = {name: pd.to_numeric(outer[name], errors="coerce").max() for name in names}
    if not any(rate >= 1 for rate in rates.values()):
        return outer
    stated = " and ".join(f"{name} of {rate:g}" for name, rate in rates.items())
    caution(
        f"The file's {stated}, which must be in percent, went unused. To state a rate, give a "
        f"fraction, as in {setting('rate', 0.03)}."
    )
    return outer.drop(columns=names)


def _columns(rows: list[dict[str, Any]]) -> pd.DataFrame:
    if len(names := set().union(*rows)) > _MOST_NAMES:
        raise ValueError(f"the JSON's records have {len(names):,} names, over {_MOST_NAMES:,}.")
    return pd.DataFrame(rows, index=range(len(rows)), dtype=object).dropna(axis=1, how="all")
