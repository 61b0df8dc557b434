"""Fit a family to each group of a long table."""

from __future__ import annotations

import sys
from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

import pylifedist as ld
from pylifedist.cli.exits import Exit
from pylifedist.cli.options import model_options, open_client
from pylifedist.cli.printing import check_output, print_json, say, write_csv, write_table
from pylifedist.cli.reading import check_target, read_file


def run(args: Namespace) -> Exit:
    family = ld.family(args.family)
    check_output(args.output)
    check_target(args, args.output)
    reading, notes = read_file(args, args.by)
    # Groups are numbered in the file's order, and their labels stay as they were written.
    keys = pd.DataFrame(reading.keys)
    groups = keys.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()
    columns, weights = reading.columns, reading.columns.get("weights", np.ones(len(groups)))
    failures = weights[columns["lower"] == columns["upper"]].sum()
    say(
        f"{args.file}: {groups.max() + 1} groups, {failures:.10g} failures, {weights.sum() - failures:.10g} censored",
        sys.stderr,
    )
    for note in notes:
        say(f"  {note}", sys.stderr, "  ")
    roles: dict[str, Any] = {"time" if role == "lower" else role: role for role in columns}
    with open_client(args) as client:
        frame = pd.DataFrame({**columns, "group": groups})
        table = ld.fit_many(
            family, frame, by="group", **roles, **model_options(args), threads=args.threads, client=client
        )
    labels = keys.iloc[np.unique(groups, return_index=True)[1]].rename(
        columns=lambda n: f"group_{n}" if n in table else n
    )
    labels = labels.astype({name: str for name in labels if pd.api.types.infer_dtype(labels[name]).startswith("mixed")})
    table = pd.concat([labels.reset_index(drop=True), table.reset_index(drop=True)], axis=1)
    if args.output:
        write_table(table, args.output)
    if args.json:
        print_json(table)
    elif not args.output:
        write_csv(table)
    say(", ".join(f"{count} {status}" for status, count in table["status"].value_counts().items()), sys.stderr)
    return Exit.DONE if table["loglik"].notna().any() else Exit.NO_ANSWER
