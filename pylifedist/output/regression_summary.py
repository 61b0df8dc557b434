"""A regression on one screen."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pylifedist.fitting.regression import RegressionEstimate
from pylifedist.inference.cautions import cautions
from pylifedist.inference.regression import effects
from pylifedist.inference.regression_prediction import predict
from pylifedist.output.summary import Summary, banded, compose, parameter_table, score_lines, show, verdict_lines

_LIVES = {"B1 life": 0.01, "B10 life": 0.1, "median life": 0.5}
_RATIOS = {"aft": "times", "ph": "hazards", "po": "the odds of having failed"}


def model_lines(fit: RegressionEstimate) -> list[str]:
    lines = [f"{target} ~ {text}" for target, text in fit.formulas.items()]
    if fit.clusters is not None:
        lines.append(f"Standard errors allow for dependence within each of {fit.clusters.max() + 1} clusters.")
    return lines


def _ratio_of(fit: RegressionEstimate, target: str) -> str:
    if target in _RATIOS:
        return _RATIOS[target]
    values = fit.model.domains[target].to_value
    if values(0.0) == 0.5:
        return f"the odds that {target} stands for"
    return f"values of {target}" if (values(0.0), values(-1e3)) == (1, 0) else f"exp of the link value of {target}"


def reading_line(fit: RegressionEstimate) -> str:
    """How to read the two tables."""
    targets = dict.fromkeys(term.target for term in fit.encoding.terms if not term.is_offset)
    ratios = "; ".join(f"for {target}, of {_ratio_of(fit, target)}" for target in targets)
    explained = f" The intervals are those of the ratios, exp(estimate): {ratios}." if targets else ""
    return f"The family's parameters are those at covariates of zero.{explained}"


def estimate_tables(fit: RegressionEstimate, level: float) -> list[pd.DataFrame]:
    """The family's parameters, and the effects if there are any."""
    own, found = parameter_table(fit, level).loc[list(fit.family.parameters)], effects(fit, level)
    shown = banded(found, level, ".4g").assign(pvalue=found["pvalue"].map(lambda p: show(p, ".2g")))
    shown.loc[shown.index.isin(list(fit.fixed)), "se"] = "fixed"
    return [own, shown] if len(shown) else [own]


def lives_at(fit: RegressionEstimate, use: Mapping[str, Any], level: float) -> pd.DataFrame:
    return predict(fit, "quantile", list(_LIVES.values()), use, level).set_axis(list(_LIVES))


def use_line(use: Mapping[str, Any], level: float) -> str:
    values = ", ".join(f"{name} = {value}" for name, value in use.items())
    return f"At {values}, with {100 * level:g}% intervals. B10 is the age by which a tenth have failed."


def summarise(fit: RegressionEstimate, level: float) -> Summary:
    above = [
        f"{fit.family.title} ({fit.family.name}) regression, by maximum likelihood",
        *model_lines(fit),
        f"Data: {fit.sample.rows.describe()}",
        *verdict_lines(fit, cautions(fit)),
    ]
    tables = estimate_tables(fit, level)
    return (
        compose(above, tables, [reading_line(fit), *score_lines(fit)]) if fit.has_estimate else compose(above, [], [])
    )
