"""Any family, composed ones included, in mpmath: the oracle's formulas and the generators that it lacks."""

from functools import cache
from itertools import accumulate, pairwise

import mpmath as mp
import numpy as np
from mpmath import expm1, log1p, mpf

import pylifedist as ld
from tests.reference import oracle
from tests.reference.oracle import Law


def stable_frailty(g, alpha):
    h = -g.logsf
    return oracle.from_hazard(h**alpha, alpha * h ** (alpha - 1) * g.pdf / g.sf)


def logarithmic(g, p):
    total = log1p(-p)
    return Law(-log1p(p * g.cdf / (1 - p)) / total, log1p(-p * g.sf) / total, -p * g.pdf / (1 - p * g.sf) / total)


def power_series(g, odds, m):
    """S = ((1 + odds Gbar)^m - 1) / ((1 + odds)^m - 1)"""
    total = expm1(m * log1p(odds))
    cdf = -((1 + odds) ** m) * expm1(m * log1p(-odds * g.cdf / (1 + odds))) / total
    return Law(cdf, expm1(m * log1p(odds * g.sf)) / total, m * odds * (1 + odds * g.sf) ** (m - 1) * g.pdf / total)


def transmuted(g, lam):
    return Law(
        g.cdf * (g.cdf + (1 + lam) * g.sf),
        g.sf * (g.sf + (1 - lam) * g.cdf),
        g.pdf * ((1 + lam) * g.sf + (1 - lam) * g.cdf),
    )


def generalized_gamma(x, shape, power, scale):
    y = (x / scale) ** power
    law = oracle.gamma(y, shape, 1)
    return Law(law.cdf, law.sf, law.pdf * power * y / x)


def mixture(parts, *weights):
    shares = [mp.fprod([1 - w for w in weights[:k]]) * own for k, own in enumerate([*weights, 1])]
    return Law(*(mp.fdot(shares, [getattr(part, name) for part in parts]) for name in ("cdf", "sf", "pdf")))


def competing(parts, cause=None):
    """With a cause, the density is that of failing from it."""
    hazards = [part.pdf / part.sf for k, part in enumerate(parts) if cause in (None, k)]
    return oracle.from_hazard(-mp.fsum(part.logsf for part in parts), mp.fsum(hazards))


def promotion(g, cured):
    return oracle.from_hazard(-mp.log(cured) * g.cdf, -mp.log(cured) * g.pdf)


def changed_time(g, x, slope):
    inner = g(x)
    return Law(inner.cdf, inner.sf, inner.pdf * slope)


def reciprocal(g, x):
    inner = g(1 / x)
    return Law(inner.sf, inner.cdf, inner.pdf / x**2)


def prentice_gamma(x, mu, sigma, Q):
    z = (mp.log(x) - mu) / sigma
    if not Q:
        return Law(mp.ncdf(z), mp.ncdf(-z), mp.npdf(z) / (sigma * x))
    y = mp.exp(Q * z) / Q**2
    law = oracle.gamma(y, Q**-2, 1)
    return Law(*((law.cdf, law.sf) if Q > 0 else (law.sf, law.cdf)), law.pdf * abs(Q) * y / (sigma * x))


def inverse_gaussian(x, mean, shape):
    z = mp.sqrt(shape / x) * (x / mean - 1)
    reflected = mp.exp(2 * shape / mean) * mp.ncdf(-mp.sqrt(shape / x) * (x / mean + 1))
    return Law(mp.ncdf(z) + reflected, mp.ncdf(-z) - reflected, mp.sqrt(shape / x**3) * mp.npdf(z))


def birnbaum_saunders(x, shape, scale):
    root = mp.sqrt(x / scale)
    z = (root - 1 / root) / shape
    return Law(mp.ncdf(z), mp.ncdf(-z), mp.npdf(z) * (root + 1 / root) / (2 * shape * x))


_weibull, _gompertz = oracle.FAMILIES["weibull"], oracle.FAMILIES["gompertz"]
BASES = {**oracle.FAMILIES, "generalized_gamma": generalized_gamma}
LATER_BASES = {
    "frechet": lambda x, shape, scale: reciprocal(lambda y: _weibull(y, shape, 1 / scale), x),
    "signed_gompertz": lambda x, a, b: oracle.from_hazard(a * expm1(b * x) / b if b else a * x, a * mp.exp(b * x)),
    "burr12": lambda x, shape, scale, k: oracle.proportional_hazards(BASES["loglogistic"](x, shape, scale), k),
    "exponentiated_weibull": lambda x, shape, scale, k: oracle.exponentiate(_weibull(x, shape, scale), k),
    "additive_weibull": lambda x, shape, scale, shape_2, scale_2: competing(
        [_weibull(x, shape, scale), _weibull(x, shape_2, scale_2)]
    ),
    "makeham": lambda x, a, b, rate: competing([_gompertz(x, a, b), BASES["exponential"](x, rate)]),
    "prentice_gamma": prentice_gamma,
    "inverse_gaussian": inverse_gaussian,
    "birnbaum_saunders": birnbaum_saunders,
}
CURES = {
    "cure": lambda g, cured: Law((1 - cured) * g.cdf, cured + (1 - cured) * g.sf, (1 - cured) * g.pdf),
    "promotion": promotion,
}
# These take the inner law as a function of x.
TIME_CHANGES = {
    "threshold": lambda g, x, start: changed_time(g, x - start, 1) if x > start else Law(mpf(0), mpf(1), mpf(0)),
    "power": lambda g, x, power: changed_time(g, x**power, power * x ** (power - 1)),
    "reciprocal": reciprocal,
    "accelerated": lambda g, x, factor: changed_time(g, x / factor, 1 / factor),
}
JOINS = ("mixture", "competing")
GENERATORS = {
    "exponentiated": oracle.exponentiate,
    "proportional_hazards": oracle.proportional_hazards,
    "marshall_olkin": oracle.marshall_olkin,
    "geometric": lambda g, p: oracle.marshall_olkin(g, 1 - p),
    "harris": oracle.harris,
    "gamma_frailty": oracle.gamma_frailty,
    "stable_frailty": stable_frailty,
    "poisson": oracle.poisson,
    "logarithmic": logarithmic,
    "binomial": lambda g, p, m: power_series(g, p / (1 - p), m),
    "negative_binomial": lambda g, p, m: power_series(g, -p, -m),
    "alpha_power": lambda g, alpha: oracle.poisson(g, -mp.log(alpha)),
    "beta": oracle.beta_generator,
    "kumaraswamy": lambda g, a, b: oracle.proportional_hazards(oracle.exponentiate(g, a), b),
    "transmuted": transmuted,
}


@cache
def _split(name):
    """The outermost generator, and the names inside its brackets."""
    outer, inside = name[:-1].split("(", 1)
    commas = [i for i, c in enumerate(inside) if c == "," and inside.count("(", 0, i) == inside.count(")", 0, i)]
    return outer, [inside[a + 1 : b].strip() for a, b in pairwise([-1, *commas, len(inside)])]


def law(name, x, values, cause=None):
    """The law at x of the named family, with its parameters in order."""
    values, x = [mpf(value) for value in values], mpf(x)
    if "(" not in name:
        return (BASES.get(name) or LATER_BASES[name])(x, *values)
    outer, inner = _split(name)
    ends = [0, *accumulate(len(ld.family(part).parameters) for part in inner)]
    own, inside = values[ends[-1] :], [values[a:b] for a, b in pairwise(ends)]
    if outer in JOINS:
        parts = [law(part, x, theirs) for part, theirs in zip(inner, inside, strict=True)]
        return mixture(parts, *own) if outer == "mixture" else competing(parts, cause)
    if outer in TIME_CHANGES:
        return TIME_CHANGES[outer](lambda y: law(inner[0], y, inside[0], cause), x, *own)
    return (GENERATORS | CURES)[outer](law(inner[0], x, inside[0], cause), *own)


def probability(name, lower, upper, values):
    if upper == np.inf:
        return law(name, lower, values).sf if lower else mpf(1)
    high = law(name, upper, values)
    if lower == 0:
        return high.cdf
    low = law(name, lower, values)
    return high.cdf - low.cdf if high.cdf < 0.5 else low.sf - high.sf


def loglik(name, sample, values):
    total = 0
    for row in sample.to_frame().to_dict("records"):
        lower, upper, entry, cutoff = row["lower"], row["upper"], row.get("entry", 0), row.get("cutoff", np.inf)
        if lower == upper:
            cause = sample.causes.index(row["cause"]) if row.get("cause") in sample.causes else None
            top = law(name, lower, values, cause).pdf
        else:
            top = probability(name, max(lower, entry), min(upper, cutoff), values)
        total += row.get("weights", 1) * mp.log(top / probability(name, entry, cutoff, values))
    return total


def derivatives(function, point, step=1e-12):
    """The gradient and Hessian by central differences, which at this precision are exact to 1e-20."""
    size, step = len(point), mpf(step)

    def at(*moves):
        return function([mpf(value) + step * sum(s for j, s in moves if j == i) for i, value in enumerate(point)])

    centre, up, down = at(), [at((i, 1)) for i in range(size)], [at((i, -1)) for i in range(size)]
    hessian = np.empty((size, size))
    for i in range(size):
        hessian[i, i] = (up[i] - 2 * centre + down[i]) / step**2
        for j in range(i):
            both = at((i, 1), (j, 1)) + at((i, -1), (j, -1)) - up[i] - down[i] - up[j] - down[j] + 2 * centre
            hessian[i, j] = hessian[j, i] = both / (2 * step**2)
    return np.array([float((a - b) / (2 * step)) for a, b in zip(up, down, strict=True)]), hessian


def exact_values(dist):
    """A distribution's parameters in mpmath, also where they overflow a float."""
    slots = dist.family.structure.slots
    inverses = {"positive": mp.exp, "zero or positive": mp.exp, "below 1": lambda z: -expm1(z)}
    return [
        inverses[slots[name].domain.rule](mpf(link)) if slots[name].domain.rule in inverses else mpf(value)
        for (name, value), link in zip(dist.params.items(), dist.law.links, strict=False)
    ]


def random_member(name, rng, decades=2.0):
    """Positive parameters are log-uniform over so many decades either side of 1; others are spread alike."""
    family, values = ld.family(name), {}
    for parameter in family.parameters:
        size = 10 ** rng.uniform(-decades, decades)
        values[parameter] = {
            "a real number": np.log(size),
            "below 1": 1 - size,
            "between 0 and 1": size / (1 + size),
            "at least 0 and below 1": size / (1 + size),
            "above 0 and at most 1": size / (1 + size),
            "from -1 to 1": (size - 1) / (size + 1),
        }.get(family.structure.slots[parameter].domain.rule, size)
    return family(**values)


def random_compositions(count, seed, depths=(2, 3)):
    rng, names = np.random.default_rng(seed), []
    for _ in range(count):
        name = rng.choice(list(BASES))
        for generator in rng.choice(list(GENERATORS), rng.choice(depths)):
            name = f"{generator}({name})"
        names.append(name)
    return names


CATALOGUE = [*BASES, *LATER_BASES]
EVERY_GENERATOR = [*GENERATORS, *CURES, *TIME_CHANGES, *JOINS]
ONE_GENERATOR = [f"{generator}({base})" for generator in GENERATORS for base in ("weibull", "fisk")]
EVERY_KIND = CATALOGUE + ONE_GENERATOR + random_compositions(30, seed=1)
# Cured shares, changes of time and joins: alone, inside others and around them.
STACKS = [
    "cure(weibull)", "cure(lognormal)", "promotion(gamma)", "harris(cure(fisk))", "cure(signed_gompertz)",
    "threshold(weibull)", "threshold(lognormal)", "cure(threshold(gamma))", "power(threshold(exponential))",
    "power(gompertz)", "power(fisk)", "power(signed_gompertz)", "accelerated(lindley)",
    "reciprocal(weibull)", "reciprocal(gamma)", "exponentiated(reciprocal(generalized_exponential))",
    "reciprocal(reciprocal(gompertz))", "mixture(weibull, weibull)", "mixture(exponential, lognormal, weibull)",
    "mixture(threshold(weibull), cure(exponential))", "exponentiated(mixture(exponential, lindley))",
    "threshold(mixture(exponential, weibull))", "reciprocal(mixture(weibull, lomax))",
    "competing(weibull, weibull)", "competing(exponential, gamma, loglogistic)",
    "cure(competing(weibull, exponential))",
    "mixture(competing(exponential, weibull), lindley)", "competing(mixture(exponential, exponential), weibull)",
]  # fmt: skip
