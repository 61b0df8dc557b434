"""A fit on one screen."""

from __future__ import annotations

import html
import math
import textwrap
from typing import Any

import pandas as pd

from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.intervals import confint

WIDTH = 100


class Summary(str):
    """Text that shows as itself at a prompt, and as HTML in a notebook."""

    _html: str

    def __new__(cls, text: str, markup: str = "") -> Summary:
        summary = super().__new__(cls, text)
        summary._html = markup
        return summary

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


def show(value: Any, spec: str = ".6g") -> str:
    return value if isinstance(value, str) else "-" if math.isnan(value) else format(value, spec)


def parameter_table(fit: Estimate, level: float) -> pd.DataFrame:
    intervals = confint(fit, level).rename(columns=lambda name: f"{100 * level:g}% {name}")
    table = pd.concat([fit.params, fit.se, intervals], axis=1).map(show)
    table.loc[list(fit.fixed), "se"] = "fixed"
    return table


def summarise(fit: Estimate, level: float) -> Summary:
    method = (
        "maximum product of spacings" if fit.method == "mps" else "maximum likelihood" + " (EM)" * (fit.method == "em")
    )
    above = [
        f"{fit.family.title} ({fit.family.name}), by {method}",
        f"Data: {fit.sample.rows.describe()}",
        f"Status: {fit.status}. {fit.message}",
    ]
    table, below = parameter_table(fit, level), []
    if fit.has_estimate:
        criteria = {"log-likelihood": fit.loglik, "AIC": fit.aic, "AICc": fit.aicc, "BIC": fit.bic, "HQIC": fit.hqic}
        below.append(", ".join(f"{name} {value:.3f}" for name, value in criteria.items()))
    if others := [f"{mode.loglik:.3f} ({mode.status})" for mode in fit.modes[1:]]:
        below.append(f"Lower optima, in fit.modes: {', '.join(others[:4])}{', ...' * (len(others) > 4)}")

    def fill(lines: list[str]) -> str:
        return "\n".join(textwrap.fill(line, WIDTH) for line in lines)

    def paragraphs(lines: list[str]) -> str:
        return "".join(f"<p>{html.escape(line)}</p>" for line in lines)

    text = "\n\n".join([fill(above), table.to_string(), fill(below)]) if below else fill(above)
    heading = f"<p><b>{html.escape(above[0])}</b></p>"
    return Summary(text, heading + paragraphs(above[1:]) + (table.to_html() if below else "") + paragraphs(below))
