"""The plain law of a lifetime: its functions of time and of log time, and its tails."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from lifecore import Function
from pylifedist.arguments import Floats, as_floats
from pylifedist.models.tails import Tails, excess

# Each function below the support, and at infinity.
_OUTSIDE = {
    Function.PDF: (0.0, 0.0),
    Function.LOGPDF: (-np.inf, -np.inf),
    Function.CDF: (0.0, 1.0),
    Function.LOGCDF: (-np.inf, 0.0),
    Function.SF: (1.0, 0.0),
    Function.LOGSF: (0.0, -np.inf),
    Function.HAZARD: (0.0, np.nan),
    Function.CUMHAZARD: (0.0, np.inf),
    Function.REVERSED_HAZARD: (0.0, 0.0),
}
_OF_SURVIVAL = (Function.CDF, Function.LOGCDF, Function.SF, Function.LOGSF, Function.CUMHAZARD)
# A log time at which every life that will end has ended.
ENDLESS = 1e18


class HasLaw(Protocol):
    """A law, or a distribution that is built on one."""

    @property
    def law(self) -> Law: ...


class Law(ABC):
    """The law of a positive, continuous lifetime."""

    @property
    def law(self) -> Law:
        return self

    @abstractmethod
    def apply(self, function: int, values: Floats, inverse: bool = False) -> Floats:
        """A kernel function, or its inverse, inside the support."""

    @property
    @abstractmethod
    def tails(self) -> Tails:
        """For scalar parameters."""

    @property
    def shape(self) -> tuple[int, ...]:
        return ()

    @property
    def start(self) -> Any:
        """Where the support starts."""
        return 0.0

    def members(self) -> Iterator[Law]:
        """A law with scalar parameters for each element of `shape`."""
        yield self

    def at_log(self, function: Function, log_x: ArrayLike) -> Floats:
        return self.apply(function + Function.ON_LOG_TIME, np.asarray(log_x, dtype=float))

    def log_time_at(self, log_cumhazard: ArrayLike) -> Floats:
        function = Function.LOG_CUMHAZARD + Function.ON_LOG_TIME
        return self.apply(function, np.asarray(log_cumhazard, dtype=float), inverse=True)

    def log_density_at_zero(self) -> float:
        if side := excess(self.tails.lower_index, 1.0):
            return -side * np.inf
        # The limit is reached once the baseline's own probability is negligible. Going further
        # out than that only adds rounding error.
        values = self.at_log(Function.LOGPDF, self.log_time_at(-50.0) - 4.0 ** np.arange(10))
        return float(values[np.argmin(np.abs(np.diff(values)) / 2.0 ** np.arange(9))])

    def at(self, function: Function, x: ArrayLike) -> Any:
        """A function at any x, inside the support or not."""
        x = as_floats("x", x)
        start = self.start
        inside = (x > start) & (x < np.inf)
        if inside.all():
            return self.apply(function, x)[()]
        below, above = _OUTSIDE[function]
        at_zero: Any = np.inf if function == Function.REVERSED_HAZARD else below
        at_infinity: Any = above
        if function in (Function.PDF, Function.LOGPDF, Function.HAZARD) and (x == 0).any():
            at_zero = np.reshape([member.log_density_at_zero() for member in self.members()], self.shape)
            with np.errstate(over="ignore"):
                at_zero = at_zero if function == Function.LOGPDF else np.exp(at_zero)
        if function == Function.HAZARD and (x == np.inf).any():
            at_infinity = np.reshape([member.tails.final_hazard for member in self.members()], self.shape)
        elif function in _OF_SURVIVAL and (x == np.inf).any():
            cured = np.reshape([member.tails.has_cure for member in self.members()], self.shape)
            at_infinity = np.where(cured, self.at_log(function, ENDLESS), above) if cured.any() else above
        values = self.apply(function, np.where(inside, x, 1.0 + 2.0 * start))
        return np.select([inside, x == 0, x <= start, x > 0], [values, at_zero, below, at_infinity], np.nan)[()]

    def quantile(self, function: Function, q: ArrayLike) -> Any:
        """The x at which CDF or SF is q."""
        q = as_floats("q", q)
        inside = (q > 0) & (q < 1)
        if inside.all():
            return self.apply(function, q, inverse=True)[()]
        values = self.apply(function, np.where(inside, q, 0.5), inverse=True)
        ends = (self.start, np.inf) if function == Function.CDF else (np.inf, self.start)
        return np.select([inside, q == 0, q == 1], [values, *ends], np.nan)[()]
