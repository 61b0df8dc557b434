"""Recommend a family for a sample, and rank the others."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Iterable, Iterator
from typing import Any

from pylifedist.api.select import candidates, weigh
from pylifedist.cli.answers import check_answers, figures_json, request_of, write_plot
from pylifedist.cli.exits import Exit
from pylifedist.cli.printing import print_blocks, print_json
from pylifedist.cli.reading import load_input
from pylifedist.inference.selection import Choice
from pylifedist.output.advice import advice_blocks, cause_blocks, fit_by_cause, ranking_blocks, to_plot
from pylifedist.output.figures import average_figures, fit_figures
from pylifedist.output.ranking import that_matter, weighted_ranking
from pylifedist.output.storage import save_choice

_OPENING, _CLOSING = "({", ")}"


def _names(arguments: Iterable[str]) -> Iterator[str]:
    """Commas part names, except inside brackets. There the shell may have split one name at a space."""
    depth, name = 0, ""
    for argument in arguments:
        for piece in re.findall(r"[^,]+|,", argument):
            depth += sum(map(piece.count, _OPENING)) - sum(map(piece.count, _CLOSING))
            name += piece if depth > 0 or piece != "," else ""
            if depth <= 0 and name.strip():
                yield name
                name = ""
    if name.strip():
        yield name


def _rows(choice: Choice, args: Namespace) -> list[dict[str, Any]]:
    table = weighted_ranking(choice, args.criterion).reset_index()
    rows = []
    for k, row in zip(that_matter(choice, args.criterion, True), table.to_dict("records"), strict=True):
        advice = None
        if k == choice.chosen:
            advice = {
                "reason": choice.message,
                **figures_json(fit_figures(choice.fits[k], args.at, args.level)),
                "average": average_figures(choice, args.at, args.level).reset_index(),
            }
        rows.append({**row, "recommended": k == choice.chosen, "advice": advice})
    return rows


def run(args: Namespace) -> Exit:
    families = candidates(args.family and list(_names(args.family)))
    check_answers(args)
    data = load_input(args)
    choice = weigh(data.sample, families, args.search, args.threads)
    by_cause = fit_by_cause(data.sample, [choice.fits[k] for k in choice.averaged])
    if args.report:
        from pylifedist.output.report import write_choice

        write_choice(choice, args.report, request_of(args, data, "lifetime distributions compared"), by_cause)
    if args.plot:
        write_plot([] if choice.chosen is None else to_plot(choice), args, data)
    if args.save and choice.chosen is not None:
        save_choice(choice, args.save)
    if args.json:
        print_json(_rows(choice, args))
    else:
        blocks = [*advice_blocks(choice, args.at, args.level), *cause_blocks(by_cause, args.at, args.level)]
        blocks += ranking_blocks(choice, args.criterion, args.all)
        is_cut = len(that_matter(choice, args.criterion, args.all)) < len(families)
        blocks.append([f"{'--all lists every family, and ' * is_cut}--report and --json give each verdict in words."])
        print_blocks(blocks)
    return Exit.NO_ANSWER if choice.chosen is None else Exit.DONE
