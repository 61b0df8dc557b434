"""Fit one family with covariates."""

from __future__ import annotations

import os
import warnings
from argparse import Namespace
from typing import Any

import pandas as pd

import pylifedist as ld
from pylifedist.arguments import check_choice, check_level
from pylifedist.cli.exits import Exit
from pylifedist.cli.printing import print_json, print_table, printable, say
from pylifedist.cli.reading import Input, check_target, load_input
from pylifedist.data.design import columns_of
from pylifedist.data.design_formula import read_formula
from pylifedist.inference.regression import effects
from pylifedist.output.regression_summary import lives_at, use_line


def _use_condition(pairs: list[tuple[str, str]], covariates: pd.DataFrame) -> dict[str, Any]:
    """The values of --use, each of the kind that its column holds."""
    use: dict[str, Any] = {}
    for name, text in pairs:
        check_choice("covariate", name, list(covariates))
        try:
            use[name] = pd.to_numeric(text) if covariates[name].dtype.kind in "iuf" else text
        except ValueError:
            raise ValueError(f"--use needs a number for {name}, got {text!r}") from None
    if use and (absent := [name for name in covariates if name not in use]):
        raise ValueError(f"--use needs a value for every covariate; add --use '{absent[0]}=VALUE'")
    return use


def _regress(args: Namespace, family: ld.Family, data: Input) -> ld.Regression:
    # The response goes under numbers, which no heading can clash with.
    response = data.sample.to_frame().set_axis(
        data.covariates.index if len(data.covariates) else range(len(data.sample))
    )
    roles: dict[str, Any] = {role: number for number, role in enumerate(response)}
    frame = pd.concat([response.rename(columns=roles), data.covariates], axis=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ld.FitWarning)  # The status is printed.
        return ld.regress(
            family, frame, **roles, aft=args.aft, ph=args.ph, po=args.po, on=dict(args.on), cluster=args.cluster,
            fixed=dict(args.fixed or ()), start=dict(args.start or ()), search=args.search,
        )  # fmt: skip


def _print(args: Namespace, result: ld.Regression, use: dict[str, Any], lives: pd.DataFrame | None) -> None:
    if args.json:
        keys = (
            "formulas",
            "params",
            "se",
            "loglik",
            "status",
            "n",
            "message",
            "cautions",
            "aic",
            "aicc",
            "bic",
            "hqic",
        )
        tables = {"effects": effects(result, args.level), **({} if lives is None else {"lives": lives})}
        rows = {name: table.to_dict("index") for name, table in tables.items()}
        print_json({"family": result.family.name, **{key: getattr(result, key) for key in keys}, **rows})
        return
    print(*map(printable, result.summary(args.level).split("\n")), sep="\n")
    if not result.model.terms:
        say("No covariates were named, so this is the plain fit. Name them with --aft, --ph, --po or --on.")
    if lives is not None:
        print()
        say(use_line(use, args.level))
        print_table(lives.rename_axis(""), ".5g")


def run(args: Namespace) -> Exit:
    check_level(args.level)
    for path in (args.save, args.report):
        check_target(args, path)
    if args.save and args.report and os.path.realpath(args.save) == os.path.realpath(args.report):
        raise ValueError("--save and --report name the same file")
    if len(dict(args.on)) < len(args.on):
        raise ValueError("give --on once for each parameter, with its terms joined by +")
    family, texts = ld.family(args.family), [("aft", args.aft), ("ph", args.ph), ("po", args.po), *args.on]
    names = columns_of({target: read_formula(target, text) for target, text in texts if text is not None})
    data = load_input(args, covariates=list(dict.fromkeys([*names, *filter(None, [args.cluster])])))
    use = _use_condition(args.use, data.covariates[names])
    result = _regress(args, family, data)
    lives = lives_at(result, use, args.level) if use and result.has_estimate else None
    if args.save:
        result.save(args.save)
    if args.report:
        from pylifedist.output.regression_report import write_report

        title = f"Regression on {os.path.basename(args.file)}"
        write_report(result, args.report, title, args.level, use, data.notes, data.doubts, data.time_label)
    _print(args, result, use, lives)
    return Exit.DONE if result.has_estimate else Exit.NO_ANSWER
