"""A fit on one screen."""

from __future__ import annotations

import html
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd

from pylifedist.arguments import check_level
from pylifedist.fitting.estimate import Estimate
from pylifedist.inference.cautions import cautions
from pylifedist.inference.intervals import confint

Block: TypeAlias = Sequence[str] | pd.DataFrame
"""Lines of text, or a table."""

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


def banded(table: pd.DataFrame, level: float, spec: str = ".5g") -> pd.DataFrame:
    """As text, with the level in the headings of the lower and upper ends."""
    headings = {side: f"{100 * level:g}% {side}" for side in ("lower", "upper")}
    return table.rename(columns=headings).rename_axis(None).map(show, spec=spec)


def parameter_table(fit: Estimate, level: float, method: str = "wald") -> pd.DataFrame:
    table = banded(pd.concat([fit.params, fit.se, confint(fit, level, method)], axis=1), level, ".6g")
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


def text_lines(block: Block) -> list[str]:
    if isinstance(block, pd.DataFrame):
        return [line.rstrip() for line in block.to_string(line_width=WIDTH).splitlines()]
    return [line for text in block for line in textwrap.wrap(text, WIDTH, break_on_hyphens=False)]


def _markup(block: Block) -> str:
    return block.to_html() if isinstance(block, pd.DataFrame) else "".join(f"<p>{html.escape(t)}</p>" for t in block)


def in_blocks(blocks: Sequence[Block]) -> Summary:
    """The first line of the first block is the heading."""
    (heading, *first), text = blocks[0], "\n\n".join("\n".join(text_lines(block)) for block in blocks if len(block))
    return Summary(text, f"<p><b>{html.escape(heading)}</b></p>" + "".join(map(_markup, [first, *blocks[1:]])))


def compose(above: Sequence[str], tables: Sequence[pd.DataFrame], below: Sequence[str]) -> Summary:
    return in_blocks([above, *tables, below])


def fit_blocks(fit: Estimate, level: float, method: str = "wald") -> list[Block]:
    check_level(level)
    above = [
        f"{fit.family.title} ({fit.family.name}), by {_METHODS[fit.method]}",
        f"Data: {fit.sample.rows.describe()}",
        *verdict_lines(fit, cautions(fit)),
    ]
    return [above, parameter_table(fit, level, method), score_lines(fit)] if fit.has_estimate else [above]


def summarise(fit: Estimate, level: float) -> Summary:
    return in_blocks(fit_blocks(fit, level))
