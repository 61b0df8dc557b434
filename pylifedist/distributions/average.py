"""A weighted mixture of distributions, as a distribution."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.data.sample import Data, as_sample
from pylifedist.distributions.family import Distribution
from pylifedist.distributions.lifetime import Lifetime
from pylifedist.measures.mixture import MixtureLaw
from pylifedist.models.law import Law


@dataclass(frozen=True, repr=False)
class Average(Lifetime):
    """A life from one of `parts`, with the chances `weights`. It has the functions and moments of a `Distribution`."""

    parts: tuple[Distribution, ...]
    weights: tuple[float, ...]

    @cached_property
    def law(self) -> Law:
        if len(self.parts) == 1:
            return self.parts[0].law
        return MixtureLaw(tuple(part.law for part in self.parts), np.array(self.weights))

    @np.errstate(divide="ignore", invalid="ignore")
    def _log_chance(self, lower: Floats, upper: Floats) -> Floats:
        """Of a life in (lower, upper], where an upper end of inf takes in the lives that never end."""
        first, last = self.cumhazard(lower), np.where(upper < np.inf, self.cumhazard(upper), np.inf)
        return np.fmax(np.log(-np.expm1(first - last)) - first, -np.inf)

    def loglik(self, data: Data) -> float:
        """The log-likelihood of exact, censored, truncated and weighted observations, whatever their causes."""
        sample = as_sample(data)
        entry = np.zeros(len(sample)) if sample.entry is None else sample.entry
        cutoff = np.full(len(sample), np.inf) if sample.cutoff is None else sample.cutoff
        exact, counted, terms = sample.event, sample.rows.counts > 0, np.empty(len(sample))
        terms[exact] = self.logpdf(sample.lower[exact])
        terms[~exact] = self._log_chance(
            np.maximum(sample.lower, entry)[~exact], np.minimum(sample.upper, cutoff)[~exact]
        )
        if sample.rows.has_entry or sample.rows.has_cutoff:
            terms -= self._log_chance(entry, cutoff)
        return float(sample.rows.counts[counted] @ terms[counted])

    def to_scipy(self) -> Any:
        """The same law as a `scipy.stats.Mixture`."""
        from scipy.stats import Mixture

        return Mixture([part.to_scipy() for part in self.parts], weights=self.weights)

    def __getstate__(self) -> dict[str, Any]:
        return {"parts": self.parts, "weights": self.weights}

    def __repr__(self) -> str:
        shown = [f"{weight:.0%} {part.family.name}" for weight, part in zip(self.weights[:3], self.parts, strict=False)]
        return f"<Average of {len(self.parts)}: {', '.join(shown)}{', ...' * (len(self.parts) > 3)}>"
