"""From the distributions and arrays that users pass to the scalar laws and numbers that a measure takes."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from inspect import signature
from typing import Any

import numpy as np

from pylifedist.arguments import as_floats, check_each
from pylifedist.models.law import HasLaw, Law

Measure = Callable[..., Any]


def _law_of(dist: HasLaw) -> Law:
    if not isinstance(getattr(dist, "law", None), Law):
        raise TypeError(f"expected a distribution, such as fit.dist, got {type(dist).__name__}")
    return dist.law


def scalar_law(dist: HasLaw) -> Law:
    law = _law_of(dist)
    if law.shape:
        raise ValueError(f"this property needs scalar parameters, got shape {law.shape}")
    return law


def broadcasting(*numeric: str, together: str | None = None) -> Callable[[Measure], Measure]:
    """Let a function of one law and of the named numbers take a distribution, and broadcast over all of them.

    The argument named by `together` reaches it as a flat array, which it handles at once. The
    function may overflow and take log(0) freely: those are its results.
    """

    def decorate(function: Measure) -> Measure:
        names, spec = (*numeric, *filter(None, [together])), signature(function)

        @wraps(function)
        @np.errstate(all="ignore")
        def broadcast(*args: Any, **kwargs: Any) -> Any:
            bound = spec.bind(*args, **kwargs)
            bound.apply_defaults()
            arguments, dist = bound.arguments, _law_of(bound.arguments["dist"])
            members = list(dist.members())
            arrays = {name: as_floats(name, arguments[name]) for name in names}
            for name in numeric:
                check_each(name, arrays[name], np.isfinite(arrays[name]), "finite")
            looped = [np.arange(len(members)).reshape(dist.shape), *(arrays[name] for name in numeric)]
            cases = np.broadcast(*looped)
            shape = np.broadcast_shapes(cases.shape, *(array.shape for array in arrays.values()))
            result, labels = np.empty(shape), np.broadcast_to(np.arange(cases.size).reshape(cases.shape), shape)
            for label, (member, *numbers) in enumerate(cases):
                where = labels == label
                values = dict(zip(numeric, map(float, numbers), strict=True))
                rest = {together: np.broadcast_to(arrays[together], shape)[where]} if together else {}
                result[where] = function(**{**arguments, "dist": members[member], **values, **rest})
            return result[()]

        return broadcast

    return decorate
