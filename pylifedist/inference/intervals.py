"""Confidence intervals for parameters."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pylifedist.arguments import Floats, Rng, check_choice, check_level
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.bootstrap import percentiles, refitted_links
from pylifedist.inference.nested import Rivals
from pylifedist.inference.profile import Profile
from pylifedist.inference.wald import WALD_METHODS, wald_interval
from pylifedist.progress import progress


def confint(
    fit: Estimate, level: float, method: str = "wald", reps: int = 0, rng: Rng = None, draws: Floats | None = None
) -> pd.DataFrame:
    """`draws` replace the bootstrap's own link values."""
    check_level(level)
    check_choice("method", method, (*WALD_METHODS, "profile", "calibrated", "bootstrap"))
    model, optimum = fit.model, fit.optima[0]
    if method == "bootstrap":
        links = percentiles(refitted_links(fit, reps, rng) if draws is None else draws, level)
        links[:, [any(name in group for group in model.redundancy.groups) for name in model.names]] = np.nan
    elif method not in WALD_METHODS:
        links = _likelihood_ends(fit, level, method, reps, rng)
    table = np.full((len(model.names), 2), np.nan)
    for i, (name, domain) in enumerate(model.domains.items()):
        if name in model.fixed_values:
            continue
        if method in WALD_METHODS:
            table[i] = wald_interval(domain, optimum.links[i], np.sqrt(optimum.covariance[i, i]), level, method)
        else:
            table[i] = np.sort(domain.to_value(links[:, i]))
    return pd.DataFrame(table, index=list(model.names), columns=["lower", "upper"])


def _likelihood_ends(fit: Estimate, level: float, method: str, reps: int, rng: Rng) -> Floats:
    from pylifedist.inference.calibration import Calibration, normal_roots  # A summary need not wait for SciPy.

    calibration = Calibration(fit, reps, rng) if method == "calibrated" else None
    links, rivals = np.full((2, len(fit.model.names)), np.nan), Rivals(fit)
    with progress(len(fit.model.estimated), "profile", unit="parameters") as advance:
        for name in fit.model.estimated:
            profile = Profile(fit, name, rivals)
            roots = calibration.of_parameter(name, level) if calibration else normal_roots(level)
            links[:, fit.model.names.index(name)] = [profile.end(1 if r > 0 else -1, r**2 / 2) for r in roots]
            advance(1)
    return links
