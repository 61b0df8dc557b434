"""A regression as one self-contained HTML page."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

from matplotlib.figure import Figure

from pylifedist.fitting.regression import RegressionEstimate
from pylifedist.inference.cautions import cautions
from pylifedist.output import page
from pylifedist.output.plots.regression import panel
from pylifedist.output.regression_summary import estimate_tables, lives_at, model_lines, reading_line, use_line
from pylifedist.output.summary import score_lines, show


def write_report(
    fit: RegressionEstimate,
    path: str | os.PathLike[str],
    title: str,
    level: float = 0.95,
    use: Mapping[str, Any] | None = None,
    notes: Iterable[str] = (),
    doubts: Iterable[str] = (),
    time_label: str | None = None,
) -> None:
    """`use` gives every covariate a value, at which the page also reports lives."""
    body = [page.verdict(fit, cautions(fit)), page.paragraphs(model_lines(fit))]
    if fit.has_estimate:
        if use:
            body += [page.heading("Life in use"), page.paragraphs([use_line(use, level)])]
            body.append(page.tables(lives_at(fit, use, level).map(show, spec=".5g")))
        figure = panel(fit, Figure(figsize=(12, 8), layout="constrained"), use, level, time_label)
        guide = (
            "Steps are the data, and smooth curves the model. An effect whose interval crosses 1 may be none. "
            "The residuals follow the diagonal if the model is right."
        )
        body += [
            page.heading("Estimates"),
            page.tables(*estimate_tables(fit, level)),
            page.paragraphs([reading_line(fit), *score_lines(fit)], "note"),
            page.heading("Plots"),
            page.picture(figure, "Survival by group, the effects, residuals, and life against a covariate"),
            page.paragraphs([guide], "note"),
        ]
    page.write_page(path, title, [*body, page.data_section(fit.sample, notes, doubts)])
