"""The fits of a model's sub-models, which no likelihood interval may contradict."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.model import Model
from pylifedist.fitting.single import fit_models
from pylifedist.models.monomial import FAR_NAME, Monomial

_FAR = np.array([14.0, 28.0])  # Two places on the way to a limit: what differs between them runs away.


def _children(model: Model) -> Iterator[tuple[Model, Mapping[str, Monomial]]]:
    for nesting in model.family.nestings:
        if (child := model.restrict(nesting)) is not None:
            yield child, model.carry_terms(nesting)[1]


def _link_at(monomial: Monomial, links: Mapping[str, Floats]) -> Floats:
    known: dict[str | None, Floats | float] = {None: 1.0, FAR_NAME: _FAR, **links}  # type: ignore[dict-item]
    total = np.zeros(len(_FAR))
    for term in monomial.terms:
        growth = np.exp(term.exponent_weight * known[term.exponent] + term.far_weight * _FAR)
        total += term.coefficient * known[term.factor] * growth
    return total


class Places(NamedTuple):
    """Link values of the containing model, with a row for each optimum."""

    links: Floats
    """For a limit, some way towards it."""
    limits: Floats
    """The same, but infinite where the way to a limit takes them."""


class Rivals:
    """Every optimum of a fit's model, and of the models inside it. They are searched for once, when first needed."""

    def __init__(self, fit: Estimate) -> None:
        self.fit = fit

    @cached_property
    def _fits(self) -> dict[Model, Estimate]:
        fit, models = self.fit, [self.fit.model]
        for model in models if fit.search != "local" else ():
            models += [child for child in dict(_children(model)) if child not in models]
        if len(models) == 1:
            return {fit.model: fit}
        fits = fit_models(fit.sample, tuple(models[1:]), "global", design=fit.design)
        return dict(zip(models, [fit, *fits], strict=True))

    def within(self, depth: float) -> Places:
        """Those whose log-likelihood is less than `depth` below the fit's."""

        @cache
        def gather(model: Model) -> list[Floats]:
            optima = self._fits[model].optima
            found = [np.outer(own.links, [1, 1]) for own in optima if self.fit.loglik - own.loglik < depth]
            for child, embedding in _children(model):
                for links in gather(child) if child in self._fits else ():
                    named = dict(zip(child.names, links, strict=True))
                    found.append(np.array([_link_at(embedding[name], named) for name in model.names]))
            return list({links.round(4).tobytes(): links for links in found}.values())

        with np.errstate(all="ignore"):
            near, far = np.array(gather(self.fit.model)).transpose(2, 0, 1)
            return Places(near, np.where(np.abs(far - near) > 1, (far - near) * np.inf, near))
