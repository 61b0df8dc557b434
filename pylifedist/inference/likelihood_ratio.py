"""The likelihood-ratio test of a family against one that contains it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from pylifedist.arguments import Rng, check_count
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.model import Model
from pylifedist.inference.bootstrap import refit, replicas, tail_share, usable
from pylifedist.models import parts
from pylifedist.models.parameters import EDGE

# Parts that are another under other parameters.
_ALIASES = {
    parts.GEOMETRIC: parts.MARSHALL_OLKIN,
    parts.FISK: parts.LOGLOGISTIC,
    parts.POWER_HAZARD: parts.WEIBULL,
    parts.WEIBULL_BY_RATE: parts.WEIBULL,
}
_NOISE = 1e-6  # In the statistic, between two fits of the same distribution.


@dataclass(frozen=True)
class LikelihoodRatioTest:
    """The outcome of `lr_test`.

    Attributes
    ----------
    pvalue : float
        From the chi-square law, or from the mixture if `on_boundary`.
    bootstrap_pvalue : float
        NaN unless refits were asked for.
    message : str
        Which law was used, and any reason to doubt it.
    """

    statistic: float
    df: int
    pvalue: float
    on_boundary: bool
    bootstrap_pvalue: float
    message: str


def _edges_within(smaller: Model, larger: Model) -> int | None:
    """If smaller is larger with perhaps more parameters fixed: how many of those are at an end of their range."""
    structures = smaller.family.structure, larger.family.structure
    if len(structures[0].layers) != len(structures[1].layers):
        return None
    held = [{**s.pinned, **dict(model.fixed)} for s, model in zip(structures, (smaller, larger), strict=True)]
    edges = 0
    for inner, outer in zip(*(s.layers for s in structures), strict=True):
        values = [[fixed.get(name) for name in layer.names] for fixed, layer in zip(held, (inner, outer), strict=True)]
        if _ALIASES.get(inner.part, inner.part) is not _ALIASES.get(outer.part, outer.part):
            return None
        if inner.part is not outer.part and len(inner.names) > 1 and values[1] != [None, None]:
            return None
        for narrow, wide in zip(*values, strict=True):
            if wide is not None and narrow != wide:
                return None
            edges += wide is None and narrow is not None and abs(narrow) == EDGE
    return edges


def _fewest_limits(smaller: Model, larger: Model, known: dict[Model, int | None]) -> int | None:
    """How many parameters must run to an end of their range to get from larger to smaller, if any way leads there."""
    if larger not in known:
        counts = [_edges_within(smaller, larger)]
        for nesting in larger.family.nestings:
            child = larger.restrict(nesting)
            below = None if child is None else _fewest_limits(smaller, child, known)
            counts.append(None if below is None else below + larger.is_limit(nesting))
        known[larger] = min((count for count in counts if count is not None), default=None)
    return known[larger]


def lr_test(smaller_fit: Estimate, larger_fit: Estimate, *, reps: int = 0, rng: Rng = None) -> LikelihoodRatioTest:
    """Test whether the larger of two nested fits to one sample is significantly better.

    The statistic is twice the gain in log-likelihood. Where the smaller family is a limit of the
    larger, it follows an equal mixture of chi-squares on df - 1 and df degrees of freedom; with
    more than one parameter at its limit, that mixture is conservative.

    Parameters
    ----------
    reps, rng
        With this many samples from the smaller fit, each refitted by both, there is also a
        bootstrap p-value. Prefer it when a fit is not regular, or when a parameter has no effect
        under the smaller family, as Harris' c has none at phi = 1.

    Examples
    --------
    >>> data = ld.datasets.load("aarset")
    >>> test = ld.lr_test(ld.fit("exponential", data), ld.fit("gompertz", data))
    >>> round(test.statistic, 3), test.df, test.on_boundary
    (11.518, 1, True)
    """
    check_count("reps", reps, 0)
    fits, small, large = (smaller_fit, larger_fit), smaller_fit.model.label, larger_fit.model.label
    if smaller_fit.sample != larger_fit.sample:
        raise ValueError("the two fits must be to the same sample")
    for fit in fits:
        if fit.method == "mps" or not fit.has_estimate:
            raise ValueError(
                f"{fit.model.label} has no maximum likelihood: its method is {fit.method}, its status {fit.status}"
            )
    limits = _fewest_limits(smaller_fit.model, larger_fit.model, {})
    df = larger_fit.model.rank - smaller_fit.model.rank
    if limits is None or df < 1:
        backwards = df < 0 and _fewest_limits(larger_fit.model, smaller_fit.model, {}) is not None
        advice = "give the smaller fit first" if backwards else "compare them by AIC"
        raise ValueError(f"{small} is not nested in {large} as a smaller model; {advice}")
    statistic = 2 * (larger_fit.loglik - smaller_fit.loglik)
    if statistic < -1e-3:
        raise ValueError(f"{large} scores below its sub-model, so it is not at its maximum; use search='thorough'")
    statistic = statistic if statistic > _NOISE else 0.0
    pvalue, law = float(special.chdtrc(df, statistic)), f"chi-square({df})"
    if limits:
        pvalue = 0.5 * (pvalue + (float(special.chdtrc(df - 1, statistic)) if df > 1 else float(statistic == 0)))
        law = f"an equal mixture of chi-square({df - 1}) and {law}, because {small} lies on the boundary of {large}"
    message = f"The p-value is from {law}."
    if any(fit.status != "regular" for fit in fits):
        message += " A fit is not regular, so that law is doubtful; pass reps for a bootstrap p-value."
    bootstrap = np.nan
    if reps:
        draws = replicas(smaller_fit, reps, rng)
        null, alternative = (refit(fit, draws) for fit in fits)
        gains = (alternative.loglik - null.loglik)[usable(null.has_estimate & alternative.has_estimate)]
        bootstrap = float(tail_share(np.where(2 * gains > _NOISE, 2 * gains, 0.0), statistic))
    return LikelihoodRatioTest(statistic, df, pvalue, bool(limits), bootstrap, message)
