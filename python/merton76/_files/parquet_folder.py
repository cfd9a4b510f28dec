"""The layout of a table that Dask, Spark or Arrow has written as a folder of Parquet files."""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

_SUFFIXES = (".parquet", ".parq", ".pq", "")  # Hive's parts have none
_NULL_KEY = "__HIVE_DEFAULT_PARTITION__"


def part_names(folder: Path) -> list[Path]:
    """The files that hold rows, relative to the folder, with part.2 before part.10."""
    names = [path.relative_to(folder) for path in _files_under(folder)]
    if not any(name.suffix.lower() in _SUFFIXES for name in names):
        raise ValueError("this is not a file, nor a folder of Parquet files.")
    return sorted(names, key=_natural_order)


def _files_under(folder: Path) -> Iterator[Path]:
    """Unlike `rglob`, this follows links to folders, whose rows would be missed."""
    for path in folder.iterdir():
        if _is_hidden(path.name):
            continue
        if path.is_dir():
            yield from _files_under(path)
        elif path.is_file():
            yield path
        else:
            raise ValueError(f"{path} is a pipe, a device or a broken link, not a file.")


def hive_keys(name: Path) -> dict[str, str | None]:
    """The cells that folders such as underlying=XYZ stand for. They stay text, as 007 must."""
    pairs = (folder.split("=", 1) for folder in name.parent.parts if "=" in folder)
    return {unquote(key): None if cell == _NULL_KEY else unquote(cell) for key, cell in pairs}


def _is_hidden(name: str) -> bool:
    """Such as _metadata, _SUCCESS and .part.0.parquet.crc, but not the partition _id=1."""
    return name.startswith(".") or (name.startswith("_") and "=" not in name)


def _natural_order(name: Path) -> list[int | str]:
    pieces = re.split(r"(\d+)", name.as_posix())
    return [int(piece) if at % 2 else piece for at, piece in enumerate(pieces)]
