"""The result of a regression: an estimate, with the formulas and the columns that its design came from."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pylifedist.arguments import Floats
from pylifedist.distributions.family import Distribution
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.verdict import join
from pylifedist.models.effects import Effect

if TYPE_CHECKING:
    from pylifedist.data.design import Encoding


def effects_of(encoding: Encoding) -> tuple[Effect, ...]:
    return tuple(Effect(term.target, term.label, term.column) for term in encoding.terms)


def offsets_of(encoding: Encoding) -> list[str]:
    """The names of the coefficients that are 1 by definition. The engine holds them fixed, and tables omit them."""
    return [effect.name for effect, term in zip(effects_of(encoding), encoding.terms, strict=True) if term.is_offset]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegressionEstimate(Estimate):
    """What a search found for a model with covariates. `Regression` adds what can be done with it."""

    encoding: Encoding
    covariates: pd.DataFrame
    """The fitted rows' columns that the formulas use, under the frame's index."""
    clusters: NDArray[np.intp] | None = None
    """Each row's cluster, numbered from 0. With them, the covariances are sandwiches."""

    @classmethod
    def around(
        cls, estimate: Estimate, encoding: Encoding, covariates: pd.DataFrame, clusters: NDArray[np.intp] | None
    ) -> Self:
        found = {field.name: getattr(estimate, field.name) for field in fields(Estimate)}
        return cls(**found, encoding=encoding, covariates=covariates, clusters=clusters)

    def naming_idle_levels(self) -> Self:
        """The verdict names runaway coefficients, but a base level has none: this adds each level with no failure."""
        if self.status not in ("boundary", "unidentified"):
            return self
        failures, idle = self.sample.rows.counts * (self.sample.upper < np.inf), []
        for text, levels in self.encoding.categoricals(self.covariates).items():
            totals = np.bincount(levels.cat.codes, failures, len(levels.cat.categories))
            idle += [f"level {level!r} of {text}" for level in levels.cat.categories[totals == 0].tolist()]
        if not idle:
            return self
        places = join(idle if len(idle) <= 6 else [*idle[:5], f"{len(idle) - 5} more levels"])
        message = f"No failure was seen at {places}; merge such a level with another, or leave out its rows."
        return replace(self, optima=(self.optima[0]._replace(message=f"{message} {self.message}"), *self.optima[1:]))

    @property
    def formulas(self) -> dict[str, str]:
        """The formula for each of aft, ph, po and the parameters that has one."""
        return {target: formula.text for target, formula in self.encoding.formulas.items()}

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters and coefficients that were given as `fixed`, with their values."""
        offsets = offsets_of(self.encoding)
        return {name: value for name, value in super().fixed.items() if name not in offsets}

    @property
    def params(self) -> pd.Series:
        """The family's parameters with all covariates at zero, and then the coefficients."""
        return super().params.drop(offsets_of(self.encoding))

    @property
    def se(self) -> pd.Series:
        """Standard errors; NaN if fixed, runaway or inseparable. With `cluster` they are the sandwich's."""
        return super().se.drop(offsets_of(self.encoding))

    @property
    def cov(self) -> pd.DataFrame:
        """The covariance of `params`; NaN where `se` is."""
        offsets = offsets_of(self.encoding)
        return super().cov.drop(index=offsets, columns=offsets)

    @property
    def fitted_design(self) -> Floats:
        """The design, which has no columns if there are no terms."""
        return np.empty((len(self.sample), 0)) if self.design is None else self.design

    def distribution(self, design: Floats) -> Distribution:
        """The fitted distribution of each row of a design."""
        if not self.has_estimate:
            raise ValueError(f"this {self.status} regression has no distribution. {self.message}")
        return self.model.distribution(self.optima[0].links, design)

    def __repr__(self) -> str:
        formulas = "".join(f", {target} ~ {text}" for target, text in self.formulas.items())
        return f"<Regression {self.family.name}{formulas:.200}: {self.status}, loglik {self.loglik:.4f}>"
