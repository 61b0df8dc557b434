"""From a command's FILE and flags to its data."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import TextIO

import numpy as np
import pandas as pd

import pylifedist as ld
from pylifedist.cli.printing import printable, say
from pylifedist.files.options import ROLES, Options, counted
from pylifedist.files.reader import Reading, read
from pylifedist.output.writing import check_writable

_NOT_FLAGS = ("columns", "by", "covariates", "flags")


@dataclass(frozen=True)
class Input:
    """A command's data, and how they were read."""

    sample: ld.Sample
    notes: Sequence[str]
    doubts: Sequence[str] = ()
    """What may have been misread, each a sentence with its remedy."""
    time_label: str | None = None
    """What the times are called, with their unit if it is known: a label for an axis."""
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row for each of the sample's, indexed by where it stands in the file."""
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The labels of each row's group."""


def _doubt_zeros(reading: Reading, options: Options) -> None:
    """The verdict on a failure at zero knows neither its line nor the flag that mends it."""
    lower, upper = reading.columns["lower"], reading.columns["upper"]
    zeros = np.flatnonzero((upper == 0) & (reading.columns.get("weights", 1.0) > 0))
    if len(zeros) and (least := float(np.min(lower, where=lower > 0, initial=np.inf))) < np.inf:
        more = f" (and {counted(len(zeros) - 1, 'more row')})" if len(zeros) > 1 else ""
        step = min(least, 1.0) if (lower == np.round(lower)).all() else least
        options.doubt(
            f"{reading.where(zeros[0])}{more} is a failure at time zero, which most families cannot fit",
            {f"{step:g} is the least time that could have been recorded": {"zero_below": step}},
        )


def read_file(args: Namespace, by: Sequence[str] = (), covariates: Sequence[str] = ()) -> tuple[Reading, Options]:
    settings = {f.name: getattr(args, f.name) for f in fields(Options) if f.init and f.name not in _NOT_FLAGS}
    columns = {role: getattr(args, role) for role in ROLES if getattr(args, role) is not None}
    options = Options(columns, by, covariates, **settings, flags=True)
    if args.file != "-" and not os.path.exists(args.file):
        raise FileNotFoundError(
            f"there is no file {args.file!r}; the bundled data sets are {', '.join(ld.datasets.names())}"
        )
    reading = read(args.file, options)
    _doubt_zeros(reading, options)
    return reading, options


def tell(headline: str, notes: Sequence[str], doubts: Sequence[str], stream: TextIO) -> None:
    """Say how the data were read. A doubt is one line of standard error, so that its flags can be copied."""
    say(headline, stream)
    for note in notes:
        say(f"  {note}", stream, "  ")
    stream.flush()
    for doubt in doubts:
        print(f"pylifedist: warning: {printable(doubt)}", file=sys.stderr)


def load_input(args: Namespace, covariates: Sequence[str] = (), by: Sequence[str] = ()) -> Input:
    """The data, after saying how they were read. A file wins over a data set of the same name."""
    if args.file in ld.datasets.names() and not os.path.isfile(args.file):
        if covariates or by:
            raise ValueError(f"the data set {args.file!r} has only times, and no column {[*covariates, *by][0]!r}")
        data = Input(ld.datasets.load(args.file), [ld.datasets.describe(args.file)])
    else:
        reading, options = read_file(args, by, covariates)
        data = Input(
            reading.sample(), options.notes, options.doubts, reading.time_label, reading.covariates, reading.keys
        )
    stream = sys.stderr if args.json else sys.stdout
    counts = data.sample.rows.describe() + ", 0 censored" * bool(data.sample.event.all())
    tell(f"{args.file}: {counts}", data.notes, data.doubts, stream)
    print(file=stream)
    return data


def check_target(args: Namespace, path: str | None) -> None:
    if (
        path is not None
        and check_writable(path).exists()
        and os.path.exists(args.file)
        and os.path.samefile(path, args.file)
    ):
        raise ValueError(f"{path} is the input; writing there would destroy it")
