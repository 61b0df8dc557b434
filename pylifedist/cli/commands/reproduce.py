"""Recompute the source papers' tables."""

from __future__ import annotations

from argparse import Namespace

import pylifedist as ld
from pylifedist.cli.exits import Exit
from pylifedist.cli.printing import print_json, print_study, print_table, say
from pylifedist.papers.simulations import simulate_designs


def run(args: Namespace) -> Exit:
    simulating = args.simulate or args.full
    table = simulate_designs(args.paper, args.full, args.seed) if simulating else ld.reproduce(args.paper)
    if args.json:
        print_json(table.reset_index() if simulating else table)
    elif simulating:
        for (paper, design), study in table.groupby(level=["paper", "design"], sort=False):
            print(f"\n== {paper}: {design}")
            print_study(study.droplevel(["paper", "design"]))
    else:
        for (paper, name), rows in table.groupby(["paper", "table"], sort=False):
            print(f"\n== {paper}: {name}")
            shown = rows.drop(columns=["paper", "table", "note"]).dropna(axis=1, how="all")
            print_table(shown.set_index(["case", "quantity"]), ".7g")
            for row in rows[rows["note"] != ""].itertuples():
                say(f"  {row.case}: {row.note}")
    return Exit.DONE
