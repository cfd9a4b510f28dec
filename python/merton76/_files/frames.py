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
        own = getattr(dtype, "pyarrow_dtype", None)
        if own is not None and "_view" in str(getattr(own, "storage_type", own)):
            arrow = sys.modules["pyarrow"]
            plain = arrow.array(arrow.array(frame.iloc[:, at]).to_pylist(), _plain(own))
            frame = frame.copy(deep=False)
            frame.isetitem(at, pd.arrays.ArrowExtensionArray(plain))
    return frame


def _plain(dtype: Any) -> Any:
    arrow = sys.modules["pyarrow"]
    dtype = getattr(dtype, "storage_type", dtype)
    if arrow.types.is_map(dtype):
        return arrow.map_(_plain(dtype.key_type), _plain(dtype.item_type))
    if arrow.types.is_struct(dtype):
        return arrow.struct([field.with_type(_plain(field.type)) for field in dtype])
    if hasattr(dtype, "value_type"):  # a dictionary, or any kind of list
        values = _plain(dtype.value_type)
        return values if arrow.types.is_dictionary(dtype) else arrow.list_(values)
    return {"string_view": arrow.string(), "binary_view": arrow.binary()}.get(str(dtype), dtype)


def _from_polars(frame: Any) -> pd.DataFrame:
    """Polars' own conversion needs pyarrow."""
    return pd.DataFrame(
        {
            column.name: column.to_numpy()
            if str(column.dtype) in ("Float64", "Float32", "Int64", "Int32")
            else pd.Series(column.to_list(), dtype=object)
            for column in frame.iter_columns()
        }
    )
