"""A sample of lifetimes."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pylifedist.arguments import Floats, as_floats, check_each
from pylifedist.data.causes import label_causes, number_causes
from pylifedist.data.rows import Rows

if TYPE_CHECKING:
    import pandas as pd
    from scipy.stats import CensoredData

Data: TypeAlias = Union["Sample", "CensoredData", ArrayLike]


def _column(name: str, values: ArrayLike, rows: int | None = None, infinite: bool = False) -> Floats:
    """A checked, read-only copy. Given `rows`, a scalar stands for every row."""
    array = as_floats(name, values)
    if rows is not None and array.ndim == 0:
        array = np.full(rows, array)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, got shape {array.shape}; fit_many takes many samples")
    if rows is not None and len(array) != rows:
        raise ValueError(f"{name} must have one value for each of the {rows} times, got {len(array)}")
    if len(array) == 0:
        raise ValueError(f"the sample is empty: {name} must hold at least one value")
    if not (array[array.argmin()] >= 0 and (infinite or array[array.argmax()] < np.inf)):  # A NaN wins both.
        valid = (array >= 0) & (infinite | (array < np.inf))
        check_each(name, array, valid, "zero or positive" if infinite else "finite and not negative")
    array = array + 0.0
    array.flags.writeable = False
    return array


def _events(event: ArrayLike, rows: int) -> NDArray[np.bool_]:
    rule = "1 or True for a failure and 0 or False for a censored time"
    plain = isinstance(event, np.ndarray) and not np.ma.isMaskedArray(event)
    try:
        codes: NDArray[Any] = event if plain and event.dtype == bool else as_floats("event", event)  # type: ignore[union-attr, assignment]
    except ValueError as error:
        raise ValueError(str(error).replace("a number", rule)) from None
    if codes.shape != (rows,):
        raise ValueError(f"event must have one value for each of the {rows} times, got {codes.size}")
    if codes.dtype != bool:
        check_each("event", np.asarray(event), (codes == 0) | (codes == 1), rule)
    return codes.astype(bool, copy=False)


class Sample:
    """Lifetimes that may be censored, truncated and weighted. It is immutable.

    Parameters
    ----------
    time : array_like
    event : array_like of bool or 0/1, optional
        True where a failure was seen, false where the unit still worked at `time`.
    entry, cutoff : array_like or float, optional
        Left and right truncation: a unit is in the sample only because it outlived `entry` and
        failed by `cutoff`. A censored row is cut to that window.
    weights : array_like, optional
        How many observations each row stands for.
    cause : array_like, optional
        A label for each failure's cause. A `competing` family has a part for each, in the sorted
        order of the labels, and other families pay no attention to them. A missing label is an
        unknown cause, and a censored row's label is ignored.

    Attributes
    ----------
    lower, upper : ndarray
        Each lifetime lies in (lower, upper], or equals both.
    entry, cutoff, weights : ndarray or None
    cause : ndarray or None
        The labels, with None where there is no failure or its cause is unknown.
    causes : tuple
        The distinct labels, sorted.

    Examples
    --------
    >>> ld.Sample([5, 8, 12], event=[1, 0, 1])
    <Sample of 3: 2 failures, 1 right-censored>
    """

    lower: Floats
    upper: Floats
    entry: Floats | None
    cutoff: Floats | None
    weights: Floats | None
    causes: tuple[Any, ...]
    rows: Rows
    """The same columns as one record, for the layers above."""

    def __init__(
        self,
        time: ArrayLike,
        event: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
        cutoff: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        cause: ArrayLike | None = None,
    ) -> None:
        lower = upper = _column("time", time)
        if event is not None:
            upper = np.where(_events(event, len(lower)), lower, np.inf)
            upper.flags.writeable = False
        self._complete(lower, upper, entry, cutoff, weights, cause)

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        entry: ArrayLike | None = None,
        cutoff: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        cause: ArrayLike | None = None,
    ) -> Sample:
        """Lifetimes known to lie in (lower, upper].

        Equal ends are an exact failure, a lower end of 0 is left-censoring and an upper end of
        inf is right-censoring.

        Examples
        --------
        >>> ld.Sample.from_intervals([0, 1, 2], [1, 2, float("inf")])
        <Sample of 3: 1 right-censored, 1 left-censored, 1 interval-censored>
        """
        low = _column("lower", lower)
        high = _column("upper", upper, len(low), infinite=True)
        check_each("upper", high, high >= low, "at least lower")
        sample = cls.__new__(cls)
        sample._complete(low, high, entry, cutoff, weights, cause)
        return sample

    def _complete(self, lower: Floats, upper: Floats, entry: Any, cutoff: Any, weights: Any, cause: Any) -> None:
        if entry is not None:
            entry = _column("entry", entry, len(lower))
            valid = np.where((lower == upper) | (upper == np.inf), entry <= lower, entry < upper)
            check_each("entry", entry, valid, "before the time at which its row exits")
        if cutoff is not None:
            cutoff = _column("cutoff", cutoff, len(lower), infinite=True)
            check_each("cutoff", cutoff, (cutoff > lower) | (cutoff >= upper), "after its row's time")
            check_each("cutoff", cutoff, cutoff > (0.0 if entry is None else entry), "after its row's entry")
        if weights is not None:
            weights = _column("weights", weights, len(lower))
            if not weights.any():
                raise ValueError("the sample is empty: at least one of the weights must be positive")
        codes, causes = (None, ()) if cause is None else number_causes(cause, upper < np.inf)
        rows = Rows(lower, upper, entry, cutoff, weights, codes)
        self.__dict__.update(
            lower=lower, upper=upper, entry=entry, cutoff=cutoff, weights=weights, causes=causes, rows=rows
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Sample is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.lower, self.upper, self.entry, self.cutoff, self.weights, self.cause)

    @property
    def cause(self) -> NDArray[np.object_] | None:
        return None if self.rows.cause is None else label_causes(self.rows.cause, self.causes)

    @property
    def time(self) -> Floats:
        """The times of failure or right-censoring; other rows have no single time."""
        if self.rows.has_intervals:
            raise ValueError("left- and interval-censored rows have no single time; use lower and upper")
        return self.lower

    @property
    def event(self) -> NDArray[np.bool_]:
        """True where the time of failure is known exactly."""
        return self.lower == self.upper

    @property
    def n(self) -> float:
        """The number of observations: the sum of the weights."""
        return len(self) if self.weights is None else as_count(self.weights.sum())

    def __len__(self) -> int:
        return len(self.lower)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if not self.rows.is_complete or self.weights is not None:
            raise ValueError("an array of times would lose this sample's censoring, truncation or weights")
        return np.array(self.lower, dtype=dtype, copy=copy)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sample) or self.causes != other.causes:
            return False
        return all(
            np.array_equal(
                np.full(len(self), default) if a is None else a, np.full(len(other), default) if b is None else b, True
            )
            for a, b, default in zip(self.rows, other.rows, (0, 0, 0, np.inf, 1, np.nan), strict=False)
        )

    def __hash__(self) -> int:
        return hash(self.lower.tobytes())

    def to_frame(self) -> pd.DataFrame:
        """The columns lower and upper, and those of entry, cutoff, weights and cause that it has."""
        import pandas as pd

        names = ("lower", "upper", "entry", "cutoff", "weights", "cause")
        return pd.DataFrame({name: column for name in names if (column := getattr(self, name)) is not None})

    def __repr__(self) -> str:
        return f"<Sample of {self.n:.10g}: {self.rows.describe()}>"


def _restore(lower: Floats, upper: Floats, entry: Any, cutoff: Any, weights: Any, cause: Any = None) -> Sample:
    return Sample.from_intervals(lower, upper, entry=entry, cutoff=cutoff, weights=weights, cause=cause)


def as_count(total: float) -> float:
    """A sum of weights, as an int if it is whole."""
    return int(total) if float(total).is_integer() else float(total)


def is_censored_data(data: object) -> bool:
    """Whether it is SciPy's CensoredData, without importing SciPy to find out."""
    return isinstance(data, getattr(sys.modules.get("scipy.stats"), "CensoredData", ()))


def as_sample(data: Data, event: ArrayLike | None = None) -> Sample:
    if not isinstance(data, Sample) and not is_censored_data(data):
        return Sample(data, event)
    if event is not None:
        raise ValueError(f"a {type(data).__name__} already says which rows are censored; leave out event")
    if isinstance(data, Sample):
        return data
    # CensoredData has no public view of its rows.
    exact, left, right, pairs = (getattr(data, f"_{kind}") for kind in ("uncensored", "left", "right", "interval"))
    check_each("a left-censored time", left, left > 0, "positive")
    return Sample.from_intervals(
        np.concatenate([exact, np.zeros(len(left)), right, pairs[:, 0]]),
        np.concatenate([exact, left, np.full(len(right), np.inf), pairs[:, 1]]),
    )
