"""The engine's verdict on a fit, in words."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from lifecore import Column, Fate, Reason, Role, Status
from pylifedist.arguments import Floats
from pylifedist.fitting.model import Model
from pylifedist.fitting.plan import Search
from pylifedist.models import parts
from pylifedist.models.effects import HANDLES, depends_on_zero, has_scale
from pylifedist.models.parameters import EDGE

STATUSES = tuple(status.name.lower() for status in Status)
# Plain integers: looking up an enum's member costs as much as a hundred rows of a fit.
_HEADER, _STATUS, _REASON, _DETAIL = map(int, (Column.HEADER, Column.STATUS, Column.REASON, Column.DETAIL))
_BOUNDARY = int(Status.BOUNDARY)
_OR_SPACINGS = ", or method='mps'"


class FitWarning(UserWarning):
    """A fit is not a regular maximum; the text is its message."""


def join(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _is_lost(model: Model, name: str, link: Floats | float) -> np.ndarray:
    value = model.domains[name].to_value(link)
    return (np.abs(link) < EDGE) & ~(np.isfinite(value) & model.domains[name].contains(value))


def overflows(model: Model, links: Floats) -> np.ndarray:
    """Where a parameter, as a float, has lost its link value (along the last axis)."""
    return np.stack([_is_lost(model, name, links[..., i]) for i, name in enumerate(model.family.parameters)], axis=-1)


def overflowing(model: Model, links: list[float]) -> tuple[bool, ...]:
    """The same for one fit, which seldom needs arrays."""
    if all(map(operator.lt, map(abs, links), model.safe_links)):
        return (False,) * len(model.safe_links)
    each = zip(model.family.parameters, links, model.safe_links, strict=False)
    return tuple(abs(link) >= safe and bool(_is_lost(model, name, link)) for name, link, safe in each)


@dataclass(frozen=True)
class Verdict:
    """All that a fit's status and message depend on."""

    model: Model
    method: str
    search: str
    is_best: bool
    code: int
    reason: int
    row: int
    """The row at fault."""
    equal: Model | None
    """The sub-model that fits as well."""
    fates: tuple[float, ...]
    overflows: tuple[bool, ...]

    @staticmethod
    def read(search: Search, model: Model, record: Floats, is_best: bool = True) -> Verdict:
        size, count = model.size, len(model.family.parameters)
        values = record[: _HEADER + 2 * size].tolist()
        code, reason, detail = values[_STATUS], values[_REASON], int(values[_DETAIL])
        limit = search.models[detail] if code == _BOUNDARY and detail >= 0 else None
        lost = overflowing(model, values[_HEADER:])
        fates = (*values[_HEADER + size :][:count], *values[len(values) - len(model.terms) :])
        return _verdict(
            model, search.method, search.search, is_best, int(code), int(reason), detail, limit, fates, lost
        )

    @cached_property
    def status(self) -> str:
        return "unidentified" if self.model.redundancy.groups and self.code < Status.UNBOUNDED else STATUSES[self.code]

    @cached_property
    def message(self) -> str:
        if self.code == Status.FAILED:
            return self._failure()
        sentences = [self._inseparable(group) for group in self.model.redundancy.groups]
        if self.reason == Reason.NO_EXPOSURE:
            sentences.append(
                "No estimate exists: a unit fails at the very time of its entry or cutoff, so the likelihood grows "
                "without limit with the hazard there. Check those times; a unit's entry is when watching began."
            )
        elif self.code == Status.UNBOUNDED and self.model.family.structure.has(parts.THRESHOLD):
            sentences.append(
                "No estimate exists: there is no interior maximum, and the likelihood grows without limit as the "
                "threshold nears the first failure."
                + self._spacings(" For exact and right-censored data, method='mps' gives an estimate.")
            )
        elif self.code == Status.UNBOUNDED:
            sentences.append(
                "No estimate exists: the likelihood grows without limit as the density collapses onto an observation. "
                "Fix a shape parameter, or give the times as the intervals that they were rounded from."
                + self._spacings(
                    " For exact and right-censored data method='mps' has no spikes, but needs two distinct failures to "
                    "settle a shape."
                )
            )
        elif self.code == Status.UNIDENTIFIED:
            sentences.append(
                f"These data cannot determine {self._named(Fate.FLAT)}: the {self._objective} is flat along a line "
                "through the estimates. Fix one of the parameters, or use a smaller family."
            )
        elif self.code == Status.BOUNDARY:
            sentences.append(self._boundary())
        elif not sentences:
            sentences.append(self._regular())
        sentences += self._zeros()
        if self.reason == Reason.EM_STALLED:
            sentences.append("EM stopped short of this point, which Newton's method reached.")
        if lost := [name for name, flag in zip(self.model.family.parameters, self.overflows, strict=True) if flag]:
            exact = "at() and predict() are exact; center() a covariate that is far from zero"
            sentences.append(
                f"As a float, {join(lost)} overflows or rounds to the end of its range; "
                f"{exact if self.model.terms else 'fit.dist is exact'}."
            )
        return " ".join(sentences)

    @property
    def limit(self) -> str | None:
        return self.equal.label if self.equal else None

    @property
    def _objective(self) -> str:
        return "product of spacings" if self.method == "mps" else "likelihood"

    def _spacings(self, advice: str) -> str:
        """Advice to use spacings, which a regression cannot."""
        return "" if self.model.terms else advice

    def _named(self, fate: Fate) -> str:
        return join([name for name, own in zip(self.model.names, self.fates, strict=True) if own == fate])

    def _inseparable(self, group: Sequence[str]) -> str:
        if len(group) == 1:
            return f"No data can determine {group[0]}, which has no effect at the fixed values. Fix it too."
        held = join([name for name in group if name in self.model.redundancy.held])
        return (
            f"No data can tell {join(group)} apart: they enter the distribution only in combination. "
            f"The fit holds {held} still; fix {held} yourself to get standard errors for the rest."
        )

    def _regular(self) -> str:
        if not self.model.estimated:
            return "Every parameter is fixed, so nothing was estimated."
        if not self.is_best:
            return f"An interior maximum of the {self._objective}, below the best point that the search found."
        if self.search == "local":
            return f"A local maximum of the {self._objective}; search='global' looks for a higher one."
        return f"An interior maximum of the {self._objective}; the search found no sound point that is higher."

    def _boundary(self) -> str:
        structure = self.model.family.structure
        if self.equal and max(len(self.equal.structure.branches), 1) < len(structure.layers[0].branches):
            return (
                "No interior maximum: the search found no further part that adds anything and is more than a few "
                f"points. Fit {self.limit} instead."
            )
        if self.reason == Reason.BELOW_SPIKE:
            return self._below_spike()
        moving = [
            pair for pair in zip(self.model.names, self.fates, strict=True) if pair[1] in (Fate.RISES, Fate.FALLS)
        ]
        ends = join([f"{name} -> {self._end(name, fate)}" for name, fate in moving])
        sentence = f"No interior maximum: the {self._objective} keeps rising as {ends}"
        if self.reason == Reason.NEAR_LIMIT:
            sentence = f"No clear maximum: the log of the {self._objective} falls by less than 1e-4 as {ends}"
        if self.limit:
            return f"{sentence}, where the family becomes {self.limit}. Fit {self.limit} instead."
        slowly = ", and was still rising slowly where the search stopped" if self.reason == Reason.STILL_RISING else ""
        loose = f" These data cannot determine {self._named(Fate.FLAT)}." if Fate.FLAT in self.fates else ""
        return (
            f"{sentence}{slowly}.{loose} Those estimates mean nothing one by one, and the distribution may mislead "
            "outside the data: read its cautions. Fix a parameter, use a smaller family, or look in fit.modes for an "
            "interior maximum."
        )

    def _below_spike(self) -> str:
        unit = ""
        if self.equal and not has_scale(self.equal.family.structure, self.equal.held):
            unit = " The sub-model has no scale, so this fit depends on the unit of time."
        return (
            f"The best sound point is that of the sub-model {self.limit or 'found'}: from it the likelihood rises "
            f"only into a spike on one observation.{unit} Use the sub-model{self._spacings(_OR_SPACINGS)}."
        )

    def _end(self, name: str, fate: float) -> str:
        slot = self.model.family.structure.slots.get(name)
        if slot and slot.role == Role.ONSET and fate == Fate.RISES:
            return "the first failure"
        return f"{self.model.domains[name].to_value(np.inf if fate == Fate.RISES else -np.inf):g}"

    def _zeros(self) -> Iterator[str]:
        """Say of each kind of effect if the family cannot take in a constant one."""
        family, held = self.model.family, self.model.held
        for target in filter(self.model.targets.__contains__, HANDLES):
            if depends_on_zero(family.structure, held, target):
                wider = f"{HANDLES[target].part.name}({family.name})"
                remedy = f"Use {wider} to remove that."
                if not depends_on_zero(family.structure, {}, target):
                    remedy = "Freeing the fixed parameters removes that."
                yield (
                    f"Under {target}, this model depends on where each covariate's zero lies, and on each factor's "
                    f"base level. {remedy}"
                )

    def _failure(self) -> str:
        name, row = self.model.family.name, f"The row at position {self.row}"
        messages: dict[int, str] = {
            Reason.EMPTY: "The sample is empty, or all its weights are zero.",
            Reason.BAD_TIME: f"{row} has a time that is negative, NaN or infinite.",
            Reason.BAD_EVENT: f"{row} has an event code that is not 0, 1, True or False.",
            Reason.BAD_WEIGHT: f"{row} has a weight that is negative, NaN or infinite.",
            Reason.BAD_WINDOW: f"{row} does not lie between its entry and its cutoff.",
            Reason.BAD_COVARIATE: f"{row} has a covariate that is missing, infinite or too large.",
            Reason.BAD_CAUSE: (
                f"The sample has more causes than {name} has parts, or a cause for a failure with no exact time."
            ),
            Reason.NO_FAILURES: "Every row is right-censored: with no failure seen, any long enough life fits.",
            Reason.NO_SURVIVORS: "Every unit had failed when first seen, so any short enough life fits.",
            Reason.ZERO_TIME: (
                f"The data hold a failure at time zero, where the density of {name} is zero or infinite for almost "
                "all parameters. Left-censor it at the smallest time that could be recorded, or use a family such as "
                "exponential, gompertz or sg."
            ),
            Reason.NO_FINITE_START: (
                f"The likelihood of {name} is not finite at any start. Check the fixed and starting values against "
                "the data's unit of time."
            ),
            Reason.UNSUPPORTED_ROWS: (
                f"Method {self.method!r} takes exact and right-censored rows only, with no truncation, covariates "
                "or causes. Use method='mle'."
            ),
        }
        return messages[self.reason]


_verdict = lru_cache(maxsize=4096)(Verdict)  # Most fits share a few verdicts, whose words are then ready.
