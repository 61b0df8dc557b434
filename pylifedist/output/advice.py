"""A selection on one screen, and the fits to show with the one that it recommends."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pylifedist.data.sample import Sample
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.single import fit_families
from pylifedist.inference.selection import Choice
from pylifedist.models.parts import COMPETING
from pylifedist.named.composition import combine
from pylifedist.named.declarations import weibull
from pylifedist.output.figures import average_figures, cause_figures, fit_figures
from pylifedist.output.ranking import display_table, key_line, that_matter
from pylifedist.output.summary import Block, Summary, banded, caution_lines, in_blocks, parameter_table

_PLOTTED = 3
_MOST_CAUSES = 6


def plain_weibull(fits: Sequence[Estimate]) -> Estimate:
    """From among the fits, or else made now."""
    found = (fit for fit in fits if fit.family == weibull and not fit.fixed)
    return next(found, None) or fit_families(fits[0].sample, [weibull], "global")[0]


def to_plot(choice: Choice) -> list[Estimate]:
    """The recommended fit, the Weibull, and the heaviest of the rest."""
    assert choice.chosen is not None
    fits = [choice.fits[choice.chosen], plain_weibull(choice.fits), *(choice.fits[k] for k in choice.averaged)]
    return [fit for fit in dict.fromkeys(fits) if fit.has_estimate][:_PLOTTED]


def fit_by_cause(sample: Sample, fits: Sequence[Estimate] = ()) -> Estimate | None:
    """If the sample has a few causes: the first of the fits that uses them, or else a Weibull for each."""
    if not sample.causes:
        return None
    found = next((fit for fit in fits if fit.family.structure.causes and fit.sample.causes), None)
    if found is None and 1 < len(sample.causes) <= _MOST_CAUSES and not sample.rows.has_intervals:
        (found,) = fit_families(sample, [combine(COMPETING, (weibull,) * len(sample.causes))], "global")
    return found if found is not None and found.has_estimate else None


def cause_blocks(fit: Estimate | None, at: Sequence[float], level: float) -> list[Block]:
    if fit is None:
        return []
    lead = f"Each cause's cumulative incidence, from {fit.family.name}, which is {fit.status}:"
    return [[lead], banded(cause_figures(fit, at, level), level)]


def average_note(table: pd.DataFrame, average: pd.DataFrame) -> str:
    """For the average's figures, beside the recommended fit's."""
    note = "The average weights the families, and its band includes the doubt about which is right."
    if (np.isinf(average["estimate"]) & np.isfinite(table["estimate"])).any():
        note += (
            " It has an infinite figure because the data leave room for a very long tail, or a share that never fails."
        )
    return note


def advice_blocks(choice: Choice, at: Sequence[float], level: float) -> list[Block]:
    """The recommendation and its reason, its estimates, and its figures."""
    if choice.chosen is None:
        return [[choice.message]]
    best = choice.fits[choice.chosen]
    table, remarks = fit_figures(best, at, level)
    verdict = [f"Status: {best.status}. {best.message}"] * (best.status != "regular")
    opening = [f"Recommended: {best.model.label}", choice.message, *verdict]
    shown = banded(table, level)
    if len(choice.averaged) > 1:
        average = average_figures(choice, at, level)
        shown = pd.concat([shown, banded(average, level).rename(columns={"estimate": "average"})], axis=1)
        remarks = [average_note(table, average), *remarks]
    return [opening + caution_lines(best, choice.cautions[choice.chosen]), parameter_table(best, level), shown, remarks]


def ranking_blocks(choice: Choice, criterion: str, every: bool) -> list[Block]:
    positions = that_matter(choice, criterion, every)
    table = display_table(choice, positions, criterion)
    width = table["verdict"].str.len().max()  # Words read best from the left, and pandas sets them to the right.
    table["verdict".ljust(width)] = table.pop("verdict").str.ljust(width)
    return [[key_line(choice, len(positions), criterion)], table]


def summarise_choice(choice: Choice, at: Sequence[float], level: float) -> Summary:
    data = [f"Data: {choice.sample.rows.describe()}"]
    return in_blocks([*advice_blocks(choice, at, level), data, *ranking_blocks(choice, "aic", False)])
