"""The table of a comparison, and the rows of it that matter."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pylifedist.arguments import Floats
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.ranking import order_scores, rank
from pylifedist.inference.selection import Cautions, Choice

_SHORT = 15  # A table of no more rows is shown whole.
_HEAVIEST, _HIGHEST = 6, 3


def _order(fits: Sequence[Estimate], criterion: str) -> list[int]:
    return order_scores(np.array([getattr(fit, criterion) for fit in fits]))[0].tolist()


def ranking(fits: Sequence[Estimate], cautions: Sequence[Cautions], criterion: str, **more: Floats) -> pd.DataFrame:
    return rank(fits, criterion, cautions=[", ".join(found) for found in cautions], **more)


def weighted_ranking(choice: Choice, criterion: str) -> pd.DataFrame:
    return ranking(choice.fits, choice.cautions, criterion, weight=choice.weights)


def that_matter(choice: Choice, criterion: str, every: bool = False) -> list[int]:
    """Positions, in the criterion's order: the recommended fit, the Weibull, the heaviest and the highest ranked."""
    order = _order(choice.fits, criterion)
    if every or len(order) <= _SHORT:
        return order
    kept = {choice.chosen, *choice.averaged[:_HEAVIEST], *order[:_HIGHEST]}
    return [k for k in order if k in kept or choice.fits[k].family.name == "weibull"]


def _doubts(fit: Estimate, cautions: Cautions) -> list[str]:
    """A fit that is not regular is always weak."""
    return list(cautions) if fit.status == "regular" else [fit.status, *(code for code in cautions if code != "weak")]


def display_table(choice: Choice, positions: Sequence[int], criterion: str) -> pd.DataFrame:
    """Rows as text, with * after the recommended family and ? after a doubtful one."""
    rows, labels = [], []
    for k in positions:
        fit, doubts = choice.fits[k], _doubts(choice.fits[k], choice.cautions[k])
        scores = [f"{value:.2f}" if fit.has_estimate else "-" for value in (fit.loglik, getattr(fit, criterion))]
        rows.append([len(fit.model.estimated), *scores, f"{choice.weights[k]:.3f}", ", ".join(doubts) or "regular"])
        labels.append(fit.model.label + (" *" if k == choice.chosen else " ?" if doubts else ""))
    return pd.DataFrame(rows, labels, ["k", "loglik", criterion, "weight", "verdict"])


def key_line(choice: Choice, shown: int, criterion: str) -> str:
    count = f"{shown} of the {len(choice.fits)} families" if shown < len(choice.fits) else "The families"
    return f"{count}, by {criterion.upper()}; * is recommended, and ? is doubtful for the reasons in its verdict."
