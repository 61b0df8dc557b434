"""The baselines and generators. Each is written once, as its formula and its stages."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from lifecore import Op, Role
from pylifedist.models.chain import Chain, Constant
from pylifedist.models.formulas.syntax import Formula, read_formula, write
from pylifedist.models.monomial import FAR, Monomial
from pylifedist.models.parameters import (
    BELOW_ONE,
    FACTOR_BOUNDS,
    NON_NEGATIVE,
    PROBABILITY,
    REAL,
    SHARE,
    SHARE_OR_NONE,
    SIGNED_UNIT,
    UP_TO_ONE,
    WARPED_BOUNDS,
    Parameter,
    location,
    multiplier,
    offset,
    power,
    rate,
)
from pylifedist.models.peeling import peel


@dataclass(frozen=True, eq=False)
class Part:
    """A baseline, or a generator of a new law from a law with distribution function G.

    Attributes
    ----------
    stages
        Extends a chain, given a Monomial for each parameter.
    neutral
        For a generator, the Monomials at which it changes nothing.
    adapt
        For a generator that changes time: what becomes of a parameter inside it, given the generator's own names.
    typed
        The formula that its stages are made from, if they are not written by hand.
    """

    name: str
    formula: str
    parameters: tuple[Parameter, ...]
    stages: Callable[..., Chain]
    neutral: tuple[Monomial | float, ...] = ()
    adapt: Callable[..., Parameter] = lambda parameter, *names: parameter
    typed: Formula | None = None


def typed_part(name: str, formula: Formula, parameters: Sequence[Parameter]) -> Part:
    """Its stages are worked out when they are first needed."""
    symbol = {"cdf": "F", "sf": "S", "cumhazard": "H"}[formula.kind]
    shown = f"{symbol} = {write(formula.tree, times=' ')}"
    return Part(name, shown, tuple(parameters), lambda z, *symbols: peel(formula)(z, *symbols), typed=formula)


def _from_cdf(name: str, cdf: str, *parameters: Parameter) -> Part:
    ranges = {parameter.name: (0.0, math.inf) for parameter in parameters}
    return typed_part(name, read_formula("cdf", cdf, "x", ranges), parameters)


def _factor(name: str, typical: float = 3.0) -> Parameter:
    return Parameter(name, typical=(-typical, typical), bounds=FACTOR_BOUNDS)


# Baselines

EXPONENTIAL = Part("exponential", "H = rate x", (rate("rate"),), lambda z, rate: z.shift(rate).gives("u"))
WEIBULL = Part(
    "weibull",
    "H = (x / scale)^shape",
    (power("shape"), location("scale")),
    lambda z, shape, scale: z.shift(1 / scale).stretch(shape).gives("u"),
)
WEIBULL_BY_RATE = Part(
    "weibull_by_rate",
    "H = (rate x)^shape",
    (power("shape"), location("rate", -1.0)),
    lambda z, shape, rate: z.shift(rate).stretch(shape).gives("u"),
)
POWER_HAZARD = Part(
    "power_hazard",
    "H = lam x^shape",
    (offset("lam", -1.0, "shape"), power("shape")),
    lambda z, lam, shape: z.stretch(shape).shift(lam).gives("u"),
)
_GAMMA_SHAPE = Parameter("shape", typical=(-3.0, 3.0), bounds=(-30.0, 30.0))
GAMMA = Part(
    "gamma",
    "F = P(shape, rate x)",
    (_GAMMA_SHAPE, rate("rate")),
    lambda z, shape, rate: z.shift(rate / shape).hold().then(Op.GAMMA, shape).gives("t"),
)
GENERALIZED_GAMMA = Part(
    "generalized_gamma",
    "F = P(shape, (x / scale)^power)",
    (_GAMMA_SHAPE, power("power"), location("scale")),
    lambda z, shape, power, scale: (
        z.shift(1 / scale).stretch(power).shift(1 / shape).hold().then(Op.GAMMA, shape).gives("t")
    ),
)
LOGNORMAL = Part(
    "lognormal",
    "F = Phi((log x - meanlog) / sdlog)",
    (location("meanlog", domain=REAL), power("sdlog", -1.0)),
    lambda z, median, sdlog: z.shift(1 / median).stretch(1 / sdlog).then(Op.NORMAL).gives("t"),
)
PRENTICE_GAMMA = Part(
    "prentice_gamma",
    "F = P(k, k exp(Q z)) if Q > 0, 1 - that if Q < 0, Phi(z) if Q = 0; z = (log x - mu) / sigma, k = 1 / Q^2",
    (
        location("mu", domain=REAL),
        power("sigma", -1.0),
        Parameter("Q", REAL, knee=3.0, typical=(-2.0, 2.0), bounds=(-36.0, 36.0)),
    ),
    lambda z, exp_mu, sigma, exp_q: z.shift(1 / exp_mu).stretch(1 / sigma).then(Op.PRENTICE, exp_q).gives("t"),
)
INVERSE_GAUSSIAN = _from_cdf(
    "inverse_gaussian",
    "Phi(sqrt(shape / x) * (x / mean - 1)) + exp(2 * shape / mean) * Phi(-sqrt(shape / x) * (x / mean + 1))",
    rate("mean", 1.0),
    rate("shape", 1.0),
)
BIRNBAUM_SAUNDERS = _from_cdf(
    "birnbaum_saunders",
    "Phi((sqrt(x / scale) - sqrt(scale / x)) / shape)",
    _factor("shape", 2.0),
    rate("scale", 1.0),
)
LOGLOGISTIC = Part(
    "loglogistic",
    "F = 1 / (1 + (scale / x)^shape)",
    (power("shape"), location("scale")),
    lambda z, shape, scale: z.shift(1 / scale).stretch(shape).gives("t"),
)
FISK = Part(
    "fisk",
    "F = 1 / (1 + alpha x^-theta)",
    (offset("alpha", 1.0, "theta"), power("theta")),
    lambda z, alpha, theta: z.stretch(theta).shift(1 / alpha).gives("t"),
)
LOMAX = Part(
    "lomax",
    "S = (1 + x / scale)^-shape",
    (Parameter("shape", typical=(-2.0, 2.0)), rate("scale", 1.0)),
    lambda z, shape, scale: z.shift(1 / scale).gives("t").on("u").shift(shape),
)
GOMPERTZ = Part(
    "gompertz",
    "H = (a / b) (exp(b x) - 1)",
    (offset("a", -1.0), replace(rate("b"), typical=(-2.0, 3.0))),
    lambda z, a, b: z.shift(b).then(Op.U_TO_T).shift(a / b).gives("u"),
)
SIGNED_GOMPERTZ = Part(
    "signed_gompertz",
    GOMPERTZ.formula,
    (offset("a", -1.0), Parameter("b", REAL, Role.RATE, -1.0, knee=3.0, typical=(-1.0, 1.0), bounds=WARPED_BOUNDS)),
    lambda z, a, exp_b: z.then(Op.SIGNED_GROWTH, exp_b).shift(a).gives("u"),
)
FRECHET = Part(
    "frechet",
    "F = exp(-(scale / x)^shape)",
    (power("shape"), location("scale")),
    lambda z, shape, scale: z.shift(1 / scale).stretch(shape).then(Op.NEGATE).gives("v"),
)
LINEAR_HAZARD_POWER = Part(
    "linear_hazard_power",
    "H = (a x^2 / 2 + b x)^theta",
    (replace(rate("a", -2.0), typical=(-4.0, 4.0)), rate("b"), _factor("theta", 2.0)),
    lambda z, a, b, theta: z.shift(a / (2 * b)).then(Op.LINEAR_HAZARD).shift(2 * b**2 / a).stretch(theta).gives("u"),
)
GWG = Part(
    "gwg",
    "H = a x^b (exp(c x^d) - 1)",
    (
        offset("a", -1.0, "b"),
        Parameter("b", NON_NEGATIVE, stretch=1.0, typical=(-3.0, 1.0), bounds=(-40.0, 20.0)),
        offset("c", -1.0, "d"),
        power("d"),
    ),
    lambda z, a, b, c, d: z.stretch(d).then(Op.GWG, c, Constant(b / d, 1)).shift(a).gives("u"),
)
SUSHILA = Part(
    "sushila",
    "S = (1 + theta x / (alpha (1 + theta))) exp(-theta x / alpha)",
    (_factor("theta"), rate("alpha", 1.0)),
    lambda z, theta, alpha: z.shift(theta / alpha).then(Op.SUSHILA, theta).gives("u"),
)

# Generators

EXPONENTIATED = Part("exponentiated", "F = G^k", (multiplier("k"),), lambda z, k: z.on("v").shift(k), (1,))
PROPORTIONAL_HAZARDS = Part(
    "proportional_hazards", "S = (1 - G)^k", (multiplier("k"),), lambda z, k: z.on("u").shift(k), (1,)
)
MARSHALL_OLKIN = Part(
    "marshall_olkin",
    "F = G / (G + tilt (1 - G))",
    (multiplier("tilt", 7.0),),
    lambda z, tilt: z.on("t").shift(1 / tilt),
    (1,),
)
GEOMETRIC = Part(
    "geometric", "F = G / (1 - p (1 - G))", (multiplier("p", 7.0, BELOW_ONE),), MARSHALL_OLKIN.stages, (1,)
)
HARRIS = Part(
    "harris",
    "S = (phi (1 - G)^c / (1 - (1 - phi) (1 - G)^c))^(1 / c)",
    (multiplier("phi", 9.0), multiplier("c")),
    lambda z, phi, c: z.on("u").shift(c).on("t").shift(1 / phi).on("u").shift(1 / c),
    (1, 1),
)
GAMMA_FRAILTY = Part(
    "gamma_frailty",
    "S = (1 - theta log(1 - G))^(-1 / theta)",
    (Parameter("theta", typical=(-2.0, 4.0)),),
    lambda z, theta: z.on("u").tame().shift(theta).then(Op.T_TO_U).shift(1 / theta),
    (1 / FAR,),
)
STABLE_FRAILTY = Part(
    "stable_frailty",
    "S = exp(-(-log(1 - G))^alpha)",
    (Parameter("alpha", UP_TO_ONE, typical=(-2.0, 1.0), bounds=(-40.0, 3.5)),),
    lambda z, minus_log_alpha: z.on("u").tame().stretch(Constant(minus_log_alpha, -1)),
    (1 / FAR,),
)
POISSON = Part(
    "poisson",
    "S = (exp(lam (1 - G)) - 1) / (exp(lam) - 1)",
    (replace(_factor("lam"), typical=(0.0, 5.0)),),
    lambda z, lam: z.on("t").then(Op.POISSON, Constant(lam, 1)),
    (1 / FAR,),
)
ALPHA_POWER = Part(
    "alpha_power",
    "F = (alpha^G - 1) / (alpha - 1)",
    (replace(offset("alpha", 0.0), typical=(-6.0, 6.0)),),
    lambda z, alpha: z.on("t").then(Op.POISSON, 1 / alpha),
    (1,),
)
# The symbol of a probability p is q = -log(1 - p).
_P = Parameter("p", PROBABILITY, typical=(-1.0, 2.0), bounds=(-40.0, 9.0))
LOGARITHMIC = Part(
    "logarithmic",
    "S = log(1 - p (1 - G)) / log(1 - p)",
    (_P,),
    lambda z, q: z.on("t").then(Op.LOGARITHMIC, Constant(q, -1)),
    (1 / FAR,),
)
BINOMIAL = Part(
    "binomial",
    "S = ((1 - p G)^m - (1 - p)^m) / (1 - (1 - p)^m)",
    (_P, _factor("m")),
    lambda z, q, m: z.on("t").then(Op.LOGARITHMIC, Constant(q, 1)).then(Op.POISSON, Constant(m * q, 1)),
    (1, 1),
)
NEGATIVE_BINOMIAL = Part(
    "negative_binomial",
    "S = ((1 - p (1 - G))^-m - 1) / ((1 - p)^-m - 1)",
    (_P, _factor("m")),
    lambda z, q, m: z.on("t").then(Op.LOGARITHMIC, Constant(q, -1)).then(Op.POISSON, Constant(m * q, 1)),
    (1 / FAR, 1),
)
# A shape times the least probability that a stage tells from zero, e^-300, must be negligible.
_BETA_BOUNDS = (-700.0, 250.0)
BETA = Part(
    "beta",
    "F = I(G; a, b)",
    (Parameter("a", bounds=_BETA_BOUNDS), Parameter("b", bounds=_BETA_BOUNDS)),
    lambda z, a, b: z.on("t").then(Op.BETA, a, b),
    (1, 1),
)
KUMARASWAMY = Part(
    "kumaraswamy",
    "S = (1 - G^a)^b",
    (multiplier("a"), multiplier("b")),
    lambda z, a, b: z.on("v").shift(a).on("u").shift(b),
    (1, 1),
)
TRANSMUTED = Part(
    "transmuted",
    "F = (1 + lam) G - lam G^2",
    (Parameter("lam", SIGNED_UNIT, typical=(-3.0, 3.0), bounds=(-40.0, 40.0)),),
    lambda z, lam: z.on("t").then(Op.TRANSMUTED, lam),
    (1,),
)

# Generators after which some lives never end. The symbol of a share is its odds.

_CURED = multiplier("cured", 3.0, SHARE_OR_NONE)
CURE = Part(
    "cure",
    "S = cured + (1 - cured) (1 - G)",
    (_CURED,),
    lambda z, odds: z.on("u").then(Op.CURE, odds).gives("t"),
    (1 / FAR**2,),
)
PROMOTION = Part(
    "promotion",
    "S = cured^G",
    (replace(_CURED, domain=SHARE, knee=3.0, bounds=(-16.0, 9.0)),),
    lambda z, odds: z.on("u").then(Op.PROMOTION, odds),
)

# Generators that change time


def unbounded(parameter: Parameter, *_: str) -> Parameter:
    """The first failure bounds a threshold only if no other stage acts on time before it."""
    return replace(parameter, role=Role.SHAPE, typical=(-5.0, -1.0)) if parameter.role == Role.ONSET else parameter


def _under_power(parameter: Parameter, exponent: str) -> Parameter:
    """It becomes a parameter of x^power, so that only the exponent follows a power of the times."""
    role = Role.SHAPE if parameter.role in (Role.POWER, Role.LOCATION) else unbounded(parameter).role
    return replace(unbounded(parameter), role=role, stretch=0.0, unit_power=exponent if parameter.unit else None)


THRESHOLD = Part(
    "threshold",
    "F = G(x - threshold)",
    (Parameter("threshold", NON_NEGATIVE, Role.ONSET, 1.0, typical=(-2.0, 4.0), bounds=(-40.0, 25.0)),),
    lambda z, threshold: z.first(Op.THRESHOLD, threshold),
    (1 / FAR,),
    unbounded,
)
POWER = Part("power", "F = G(x^power)", (power("power"),), lambda z, k: z.first(Op.SCALE, k), (1,), _under_power)
RECIPROCAL = Part(
    "reciprocal",
    "F = 1 - G(1 / x)",
    (),
    Chain.mirror,
    adapt=lambda parameter: replace(parameter, unit=-parameter.unit),
)
ACCELERATED = Part(
    "accelerated",
    "F = G(x / factor)",
    (location("factor", 0.0),),
    lambda z, factor: z.first(Op.SHIFT, 1 / factor),
    (1,),
    unbounded,
)
# With its factor pinned at 1 this changes no distribution. The factor takes the dimension of time from all the
# parameters inside, which the engine then handles in the user's own unit.
OWN_UNIT = replace(
    ACCELERATED,
    parameters=(location("unit"),),
    adapt=lambda parameter, _: replace(unbounded(parameter), unit=0.0, unit_power=None),
)

# Joins, which stand where a baseline would, with families for branches. A mixture has a weight for each but the last.

MIXTURE = Part(
    "mixture",
    "F = weight F1 + (1 - weight) F2",
    (Parameter("weight", SHARE, Role.WEIGHT, typical=(-2.5, 2.5), bounds=(-40.0, 40.0)),),
    lambda z, parts, *odds: z.mix(parts, odds),
)
COMPETING = Part("competing", "H = H1 + H2", (), lambda z, parts: z.compete(parts, Op.FORK_CAUSE))
# The same law, for a family whose hazards are not told apart by a sample's causes.
ADDED_HAZARDS = replace(COMPETING, stages=lambda z, parts: z.compete(parts, Op.FORK))
JOINS = {part.name: part for part in (MIXTURE, COMPETING)}

GENERATORS = {
    part.name: part
    for part in (
        EXPONENTIATED,
        PROPORTIONAL_HAZARDS,
        MARSHALL_OLKIN,
        GEOMETRIC,
        HARRIS,
        GAMMA_FRAILTY,
        STABLE_FRAILTY,
        POISSON,
        LOGARITHMIC,
        BINOMIAL,
        NEGATIVE_BINOMIAL,
        ALPHA_POWER,
        BETA,
        KUMARASWAMY,
        TRANSMUTED,
        CURE,
        PROMOTION,
        THRESHOLD,
        POWER,
        RECIPROCAL,
        ACCELERATED,
    )
}

# Generators that are another at some of their values: (the other, its symbols -> their own).
REDUCTIONS: dict[Part, tuple[tuple[Part, Callable[..., tuple[Monomial | float, ...]]], ...]] = {
    HARRIS: ((MARSHALL_OLKIN, lambda tilt: (tilt, 1)),),
    BETA: ((EXPONENTIATED, lambda k: (k, 1)), (PROPORTIONAL_HAZARDS, lambda k: (1, k))),
    KUMARASWAMY: ((EXPONENTIATED, lambda k: (k, 1)), (PROPORTIONAL_HAZARDS, lambda k: (1, k))),
    BINOMIAL: ((POISSON, lambda lam: (lam / FAR, FAR)),),
    NEGATIVE_BINOMIAL: ((POISSON, lambda lam: (lam / FAR, FAR)), (LOGARITHMIC, lambda q: (q, 1 / FAR))),
}
