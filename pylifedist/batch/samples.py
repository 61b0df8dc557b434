"""Many samples, in the forms that users hold them, cut into chunks for the engine.

Values are not checked here: the engine marks a bad sample as failed, and goes on to the next.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifecore import censor
from lifecore.records import Columns
from pylifedist.arguments import Floats
from pylifedist.data.causes import number_causes
from pylifedist.data.frames import Groups, as_frame, group_rows, is_table, key_names
from pylifedist.data.sample import Sample, as_sample, is_censored_data

Offsets = NDArray[np.intp]
CAUSE_NUMBER = "cause_number"
"""The role of causes once their labels have been numbered."""
_OPTIONAL = ("upper", "entry", "cutoff", "weights", CAUSE_NUMBER)
_DEFAULTS = {"entry": 0.0, "cutoff": np.inf, "weights": 1.0, CAUSE_NUMBER: np.nan}


class Samples(ABC):
    @abstractmethod
    def __len__(self) -> int: ...

    @property
    @abstractmethod
    def rows(self) -> int:
        """The number of rows in all the samples."""

    @abstractmethod
    def part(self, start: int, stop: int) -> Samples:
        """Some of the samples. It pickles without the rest."""

    @abstractmethod
    def columns(self) -> tuple[Columns, Offsets]:
        """All rows end to end, and where each sample starts."""


def _floats(values: Any) -> Floats:
    """A flat array, with NaN for whatever is missing or not a number."""
    array = np.ma.filled(values.astype(float), np.nan) if np.ma.isMaskedArray(values) else np.asarray(values)
    if array.dtype.kind in "mMc":
        raise ValueError(f"times must be real numbers, got {array.dtype}; divide durations by a unit of time")
    if array.dtype.kind not in "biuf":
        numbers = (
            v if hasattr(v, "__float__") and not isinstance(v, str | np.timedelta64 | np.datetime64) else np.nan
            for v in np.array(values, object).flat
        )
        return np.fromiter(numbers, float, array.size)
    return np.ascontiguousarray(array, dtype=float).reshape(-1)


def _upper_ends(time: Floats, event: Any) -> Floats:
    if getattr(event, "dtype", None) == np.dtype(bool) and not np.ma.isMaskedArray(event):
        return censor(time, np.asarray(event).tobytes())
    codes = _floats(event)
    upper, known = _upper_ends(time, codes == 1), (codes == 0) | (codes == 1)
    return upper if known.all() else np.where(known, upper, np.nan)


def _to_columns(arrays: Mapping[str, Any]) -> Columns:
    time = _floats(arrays["time"])
    upper, entry, cutoff, weights, cause = (_floats(arrays[name]) if name in arrays else None for name in _OPTIONAL)
    if upper is None:
        upper = _upper_ends(time, arrays["event"]) if "event" in arrays else time
    return Columns(time, upper, entry, cutoff, weights, cause, arrays.get("design"))


@dataclass(frozen=True)
class Matrix(Samples):
    """Arrays with a row for each sample."""

    arrays: Mapping[str, NDArray[Any]]

    def __len__(self) -> int:
        return len(self.arrays["time"])

    @property
    def rows(self) -> int:
        return self.arrays["time"].size

    def part(self, start: int, stop: int) -> Matrix:
        return Matrix({name: array[start:stop] for name, array in self.arrays.items()})

    def columns(self) -> tuple[Columns, Offsets]:
        return _to_columns(self.arrays), np.arange(len(self) + 1) * self.arrays["time"].shape[1]


@dataclass(frozen=True)
class Ragged(Samples):
    """Flat arrays, which `order` sorts by sample if they are not sorted already."""

    arrays: Mapping[str, NDArray[Any]]
    offsets: Offsets
    order: Offsets | None = None

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def rows(self) -> int:
        return int(self.offsets[-1])

    def part(self, start: int, stop: int) -> Ragged:
        span = slice(self.offsets[start], self.offsets[stop])
        rows = span if self.order is None else self.order[span]
        return Ragged({name: a[rows] for name, a in self.arrays.items()}, self.offsets[start : stop + 1] - span.start)

    def columns(self) -> tuple[Columns, Offsets]:
        return _to_columns((self if self.order is None else self.part(0, len(self))).arrays), self.offsets


def _values(column: pd.Series) -> NDArray[Any]:
    """Numbers with nulls become floats at once, and not by way of objects."""
    if not isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return column.to_numpy(float, na_value=np.nan)
    return column.to_numpy()


def _numbered(arrays: Mapping[str, Any], labels: Any) -> dict[str, Any]:
    """With the causes, which are numbered over all the samples so that a part means the same in each."""
    numbers = None if labels is None else number_causes(labels, _to_columns(arrays).upper < np.inf)[0]
    return {**arrays} if numbers is None else {**arrays, CAUSE_NUMBER: numbers.reshape(arrays["time"].shape)}


def _role_arrays(frame: pd.DataFrame, names: Mapping[str, Any]) -> dict[str, NDArray[Any]]:
    return {role: _values(frame[name]) for role, name in names.items() if role != "cause"}


def failure_labels(frame: pd.DataFrame, names: Mapping[str, Any]) -> pd.Series:
    """The distinct causes of a frame's failures."""
    return frame[names["cause"]][_to_columns(_role_arrays(frame, names)).upper < np.inf].drop_duplicates()


def by_groups(frame: pd.DataFrame, groups: Groups, names: Mapping[str, Any], design: Floats | None = None) -> Ragged:
    """A sample for each group of a frame's rows."""
    arrays = _numbered(_role_arrays(frame, names), frame[names["cause"]] if "cause" in names else None)
    return Ragged(arrays | given(design=design), groups.offsets, groups.order)


def _from_table(table: Any, by: Any, names: Mapping[str, Any]) -> tuple[Samples, pd.Index]:
    keys = table_keys(by, names)
    frame = as_frame(table, [*keys, *names.values()])
    groups = group_rows(frame, keys)
    return by_groups(frame, groups, names), groups.labels


def table_keys(by: Any, names: Mapping[str, Any]) -> list[Hashable]:
    """The keys of a long table, as a list."""
    if by is None or "time" not in names:
        raise ValueError("a DataFrame needs by= and time= to name its columns; for a row per sample, pass .to_numpy()")
    return key_names(by)


def _from_list(samples: Sequence[Any], extras: Mapping[str, Any]) -> Samples:
    for role, values in extras.items():
        if np.isscalar(values) or len(values) != len(samples):
            raise ValueError(f"{role} must have one item for each of the {len(samples)} samples")
    pieces: list[Columns] = []
    labels: list[Any] = []
    for i, sample in enumerate(samples):
        if isinstance(sample, Sample) or is_censored_data(sample):
            if extras:
                raise ValueError(f"the sample at position {i} carries its own censoring; leave out {', '.join(extras)}")
            pieces.append(as_sample(sample).rows)
            continue
        if np.ndim(sample) != 1:
            raise ValueError(
                f"the sample at position {i} must be a sequence of times, got {sample!r:.40}; fit takes one"
            )
        arrays = {"time": sample, **{role: values[i] for role, values in extras.items() if values[i] is not None}}
        if any(np.shape(values) != (len(sample),) for values in arrays.values()):
            raise ValueError(f"the sample at position {i} and its {' and '.join(extras)} must have the same length")
        pieces.append(_to_columns(arrays))
        if "cause" in extras:
            labels.extend(arrays.get("cause", [None] * len(sample)))
    flat = {}
    for k, role in enumerate(("time", *_OPTIONAL)):
        if k == 0 or any(piece[k] is not None for piece in pieces):
            parts = [np.full(len(piece[0]), _DEFAULTS[role]) if piece[k] is None else piece[k] for piece in pieces]
            flat[role] = np.concatenate([np.empty(0), *parts])
    return Ragged(_numbered(flat, labels or None), np.cumsum([0, *(len(piece[0]) for piece in pieces)]))


def given(**roles: Any) -> dict[str, Any]:
    return {role: value for role, value in roles.items() if value is not None}


def gather(samples: Any, by: Any, roles: Mapping[str, Any]) -> tuple[Samples, pd.Index]:
    """The samples and their labels. `roles` holds the time, event, upper, entry, cutoff, weights and cause given."""
    if "event" in roles and "upper" in roles:
        raise ValueError("give event or upper, not both")
    if is_table(samples):
        return _from_table(samples, by, roles)
    if by is not None or "time" in roles:
        raise ValueError(f"by= and time= name the columns of a DataFrame, got {type(samples).__name__}")
    if isinstance(samples, np.ndarray) and samples.dtype != object:
        if samples.ndim != 2:
            raise ValueError(f"an array must have a row for each sample, got shape {samples.shape}; fit takes one")
        arrays = {role: np.asanyarray(values, object if role == "cause" else None) for role, values in roles.items()}
        for role, array in arrays.items():
            if array.shape != samples.shape:
                raise ValueError(f"{role} must have the samples' shape {samples.shape}, got {array.shape}")
        causes = arrays.pop("cause").ravel() if "cause" in arrays else None
        return Matrix(_numbered({"time": samples, **arrays}, causes)), pd.RangeIndex(len(samples))
    if isinstance(samples, Sample):
        raise ValueError("fit_many takes a list of samples; fit takes one")
    if isinstance(samples, Mapping | pd.Series):
        labels = list(samples.keys())
        extras = {role: [values[label] for label in labels] for role, values in roles.items()}
        return _from_list([sample for _, sample in samples.items()], extras), pd.Index(labels)
    listed = list(samples)
    return _from_list(listed, roles), pd.RangeIndex(len(listed))
