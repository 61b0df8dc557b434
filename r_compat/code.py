"""Writing R code for a family, and for a fit."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Iterable
from functools import cache
from importlib.resources import files

import numpy as np

import pylifedist as ld
from pylifedist.arguments import Floats
from pylifedist.distributions.family import Family
from pylifedist.models import parameters as domains

# For each range of a parameter: its test, its link and the link's inverse, in R.
_DOMAINS = {
    domains.REAL: ("abs({0}) < Inf", "{0}", "{0}"),
    domains.POSITIVE: ("{0} > 0 & {0} < Inf", "log({0})", "exp({0})"),
    domains.NON_NEGATIVE: ("{0} >= 0 & {0} < Inf", "log({0})", "exp({0})"),
    domains.BELOW_ONE: ("{0} < 1 & {0} > -Inf", "log1p(-{0})", "-expm1({0})"),
    domains.PROBABILITY: ("{0} > 0 & {0} < 1", "log(-log1p(-{0}))", "-expm1(-exp({0}))"),
    domains.UP_TO_ONE: ("{0} > 0 & {0} <= 1", "log(-log({0}))", "exp(-exp({0}))"),
    domains.SIGNED_UNIT: ("abs({0}) <= 1", "2 * atanh({0})", "tanh({0} / 2)"),
}


@cache
def _definitions() -> dict[str, str]:
    found = {}
    for name in ("laws.R", "distribution.R", "fit.R"):
        for block in (files("r_compat") / "R" / name).read_text().split("\n\n"):
            if match := re.match(r"(\w+) <- ", block):
                found[match[1]] = block.strip()
    return found


def with_definitions(code: str) -> str:
    """The code, after those of the package's R functions that it needs."""
    needed: set[str] = set()
    pending = [code]
    while pending:
        for name in set(re.findall(r"\w+", pending.pop())) & _definitions().keys() - needed:
            needed.add(name)
            pending.append(_definitions()[name])
    return "\n\n".join([*(text for name, text in _definitions().items() if name in needed), code])


def _number(value: float) -> str:
    return repr(float(value)).replace("inf", "Inf").replace("nan", "NaN")


def _vector(values: Iterable[float]) -> str:
    return "c(" + "\n    ".join(textwrap.wrap(", ".join(map(_number, values)), 100, break_on_hyphens=False)) + ")"


def _string(text: str) -> str:
    """An R literal in plain ASCII, whatever the text holds. R has no NUL and no lone surrogates."""
    codes = (0xFFFD if code == 0 or 0xD800 <= code < 0xE000 else code for code in map(ord, text))
    return '"' + "".join(chr(c) if 32 <= c < 127 and chr(c) not in '"\\' else f"\\U{{{c:08x}}}" for c in codes) + '"'


def _translate(family: Family, column: int, name: str, argument: str | None = None) -> str:
    return _DOMAINS[family.structure.slots[name].domain][column].format(argument or name)


def linked_law(family: Family) -> str:
    """An R function that takes link values and returns the law as a function of log x."""
    structure, call = family.structure, "lx"
    for layer in structure.layers:
        arguments = (_number(structure.pinned[name]) if name in structure.pinned else name for name in layer.names)
        call = f"law_{layer.part.name}({', '.join([call, *arguments])})"
    return f"function({', '.join(family.parameters)}) function(lx) {call}"


def source(family: Family | str) -> str:
    """Self-contained R code that defines the family's d, p, q, r and h functions.

    They are named after the family, as ``degg`` or ``dharris_weibull``, and take R's usual
    ``log``, ``lower.tail`` and ``log.p``. Where a parameter is itself called p, the quantile
    function's first argument is ``prob``.

    Examples
    --------
    >>> "degg <- function(x, a, b, theta, p, log = FALSE)" in r_compat.source("egg")
    True
    """
    family = ld.family(family)
    name, names = family.name.replace("(", "_").replace(")", ""), ", ".join(family.parameters)
    inner = with_definitions(
        f"linked <- {linked_law(family)}\n\n"
        f"valid <- function({names}) {' & '.join(_translate(family, 0, n) for n in family.parameters)}\n\n"
        f"natural <- function({names}) linked({', '.join(_translate(family, 1, n) for n in family.parameters)})\n\n"
        "kinds <- list(d = density_of, p = probability_of, q = quantile_of, h = hazard_of)\n\n"
        "function(kind, first, parameters, ...) recycled(first, parameters, valid, natural, kinds[[kind]](...))"
    )
    probability, tails = "prob" if "p" in family.parameters else "p", "lower.tail = TRUE, log.p = FALSE"
    functions = [
        f"{kind}{name} <- function({first}, {names}, {options})\n"
        f'  .{name}("{kind}", {first}, list({names}), {re.sub(" = [A-Z]+", "", options)})'
        for kind, first, options in [
            ("d", "x", "log = FALSE"), ("p", "q", tails), ("q", probability, tails), ("h", "x", "log = FALSE"),
        ]
    ]  # fmt: skip
    functions.append(
        f"r{name} <- function(n, {names}) {{\n  draws <- -stats::rexp(n)\n"
        f'  .{name}("q", draws, lapply(list({names}), rep_len, length(draws)), FALSE, TRUE)\n}}'
    )
    heading = textwrap.indent(f"{family.title}, written by pylifedist {ld.__version__}.\n{family.formula}", "# ")
    return "\n\n".join([heading, f".{name} <- local({{\n{textwrap.indent(inner, '  ')}\n}})", *functions]) + "\n"


def rows_of(sample: ld.Sample) -> dict[str, Floats]:
    defaults = {"lower": 0.0, "upper": 0.0, "entry": 0.0, "cutoff": math.inf, "weights": 1.0}
    return {
        name: np.full(len(sample), default) if column is None else column
        for (name, default), column in zip(defaults.items(), sample.rows, strict=False)
    }


def free_positions(fit: ld.Fit) -> list[int]:
    """Counted from 1, as in R."""
    return [i for i, name in enumerate(fit.family.parameters, 1) if name not in fit.fixed]


def script(fit: ld.Fit, title: str = "") -> str:
    """An R script that holds the fit's data and repeats the fit with bbmle, from our estimates.

    It runs under Rscript with no Python, and leaves the family's `source` functions defined.

    Parameters
    ----------
    title : str
        Printed first. It is written as an escaped string, never as code.

    Examples
    --------
    >>> "bbmle::mle2" in r_compat.script(ld.fit("weibull", [3, 5, 9]))
    True
    """
    family, links = fit.family, fit.dist.law.links[: len(fit.family.parameters)]
    columns = ",\n".join(f"  {name} = {_vector(column)}" for name, column in rows_of(fit.sample).items())
    values = ", ".join(f"{n} = {_translate(family, 2, n, f'links[{i}]')}" for i, n in enumerate(family.parameters, 1))
    body = f"""\
rows <- data.frame(
{columns}
)
loglik <- likelihood_of({linked_law(family)}, rows)
natural <- function(links) c({values})
estimates <- {_vector(links)}
free <- {_vector(free_positions(fit))}
refit <- if (length(free)) climb(loglik, estimates, free, with_errors = TRUE) else list(links = estimates, errors = 0)
errors <- abs(natural(refit$links + 1e-6 * refit$errors) - natural(refit$links - 1e-6 * refit$errors)) / 2e-6

writeLines(c({_string(title or family.title)}, {_string(f"pylifedist: {fit.status}. {fit.message}")}))
print(data.frame(pylifedist = natural(estimates), bbmle = natural(refit$links), se = errors))
cat(sprintf("log-likelihood: %.6f from pylifedist, %.6f in R at its estimates, %.6f after mle2\\n",
            {_number(fit.loglik)}, loglik(estimates), loglik(refit$links)))
if (isFALSE(refit$converged)) cat("mle2 did not converge\\n")
"""
    return f"{source(family)}\n{with_definitions(body)}"
