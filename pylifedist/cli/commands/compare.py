"""Rank families on a sample."""

from __future__ import annotations

import os
from argparse import Namespace

import pylifedist as ld
from pylifedist.api.compare import choose
from pylifedist.cli.exits import Exit
from pylifedist.cli.printing import print_json, print_table, say
from pylifedist.cli.reading import check_target, load_sample
from pylifedist.fitting.ranking import rank
from pylifedist.fitting.single import fit_families


def run(args: Namespace) -> Exit:
    chosen = choose(args.family and [name for names in args.family for name in names.split(",") if name])
    check_target(args, args.report)
    sample, notes = load_sample(args)
    fits = fit_families(sample, chosen, args.search)
    table = rank(fits, args.criterion)
    if args.report:
        title = "Standard input" if args.file == "-" else os.path.basename(args.file)
        ld.write_report(
            fits, args.report, title=f"{title}: lifetime distributions compared", notes=notes, criterion=args.criterion
        )
    if args.json:
        print_json(table.reset_index())
    else:
        print_table(table[list(dict.fromkeys(["k", "loglik", args.criterion, "bic", "delta", "status"]))], ".3f")
        doubtful = table[table["status"] != "regular"]
        for name, message in doubtful["message"].head(5).items():
            print()
            say(f"{name}: {message}")
        if len(doubtful) > 5:
            print(f"\n{len(doubtful) - 5} more are not regular; --json and --report give every verdict.")
    return Exit.DONE if table["loglik"].notna().any() else Exit.NO_ANSWER
