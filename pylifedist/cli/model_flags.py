"""The flags that say what to fit, and where."""

from __future__ import annotations

import argparse


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected NAME=NUMBER, got {text!r}") from None


def add_assignments(parser: argparse.ArgumentParser, *flags: str, help: str) -> None:
    parser.add_argument(*flags, nargs="+", action="extend", type=_assignment, metavar="NAME=VALUE", help=help)


def add_search(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--search", choices=["global", "local", "thorough"], default="global", help="default: global")


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-f", "--family", required=True, help="a name, or a composition such as 'harris(weibull)'")
    add_assignments(parser, "--fixed", help="hold parameters at these values")
    add_assignments(parser, "--start", help="starting values")
    parser.add_argument("--method", choices=["mle", "em", "mps"], default="mle", help="default: mle")
    add_search(parser)


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=int, metavar="N", help="default: one for each core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    parser.add_argument("-o", "--output", metavar="PATH", help="write the table as .csv or .parquet")
