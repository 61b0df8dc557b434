"""The result of fitting one family to one sample."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from lifecore import Column
from pylifedist.arguments import Floats
from pylifedist.data.sample import Sample, as_count
from pylifedist.distributions.family import Distribution, Family
from pylifedist.fitting import criteria
from pylifedist.fitting.model import Model
from pylifedist.fitting.verdict import Verdict
from pylifedist.models.compilation import compiled
from pylifedist.models.effects import sign_of, slot_of

if TYPE_CHECKING:
    import pandas as pd

_LOGLIK, _HEADER = int(Column.LOGLIK), int(Column.HEADER)


class Optimum(NamedTuple):
    """One point that a search ended at. Arrays cover the model's names, on the link scale."""

    loglik: float
    links: Floats
    covariance: Floats
    """Zero for fixed parameters, and NaN for those that have no standard error."""
    status: str
    message: str

    @staticmethod
    def read(verdict: Verdict, record: Floats) -> Optimum:
        model = verdict.model
        links = record[_HEADER:][model.positions]
        covariance = record[_HEADER + 2 * model.size :][model.pair_positions]
        for group in model.redundancy.groups:
            inseparable = [model.names.index(name) for name in group]
            covariance[inseparable] = covariance[:, inseparable] = np.nan
        return Optimum(float(record[_LOGLIK]), links, covariance, verdict.status, verdict.message)


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """What a search found for one model and one sample. `Fit` adds what can be done with it."""

    model: Model
    sample: Sample
    method: str
    search: str
    optima: tuple[Optimum, ...]
    trace: Floats = field(default_factory=lambda: np.empty(0))
    design: Floats | None = None
    """For a regression: the covariates, with a row for each of the sample's."""

    @classmethod
    def of(cls, estimate: Estimate) -> Self:
        """The same record as a subclass."""
        own = estimate
        return cls(own.model, own.sample, own.method, own.search, own.optima, own.trace, own.design)

    @property
    def family(self) -> Family:
        return self.model.family

    @property
    def status(self) -> str:
        """One of regular, boundary, unidentified, unbounded and failed."""
        return self.optima[0].status

    @property
    def message(self) -> str:
        """The verdict in words, with what to do next."""
        return self.optima[0].message

    @property
    def loglik(self) -> float:
        """The log-likelihood at the estimates; NaN if there are none."""
        return self.optima[0].loglik

    @property
    def n(self) -> float:
        """The number of observations: the sum of the weights."""
        return as_count(self.sample.n)

    @property
    def modes(self) -> tuple[Self, ...]:
        """Each distinct optimum found, best first, as a Fit. A lower one's status describes it alone."""
        if not self.has_estimate:
            return ()
        return (self, *(replace(self, optima=(optimum,), trace=np.empty(0)) for optimum in self.optima[1:]))

    @property
    def has_estimate(self) -> bool:
        """False if the status is unbounded or failed."""
        return self.status not in ("unbounded", "failed")

    @cached_property
    def dist(self) -> Distribution:
        """The fitted distribution, exact even where a parameter overflows a float."""
        if not self.has_estimate:
            raise ValueError(f"this {self.status} fit has no distribution. {self.message}")
        links = dict(zip(self.family.parameters, self.optima[0].links, strict=False))
        return Distribution(self.family, links, dict(self.params))

    @property
    def fixed(self) -> Mapping[str, float]:
        """The parameters that were not estimated, with their values."""
        return dict(self.model.fixed_values)

    @property
    def params(self) -> pd.Series:
        """The estimates and the fixed values, by name."""
        values = dict(zip(self.model.names, self.model.values_at(self.optima[0].links), strict=True))
        return self._series([*{**values, **self.fixed}.values()], "estimate")

    @property
    def _slopes(self) -> Floats:
        fixed, pairs = self.model.fixed_values, zip(self.model.domains.items(), self.optima[0].links, strict=True)
        return np.array([np.nan if name in fixed else domain.derivative(link) for (name, domain), link in pairs])

    @property
    def se(self) -> pd.Series:
        """Standard errors from the exact observed information; NaN if fixed, runaway or inseparable."""
        with np.errstate(over="ignore", invalid="ignore"):
            return self._series(np.abs(self._slopes) * np.sqrt(np.diag(self.optima[0].covariance)), "se")

    @property
    def cov(self) -> pd.DataFrame:
        """The inverse of the observed information; NaN where `se` is."""
        import pandas as pd

        names, slopes = list(self.model.names), self._slopes
        with np.errstate(over="ignore", invalid="ignore"):
            values = self.optima[0].covariance * slopes * slopes[:, None]
        return pd.DataFrame(np.triu(values) + np.triu(values, 1).T, index=names, columns=names)

    def _series(self, values: ArrayLike, name: str) -> pd.Series:
        import pandas as pd

        return pd.Series(values, index=list(self.model.names), name=name, dtype=float)

    def row_scores(self) -> Floats:
        """The gradient of each row's weighted log-likelihood in the link values: rows by names."""
        model, count = self.model, len(self.family.parameters)
        design = np.empty((len(self.sample), 0)) if self.design is None else self.design
        scores = compiled(model.structure).row_scores(model.law(self.optima[0].links, design).links, self.sample.rows)[
            1
        ]
        slots = list(model.structure.slots)
        moved = (
            sign_of(t.target) * scores[:, slots.index(slot_of(t.target))] * design[:, t.column] for t in model.terms
        )
        return np.column_stack([scores[:, :count], *moved])

    def derivatives(self, links: Floats, sample: Sample | None = None) -> tuple[float, Floats, Floats]:
        """The log-likelihood, score and information in link values, on this sample or one with the same covariates."""
        rows, model = (self.sample if sample is None else sample).rows.with_design(self.design), self.model
        value, score, information = model.compiled.loglik(model.engine_links(links), rows, True)
        return value, score[model.positions], information.ravel()[model.pair_positions]

    def _criterion(self, name: str) -> float:
        return float(criteria.CRITERIA[name](self.loglik, len(self.model.estimated), self.n))

    @property
    def aic(self) -> float:
        """2 k - 2 loglik, for k estimated parameters."""
        return self._criterion("aic")

    @property
    def aicc(self) -> float:
        """AIC + 2 k (k + 1) / (n - k - 1)."""
        return self._criterion("aicc")

    @property
    def bic(self) -> float:
        """k log n - 2 loglik."""
        return self._criterion("bic")

    @property
    def hqic(self) -> float:
        """2 k log log n - 2 loglik."""
        return self._criterion("hqic")

    def __repr__(self) -> str:
        fitted = repr(self.dist) if self.has_estimate else self.family.name
        return f"<Fit {fitted}: {self.status}, loglik {self.loglik:.4f}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "dist"}
