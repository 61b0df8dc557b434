"""The flags that say what to fit, and where."""

from __future__ import annotations

import argparse
from typing import Any


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected NAME=NUMBER, got {text!r}") from None


def add_assignments(parser: argparse.ArgumentParser, *flags: str, help: str) -> None:
    parser.add_argument(*flags, nargs="+", action="extend", type=_assignment, metavar="NAME=VALUE", help=help)


class _Define(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, namespace: object, values: Any, flag: str | None = None
    ) -> None:
        from pylifedist.named.definition import define

        kind, _, formula = values[2].partition("=") if len(values) in (3, 4) else ("", "", "")
        if kind.strip() not in ("cdf", "sf", "cumhazard"):
            raise argparse.ArgumentError(self, "expected NAME PARAMETERS 'cdf|sf|cumhazard = FORMULA' [BASE]")
        try:
            define(values[0], values[1], base=values[3] if values[3:] else None, **{kind.strip(): formula.strip()})
        except ValueError as error:
            raise argparse.ArgumentError(self, str(error)) from None


def add_definitions(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--define", nargs="+", action=_Define, metavar=("NAME PARAMETERS FORMULA", "BASE"),
        help="make a family that -f can name, as in: mw 'a b lam' 'cumhazard = a * x^b * exp(lam * x)'",
    )  # fmt: skip


def add_search(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--search", choices=["global", "local", "thorough"], default="global", help="default: global")


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-f", "--family", required=True, help="a name, or a composition such as 'harris(weibull)'")
    add_definitions(parser)
    add_assignments(parser, "--fixed", help="hold parameters at these values")
    add_assignments(parser, "--start", help="starting values")
    parser.add_argument("--method", choices=["mle", "em", "mps"], default="mle", help="default: mle")
    add_search(parser)


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=int, metavar="N", help="default: one for each core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    parser.add_argument("-o", "--output", metavar="PATH", help="write the table as .csv or .parquet")
