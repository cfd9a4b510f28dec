"""What the root of a US option says: its underlying, its exercise, settlement and deliverable."""

import re
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

# Index and currency options with European exercise. Roots joined by a slash share an underlying.
_EUROPEAN = (
    "SPX/SPXW/SPXPM/SPXQ XSP NANOS SPESG SPEQX/SPEQW XEO NDX/NDXP NQX XND MNX RUT/RUTW/RUTQ MRUT "
    "RUI RLG RLV DJX/DJXW VIX/VIXW MXEA MXEF MXACW MXUSA MXWLD CBTX/CBTXW MBTX/MBTXW SOX XAU OSX "
    "HGX UTY BKX XDA XDB XDC XDE XDN XDS XDZ SPIKE"
)
_INDEX_OF = {root: roots.split("/")[0] for roots in _EUROPEAN.split() for root in roots.split("/")}
# These settle on the opening prices of their last day.
_ON_THE_OPEN = "SPX SPESG SPEQX NDX MNX RUT RUI RLG RLV DJX VIX VIXW SPIKE SOX XAU OSX HGX UTY BKX"
_VOLATILITY_INDICES = ("VIX", "SPIKE")

# A FLEX root starts with 1 or 3 if American, and 2 or 4 if European. An adjusted one ends in a
# digit.
_PARTS = re.compile(r"(?P<flex>[1-4]?)(?P<name>[A-Z][A-Z.]*)(?P<adjusted>\d?)")


def underlying_of(root: str) -> str:
    """What the roots of one underlying share: SPX, SPXW and 2SPX, or XYZ and its adjusted XYZ1."""
    name = parts["name"] if (parts := _PARTS.fullmatch(root)) else root
    return _INDEX_OF.get(name, name)


def underlyings(roots: Collection[str]) -> set[str]:
    """The distinct underlyings. If XYZ is present, XYZW is its weeklies."""
    names = set(map(underlying_of, roots))
    return names - {f"{name}W" for name in names}


def is_us_index(root: str) -> bool:
    return underlying_of(root) in _INDEX_OF


def style_of(root: str) -> str:
    """The exercise of a US option: American, OEX too, unless in `_EUROPEAN` or a European FLEX."""
    if (parts := _PARTS.fullmatch(root)) and parts["flex"]:
        return "american" if parts["flex"] in "13" else "european"
    return "european" if is_us_index(root) else "american"


def settles_on_open(root: str) -> bool:
    return root in _ON_THE_OPEN.split()


def is_volatility_index(root: str) -> bool:
    return underlying_of(root) in _VOLATILITY_INDICES


def _distinct(roots: NDArray[np.str_]) -> set[str]:
    return {str(roots[0]), *roots[roots != roots[0]].tolist()}


def is_on_futures(roots: NDArray[np.str_]) -> bool:
    """VIX cannot be held, so each expiry's forward is a futures price, and no carry links them."""
    return any(map(is_volatility_index, _distinct(roots)))


def is_adjusted(root: str) -> bool:
    """After a split, a merger or a special dividend, such an option has another deliverable."""
    return bool((parts := _PARTS.fullmatch(root)) and parts["adjusted"])


def adjusted_beside_standard(roots: NDArray[np.str_]) -> list[str]:
    """The adjusted roots whose standard root is there too."""
    distinct = _distinct(roots)
    standard = {underlying_of(root) for root in distinct if not is_adjusted(root)}
    return sorted(
        root for root in distinct if is_adjusted(root) and underlying_of(root) in standard
    )
