"""Writing R code for a family, and for a fit."""

from __future__ import annotations

import re
import textwrap

import pylifedist as ld
from pylifedist.distributions.family import Family
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.model import model_of
from r_compat.laws import linked_law, range_of
from r_compat.problem import Problem, problem_of
from r_compat.syntax import number, string, symbol, vector, with_definitions


def source(family: Family | str) -> str:
    """Self-contained R code that defines the family's d, p, q, r and h functions.

    They are named after the family, as ``degg`` or ``dmixture_weibull_gamma``, and take R's usual
    ``log``, ``lower.tail`` and ``log.p``. Where a parameter is itself called p, the quantile
    function's first argument is ``prob``; any other argument that clashes gains a dot.

    Examples
    --------
    >>> "degg <- function(x, a, b, theta, p, log = FALSE)" in r_compat.source("egg")
    True
    """
    family = ld.family(family)
    name = re.sub("[^A-Za-z0-9_]+", "_", re.sub("{.*?}", "", family.name).rstrip(")"))
    ranges = {symbol(n): range_of(family.structure.slots[n].domain) for n in family.parameters}
    names = ", ".join(ranges)
    inner = with_definitions(
        f"law.linked <- {linked_law(model_of(family))}\n\n"
        f"law.valid <- function({names}) {' & '.join(own.test.format(n) for n, own in ranges.items())}\n\n"
        f"law.natural <- function({names}) law.linked({', '.join(own.link.format(n) for n, own in ranges.items())})\n\n"
        "kinds <- list(d = density_of, p = probability_of, q = quantile_of, h = hazard_of)\n\n"
        "function(kind, first, parameters, ...) recycled(first, parameters, law.valid, law.natural, kinds[[kind]](...))"
    )

    def free(argument: str) -> str:
        """One of R's usual arguments, under another name if a parameter has that."""
        return next(n for n in (argument, "prob" if argument == "p" else argument, f"{argument}.") if n not in ranges)

    log, tails = f"{free('log')} = FALSE", "lower.tail = TRUE, log.p = FALSE"
    functions = [
        f"{kind}{name} <- function({free(first)}, {names}, {options})\n"
        f'  .{name}("{kind}", {free(first)}, list({names}), {re.sub(" = [A-Z]+", "", options)})'
        for kind, first, options in [("d", "x", log), ("p", "q", tails), ("q", "p", tails), ("h", "x", log)]
    ]
    functions.append(
        f"r{name} <- function({free('n')}, {names}) {{\n  log.sf <- -stats::rexp({free('n')})\n"
        f'  .{name}("q", log.sf, lapply(list({names}), base::rep_len, length(log.sf)), FALSE, TRUE)\n}}'
    )
    heading = textwrap.indent(f"{family.title}, written by pylifedist {ld.__version__}.\n{family.formula}", "# ")
    return "\n\n".join([heading, f".{name} <- local({{\n{textwrap.indent(inner, '  ')}\n}})", *functions]) + "\n"


def _data(fit: Estimate, problem: Problem) -> str:
    """Code that makes the likelihood."""
    columns = ",\n".join(f"  {name} = {vector(column)}" for name, column in problem.rows.items())
    code, arguments = f"rows <- data.frame(\n{columns}\n)\n", "rows"
    if problem.targets:
        code += "design <- cbind(\n" + ",\n".join(f"  {vector(column)}" for column in problem.design.T) + "\n)\n"
        code += f"colnames(design) <- labels[-seq_len({len(fit.family.parameters)})]\n"
        arguments += f", design, targets = {vector(problem.targets)}"
    return f"{code}likelihood <- likelihood_of({linked_law(fit.model)}, {arguments})"


def script(fit: Estimate, title: str = "") -> str:
    """An R script that holds the data of a fit or a regression, and repeats it with bbmle from our estimates.

    It runs under Rscript with no Python, and leaves the family's `source` functions defined.

    Parameters
    ----------
    fit : Fit or Regression
    title : str
        Printed first. Like the names of terms, it is written as an escaped string, never as code.

    Examples
    --------
    >>> "bbmle::mle2" in r_compat.script(ld.fit("weibull", [3, 5, 9]))
    True
    """
    if not fit.has_estimate:
        raise ValueError(f"this {fit.status} fit has no estimates for R to start from. {fit.message}")
    family, problem = fit.family, problem_of(fit)
    inverses = (range_of(fit.model.domains[name]).inverse for name in family.parameters)
    values = [inverse.format(f"links[{k}]") for k, inverse in enumerate(inverses, 1)]
    body = f"""\
labels <- c({", ".join(map(string, fit.model.names))})
{_data(fit, problem)}
loglik <- likelihood$value
natural <- function(links) stats::setNames(c({", ".join(values)}, links[-seq_len({len(values)})]), labels)
estimates <- {vector(problem.links)}
free <- {vector(problem.free)}
sizes <- {vector(problem.sizes)}
refit <- if (length(free)) climb(likelihood, estimates, free, sizes) else list(links = estimates)
step <- if (length(free)) 1e-6 * errors_of(likelihood, refit$links, free, sizes) else 0
errors <- abs(natural(refit$links + step) - natural(refit$links - step)) / 2e-6

writeLines(c({string(title or family.title)}, {string(f"pylifedist: {fit.status}. {fit.message}")}))
print(data.frame(pylifedist = natural(estimates), bbmle = natural(refit$links), se = errors))
cat(sprintf("log-likelihood: %.6f from pylifedist, %.6f in R at its estimates, %.6f after mle2\\n",
            {number(fit.loglik)}, loglik(estimates), loglik(refit$links)))
if (isFALSE(refit$converged)) cat("mle2 did not converge\\n")
"""
    return f"{source(family)}\n{with_definitions(body)}"
