"""A comparison of families as one self-contained HTML page."""

from __future__ import annotations

import base64
import io
import os
from collections.abc import Iterable, Sequence
from html import escape

import pandas as pd
from matplotlib.figure import Figure

from pylifedist.arguments import check_choice
from pylifedist.fitting.criteria import CRITERIA
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.ranking import best_first, rank
from pylifedist.inference.prediction import predict
from pylifedist.output.plots.panel import panel
from pylifedist.output.summary import parameter_table, show
from pylifedist.output.writing import write_text
from pylifedist.version import __version__

_PLOTTED = 4
_SHOWN_ROWS = 500
_PLAIN_WORDS = {
    "regular": "A real maximum: the estimates and their intervals can be used.",
    "boundary": "No best estimate exists: the fit keeps improving as some parameters run away.",
    "unidentified": "Some parameters cannot be told apart.",
    "unbounded": "No estimate exists.",
    "failed": "This family could not be fitted.",
}
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 62rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: anywhere; }
h2 { margin-top: 2rem; border-bottom: 1px solid #ddd; }
h3 { margin: 1.8rem 0 0; }
img { max-width: 100%; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap; }
th, td { padding: 0.2rem 0.8rem; text-align: right; border-bottom: 1px solid #e4e4e4; }
th:first-child { text-align: left; }
.tables { display: flex; flex-wrap: wrap; gap: 0.5rem 2.5rem; align-items: start; overflow-x: auto; }
.note { color: #555; font-size: 0.9rem; }
.status { font-size: 0.8rem; padding: 0.1rem 0.5rem; border-radius: 0.3rem; background: #fdecc8; }
.status.regular { background: #d8f0dc; }
"""


def _tables(*tables: pd.DataFrame) -> str:
    return f'<div class="tables">{"".join(table.to_html(border=0, index_names=False) for table in tables)}</div>'


def _section(fit: Estimate) -> str:
    text = (
        f"<h3>{escape(fit.family.title)} ({escape(fit.family.name)}) "
        f'<span class="status {fit.status}">{fit.status}</span></h3>'
        f'<p>{_PLAIN_WORDS[fit.status]}<br><span class="note">{escape(fit.message)}</span></p>'
    )
    if not fit.has_estimate:
        return text
    lives = predict(fit, "ppf", [0.1, 0.5], 0.95).set_axis(["B10 life", "Median life"])
    lives.columns = ["estimate", "95% lower", "95% upper"]
    return text + _tables(parameter_table(fit, 0.95), lives.map(show, spec=".5g"))


def _picture(fits: Sequence[Estimate]) -> str:
    stream = io.BytesIO()
    panel(fits, Figure(figsize=(12, 7), layout="constrained")).savefig(
        stream, format="png", dpi=130, metadata={"Software": None}
    )
    described = escape(
        f"Density, survival, hazard, Q-Q, P-P and probability plots of {', '.join(f.family.name for f in fits)}"
    )
    return f'<img alt="{described}" src="data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}">'


def write_report(
    fits: Iterable[Estimate],
    path: str | os.PathLike[str],
    *,
    title: str = "Lifetime distributions compared",
    notes: Iterable[str] = (),
    criterion: str = "aic",
) -> None:
    """Write a page with the data, the ranking, each verdict and its estimates, and plots.

    Parameters
    ----------
    fits : list of Fit
        To one sample.
    title, notes : str, list of str
        Shown as text, whatever they hold.
    criterion : {"aic", "aicc", "bic", "hqic"}

    Examples
    --------
    >>> data = ld.datasets.load("aarset")
    >>> ld.write_report([ld.fit("egg", data), ld.fit("weibull", data)], "aarset.html")
    """
    check_choice("criterion", criterion, CRITERIA)
    listed = list(fits)
    if not listed or any(fit.sample != listed[0].sample for fit in listed):
        raise ValueError("a report needs one or more fits to the same sample")
    listed = best_first(listed, criterion)
    ranking = rank(listed, criterion).drop(columns="message")
    usable, sample = [fit for fit in listed if fit.has_estimate], listed[0].sample
    verdict = "None of the families has an estimate for these data."
    if usable:
        verdict = f"By {criterion.upper()}, {usable[0].family.name} fits best. {_PLAIN_WORDS[usable[0].status]}"
        regular = next((fit for fit in usable if fit.status == "regular"), usable[0])
        verdict += f" The best with a regular maximum is {regular.family.name}." * (regular is not usable[0])
    rows = sample.to_frame().head(_SHOWN_ROWS).map(show, spec=".10g").rename(index=lambda row: row + 1)
    body = [
        f"<h1>{escape(title)}</h1><p>{escape(verdict)}</p>",
        f"<h2>Data</h2><p>{sample.n:.10g} observations: {escape(sample.rows.describe())}.</p>",
        *(f'<p class="note">{escape(note)}</p>' for note in notes),
        f"<details><summary>{'The' if len(rows) == len(sample) else 'The first'} {len(rows)} rows; each lifetime "
        f"lies from lower to upper</summary>{_tables(rows)}</details>",
        "<h2>Ranking</h2>",
        f'<p class="note">Lower is better; delta is the excess of {criterion.upper()} over the best.</p>',
        _tables(ranking.astype({"k": str}).map(show, spec=".2f")),
        f"<h2>Plots</h2>{_picture(usable[:_PLOTTED])}" if usable else "",
        '<h2>Fits</h2><p class="note">B10 is the age by which a tenth have failed. Intervals are Wald intervals on '
        "the log scale, and a dash marks one that the fit cannot support.</p>",
        *map(_section, listed),
        f'<p class="note">Written by pylifedist {__version__}.</p>',
    ]
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">"
        f"<title>{escape(title)}</title><style>{_STYLE}</style>"
    )
    write_text(
        path, "\n".join(['<!doctype html>\n<html lang="en">', f"<head>{head}</head><body>", *body, "</body></html>\n"])
    )
