"""What every distribution offers, given its law."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifecore import Function
from pylifedist.measures import ageing, entropies, moments, shape
from pylifedist.models.law import Law


class Lifetime(ABC):
    """The law of a positive, continuous lifetime X.

    Functions take scalars or arrays, and follow SciPy outside the support: the density is 0 below
    zero, NaN gives NaN, and so does a probability outside [0, 1]. A quantity that does not exist
    is inf or NaN.
    """

    @property
    @abstractmethod
    def law(self) -> Law:
        """The plain law, for the layers below."""

    def pdf(self, x: ArrayLike) -> Any:
        """The density f(x); at zero, its limit."""
        return self.law.at(Function.PDF, x)

    def logpdf(self, x: ArrayLike) -> Any:
        """log f(x), also where f underflows."""
        return self.law.at(Function.LOGPDF, x)

    def cdf(self, x: ArrayLike) -> Any:
        """F(x) = P(X <= x)."""
        return self.law.at(Function.CDF, x)

    def logcdf(self, x: ArrayLike) -> Any:
        """log F(x), accurate in both tails."""
        return self.law.at(Function.LOGCDF, x)

    def sf(self, x: ArrayLike) -> Any:
        """The survival function S(x) = P(X > x)."""
        return self.law.at(Function.SF, x)

    def logsf(self, x: ArrayLike) -> Any:
        """log S(x), accurate in both tails."""
        return self.law.at(Function.LOGSF, x)

    def hazard(self, x: ArrayLike) -> Any:
        """f(x) / S(x), also where both underflow."""
        return self.law.at(Function.HAZARD, x)

    def cumhazard(self, x: ArrayLike) -> Any:
        """The cumulative hazard, -log S(x)."""
        return self.law.at(Function.CUMHAZARD, x)

    def reversed_hazard(self, x: ArrayLike) -> Any:
        """f(x) / F(x)."""
        return self.law.at(Function.REVERSED_HAZARD, x)

    def ppf(self, q: ArrayLike) -> Any:
        """The x at which F(x) = q."""
        return self.law.quantile(Function.CDF, q)

    def isf(self, q: ArrayLike) -> Any:
        """The x at which S(x) = q."""
        return self.law.quantile(Function.SF, q)

    def support(self) -> tuple[float, float]:
        """The ends of the support: 0 or the threshold, and inf."""
        return self.law.start, np.inf

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: np.random.Generator | int | None = None) -> Any:
        """Random lifetimes, by inversion. `rng` is a NumPy Generator or a seed."""
        draws = np.asarray(np.random.default_rng(rng).standard_exponential(self.law.shape if size is None else size))
        if np.broadcast_shapes(draws.shape, self.law.shape) != draws.shape:
            raise ValueError(f"size must hold the parameters' shape {self.law.shape}, got {size}")
        return self.law.apply(Function.LOG_CUMHAZARD, np.log(draws), inverse=True)[()]

    def median(self) -> Any:
        """The x at which F(x) = 1/2."""
        return self.ppf(0.5)

    def mode(self) -> Any:
        """Where the density is highest; 0 if it has a pole there."""
        return shape.mode(self)

    def moment(self, r: ArrayLike) -> Any:
        """E[X^r], for any real r."""
        return moments.raw_moment(self, r)

    def mean(self) -> Any:
        """E[X]."""
        return self.moment(1)

    def restricted_mean(self, t: ArrayLike) -> Any:
        """E[min(X, t)], which is finite also when some lives never end."""
        return ageing.restricted_mean(self, t)

    def var(self) -> Any:
        """E[(X - mean)^2]."""
        return moments.central_moment(self, 2)

    def std(self) -> Any:
        """The square root of the variance."""
        return np.sqrt(self.var())

    def skewness(self) -> Any:
        """E[(X - mean)^3] / std^3."""
        return moments.standardised_moment(self, 3)

    def kurtosis(self, excess: bool = False) -> Any:
        """E[(X - mean)^4] / std^4, as in the papers; with `excess`, 3 less, as in ``scipy.stats``' frozen laws."""
        return moments.standardised_moment(self, 4) - (3 if excess else 0)

    def entropy(self) -> Any:
        """Shannon's entropy, -E[log f(X)]."""
        return entropies.renyi_entropy(self, 1)

    def mean_residual_life(self, t: ArrayLike) -> Any:
        """E[X - t | X > t]."""
        return ageing.residual_life_moment(self, t, 1)
