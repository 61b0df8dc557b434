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
from pylifedist.cli.reading import check_target, read_file, tell
from pylifedist.data.frames import group_rows


def run(args: Namespace) -> Exit:
    family = ld.family(args.family)
    check_output(args.output)
    check_target(args, args.output)
    reading, options = read_file(args, args.by)
    # Groups are numbered in the file's order, and their labels stay as they were written.
    groups = group_rows(reading.keys, list(reading.keys), sort=False)
    columns: dict[str, Any] = dict(reading.columns)
    weights = columns.get("weights", np.ones(len(groups.codes)))
    failures = weights[columns["lower"] == columns["upper"]].sum()
    counts = f"{len(groups.labels)} groups, {failures:.10g} failures, {weights.sum() - failures:.10g} censored"
    tell(f"{args.file}: {counts}", options.notes, options.doubts, sys.stderr)
    if reading.causes is not None:
        columns["cause"] = reading.causes
    roles: dict[str, Any] = {"time" if role == "lower" else role: role for role in columns}
    with open_client(args) as client:
        frame = pd.DataFrame({**columns, "group": groups.codes}, copy=False)
        table = ld.fit_many(
            family, frame, by="group", **roles, **model_options(args), threads=args.threads, client=client
        )
    firsts = groups.offsets[:-1] if groups.order is None else groups.order[groups.offsets[:-1]]
    labels = reading.keys.iloc[firsts].rename(columns=lambda name: f"group_{name}" if name in table else name)
    labels = labels.astype({name: str for name in labels if pd.api.types.infer_dtype(labels[name]).startswith("mixed")})
    table = pd.concat([labels.reset_index(drop=True), table.reset_index(drop=True)], axis=1)
    if args.output:
        write_table(table, args.output)
    if args.json:
        print_json(table.astype(object).where(table.notna(), None))
    elif not args.output:
        write_csv(table)
    say(", ".join(f"{count} {status}" for status, count in table["status"].value_counts().items()), sys.stderr)
    return Exit.DONE if table["loglik"].notna().any() else Exit.NO_ANSWER
