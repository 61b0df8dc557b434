"""The papers' tables of properties, fits, criteria and tests, recomputed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import pandas as pd

from pylifedist import datasets, properties
from pylifedist.distributions.family import Distribution
from pylifedist.fitting.criteria import CRITERIA
from pylifedist.fitting.estimate import Estimate
from pylifedist.fitting.single import fit_families
from pylifedist.inference.goodness import STATISTICS, complete_statistics, naive_pvalue
from pylifedist.inference.likelihood_ratio import lr_test
from pylifedist.named import expression
from pylifedist.papers import printed

_BEATEN_BY = 0.1  # In log-likelihood.
_PROPERTIES: dict[str, Callable[[Distribution], float]] = {
    "mean": Distribution.mean,
    "median": Distribution.median,
    "variance": Distribution.var,
    "skewness": Distribution.skewness,
    "kurtosis": Distribution.kurtosis,
    "bowley_skewness": properties.bowley_skewness,
    "moors_kurtosis": properties.moors_kurtosis,
    **{f"moment{r}": partial(Distribution.moment, r=r) for r in (2, 3, 4)},
    **{f"octile{k}": partial(Distribution.ppf, q=k / 8) for k in range(1, 8)},
}


class _Row(NamedTuple):
    paper: str
    table: str
    case: str
    quantity: str
    printed: float
    recomputed: float
    at_maximum: float
    verdict: str
    note: str = ""


def _verdict(text: str, value: float, slack: float = 0.0) -> str:
    return "matches" if abs(float(text) - value) <= printed.last_place(text) + slack else "misprint"


def _property_rows(paper: str | None) -> Iterator[_Row]:
    for row in printed.rows("properties", paper):
        value = float(_PROPERTIES[row["quantity"]](expression.family(row["paper"])(**printed.values(row["params"]))))
        verdict = _verdict(row["printed"], value, 1e-3 * abs(value))  # The papers summed series, to about four digits.
        yield _Row(
            row["paper"], "properties", row["params"], row["quantity"], float(row["printed"]), value, math.nan, verdict
        )


def _measures(dist: Distribution, fit: Estimate) -> dict[str, float]:
    measures = dict(zip(STATISTICS, complete_statistics(dist, fit.sample.time), strict=True))
    return {**measures, "ks_pvalue": naive_pvalue(measures["ks"], fit.n), "loglik": dist.loglik(fit.sample)}


def _at_printed_estimates(text: str, fit: Estimate) -> tuple[pd.Series, pd.Series]:
    """The measures there, and how far the rounding of the estimates can move them."""
    values = printed.values(text)
    centre = pd.Series(_measures(fit.family(**values), fit))
    slack = 0.0 * centre
    for name, digits in printed.parameters(text).items():
        moved = ({**values, name: values[name] + side * printed.last_place(digits) / 2} for side in (-1, 1))
        slack += (pd.DataFrame([_measures(fit.family(**near), fit) for near in moved]) - centre).abs().max()
    return centre, slack


def _fit_rows(row: dict[str, str], fit: Estimate) -> Iterator[_Row]:
    paper, case, loglik = row["paper"], f"{row['data']}: {row['family']}", float(row["loglik"])
    best, note = _measures(fit.dist, fit), ""
    try:
        there, slack = _at_printed_estimates(row["params"], fit)
        if abs(there["loglik"] - loglik) > slack["loglik"] + _BEATEN_BY:
            note = "the printed estimates do not give it"
    except ValueError:
        there = slack = pd.Series(math.nan, list(best))
        note = "estimates outside the parameter space"
    gain = fit.loglik - loglik
    verdict = "improved" if gain > _BEATEN_BY else "misprint" if gain < -_BEATEN_BY else "matches"
    yield _Row(paper, "fits", case, "loglik", loglik, there["loglik"], fit.loglik, verdict, note)
    for name, formula in CRITERIA.items():
        if row[name]:
            value = float(formula(loglik, len(fit.family.parameters), fit.n))
            # Twice the rounding of the log-likelihood, which the EGEDD paper pads with a zero.
            checked = _verdict(row[name], value, 2 * max(printed.last_place(row["loglik"].rstrip("0")), 1e-3))
            checked = "improved" if (checked, verdict) == ("matches", "improved") else checked
            yield _Row(paper, "criteria", case, name, float(row[name]), value, getattr(fit, name), checked)
    for name in ("ks", "ks_pvalue", "w2", "a2", "w_star"):
        if row[name]:
            # Gaps this small are within what two programs differ by, and are no evidence of a slip.
            leeway = (0.02 if name == "ks_pvalue" else 0.005) * there[name]
            checked = _verdict(row[name], there[name], slack[name] + leeway)
            yield _Row(paper, "goodness of fit", case, name, float(row[name]), there[name], best[name], checked)


def reproduce(paper: str | None = None) -> pd.DataFrame:
    """Recompute a source paper's tables, or all five papers'.

    Parameters
    ----------
    paper : {"egg", "egwg", "sg", "hege", "egedd"}, optional

    Returns
    -------
    DataFrame
        A row for each printed value. `recomputed` follows from the paper's own inputs: its
        estimates, or for criteria and tests its log-likelihoods. `at_maximum` is the same at our
        fit. The `verdict` is "matches"; "improved", where our fit is higher by more than 0.1; or
        "misprint", where the value does not follow from the paper's inputs or lies above the maximum.

    Examples
    --------
    >>> ld.reproduce("egg").query("table == 'fits'")["verdict"].value_counts().to_dict()
    {'matches': 7, 'improved': 2}
    """

    @cache
    def fit_of(data: str, family: str) -> Estimate:
        return fit_families(datasets.load(data), [expression.family(family)], "global")[0]

    rows, logliks = list(_property_rows(paper)), {}
    for row in printed.rows("fits", paper):
        rows += _fit_rows(row, fit_of(row["data"], row["family"]))
        logliks[row["data"], row["family"]] = float(row["loglik"])
    for row in printed.rows("tests", paper):
        pair = [(row["data"], row[column]) for column in ("smaller", "family")]
        theirs, ours = 2 * (logliks[pair[1]] - logliks[pair[0]]), lr_test(*(fit_of(*key) for key in pair))
        verdict = _verdict(row["statistic"], theirs, 0.02)
        if verdict == "matches" and abs(ours.statistic - theirs) > 2 * _BEATEN_BY:
            verdict = "improved"
        case, note = f"{row['data']}: {row['smaller']} in {row['family']}", f"p = {ours.pvalue:.2g} at the maxima"
        rows.append(
            _Row(
                row["paper"], "tests", case, "statistic", float(row["statistic"]), theirs, ours.statistic, verdict, note
            )
        )
    tables = ["properties", "fits", "criteria", "goodness of fit", "tests"]
    return pd.DataFrame(sorted(rows, key=lambda row: (printed.PAPERS.index(row.paper), tables.index(row.table))))
