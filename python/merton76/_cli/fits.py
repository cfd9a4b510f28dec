"""The flag --model: one saved fit, or one for each underlying."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from merton76._files.messages import caution


def add_model_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        action="append",
        metavar="[NAME=]FIT",
        help="a saved calibration; or, repeated as SPX=spx.json, one for each underlying",
    )


def load_fits(flags: Sequence[str] | None) -> Any:
    """None, a `Calibration`, or a dict of them by name."""
    if not flags:
        return None
    from merton76._calibration import Calibration

    paths: dict[str, str] = {}
    for text in flags:
        name, equals, path = text.partition("=")
        if not equals or os.path.exists(text):  # noqa: PTH110, as text may be too long
            name, path = "", text
        if (name := name.strip()) in paths and name:
            raise ValueError(f"--model names {name} twice.")
        if name in paths:
            caution(f"--model {paths[name]} is not used. Name each fit, as in SPX=spx.json.")
        paths[name] = path
    if "" in paths and len(paths) > 1:
        raise ValueError(f"--model {paths['']} needs its underlying's name, as the others have.")
    fits = {name: Calibration.load(Path(path).expanduser()) for name, path in paths.items()}
    return fits.get("", fits)
