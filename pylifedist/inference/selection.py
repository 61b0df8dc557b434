"""The rule that recommends one fit and weights them all. docs/choosing.md states it, and tests it out of sample."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.data.sample import Sample
from pylifedist.distributions.average import Average
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.verdict import join
from pylifedist.inference.replicas import failures
from pylifedist.inference.rounding import unround
from pylifedist.measures.moments import has_moment
from pylifedist.models import parts
from pylifedist.named.declarations import FAMILIES

Cautions = Mapping[str, str]

_BASES = ("weibull", "lognormal", "loglogistic", "gamma")
CANDIDATES = (
    *FAMILIES,
    *(f"{generator}({base})" for generator in ("cure", "threshold") for base in (*_BASES, "exponential")),
    *(f"mixture({base}, {base})" for base in _BASES),
)

# Charges, in log-likelihood. Some one of many flexible families always fits a few units better by chance.
_CLASSICAL = {"weibull": 0.0, **dict.fromkeys(("lognormal", "loglogistic", "gamma", "exponential"), 0.5)}
_FLEXIBLE = 4.0
_NOT_REGULAR = 2.0
_CAUTIONS = {"cliff": 3.0, "unit": 20.0, "weak": 2.0, "few_failures": 2.0, "ties": 2.0}
_MANY_FAILURES = 500  # From here on a needless parameter does little harm, and the charges are halved.
_CLIFF_LEAD = 50.0  # In an average the other fits cover for a cliff. Alone, one failure beyond it can cost any amount.
_SOFTENING = 2.0
_LEAST_WEIGHT = 0.005
_LEAST_ENDLESS_WEIGHT = 0.1  # Any weight at all on an infinite mean makes the average's mean infinite.
_SAFETY_WEIGHT = 0.01
_DOUBTS = {
    "cliff": "rules out failures just outside those seen",
    "unit": "depends on the unit of time",
    "weak": "has parameters that the data do not determine",
    "few_failures": "has too few failures for its parameters",
    "ties": "leans on tied times",
}


@dataclass(frozen=True, eq=False)
class Choice:
    """Fits to one sample, and what the rule made of them."""

    fits: tuple[Estimate, ...]
    cautions: tuple[Cautions, ...]
    weights: Floats
    chosen: int | None
    """The position of the recommended fit, or None if no fit has an estimate."""
    message: str

    @property
    def sample(self) -> Sample:
        return self.fits[0].sample

    @property
    def averaged(self) -> list[int]:
        """The positions of the fits that have weight, heaviest first."""
        return [int(k) for k in np.argsort(-self.weights, kind="stable") if self.weights[k] > 0]

    @cached_property
    def average(self) -> Average:
        return Average(tuple(self.fits[k].dist for k in self.averaged), tuple(self.weights[self.averaged].tolist()))


def _charged_codes(fit: Estimate, cautions: Cautions) -> list[str]:
    """A threshold is a cliff wherever it lies. With few failures, nothing is safer than a classical family."""
    if fit.family.name in _CLASSICAL:
        return [code for code in cautions if code != "few_failures"]
    return list(dict.fromkeys([*["cliff"] * fit.family.structure.has(parts.THRESHOLD), *cautions]))


def _score(fit: Estimate, cautions: Cautions) -> float:
    if not fit.has_estimate:
        return -np.inf
    height = fit.loglik
    if "ties" in cautions and (rounded := unround(fit.sample)) is not None:
        height = min(height, fit.dist.loglik(rounded.sample) - rounded.log_widths)
    charge = _CLASSICAL.get(fit.family.name, _FLEXIBLE) + _NOT_REGULAR * (fit.status != "regular")
    charge += sum(_CAUTIONS[code] for code in _charged_codes(fit, cautions))
    share = 0.5 if failures(fit.sample) >= _MANY_FAILURES else 1.0
    return max(height, -1e300) - len(fit.model.estimated) - share * charge


def _is_copy(fit: Estimate, fits: Sequence[Estimate]) -> bool:
    """Whether it has only run to a limit at which it is one of the regular fits."""
    return fit.status != "regular" and any(
        other.status == "regular" and abs(other.loglik - fit.loglik) < 0.01 and other.model.rank <= fit.model.rank
        for other in fits
    )


def _weights(fits: Sequence[Estimate], scores: Floats, chosen: int) -> Floats:
    weights = np.where([_is_copy(fit, fits) for fit in fits], 0.0, np.exp((scores - scores.max()) / _SOFTENING))
    weights[chosen] = 1 + 1e-9  # The heaviest, also where a fit with a cliff scores higher.
    weights[weights < _LEAST_WEIGHT * weights.sum()] = 0.0
    endless = [k for k, fit in enumerate(fits) if weights[k] and not has_moment(fit.dist.law, 1)]
    if chosen not in endless and weights[endless].sum() < _LEAST_ENDLESS_WEIGHT * weights.sum():
        weights[endless] = 0.0
    classical = [k for k, fit in enumerate(fits) if fit.family.name in _CLASSICAL and fit.has_estimate]
    if classical:  # Its tails are a floor under the average's, wherever the flexible fits' fall away.
        leader = max(classical, key=scores.__getitem__)
        rest = weights.sum() - weights[leader]
        weights[leader] = max(weights[leader], rest * _SAFETY_WEIGHT / (1 - _SAFETY_WEIGHT))
    return weights / weights.sum()


def _why(best: Estimate, usable: Sequence[Estimate]) -> str:
    name, weibull = best.model.label, next((fit for fit in usable if fit.model.label == "weibull"), None)
    if len(usable) == 1:
        return f"Use {name}: it is the only family here with an estimate."
    if weibull is None:
        return f"Use {name}: it fits best once parameters and cautions are allowed for."
    if weibull is best:
        return "Use weibull: no other family fits so much better that it is likely to predict better."
    gain, extra = best.loglik - weibull.loglik, len(best.model.estimated) - 2
    if gain < 0.05:
        return f"Use {name}: it fits about as well as the Weibull, with fewer parameters or cautions."
    cost = f"enough to pay for {extra} more parameter{'s' * (extra > 1)}" if extra > 0 else "with no more parameters"
    return f"Use {name}: its log-likelihood is {gain:.1f} above the Weibull's, {cost}."


def _why_not(rival: Estimate, cautions: Cautions) -> str:
    doubts = [_DOUBTS[code] for code in _charged_codes(rival, cautions)[:2]]
    objection = f"it {join(doubts)}" if doubts else "by a margin that chance often gives"
    return f"{rival.model.label} has a lower AIC, but {objection}."


def recommend(fits: Sequence[Estimate], cautions: Sequence[Cautions]) -> Choice:
    """Of fits whose scores differ only by rounding, the first is taken."""
    usable = [fit for fit in fits if fit.has_estimate]
    if not usable:
        message = f"None of the families has an estimate for these data. For {fits[0].model.label}: {fits[0].message}"
        return Choice(tuple(fits), tuple(cautions), np.zeros(len(fits)), None, message)
    scores = np.array([_score(*pair) for pair in zip(fits, cautions, strict=True)])
    alone = scores - _CLIFF_LEAD * np.array(
        ["cliff" in _charged_codes(*pair) for pair in zip(fits, cautions, strict=True)]
    )
    chosen, rival = int(np.argmax(alone >= alone.max() - 1e-6)), min(usable, key=lambda fit: round(fit.aic, 6))
    message = _why(fits[chosen], usable)
    if rival.aic < fits[chosen].aic - 1e-3:
        message += f" {_why_not(rival, cautions[fits.index(rival)])}"
    return Choice(tuple(fits), tuple(cautions), _weights(fits, scores, chosen), chosen, message)
