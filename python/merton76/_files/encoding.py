"""Finding how a text file is encoded."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, TextIO

from merton76._files.messages import SettingNeededError, caution, setting

_LONGEST_LINE = 1 << 20  # characters
_BYTE_ORDER_MARKS = {  # UTF-32's begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Python's "surrogateescape" keeps a byte that is not UTF-8 as U+DC80 to U+DCFF.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# Western text has its accents among ASCII letters, and cp1252 leaves five bytes unused.
_PUNCTUATION = "\udc80\udc85\udc91-\udc97\udca0\udcab\udcbb"  # €, …, quotes, dashes and spaces
_NOT_WESTERN = re.compile(
    f"(?=[\udc80-\udcff])[^\0-\x7f{_PUNCTUATION}]{{3}}|[\udc81\udc8d\udc8f\udc90\udc9d]"
)
_STRAY_BYTES_AS_CP1252 = "merton76.cp1252"


def _decode_as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "backslashreplace"), error.end


codecs.register_error(_STRAY_BYTES_AS_CP1252, _decode_as_cp1252)


class TextFile(NamedTuple):
    path: Path
    encoding: str
    lines: int

    def open(self) -> TextIO:
        return self.path.open(encoding=self.encoding, errors=_STRAY_BYTES_AS_CP1252, newline="")


def survey_text(path: Path, stated: str | None, *, has_lines: bool = True) -> TextFile:
    """Check the whole file's encoding, so that no fault shows after half of it is priced."""
    encoding = _marked_encoding(path) or stated or "utf-8"
    guessing = stated is None and encoding.startswith("utf-8")
    lines = strays = accents = 0
    for block in _blocks(path, encoding, "surrogateescape" if guessing else "strict"):
        if not block.isascii() and (stray := _STRAY_BYTE.search(block)):
            foreign = _NOT_WESTERN.search(block)
            line = lines + block.count("\n", 0, (foreign or stray).start()) + 1
            if foreign:
                raise SettingNeededError(
                    f"line {line} is neither UTF-8 nor Western European text. If this is a text "
                    f"file, name its code page, as in {setting('encoding', 'cp1251')}."
                )
            if not strays:
                caution(
                    f"{path}: line {line} is not UTF-8, and was read as Windows-1252. For another "
                    f"code page give, say, {setting('encoding', 'cp1250')}."
                )
            strays += len(_STRAY_BYTE.findall(block))
        accents += len(block) - len(block.encode("ascii", "ignore"))
        if has_lines and len(block) == _LONGEST_LINE and "\n" not in block:
            raise ValueError(f"line {lines + 1} is over {_LONGEST_LINE:,} characters long.")
        lines += block.count("\n")
    if encoding == "utf-8" and strays > accents / 2:  # the rest is UTF-8 by chance, as "É»" is
        encoding = "cp1252"
    return TextFile(path, encoding, lines)


def first_characters(path: Path, stated: str | None) -> str:
    """Enough to tell a format by."""
    return next(_blocks(path, _marked_encoding(path) or stated or "utf-8", "replace", 4096), "")


def _marked_encoding(path: Path) -> str | None:
    with path.open("rb") as file:
        start = file.read(64)
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of each ASCII character.
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 4:
            return encoding
    return None


def _blocks(path: Path, encoding: str, errors: str, size: int = _LONGEST_LINE) -> Iterator[str]:
    try:
        with path.open(encoding=encoding, errors=errors) as file:
            while block := file.read(size):
                yield block
    except LookupError:
        raise ValueError(f"encoding must be a name such as cp1252, got {encoding!r}.") from None
    except UnicodeError as error:
        raise ValueError(
            f"the text is damaged or not in the encoding {encoding}: {error}"
        ) from None
