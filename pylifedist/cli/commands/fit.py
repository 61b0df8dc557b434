"""Fit one family."""

from __future__ import annotations

from argparse import Namespace

from pylifedist.arguments import check_level
from pylifedist.cli.exits import Exit
from pylifedist.cli.options import fit_file
from pylifedist.cli.printing import print_json
from pylifedist.cli.reading import check_target


def run(args: Namespace) -> Exit:
    check_level(args.level)
    check_target(args, args.save)
    result = fit_file(args)
    if args.save:
        result.save(args.save)
    if args.json:
        keys = ("params", "se", "loglik", "status", "n", "message", "aic", "aicc", "bic", "hqic")
        print_json({"family": result.family.name, **{key: getattr(result, key) for key in keys}})
    else:
        print(result.summary(args.level))
    return Exit.DONE if result.has_estimate else Exit.NO_ANSWER
