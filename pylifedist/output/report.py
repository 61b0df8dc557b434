"""A recommendation, with its figures, plots and alternatives, as one self-contained HTML page."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from pylifedist.arguments import check_choice, check_level
from pylifedist.fitting.criteria import CRITERIA
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.regression import RegressionEstimate
from pylifedist.inference.cautions import cautions
from pylifedist.inference.selection import Choice, recommend
from pylifedist.output import page, regression_report
from pylifedist.output.advice import average_note, fit_by_cause, plain_weibull, to_plot
from pylifedist.output.figures import average_figures, cause_figures, check_times, fit_figures
from pylifedist.output.plots.agreement import probability
from pylifedist.output.plots.canvas import alike, name_time
from pylifedist.output.plots.curves import incidence
from pylifedist.output.plots.panel import diagnostics, fits_on_paper
from pylifedist.output.plots.paper import paper_for, paper_named
from pylifedist.output.ranking import display_table, key_line, that_matter
from pylifedist.output.summary import banded, parameter_table, score_lines

_METHODS = {
    "wald": "Wald intervals on the log scale",
    "profile": "profile-likelihood intervals",
    "calibrated": "likelihood-ratio intervals calibrated by simulation",
}


@runtime_checkable
class HasChoice(Protocol):
    @property
    def choice(self) -> Choice: ...


@dataclass(frozen=True)
class Request:
    """What a report's reader asked for, and was told about the data."""

    title: str
    notes: Sequence[str] = ()
    doubts: Sequence[str] = ()
    time_label: str | None = None
    at: Sequence[float] = ()
    level: float = 0.95
    interval: str = "wald"
    paper: str | None = None
    criterion: str = "aic"


def _figures(choice: Choice, plotted: Sequence[Estimate], request: Request) -> list[str]:
    best, weibull, at, level = plotted[0], plain_weibull(plotted), request.at, request.level
    table, remarks = fit_figures(best, at, level, request.interval)
    columns = {best.model.label: table}
    notes = [
        f"B10 is the age by which a tenth have failed. A fit's bands are {_METHODS[request.interval]}, and a dash "
        "marks one that it cannot support."
    ]
    if len(choice.averaged) > 1:
        average = columns["Average of the families"] = average_figures(choice, at, level)
        notes.append(average_note(table, average))
    if weibull is not best and weibull.has_estimate:
        columns["weibull, for comparison"] = fit_figures(weibull, at, level, request.interval).table
    return [
        page.heading("Life and reliability"),
        page.captioned({caption: banded(figures, level) for caption, figures in columns.items()}),
        page.paragraphs(remarks, "caution"),
        page.paragraphs([" ".join(notes)], "note"),
    ]


def _plots(plotted: Sequence[Estimate], request: Request) -> list[str]:
    names, body = ", ".join(fit.model.label for fit in plotted), []
    if fits_on_paper(plotted[0]):
        figure, paper = Figure(figsize=(10, 7), layout="constrained"), request.paper or paper_for(plotted[0].family)
        probability(plotted, figure.subplots(), paper=paper, level=request.level)
        note = (
            "The points are the data's own estimate. The band, if there is one, is the first fit's pointwise Wald "
            "band. A Weibull crosses the dashed 63.2% line at its scale."
        )
        body += [
            page.heading("Probability plot"),
            page.picture(name_time(figure, request.time_label), f"Probability plot of {names}"),
            page.paragraphs([note], "note"),
        ]
    figure = diagnostics(plotted, Figure(figsize=(10, 7), layout="constrained"), request.level)
    return [
        *body,
        page.heading("Fit diagnostics"),
        page.picture(name_time(figure, request.time_label), f"Survival, hazard, density and P-P plots of {names}"),
        page.paragraphs(["The data's hazard is the failures in each bin over the time at risk in it."], "note"),
        page.paragraphs(score_lines(plotted[0])[:1], "note"),
    ]


def _causes(fit: Estimate | None, request: Request) -> list[str]:
    if fit is None:
        return []
    figure = Figure(figsize=(10, 4), layout="constrained")
    incidence(fit, figure.subplots())
    order = f"The parts are the causes in this order: {', '.join(map(str, fit.sample.causes))}."
    return [
        page.heading("Causes of failure"),
        page.verdict(fit, cautions(fit)),
        page.tables(
            parameter_table(fit, request.level), banded(cause_figures(fit, request.at, request.level), request.level)
        ),
        page.picture(name_time(figure, request.time_label), "Each cause's cumulative incidence"),
        page.paragraphs([f"{order} The steps are the data's own estimate."], "note"),
    ]


def _alternatives(choice: Choice, request: Request) -> list[str]:
    criterion, level = request.criterion, request.level
    shown, every = that_matter(choice, criterion), that_matter(choice, criterion, True)

    def details(k: int) -> str:
        fit = choice.fits[k]
        text = page.verdict(fit, choice.cautions[k])
        if k not in shown or not fit.has_estimate:
            return text
        return text + page.tables(parameter_table(fit, level), banded(fit_figures(fit, request.at, level).table, level))

    whole = page.tables(display_table(choice, every, criterion))
    return [
        page.heading("Alternatives"),
        page.paragraphs([key_line(choice, len(shown), criterion)], "note"),
        page.tables(display_table(choice, shown, criterion)),
        page.folded(f"All {len(every)} families", whole) if len(shown) < len(every) else "",
        page.folded("Each one's verdict and estimates", "".join(details(k) for k in every if k != choice.chosen)),
    ]


def _subject(choice: Choice, request: Request, by_cause: Estimate | None) -> list[str]:
    """All about the chosen fit."""
    if choice.chosen is None:
        return []
    best, plotted = choice.fits[choice.chosen], to_plot(choice)
    return [
        page.verdict(best, choice.cautions[choice.chosen]),
        page.tables(parameter_table(best, request.level, request.interval)),
        *_figures(choice, plotted, request),
        *_plots(plotted, request),
        *_causes(by_cause, request),
    ]


def write_choice(choice: Choice, path: str | os.PathLike[str], request: Request, by_cause: Estimate | None) -> None:
    body = [
        page.data_section(choice.sample if by_cause is None else by_cause.sample, request.notes, request.doubts),
        page.heading("Recommendation"),
        page.paragraphs([choice.message], "answer"),
        *_subject(choice, request, by_cause),
        *_alternatives(choice, request),
    ]
    page.write_page(path, request.title, body)


def write_fit(fit: Estimate, path: str | os.PathLike[str], request: Request) -> None:
    """A report on the one fit that was asked for, which says whether a plain Weibull would serve better."""
    alone, weibull = recommend([fit], [cautions(fit)]), plain_weibull([fit])
    is_comparable = weibull is not fit and not (fit.family.structure.causes and fit.sample.causes)
    pair = recommend([fit, weibull], [alone.cautions[0], cautions(weibull)]) if is_comparable else alone
    answer = f"{fit.model.label} was fitted as asked. "
    answer += (
        f"Between it and the Weibull: {pair.message}" if is_comparable else "No other family was weighed against it."
    )
    body = [
        page.data_section(fit.sample, request.notes, request.doubts),
        page.heading("Recommendation"),
        page.paragraphs([answer], "answer"),
        *(_subject(alone, request, fit_by_cause(fit.sample, [fit])) or [page.verdict(fit, alone.cautions[0])]),
        *(_alternatives(pair, request) if is_comparable else []),
    ]
    page.write_page(path, request.title, body)


def write_report(
    fits: Iterable[Estimate] | Estimate | HasChoice,
    path: str | os.PathLike[str],
    *,
    title: str = "Lifetime distributions compared",
    notes: Iterable[str] = (),
    criterion: str = "aic",
    at: ArrayLike | None = None,
    level: float = 0.95,
    paper: str | None = None,
    time_label: str | None = None,
) -> None:
    """Write a page with the data, the recommended fit, its figures and plots, and the alternatives.

    Parameters
    ----------
    fits : Selection, Fit, list of Fit, or Regression
        Among several fits to one sample, one is recommended by the rule of `select`. A Weibull is
        always drawn for comparison. A regression has a page of its own, without `at` or `paper`.
    title, notes, time_label : str, list of str, str
        Shown as text, whatever they hold. The last names the plots' time axes.
    criterion : {"aic", "aicc", "bic", "hqic"}
        The order of the alternatives.
    at : array_like, optional
        Times at which to give the reliability.
    paper : {"weibull", "lognormal"}, optional
        Of the probability plot. By default it is lognormal only for a fit that is built on the lognormal.

    Examples
    --------
    >>> data = ld.datasets.load("aarset")
    >>> ld.write_report([ld.fit("egg", data), ld.fit("weibull", data)], "aarset.html", at=[10, 50])
    """
    check_choice("criterion", criterion, CRITERIA)
    check_level(level)
    paper_named(paper or "weibull")
    request = Request(title, list(notes), (), time_label, check_times(at), level, paper=paper, criterion=criterion)
    if isinstance(fits, HasChoice):
        choice = fits.choice
    elif isinstance(fits, RegressionEstimate):
        return regression_report.write_report(fits, path, title, level, notes=request.notes, time_label=time_label)
    elif len(listed := alike(fits)) == 1:
        return write_fit(listed[0], path, request)
    else:
        if listed[0].sample.causes and len({bool(fit.family.structure.causes) for fit in listed}) > 1:
            raise ValueError(
                "a competing family's likelihood counts the causes and the others' do not; report it alone"
            )
        choice = recommend(listed, [cautions(fit) for fit in listed])
    write_choice(choice, path, request, fit_by_cause(choice.sample, [choice.fits[k] for k in choice.averaged]))
