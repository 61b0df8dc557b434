"""Any family, composed ones included, in mpmath: the oracle's formulas and the generators that it lacks."""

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


BASES = {**oracle.FAMILIES, "generalized_gamma": generalized_gamma}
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


def law(name, x, values):
    """The law at x of the named family, with its parameters in order."""
    values = [mpf(value) for value in values]
    if "(" not in name:
        return BASES[name](mpf(x), *values)
    generator, inner = name[:-1].split("(", 1)
    own = GENERATORS[generator].__code__.co_argcount - 1
    return GENERATORS[generator](law(inner, x, values[:-own]), *values[-own:])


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
            top = law(name, lower, values).pdf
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


CATALOGUE = list(BASES)
ONE_GENERATOR = [f"{generator}({base})" for generator in GENERATORS for base in ("weibull", "fisk")]
EVERY_KIND = CATALOGUE + ONE_GENERATOR + random_compositions(30, seed=1)
