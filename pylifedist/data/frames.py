"""Tables from pandas, polars and Arrow as pandas frames, and their rows in groups."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pylifedist.arguments import check_choice

_TABLES = {"polars": ("DataFrame", "LazyFrame"), "pyarrow": ("Table", "RecordBatch")}


def is_table(data: object) -> bool:
    """Whether it is a pandas, polars or Arrow table, without importing a library to find out."""
    return isinstance(data, pd.DataFrame) or any(
        isinstance(data, getattr(sys.modules.get(module), kind, ())) for module in _TABLES for kind in _TABLES[module]
    )


def check_names(known: Iterable[Hashable], names: Iterable[Any]) -> None:
    """Raise unless each of `names` is the name of just one of a table's columns."""
    known = list(known)
    for name in names:
        if not isinstance(name, Hashable):
            raise ValueError(f"with a DataFrame, give the names of its columns, not a {type(name).__name__}")
        if name not in known:
            check_choice("column", name, [str(column) for column in known])
            raise ValueError(f"there is no column {name!r}; the column that looks like it is not named by text")
        if known.count(name) > 1:
            raise ValueError(f"{known.count(name)} columns are called {name!r}; rename all but one")


def _from_dictionary(column: Any) -> pd.Categorical:
    """An Arrow dictionary may hold its nulls among the indices or among the values, and may repeat a value."""
    whole = column.combine_chunks()
    codes, categories = pd.factorize(from_arrow(sys.modules["pyarrow"].chunked_array([whole.dictionary])))
    rows = np.append(codes, -1)[whole.indices.cast("int64").fill_null(-1).to_numpy()]
    return pd.Categorical.from_codes(rows, categories, ordered=column.type.ordered)


def _masked(values: NDArray[Any], missing: NDArray[np.bool_]) -> pd.Series:
    """Whole numbers or booleans with nulls. As floats, large labels would merge."""
    return pd.Series((pd.arrays.BooleanArray if values.dtype == bool else pd.arrays.IntegerArray)(values, missing))


def from_arrow(column: Any) -> pd.Series:
    """A chunked Arrow array as a pandas column."""
    types = sys.modules["pyarrow"].types
    if types.is_dictionary(column.type):
        return pd.Series(_from_dictionary(column))
    if column.null_count and (types.is_integer(column.type) or types.is_boolean(column.type)):
        return _masked(column.fill_null(False if types.is_boolean(column.type) else 0).to_numpy(), _nulls(column))
    return column.to_pandas()


def _nulls(column: Any) -> NDArray[np.bool_]:
    return column.is_null().to_numpy()


def _from_polars(column: Any) -> pd.Series:
    """polars' own `to_pandas` needs pyarrow, and turns whole numbers with nulls into floats."""
    polars, kind = sys.modules["polars"], column.dtype
    if kind == polars.Enum:
        codes = column.to_physical().cast(polars.Int64).fill_null(-1).to_numpy()
        return pd.Series(pd.Categorical.from_codes(codes, kind.categories.to_list(), ordered=True))
    if kind.is_nested() or kind == polars.Null or str(kind).endswith("Int128"):
        return pd.Series(column.to_list(), dtype=object)
    if column.has_nulls() and (kind.is_integer() or kind == polars.Boolean):
        return _masked(column.fill_null(strategy="zero").to_numpy(), _nulls(column))
    values = pd.Series(column.to_numpy())
    if kind == polars.Datetime and kind.time_zone:
        return values.dt.tz_localize("UTC").dt.tz_convert(kind.time_zone)
    return values.astype("category") if kind == polars.Categorical else values


def _without_dictionaries(frame: pd.DataFrame) -> pd.DataFrame:
    """pandas cannot group by an Arrow dictionary with nulls, so these become its own categoricals."""
    for k, kind in enumerate(frame.dtypes):
        if isinstance(kind, pd.ArrowDtype) and sys.modules["pyarrow"].types.is_dictionary(kind.pyarrow_dtype):
            frame = frame.copy(deep=False)
            frame.isetitem(k, _from_dictionary(frame.iloc[:, k].array.__arrow_array__()))
    return frame


def as_frame(table: Any, columns: Iterable[Hashable] | None = None) -> pd.DataFrame:
    """A pandas, polars or Arrow table as a pandas frame, with its labels and nulls intact.

    With `columns`, those are checked to exist, and only they are converted. The result may share memory with `table`.
    """
    if not is_table(table):
        raise ValueError(f"expected a pandas, polars or Arrow table, got {type(table).__name__}")
    if type(table).__name__ == "LazyFrame":
        raise ValueError("a polars LazyFrame holds no data yet; call .collect() on it")
    is_arrow = not isinstance(table, pd.DataFrame) and hasattr(table, "column_names")
    names = list(table.column_names if is_arrow else table.columns)
    if columns is not None or is_arrow:
        wanted = names if columns is None else list(columns)
        check_names(names, wanted)
        names = list(dict.fromkeys(wanted))
    if isinstance(table, pd.DataFrame):
        return _without_dictionaries(table if columns is None else table[names])
    if is_arrow:
        table = sys.modules["pyarrow"].table(table)
    convert = from_arrow if is_arrow else _from_polars
    return pd.DataFrame({name: convert(table[name]) for name in names}, copy=False)


@dataclass(frozen=True)
class Groups:
    """The rows of a frame, by the values of its keys."""

    labels: pd.Index
    """One for each group; a MultiIndex if there are several keys."""
    codes: NDArray[np.intp]
    """The group of each row."""
    offsets: NDArray[np.intp]
    """Group g is the rows order[offsets[g] : offsets[g + 1]]."""
    order: NDArray[np.intp] | None
    """The rows by group, and within it as they came; None if they stand so already."""


def key_names(by: Any) -> list[Any]:
    """`by`, which names one column or several, as a list."""
    return list(by) if isinstance(by, list | tuple) else [by]


def group_rows(frame: pd.DataFrame, keys: Sequence[Hashable], sort: bool = True) -> Groups:
    """Group a frame from `as_frame`. Rows with a missing key are a group of their own.

    The groups are in the order of their labels or, without `sort`, of their first rows.
    """
    grouped = frame.groupby(keys[0] if len(keys) == 1 else list(keys), sort=sort, dropna=False, observed=True)
    sizes, codes = grouped.size(), grouped.ngroup().to_numpy(np.intp)
    offsets = np.concatenate([[0], np.cumsum(sizes.to_numpy())]).astype(np.intp)
    order = np.argsort(codes, kind="stable") if (codes[1:] < codes[:-1]).any() else None
    return Groups(sizes.index, codes, offsets, order)
