"""The columns of a frame that formulas use, as numbers, truth values or levels."""

from __future__ import annotations

import unicodedata
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pylifedist.data.frames import as_frame, check_names


def is_one_row(values: Any) -> bool:
    """Whether it maps columns to single values."""
    return isinstance(values, Mapping | pd.Series) and all(np.ndim(value) == 0 for _, value in values.items())


def as_rows(values: Any, names: Iterable[Hashable]) -> pd.DataFrame:
    """The named columns of a table, or of a mapping in which a single value stands for every row."""
    if not isinstance(values, Mapping | pd.Series):
        return as_frame(values, names)
    given, names = dict(values.items()), list(names)
    if absent := [name for name in names if isinstance(name, Hashable) and name not in given]:
        raise ValueError(f"no value is given for column {absent[0]!r}, only for {list(given)!r:.200}")
    check_names(given, names)
    return as_frame(pd.DataFrame(given, index=[0] if is_one_row(given) else None), names)


def _is_plain(dtype: Any) -> bool:
    return isinstance(dtype, np.dtype) and (dtype.kind in "biu" or dtype == np.float64)


def _plain(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.CategoricalDtype):
        counts = np.bincount(column.cat.codes.to_numpy(np.intp) + 1, minlength=len(column.cat.categories) + 1)
        return column if counts[1:].all() else column.cat.remove_unused_categories()
    if _is_plain(column.dtype):
        return column
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind in ("integer", "boolean"):  # As floats, their levels would be named 1.0.
        whole, with_gaps = (np.int64, "Int64") if kind == "integer" else (bool, "boolean")
        return column.astype(with_gaps if column.isna().any() else whole)
    if kind in ("floating", "mixed-integer-float", "decimal", "empty"):
        return pd.Series(column.to_numpy(float, na_value=np.nan), column.index, name=column.name)
    if kind in ("string", "mixed", "mixed-integer"):
        return column.astype("category")
    raise ValueError(
        f"column {column.name!r} holds {kind} values; make them numbers or text, as by dividing durations by a unit"
    )


def plain_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Each column as numbers, truth values, or a categorical of the levels that occur in it."""
    if all(map(_is_plain, frame.dtypes)):
        return frame
    return pd.DataFrame({name: _plain(frame[name]) for name in frame}, index=frame.index, copy=False)


def gaps(frame: pd.DataFrame) -> Iterator[tuple[Hashable, NDArray[np.bool_]]]:
    """Each column that has missing or infinite values, and the rows that hold them."""
    for name, column in frame.items():
        present = np.isfinite(column.to_numpy()) if column.dtype == float else column.notna().to_numpy()
        if not present.all():
            yield name, ~present


def without_gaps(frame: pd.DataFrame) -> tuple[pd.DataFrame, NDArray[np.bool_]]:
    """The complete rows as plain columns, and which they are."""
    frame, complete = plain_columns(frame), np.ones(len(frame), bool)
    for _, rows in gaps(frame):
        complete &= ~rows
    return frame if complete.all() else plain_columns(frame[complete]), complete


def row_name(index: pd.Index, rows: NDArray[np.bool_]) -> str:
    """The first of some rows by its label, and how many more there are. A text file's rows are its lines."""
    more, noun = int(rows.sum()) - 1, "line" if index.name == "line" else "row"
    return f"{noun} {index[[int(rows.argmax())]].tolist()[0]!r}" + f" and {more} more" * (more > 0)


def check_complete(frame: pd.DataFrame) -> None:
    for name, rows in gaps(frame):
        if frame[name].iloc[[rows.argmax()]].notna().all():
            raise ValueError(f"column {name!r} is infinite in {row_name(frame.index, rows)}")
        raise missing_error(name, frame.index, rows)


def missing_error(name: Hashable, index: pd.Index, rows: NDArray[np.bool_], remedy: str = "fill it in") -> ValueError:
    return ValueError(
        f"column {name!r} is missing in {row_name(index, rows)}; {remedy}, or leave such rows out with "
        f"frame.dropna(subset=[{name!r}])"
    )


def lookalikes(levels: Sequence[Any]) -> tuple[str, str] | None:
    """Two levels that differ only as a slip of typing would make them: in case, width, spaces or a full stop."""
    seen: dict[str, str] = {}
    for level in (level for level in levels if isinstance(level, str)):
        look = "".join(unicodedata.normalize("NFKC", level).casefold().split()).rstrip(".")
        if seen.setdefault(look, level) != level:
            return seen[look], level
    return None


def as_levels(name: str, values: pd.Series, levels: Sequence[Any], ordered: bool = False) -> pd.Series:
    """The values as a categorical with just these levels; any other value that is not missing is an error."""
    codes, distinct = pd.factorize(values)
    positions = {level: k for k, level in enumerate(levels)}
    # A level such as one of pandas.cut's intervals comes back from a saved file as its text.
    found = [v if v in positions or isinstance(v, Real) else str(v) for v in distinct.tolist()]
    for k, value in enumerate(found):
        if value not in positions:
            known = ", ".join(f"{level!r:.40}" for level in levels[:12]) + ", ..." * (len(levels) > 12)
            raise ValueError(
                f"{name} has the level {value!r:.40} in {row_name(values.index, codes == k)}, which the model has "
                f"not seen; its levels are {known}"
            )
    codes = np.array([*(positions[value] for value in found), -1])[codes]
    return pd.Series(pd.Categorical.from_codes(codes, list(levels), ordered), values.index)


def like(column: pd.Series, dtype: Any) -> pd.Series:
    """A plain column of new rows, as the kind of column that was fitted."""
    if isinstance(dtype, pd.CategoricalDtype):
        if column.dtype == dtype and column.cat.categories.equals(dtype.categories):
            return column
        return as_levels(f"column {column.name!r}", column, dtype.categories.tolist(), dtype.ordered)
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = _plain(column.astype(object))
        if isinstance(column.dtype, pd.CategoricalDtype):
            text = next(value for value in column.dropna() if not isinstance(value, Real))
            raise ValueError(f"column {column.name!r} must hold numbers, as it did in the fit, got {text!r:.40}")
    return column.astype(bool) if dtype.kind == "b" and column.isin([0, 1]).all() else column
