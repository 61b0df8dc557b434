"""From a command's FILE and flags to its data."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass

import pylifedist as ld
from pylifedist.cli.printing import say
from pylifedist.files.options import ROLES, Options
from pylifedist.files.reader import Reading, read
from pylifedist.output.writing import check_writable


def read_file(args: Namespace, by: list[str]) -> tuple[Reading, list[str]]:
    options = Options(
        {role: getattr(args, role) for role in ROLES if getattr(args, role) is not None}, by, args.ignore,
        args.failure_code, args.decimal, args.delimiter, args.encoding, args.sheet, args.layout, args.drop_missing,
    )  # fmt: skip
    if args.file != "-" and not os.path.exists(args.file):
        raise FileNotFoundError(
            f"there is no file {args.file!r}; the bundled data sets are {', '.join(ld.datasets.names())}"
        )
    return read(args.file, options), options.notes


@dataclass(frozen=True)
class Input:
    """A command's data, and how they were read."""

    sample: ld.Sample
    notes: Sequence[str]
    doubts: Sequence[str] = ()
    """What may have been misread, each a sentence with its remedy."""
    time_label: str | None = None
    """What the times are called, with their unit if it is known: a label for an axis."""


def load_sample(args: Namespace) -> tuple[ld.Sample, list[str]]:
    data = load_input(args)
    return data.sample, [*data.notes, *data.doubts]


def load_input(args: Namespace) -> Input:
    """The sample, after saying how it was read. A file wins over a data set of the same name."""
    if args.file in ld.datasets.names() and not os.path.isfile(args.file):
        sample, notes = ld.datasets.load(args.file), [ld.datasets.describe(args.file)]
    else:
        reading, notes = read_file(args, [])
        sample = reading.sample()
    stream = sys.stderr if args.json else sys.stdout
    counts = sample.rows.describe() + ", 0 censored" * bool(sample.event.all())
    say(f"{args.file}: {counts}", stream)
    for note in notes:
        say(f"  {note}", stream, "  ")
    print(file=stream)
    return Input(sample, notes)


def check_target(args: Namespace, path: str | None) -> None:
    if (
        path is not None
        and check_writable(path).exists()
        and os.path.exists(args.file)
        and os.path.samefile(path, args.file)
    ):
        raise ValueError(f"{path} is the input; writing there would destroy it")
