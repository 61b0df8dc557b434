"""The flags that describe a regression."""

from __future__ import annotations

import argparse
from typing import Any

from pylifedist.cli.model_flags import add_assignments, add_definitions, add_search

_EFFECTS = {"aft": "accelerated failure time", "ph": "proportional hazards", "po": "proportional odds"}


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected a name, = and a value, got {text!r}")
    return name.strip(), value.strip()


def add_regression(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-f", "--family", required=True, help="a name, or a composition such as 'cure(weibull)'")
    add_definitions(parser)
    group = parser.add_argument_group("covariates", "A FORMULA is written in the file's headings, as 'age + C(sex)'.")
    for flag, meaning in _EFFECTS.items():
        group.add_argument(f"--{flag}", metavar="FORMULA", help=meaning)
    pairs: dict[str, Any] = {"action": "append", "type": _pair, "default": []}
    group.add_argument("--on", metavar="NAME=FORMULA", help="covariates on a parameter; may be repeated", **pairs)
    group.add_argument("--cluster", metavar="HEADING", help="rows that share a value here may be dependent")
    group.add_argument("--use", metavar="HEADING=VALUE", help="give lives here; once for each covariate", **pairs)
    add_assignments(parser, "--fixed", help="hold parameters or coefficients at these values")
    add_assignments(parser, "--start", help="starting values")
    add_search(parser)
    parser.add_argument("--level", type=float, default=0.95, help="of the intervals; default: 0.95")
    parser.add_argument("--save", metavar="PATH", help="write the regression as JSON for pylifedist.load")
    parser.add_argument("--report", metavar="PATH", help="also write a self-contained HTML page")
