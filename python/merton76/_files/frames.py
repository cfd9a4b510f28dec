"""pandas and Polars frames, as tables whose every named part is a column."""

import sys
from typing import Any

import pandas as pd


def is_polars(frame: object) -> bool:
    polars = sys.modules.get("polars")
    return polars is not None and isinstance(frame, polars.DataFrame | polars.LazyFrame)


def as_pandas(frame: Any) -> pd.DataFrame:
    """The columns, then the named levels of the index that are not among them."""
    if is_polars(frame):
        return _from_polars(frame.lazy().collect())
    index = frame.index
    levels = {
        name: index.get_level_values(level).array
        for level, name in enumerate(index.names)
        if name is not None and name not in frame.columns
    }
    whole: pd.DataFrame = (
        pd.concat([frame, pd.DataFrame(levels, index=index)], axis=1) if levels else frame
    )
    return without_views(whole)


def without_views(frame: pd.DataFrame) -> pd.DataFrame:
    """pandas can hold Arrow's string_view and binary_view, but can do next to nothing with them."""
    for at, dtype in enumerate(frame.dtypes):
        name = str(getattr(dtype, "pyarrow_dtype", ""))
        if name in ("string_view", "binary_view"):
            arrow = sys.modules["pyarrow"]
            plain = arrow.array(frame.iloc[:, at]).cast(name.removesuffix("_view"))
            frame = frame.copy(deep=False)
            frame.isetitem(at, pd.arrays.ArrowExtensionArray(plain))
    return frame


def _from_polars(frame: Any) -> pd.DataFrame:
    """Polars' own conversion needs pyarrow."""
    return pd.DataFrame(
        {
            column.name: column.to_numpy()
            if column.dtype.is_float() or (column.dtype.is_integer() and not column.has_nulls())
            else pd.Series(column.to_list(), dtype=object)
            for column in frame.iter_columns()
        }
    )
