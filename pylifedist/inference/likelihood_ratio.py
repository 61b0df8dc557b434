"""The likelihood-ratio test of a family against one that contains it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import special

from pylifedist.arguments import Rng, check_count
from pylifedist.batch.draws import Draws, draw_seed
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.model import Model
from pylifedist.inference.bootstrap import refit, tail_share, usable
from pylifedist.inference.profile import is_clustered
from pylifedist.inference.regression_nesting import terms_nested
from pylifedist.inference.replicas import Replica
from pylifedist.models import parts
from pylifedist.models.parameters import EDGE
from pylifedist.models.structure import Layer, flattened

# Parts that are another under other parameters.
_ALIASES = {
    parts.GEOMETRIC: parts.MARSHALL_OLKIN,
    parts.ADDED_HAZARDS: parts.COMPETING,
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
        From the chi-square law, or from the mixture if `on_boundary`. Where neither holds, as for
        a threshold or the number of parts, it is `bootstrap_pvalue`.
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


def _outline(layers: Sequence[Layer]) -> list[object]:
    """The parts, whatever they call their parameters."""
    return [(_ALIASES.get(layer.part, layer.part), [*map(_outline, layer.branches)]) for layer in layers]


def _edges_within(smaller: Model, larger: Model) -> int | None:
    """If smaller is larger with perhaps more parameters fixed: how many of those are at an end of their range."""
    structures = smaller.family.structure, larger.family.structure
    if _outline(structures[0].layers) != _outline(structures[1].layers):
        return None
    held = [{**s.pinned, **dict(model.fixed)} for s, model in zip(structures, (smaller, larger), strict=True)]
    edges = 0
    for inner, outer in zip(*(flattened(s.layers) for s in structures), strict=True):
        values = [[fixed.get(name) for name in layer.names] for fixed, layer in zip(held, (inner, outer), strict=True)]
        if inner.part is not outer.part and len(inner.names) > 1 and values[1] != [None, None]:
            return None
        for narrow, wide in zip(*values, strict=True):
            if wide is not None and narrow != wide:
                return None
            edges += wide is None and narrow is not None and abs(narrow) == EDGE
    return edges


def _fewest_limits(smaller: Estimate, larger: Estimate) -> int | None:
    """How many parameters must run to an end of their range to get from larger to smaller, if any way leads there."""

    @cache
    def starting_from(model: Model) -> int | None:
        counts = [_edges_within(smaller.model, model)]
        if counts[0] is not None and not terms_nested(smaller, replace(Estimate.of(larger), model=model)):
            counts = []
        for nesting in model.family.nestings:
            child = model.restrict(nesting)
            below = None if child is None else starting_from(child)
            counts.append(None if below is None else below + model.is_limit(nesting))
        return min((count for count in counts if count is not None), default=None)

    return starting_from(larger.model)


def _irregularity(smaller: Model, larger: Model, df: int) -> str | None:
    """Why the statistic follows no chi-square law, nor any mixture of them."""

    def added(count: Callable[[Model, Layer], int]) -> bool:
        before, after = (sum(count(m, layer) for layer in flattened(m.structure.layers)) for m in (smaller, larger))
        return after > before

    if added(lambda model, layer: layer.part is parts.THRESHOLD and layer.names[0] not in dict(model.fixed)):
        return "a threshold moves the start of the support"
    # An added constant hazard is the one part that leaves no parameter behind when it goes.
    if df > 1 and added(lambda _, layer: max(len(layer.branches) - 1, 0)):
        return "the parameters of a part that is absent can take any value"
    return None


def _check_comparable(smaller: Estimate, larger: Estimate) -> None:
    if smaller.sample != larger.sample:
        raise ValueError("the two fits must be to the same sample")
    for fit in (smaller, larger):
        if fit.method == "mps" or not fit.has_estimate:
            raise ValueError(
                f"{fit.model.label} has no maximum likelihood: its method is {fit.method}, its status {fit.status}"
            )
        if is_clustered(fit):
            raise ValueError("the likelihood takes the rows to be independent; with clusters use the tests in effects")
    if smaller.sample.causes and bool(smaller.family.structure.causes) != bool(larger.family.structure.causes):
        raise ValueError(
            "only one of these likelihoods includes the causes of failure; fit both to a sample without causes, "
            "or make both families competing"
        )


def _bootstrap_pvalue(smaller: Estimate, larger: Estimate, statistic: float, reps: int, rng: Rng) -> float:
    # Rows that the smaller model cannot tell apart may differ in the larger one's covariates.
    needs_rows = smaller.design is None and larger.design is not None
    truth = replace(Estimate.of(smaller), design=np.empty((len(smaller.sample), 0))) if needs_rows else smaller
    scheme, seed = Replica.of(truth), draw_seed(rng)
    null, alternative = (refit(fit, Draws(seed, reps, scheme.with_design(fit.design))) for fit in (smaller, larger))
    gains = (alternative.loglik - null.loglik)[usable(null.has_estimate & alternative.has_estimate)]
    return float(tail_share(np.where(2 * gains > _NOISE, 2 * gains, 0.0), statistic))


def lr_test(smaller_fit: Estimate, larger_fit: Estimate, *, reps: int = 0, rng: Rng = None) -> LikelihoodRatioTest:
    """Test whether the larger of two nested fits or regressions to one sample is significantly better.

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
    _check_comparable(smaller_fit, larger_fit)
    small, large = smaller_fit.model.label, larger_fit.model.label
    limits = _fewest_limits(smaller_fit, larger_fit)
    df = larger_fit.model.rank - smaller_fit.model.rank
    if limits is None or df < 1:
        backwards = df < 0 and _fewest_limits(larger_fit, smaller_fit) is not None
        advice = "give the smaller fit first" if backwards else "compare them by AIC"
        raise ValueError(f"{small} is not nested in {large} as a smaller model; {advice}")
    statistic = 2 * (larger_fit.loglik - smaller_fit.loglik)
    if statistic < -1e-3:
        raise ValueError(f"{large} scores below its sub-model, so it is not at its maximum; use search='thorough'")
    statistic = statistic if statistic > _NOISE else 0.0
    bootstrap = _bootstrap_pvalue(smaller_fit, larger_fit, statistic, reps, rng) if reps else np.nan
    if reason := _irregularity(smaller_fit.model, larger_fit.model, df):
        advice = "The p-value is the bootstrap's." if reps else "Pass reps for a bootstrap p-value."
        message = f"No chi-square law holds, because {reason}. {advice}"
        return LikelihoodRatioTest(statistic, df, bootstrap, bool(limits), bootstrap, message)
    pvalue, law = float(special.chdtrc(df, statistic)), f"chi-square({df})"
    if limits:
        pvalue = 0.5 * (pvalue + (float(special.chdtrc(df - 1, statistic)) if df > 1 else float(statistic == 0)))
        law = f"an equal mixture of chi-square({df - 1}) and {law}, because {small} lies on the boundary of {large}"
    message = f"The p-value is from {law}."
    if any(fit.status != "regular" for fit in (smaller_fit, larger_fit)):
        message += " A fit is not regular, so that law is doubtful; pass reps for a bootstrap p-value."
    return LikelihoodRatioTest(statistic, df, pvalue, bool(limits), bootstrap, message)
