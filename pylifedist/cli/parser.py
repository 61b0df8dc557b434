"""The commands' arguments and help."""

from __future__ import annotations

import argparse

from pylifedist.cli.input_flags import add_input
from pylifedist.cli.model_flags import add_assignments, add_definitions, add_model, add_search, add_workers
from pylifedist.cli.regression_flags import add_regression
from pylifedist.version import __version__

_EPILOG = """examples:
  pylifedist compare aarset
  pylifedist fit pumps.csv -f weibull
  pylifedist compare pumps.xlsx --report pumps.html

exit codes:
  0  done; a fit that is not regular says so in its status
  1  there is no estimate, or R does not agree
  2  a mistake in the arguments or the data
  3  something that the command needs is missing or has failed
"""


def _add_answers(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--at", nargs="+", action="extend", type=float, metavar="TIME", help="also give the reliability at these times")
    add("--level", type=float, default=0.95, help="of the intervals; default: 0.95")
    add("--report", metavar="PATH", help="also write a self-contained HTML page")
    add("--plot", metavar="PATH", help="also draw the diagnostic plots, as .png, .pdf, .svg or .jpg")
    add("--paper", choices=["weibull", "lognormal"], help="of the probability plot; default: as suits the fit")
    add("--save", metavar="PATH", help="also write the result as JSON for pylifedist.load")


def build_parser() -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    description = "Fit lifetime distributions: the real maximum, or a plain statement that there is none."
    parser = argparse.ArgumentParser("pylifedist", description=description, epilog=_EPILOG, formatter_class=layout)
    parser.add_argument("--version", action="version", version=f"pylifedist {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, purpose: str, *examples: str) -> argparse.ArgumentParser:
        epilog = "examples:\n" + "\n".join(f"  pylifedist {name} {example}".rstrip() for example in examples)
        command = commands.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", epilog=epilog,
            formatter_class=layout, allow_abbrev=False,
        )  # fmt: skip
        command.add_argument("--json", action="store_true", help="print strict JSON, with null for what is not finite")
        return command

    compare = add(
        "compare", "recommend a family for a sample, and rank the others",
        "aarset", "pumps.csv --at 5000 --report pumps.html", "pumps.csv -f weibull 'mixture(weibull, weibull)'",
    )  # fmt: skip
    compare.add_argument(
        "-f", "--family", nargs="+", action="extend",
        help="default: the catalogue, and cure, threshold and two-part models of the classical families",
    )  # fmt: skip
    compare.add_argument(
        "--criterion", choices=["aic", "aicc", "bic", "hqic"], default="aic", help="of the ranking; default: aic"
    )
    compare.add_argument("--all", action="store_true", help="list every family, not just those that matter")
    compare.add_argument("--threads", type=int, metavar="N", help="default: one for each core")
    add_definitions(compare)
    _add_answers(compare)
    add_search(compare)
    add_input(compare)

    fit = add(
        "fit", "fit one family", "bladder -f sg", "pumps.csv -f weibull --at 1000 5000 --report pumps.html",
        "pumps.csv -f weibull --fixed shape=2 --save pumps.json",
    )  # fmt: skip
    add_model(fit)
    fit.add_argument(
        "--interval", choices=["wald", "profile", "calibrated"], default="wald",
        help="calibrated holds its level with few failures; default: wald",
    )  # fmt: skip
    _add_answers(fit)
    add_input(fit)

    regress = add(
        "regress", "fit one family with covariates", "trial.csv -f weibull --ph 'age + C(arm)'",
        "motors.csv -f lognormal --aft 'arrhenius(temp)' --use temp=130 --report motors.html",
    )  # fmt: skip
    add_regression(regress)
    add_input(regress)

    batch = add(
        "batch", "fit a family to each group of a long table", "fleet.csv -f weibull --by model -o fits.parquet"
    )
    add_model(batch)
    batch.add_argument("--by", required=True, nargs="+", action="extend", metavar="COL", help="what tells groups apart")
    add_workers(batch)
    add_input(batch)

    simulate = add("simulate", "run a Monte Carlo study", "-f weibull -p shape=2 scale=1 -n 20 100 --reps 10000")
    add_model(simulate)
    add_assignments(simulate, "-p", "--params", help="the true parameters")
    simulate.add_argument("-n", required=True, nargs="+", type=int, help="sample sizes")
    simulate.add_argument("--reps", type=int, default=1000, help="samples of each size; default: 1000")
    simulate.add_argument("--seed", type=int, default=0, help="default: 0")
    simulate.add_argument("--censoring", type=float, metavar="SHARE", help="expected share that outlives the test")
    simulate.add_argument("--level", type=float, default=0.95, help="of the intervals; default: 0.95")
    simulate.add_argument("--interval", choices=["wald", "symmetric"], default="wald", help="default: wald")
    add_workers(simulate)

    crosscheck = add("crosscheck", "check a fit against R's bbmle", "aarset -f egg", "pumps.csv -f sg --script pumps.R")
    add_model(crosscheck)
    crosscheck.add_argument("--starts", type=int, default=10, metavar="N", help="R's own starts; default: 10")
    crosscheck.add_argument("--script", metavar="PATH", help="also write an R script that repeats the fit")
    add_input(crosscheck)

    reproduce = add("reproduce", "recompute the source papers' tables", "egg", "sg --simulate --full")
    reproduce.add_argument("paper", nargs="?", choices=["egg", "egwg", "sg", "hege", "egedd"], help="default: all")
    reproduce.add_argument("--simulate", action="store_true", help="run the simulation designs, with 100 samples each")
    reproduce.add_argument("--full", action="store_true", help="run them at the papers' full size")
    reproduce.add_argument("--seed", type=int, default=0, help="default: 0")

    families = add("families", "list the families, or describe one", "", "'harris(weibull)'")
    families.add_argument("family", nargs="?", metavar="FAMILY")
    add_definitions(families)
    return parser
