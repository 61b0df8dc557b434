"""A fit on one screen."""

from __future__ import annotations

import html
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.cautions import cautions
from pylifedist.inference.intervals import confint

WIDTH = 100
_METHODS = {"mle": "maximum likelihood", "em": "maximum likelihood (EM)", "mps": "maximum product of spacings"}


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


def caution_lines(fit: Estimate, found: Mapping[str, str]) -> list[str]:
    """To follow the verdict, which has said already what is weak about a fit that is not regular."""
    return [f"Caution ({code}): {text}" for code, text in found.items() if code != "weak" or fit.status == "regular"]


def verdict_lines(fit: Estimate, found: Mapping[str, str]) -> list[str]:
    return [f"Status: {fit.status}. {fit.message}", *caution_lines(fit, found)]


def score_lines(fit: Estimate) -> list[str]:
    """The log-likelihood and the criteria, and the lower optima."""
    if not fit.has_estimate:
        return []
    criteria = {"log-likelihood": fit.loglik, "AIC": fit.aic, "AICc": fit.aicc, "BIC": fit.bic, "HQIC": fit.hqic}
    lines = [", ".join(f"{name} {value:.3f}" for name, value in criteria.items())]
    if others := [f"{optimum.loglik:.3f} ({optimum.status})" for optimum in fit.optima[1:]]:
        lines.append(f"Lower optima, in fit.modes: {', '.join(others[:4])}{', ...' * (len(others) > 4)}")
    return lines


def compose(above: Sequence[str], tables: Sequence[pd.DataFrame], below: Sequence[str]) -> Summary:
    """Lines of text round some tables. The first line is the heading."""

    def fill(lines: Sequence[str]) -> str:
        return "\n".join(textwrap.fill(line, WIDTH, break_on_hyphens=False) for line in lines)

    def paragraphs(lines: Sequence[str]) -> str:
        return "".join(f"<p>{html.escape(line)}</p>" for line in lines)

    blocks = [fill(above), *(table.to_string(line_width=WIDTH) for table in tables), fill(below)]
    heading, middle = f"<p><b>{html.escape(above[0])}</b></p>", "".join(table.to_html() for table in tables)
    return Summary("\n\n".join(filter(None, blocks)), heading + paragraphs(above[1:]) + middle + paragraphs(below))


def summarise(fit: Estimate, level: float) -> Summary:
    above = [
        f"{fit.family.title} ({fit.family.name}), by {_METHODS[fit.method]}",
        f"Data: {fit.sample.rows.describe()}",
        *verdict_lines(fit, cautions(fit)),
    ]
    table = parameter_table(fit, level)
    return compose(above, [table] if fit.has_estimate else [], score_lines(fit))
