"""Typed formulas in R, which derives their densities."""

import re

import numpy as np
import pytest

import pylifedist as ld
import r_compat
from tests.support import every_kind_of_row, need_r, quiet_fit, r_vector, rscript

# Each: a typed family, a built-in one that is the same law, and their parameters.
TWINS = [
    (
        ld.define("printed", "a b c d theta", cdf="(1 - exp(-a * x^b * (exp(c * x^d) - 1)))^theta"),
        "egwg",
        [0.5, 0.7, 0.3, 1.2, 1.8],
    ),
    (ld.define("tail", "k s", sf="1 / (1 + (x / s)^k)"), "loglogistic", [2.5, 3]),
    (ld.define("hazard", "a b", cumhazard="a / b * expm1(b * x)"), "gompertz", [0.5, 0.2]),
    (
        ld.define("normal", {"m": (-np.inf, np.inf), "s": (0, np.inf)}, cdf="Phi((log(x) - m) / s)"),
        "lognormal",
        [-1, 2],
    ),
    (ld.define("over", "a b", cdf="1 - (1 - G^a)^b", base="weibull"), "kumaraswamy(weibull)", [2, 3, 0.6, 1.7]),
    (ld.define("odds", {"p": (-np.inf, 1)}, cdf="G / (1 - p * (1 - G))", base="gamma"), "geometric(gamma)", [2, 3, -4]),
    (ld.generators.harris(ld.define("flat", "r", cdf="1 - exp(-r * x)")), "harris(exponential)", [2, 3, 0.5]),
]


def r_name(family):
    return re.search(r"^d(\w+) <- function\(x", r_compat.source(family).split("\n})\n")[-1], re.MULTILINE)[1]


def test_textbook_forms_keep_their_tails(tmp_path):
    need_r()
    code, expected = "", []
    for family, twin, values in TWINS:
        dist, name = ld.family(twin)(*values), r_name(family)
        x = np.r_[dist.ppf([1e-30, 0.2]), dist.isf([0.3, 1e-30])]
        expected += [*dist.logpdf(x), *dist.logcdf(x), *dist.logsf(x), *x[1:3]]
        arguments = ", ".join(map(repr, values))
        code += f"""{r_compat.source(family)}
        x <- {r_vector(x)}
        cat(format(c(d{name}(x, {arguments}, log = TRUE), p{name}(x, {arguments}, log.p = TRUE),
          p{name}(x, {arguments}, lower.tail = FALSE, log.p = TRUE),
          q{name}(c(0.2, 0.7), {arguments})), digits = 16), "")
        """
    np.testing.assert_allclose(np.array(rscript(code, tmp_path).split(), float), expected, rtol=1e-9)


def test_parameters_may_have_any_range_and_rs_own_names(tmp_path):
    need_r()
    ranges = {"function": (1, np.inf), "θ": (-np.inf, -2), "n": (-1, 3), "q": (0, np.inf), "list": (0, np.inf)}
    family = ld.define("awkward", ranges, cumhazard="x^function - θ * x + (n + 1) * x^3 + q * x^4 + list * x^5")
    code = """
    cat(hawkward(1, 2, -3, 0, 1, 1),
        pawkward(1, 2, theta. = -3, n = 0, q = 1, list = 1, lower.tail = FALSE, log.p = TRUE),
        length(rawkward(7, 2, -3, 0, 1, 1)), suppressWarnings(dawkward(1, c(1, 2, 2), c(-3, -2, -3), c(0, 0, 3), 1, 1)))
    """
    assert rscript(r_compat.source(family) + code, tmp_path).split() == ["17", "-7", "7", "NaN", "NaN", "NaN"]


@pytest.mark.parametrize(
    "family",
    [
        ld.define("modified_weibull", "a b lam", cumhazard="a * x**b * exp(lam * x)"),
        ld.define("sine", {"a": (0.1, 20)}, cdf="sin(pi / 2 * G)^a", base="exponential"),
    ],
    ids=r_name,
)
def test_r_repeats_a_fit(family):
    need_r("bbmle", embedded=True)
    check = r_compat.crosscheck(quiet_fit(family, ld.datasets.load("aarset")), starts=3)
    assert check.agrees, check
    np.testing.assert_allclose(check.table["r_from_ours"], check.table["pylifedist"], rtol=1e-3)
    dist = family(*check.table["pylifedist"][list(family.parameters)])
    assert r_compat.crosscheck(quiet_fit(family, every_kind_of_row(dist), fixed=dist.params)).verdict == "agrees"
