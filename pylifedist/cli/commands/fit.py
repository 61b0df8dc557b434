"""Fit one family."""

from __future__ import annotations

from argparse import Namespace

import pylifedist as ld
from pylifedist.cli.answers import check_answers, figures_json, request_of, write_plot
from pylifedist.cli.exits import Exit
from pylifedist.cli.options import fit_sample
from pylifedist.cli.printing import print_blocks, print_json
from pylifedist.cli.reading import load_input
from pylifedist.output.advice import cause_blocks, plain_weibull
from pylifedist.output.figures import cause_figures, fit_figures
from pylifedist.output.summary import banded, fit_blocks

_KEYS = ("params", "se", "loglik", "status", "n", "message", "aic", "aicc", "bic", "hqic", "cautions")


def run(args: Namespace) -> Exit:
    family = ld.family(args.family)
    check_answers(args)
    data = load_input(args)
    fit = fit_sample(args, family, data.sample)
    if args.save:
        fit.save(args.save)
    if args.report:
        from pylifedist.output.report import write_fit

        write_fit(fit, args.report, request_of(args, data, fit.model.label))
    if args.plot:
        plotted = dict.fromkeys([fit, plain_weibull([fit])] if fit.has_estimate else [])
        write_plot([each for each in plotted if each.has_estimate], args, data)
    figures = fit_figures(fit, args.at, args.level, args.interval) if fit.has_estimate else None
    has_causes = fit.has_estimate and family.structure.causes and fit.sample.causes
    if args.json:
        causes = cause_figures(fit, args.at, args.level).reset_index() if has_causes else []
        print_json(
            {
                "family": family.name,
                **{key: getattr(fit, key) for key in _KEYS},
                **figures_json(figures),
                "causes": causes,
            }
        )
    else:
        blocks = fit_blocks(fit, args.level, args.interval)
        if figures is not None:
            blocks += [banded(figures.table, args.level), figures.remarks]
        print_blocks([*blocks, *cause_blocks(fit if has_causes else None, args.at, args.level)])
    return Exit.DONE if fit.has_estimate else Exit.NO_ANSWER
