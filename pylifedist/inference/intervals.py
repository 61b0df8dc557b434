"""Confidence intervals for parameters."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pylifedist.arguments import Rng, check_choice, check_level
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.bootstrap import percentiles, refitted_links
from pylifedist.inference.profile import Profile
from pylifedist.inference.wald import WALD_METHODS, wald_interval


def confint(fit: Estimate, level: float, method: str = "wald", reps: int = 0, rng: Rng = None) -> pd.DataFrame:
    check_level(level)
    check_choice("method", method, (*WALD_METHODS, "profile", "bootstrap"))
    names, optimum = fit.family.parameters, fit.optima[0]
    table = np.full((len(names), 2), np.nan)
    inseparable = {name for group in fit.model.redundancy.groups for name in group}
    draws = refitted_links(fit, reps, rng) if method == "bootstrap" else None
    for i, name in enumerate(names):
        domain = fit.family.structure.slots[name].domain
        if name in fit.fixed:
            continue
        if method == "profile":
            table[i] = np.sort(domain.to_value(np.array(Profile(fit, name).interval(level))))
        elif draws is None:
            table[i] = wald_interval(domain, optimum.links[i], np.sqrt(optimum.covariance[i, i]), level, method)
        elif name not in inseparable:
            table[i] = np.sort(domain.to_value(percentiles(draws[:, i], level)))
    return pd.DataFrame(table, index=list(names), columns=["lower", "upper"])
