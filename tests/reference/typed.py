"""Formulas as people type them, and their values in mpmath, through Python's own parser."""

import math
from typing import Any

import mpmath as mp

import pylifedist as ld
from tests.reference.oracle import Law

POSITIVE, REAL = (0, math.inf), (-math.inf, math.inf)
_NAMES = {**vars(mp), "Phi": mp.ncdf}

# The five papers' distribution functions, with the parameters of the built-in families.
PAPERS: dict[str, tuple[Any, str]] = {
    "egg": (
        "a b theta p",
        "(1 - (1 + a*theta/b*(exp(b*x) - 1))^(-1/theta)) / (1 - (1 - p)*(1 + a*theta/b*(exp(b*x) - 1))^(-1/theta))",
    ),
    "egwg": ("a b c d theta", "[1 - exp(-a*x^b*(exp(c*x^d) - 1))]^theta"),
    "sg": (
        {"theta": POSITIVE, "alpha": POSITIVE, "p": (-math.inf, 1)},
        "(1 - (1 + theta*x/(alpha*(theta + 1)))*exp(-theta*x/alpha))"
        " / (1 - p*(1 + theta*x/(alpha*(theta + 1)))*exp(-theta*x/alpha))",
    ),
    "hege": (
        "lam theta phi c",
        "1 - (phi*(1 - (1 - exp(-lam*x))^theta)^c / (1 - (1 - phi)*(1 - (1 - exp(-lam*x))^theta)^c))^(1/c)",
    ),
    "egedd": ("alpha lam beta theta c d", "1 - (1 - (1 - (1 - (1 + alpha*x^-theta)^-beta)^d)^c)^lam"),
}

# Parameters, kind and formula. Those in G go over an exponential.
TEXTBOOK = [
    ("a b lam", "cumhazard", "a * x**b * exp(lam * x)"),
    ("a b", "cdf", "1 - exp(-exp(a*x - b/x))"),
    ("a b", "sf", "exp(1 - (1 + a*x)^b)"),
    ("a b", "cumhazard", "a*log(1 + x^b)"),
    ("a b", "cdf", "1 - exp(-a*x - b*x^2/2)"),
    ("a b", "cdf", "x^a / (b + x^a)"),
    ("a b", "cdf", "(1 - (1 + a + a*x)/(1 + a)*exp(-a*x))^b"),
    ("a", "cdf", "(1 - (1 + a*x/(1 + a))*exp(-a*x))^2"),
    ("a b", "sf", "(1 + a*x/(1 + a))^b*exp(-a*b*x)"),
    ("a b p(0, 1)", "cdf", "1 - p*exp(-a*x) - (1 - p)*exp(-b*x)"),
    ("a b", "cdf", "(exp(a*x) - 1)^b / (1 + (exp(a*x) - 1)^b)"),
    ("a b", "cdf", "(1 - exp(-a*x)) / (1 + b*exp(-a*x))"),
    ("a b", "cdf", "tanh(a*x)^b"),
    ("a b", "cumhazard", "a*(cosh(b*x) - 1)"),
    ("a b", "cumhazard", "sinh(a*x)^b"),
    ("a b", "sf", "1/cosh(a*x^b)"),
    ("a b", "cdf", "2/pi*atan((x/a)^b)"),
    ("m(-inf, inf) s", "cdf", "1/2 + atan((log(x) - m)/s)/pi"),
    ("m(-inf, inf) s", "cdf", "Phi((log(x) - m)/s)"),
    ("a b", "cdf", "Phi(a*sinh(log(x/b)))"),
    ("a b", "cdf", "2*Phi((x/a)^b) - 1"),
    ("a b", "cumhazard", "a*log1p(expm1(x)*b) + sqrt(x)"),
    ("a b", "cumhazard", "a*asinh(x/b)"),
    ("a", "cdf", "(1 - (1 - G)**2)**a"),
    ("a", "cdf", "(2*G - G^2)^a"),
    ("a(-1, 1)", "cdf", "(1 + a)*G - a*G^2"),
    ("a", "cdf", "(a^G - 1)/(a - 1)"),
    ("a", "cdf", "(1 - exp(-a*G))/(1 - exp(-a))"),
    ("a(-inf, inf)", "sf", "(exp(a*(1 - G)) - 1)/(exp(a) - 1)"),
    ("", "cdf", "(e^G - 1)/(e - 1)"),
    ("a", "cdf", "G^a/(G^a + (1 - G)^a)"),
    ("a b", "cdf", "1 - exp(-a*(G/(1 - G))^b)"),
    ("a(0, 1)", "sf", "log(1 - a*(1 - G))/log(1 - a)"),
    ("a", "cdf", "sin(pi/2*G^a)"),
    ("a", "cdf", "1 - cos(pi/2*G)^a"),
    ("a", "cdf", "tan(pi/4*G)^a"),
    ("a", "cdf", "2/pi*asin(G^a)"),
    ("a", "cdf", "4/pi*atan(G^a)"),
    ("a", "cdf", "log(1 + a*G)/log(1 + a)"),
    ("a", "cdf", "G*exp(-a*(1 - G))"),
]


def defined(parameters, kind, text):
    return ld.define("typed", parameters, base="exponential" if "G" in text else None, **{kind: text})


def law(kind, text, names, x, values):
    """It needs enough digits to outlast the formula's cancellations."""
    code = compile(text.replace("^", "**").translate(str.maketrans("[]", "()")), "formula", "eval")

    def survival(x):
        named = dict(zip(names, map(mp.mpf, values), strict=True))
        value = eval(code, _NAMES, {**named, "x": x, "G": -mp.expm1(-named.get("rate", 1) * x)})
        return value if kind == "sf" else 1 - value if kind == "cdf" else mp.exp(-value)

    x, step = mp.mpf(x), mp.mpf(10) ** -(mp.mp.dps // 3)
    sf = survival(x)
    return Law(1 - sf, sf, (survival(x * (1 - step)) - survival(x * (1 + step))) / (2 * step * x))
