"""What `fit` and `compare` share: figures at given times, a report, a picture and a saved file."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pylifedist.arguments import check_level
from pylifedist.cli.reading import Input, check_target
from pylifedist.fitting.estimate import Estimate
from pylifedist.output.figures import Figures, check_times

# matplotlib loads only if something is to be drawn.
if TYPE_CHECKING:
    from pylifedist.output.report import Request


def check_answers(args: Namespace) -> None:
    """Before any long work. It leaves the times of --at checked, and each once."""
    check_level(args.level)
    args.at = check_times(args.at)
    paths = [path for path in (args.save, args.report, args.plot) if path is not None]
    for path in paths:
        check_target(args, path)
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise ValueError("--save, --report and --plot each need a file of their own")
    if args.plot:
        from pylifedist.output.plots.canvas import check_picture

        check_picture(args.plot)


def request_of(args: Namespace, data: Input, subject: str) -> Request:
    from pylifedist.output.report import Request

    title = f"{'Standard input' if args.file == '-' else os.path.basename(args.file)}: {subject}"
    own = {name: getattr(args, name) for name in ("interval", "criterion") if name in args}
    return Request(title, data.notes, data.doubts, data.time_label, args.at, args.level, paper=args.paper, **own)


def write_plot(fits: Sequence[Estimate], args: Namespace, data: Input) -> None:
    from matplotlib.figure import Figure

    from pylifedist.output.plots.canvas import name_time, save_figure
    from pylifedist.output.plots.panel import panel

    if not fits:
        print(f"pylifedist: warning: there is no estimate to draw, so {args.plot} was not written", file=sys.stderr)
        return
    figure = panel(fits, Figure(figsize=(12, 7), layout="constrained"), paper=args.paper, level=args.level)
    save_figure(name_time(figure, data.time_label), args.plot)


def figures_json(figures: Figures | None) -> dict[str, Any]:
    if figures is None:
        return {"figures": [], "remarks": []}
    return {"figures": figures.table.reset_index(), "remarks": figures.remarks}
