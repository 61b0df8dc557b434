"""From the flags that several commands share to a fit and its workers."""

from __future__ import annotations

import warnings
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import pylifedist as ld
from pylifedist.arguments import require
from pylifedist.cli.reading import load_input


def model_options(args: Namespace) -> dict[str, Any]:
    return {
        "fixed": dict(args.fixed or ()),
        "start": dict(args.start or ()),
        "method": args.method,
        "search": args.search,
    }


def fit_sample(args: Namespace, family: ld.Family, sample: ld.Sample) -> ld.Fit:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ld.FitWarning)  # The status is printed.
        return ld.fit(family, sample, **model_options(args))


def fit_file(args: Namespace) -> ld.Fit:
    return fit_sample(args, ld.family(args.family), load_input(args).sample)


def open_client(args: Namespace) -> AbstractContextManager[Any]:
    return require("distributed", "dask", "--scheduler").Client(args.scheduler) if args.scheduler else nullcontext()
