"""Run a Monte Carlo study."""

from __future__ import annotations

from argparse import Namespace

import pylifedist as ld
from pylifedist.cli.exits import Exit
from pylifedist.cli.options import model_options, open_client
from pylifedist.cli.printing import check_output, print_json, print_study, say, write_table


def run(args: Namespace) -> Exit:
    dist = ld.family(args.family)(**dict(args.params or ()))
    check_output(args.output)
    with open_client(args) as client:
        study = ld.simulate(
            dist, args.n, args.reps, rng=args.seed, censoring=args.censoring, level=args.level, interval=args.interval,
            **model_options(args), threads=args.threads, client=client,
        )  # fmt: skip
    if args.output:
        write_table(study.reset_index(), args.output)
    if args.json:
        print_json(study.reset_index())
    else:
        say(f"{dist!r}: {args.reps} samples of each size, seed {args.seed}")
        print_study(study)
    return Exit.DONE
