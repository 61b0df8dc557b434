"""The pieces of a self-contained HTML page. They take plain text, and return markup."""

from __future__ import annotations

import base64
import io
import os
from collections.abc import Iterable, Mapping
from html import escape

import pandas as pd
from matplotlib.figure import Figure

from pylifedist.data.sample import Sample
from pylifedist.fitting.estimate import Estimate
from pylifedist.output.summary import caution_lines, show
from pylifedist.output.writing import write_text
from pylifedist.version import __version__

_SHOWN_ROWS = 500
_PLAIN_WORDS = {
    "regular": "The likelihood has a real maximum.",
    "boundary": "No best estimate exists: the fit keeps improving as some parameters run away.",
    "unidentified": "Some parameters cannot be told apart.",
    "unbounded": "No estimate exists.",
    "failed": "This family could not be fitted.",
}
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 62rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: anywhere; }
h2 { margin-top: 2rem; border-bottom: 1px solid #ddd; break-after: avoid; }
h3 { margin: 1.4rem 0 0; break-after: avoid; }
img { max-width: 100%; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap; font-size: 0.92rem; }
th, td { padding: 0.2rem 0.7rem; text-align: right; border-bottom: 1px solid #e4e4e4; }
th:first-child { text-align: left; }
h4 { margin: 0.4rem 0.7rem 0; color: #245a8d; }
details { margin: 0.6rem 0; }
summary { cursor: pointer; color: #245a8d; }
.tables { display: flex; flex-wrap: wrap; gap: 0.5rem 1.5rem; align-items: start; overflow-x: auto; }
.note { color: #555; font-size: 0.9rem; }
.answer, .caution { padding: 0.5rem 0.9rem; border-left: 4px solid; }
.answer { background: #eef4fa; border-color: #245a8d; font-size: 1.1rem; }
.caution { background: #fff7e6; border-color: #d99000; }
.status { font-size: 0.8rem; padding: 0.1rem 0.5rem; border-radius: 0.3rem; background: #fdecc8; }
.status.regular { background: #d8f0dc; }
"""


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraphs(lines: Iterable[str], kind: str = "text") -> str:
    """The kinds are text, note, answer and caution."""
    return "".join(f'<p class="{kind}">{escape(line)}</p>' for line in lines)


def folded(label: str, markup: str) -> str:
    return f"<details><summary>{escape(label)}</summary>{markup}</details>"


def tables(*frames: pd.DataFrame) -> str:
    """Side by side, where there is room."""
    return f'<div class="tables">{"".join(frame.to_html(border=0, index_names=False) for frame in frames)}</div>'


def captioned(frames: Mapping[str, pd.DataFrame]) -> str:
    """The same, each under its caption."""
    parts = (f"<div><h4>{escape(caption)}</h4>{tables(frame)}</div>" for caption, frame in frames.items())
    return f'<div class="tables">{"".join(parts)}</div>'


def picture(figure: Figure, alt: str) -> str:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=130, metadata={"Software": None})
    return f'<img alt="{escape(alt)}" src="data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}">'


def verdict(fit: Estimate, cautions: Mapping[str, str]) -> str:
    """A fit's name, status, message and cautions."""
    return (
        f"<h3>{escape(fit.family.title)} ({escape(fit.family.name)}) "
        f'<span class="status {fit.status}">{fit.status}</span></h3>'
        f'<p>{_PLAIN_WORDS[fit.status]}<br><span class="note">{escape(fit.message)}</span></p>'
        + paragraphs(caution_lines(fit, cautions), "caution")
    )


def data_section(sample: Sample, notes: Iterable[str], doubts: Iterable[str]) -> str:
    """The data as they were read, with what may have been misread."""
    rows = sample.to_frame().head(_SHOWN_ROWS).rename(index=lambda row: row + 1)
    if sample.causes:
        rows["cause"] = ["" if label is None else str(label) for label in rows["cause"]]
    label = f"{'The' if len(rows) == len(sample) else 'The first'} {len(rows)} rows"
    return (
        heading("Data")
        + paragraphs([f"{sample.n:.10g} observations: {sample.rows.describe()}."])
        + paragraphs(doubts, "caution")
        + paragraphs(notes, "note")
        + folded(f"{label}; each lifetime lies from lower to upper", tables(rows.map(show, spec=".10g")))
    )


def write_page(path: str | os.PathLike[str], title: str, body: Iterable[str]) -> None:
    """The title heads the page. It can load nothing and run nothing."""
    lines = [
        '<!doctype html>\n<html lang="en">',
        '<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">",
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>",
        f"<body><h1>{escape(title)}</h1>",
        *body,
        paragraphs([f"Written by pylifedist {__version__}."], "note"),
        "</body></html>\n",
    ]
    write_text(path, "\n".join(lines))
