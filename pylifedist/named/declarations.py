"""The catalogue: the five main families, their sub-models and rivals, and the classical ones.

A declaration lists its parts from the inside out (their formulas are in models/parts.py), names
their parameters in turn, and says where its sub-models lie. FAR runs to infinity.
"""

from pylifedist.distributions.family import Family
from pylifedist.models import parts as _p
from pylifedist.models.monomial import FAR, Monomial
from pylifedist.named.composition import combine, contains, declare

# fmt: off

# Classical families

exponential = declare("exponential", "Exponential", [_p.EXPONENTIAL], starts=1)
weibull = declare(
    "weibull", "Weibull", [_p.WEIBULL], starts=1,
    submodels=[contains(exponential, lambda rate: dict(shape=1, scale=1 / rate))],
)
gamma = declare("gamma", "Gamma", [_p.GAMMA], starts=1, submodels=[contains(exponential, lambda: dict(shape=1))])
lognormal = declare("lognormal", "Lognormal", [_p.LOGNORMAL], starts=1)
loglogistic = declare("loglogistic", "Log-logistic", [_p.LOGLOGISTIC], starts=1)
lomax = declare(
    "lomax", "Lomax", [_p.LOMAX],
    submodels=[contains(exponential, lambda rate: dict(shape=FAR, scale=FAR / rate))],
)
gompertz = declare(
    "gompertz", "Gompertz", [_p.GOMPERTZ], starts=1,
    submodels=[contains(exponential, lambda rate: dict(a=rate, b=rate / FAR))],
)
generalized_gamma = declare(
    "generalized_gamma", "Generalized gamma (Stacy)", [_p.GENERALIZED_GAMMA], starts=4,
    submodels=[
        contains(weibull, lambda shape: dict(shape=1, power=shape)),
        contains(gamma, lambda rate: dict(power=1, scale=1 / rate)),
        contains(lognormal, lambda meanlog, sdlog: dict(
            shape=FAR, power=1 / (sdlog * FAR**0.5), scale=meanlog / FAR ** (sdlog * FAR**0.5),
        )),
    ],
)

# Extended gamma Gompertz (Abd El-Monsef and El-Awady, 2021) and its rivals

mo_exponential = declare(
    "mo_exponential", "Marshall-Olkin exponential", [_p.EXPONENTIAL, _p.MARSHALL_OLKIN], "lam p", starts=0,
    submodels=[contains(exponential, lambda rate: dict(lam=rate, p=1))],
)
mo_gompertz = declare(
    "mo_gompertz", "Marshall-Olkin Gompertz", [_p.GOMPERTZ, _p.MARSHALL_OLKIN], "a b p",
    submodels=[
        contains(gompertz, lambda: dict(p=1)),
        contains(mo_exponential, lambda lam: dict(a=lam, b=lam / FAR)),
        contains(mo_exponential, lambda lam, p: dict(a=lam / FAR, b=lam, p=p / FAR)),
    ],
)
gamma_gompertz = declare(
    "gamma_gompertz", "Gamma Gompertz", [_p.GOMPERTZ, _p.GAMMA_FRAILTY],
    submodels=[
        contains(gompertz, lambda: dict(theta=1 / FAR)),
        contains(mo_exponential, lambda lam, p: dict(a=lam / p, b=lam, theta=1)),
        contains(lomax, lambda shape, scale: dict(a=shape / scale, b=shape / scale / FAR, theta=1 / shape)),
    ],
)
egg = declare(
    "egg", "Extended gamma Gompertz", [_p.GOMPERTZ, _p.GAMMA_FRAILTY, _p.MARSHALL_OLKIN], "a b theta p",
    scouts=[dict(theta=1e4)],  # Near the limit in which the hazard steps up from zero at a threshold.
    submodels=[contains(gamma_gompertz, lambda: dict(p=1)), contains(mo_gompertz, lambda: dict(theta=1 / FAR))],
)
mo_weibull = declare(
    "mo_weibull", "Marshall-Olkin Weibull", [_p.POWER_HAZARD, _p.MARSHALL_OLKIN], "lam alpha p",
    submodels=[
        contains(weibull, lambda shape, scale: dict(lam=1 / scale**shape, alpha=shape, p=1)),
        contains(mo_exponential, lambda: dict(alpha=1)),
        contains(loglogistic, lambda shape, scale: dict(lam=1 / scale**shape / FAR, alpha=shape, p=1 / FAR)),
    ],
)
mogle = declare(
    "mogle", "Marshall-Olkin generalized linear exponential", [_p.LINEAR_HAZARD_POWER, _p.MARSHALL_OLKIN],
    "a b theta p",
    submodels=[
        contains(mo_weibull, lambda lam, alpha: dict(
            a=lam ** (2 / alpha) / FAR, b=lam ** (1 / alpha), theta=alpha,
        )),
        contains(mo_weibull, lambda lam, alpha: dict(
            a=2 * lam ** (2 / alpha), b=lam ** (1 / alpha) / FAR, theta=alpha / 2,
        )),
    ],
)
alpha_power_gompertz = declare(
    "alpha_power_gompertz", "Alpha power Gompertz", [_p.GOMPERTZ, _p.ALPHA_POWER],
    submodels=[contains(gompertz, lambda: dict(alpha=1))],
)

# Harris extended generalized exponential (Oseghale, Ayoola and Nuga, 2023) and its sub-models

generalized_exponential = declare(
    "generalized_exponential", "Generalized exponential", [_p.EXPONENTIAL, _p.EXPONENTIATED], "lam theta", starts=2,
    submodels=[contains(exponential, lambda rate: dict(lam=rate, theta=1))],
)
moge = declare(
    "moge", "Marshall-Olkin generalized exponential", [_p.EXPONENTIAL, _p.EXPONENTIATED, _p.MARSHALL_OLKIN],
    "lam theta phi",
    submodels=[
        contains(generalized_exponential, lambda: dict(phi=1)),
        contains(mo_exponential, lambda p: dict(theta=1, phi=p)),
        contains(loglogistic, lambda shape, scale: dict(lam=1 / scale / FAR, theta=shape, phi=1 / FAR**shape)),
    ],
)
harris_exponential = declare(
    "harris_exponential", "Harris extended exponential", [_p.EXPONENTIAL, _p.HARRIS], "lam phi c",
    submodels=[
        contains(mo_exponential, lambda p: dict(phi=p, c=1)),
        contains(gompertz, lambda a, b: dict(lam=b * FAR, phi=b * FAR / a, c=1 / FAR)),
        contains(lomax, lambda shape, scale: dict(lam=shape / scale / FAR, phi=1 / FAR, c=1 / shape)),
    ],
)
hege = declare(
    "hege", "Harris extended generalized exponential", [_p.EXPONENTIAL, _p.EXPONENTIATED, _p.HARRIS],
    "lam theta phi c",
    scouts=[dict(c=300)],  # Near the limit in which the hazard has a corner.
    submodels=[contains(moge, lambda: dict(c=1)), contains(harris_exponential, lambda: dict(theta=1))],
)

# Exponentiated generalized Weibull-Gompertz (El-Bassiouny et al., 2017) and its sub-models

chen = declare("chen", "Chen", [_p.GWG], pinned=dict(b=0, c=1))
weibull_extension = declare(
    "weibull_extension", "Weibull extension", [_p.GWG], pinned=dict(b=0),
    submodels=[
        contains(chen, lambda: dict(c=1)),
        contains(gompertz, lambda a, b: dict(a=a / b, c=b, d=1)),
        contains(weibull, lambda shape, scale: dict(a=FAR, c=1 / scale**shape / FAR, d=shape)),
    ],
)
gwg = declare(
    "gwg", "Generalized Weibull-Gompertz", [_p.GWG],
    submodels=[contains(weibull_extension, lambda d: dict(b=d / FAR))],
)
generalized_gompertz = declare(
    "generalized_gompertz", "Generalized Gompertz", [_p.GOMPERTZ, _p.EXPONENTIATED], "a b theta",
    submodels=[
        contains(gompertz, lambda: dict(theta=1)),
        contains(generalized_exponential, lambda lam: dict(a=lam, b=lam / FAR)),
    ],
)
exponentiated_weibull_extension = declare(
    "exponentiated_weibull_extension", "Exponentiated Weibull extension", [_p.GWG, _p.EXPONENTIATED],
    "a b c d theta", pinned=dict(b=0),
    submodels=[
        contains(weibull_extension, lambda: dict(theta=1)),
        contains(generalized_gompertz, lambda a, b: dict(a=a / b, c=b, d=1)),
    ],
)
egwg = declare(
    "egwg", "Exponentiated generalized Weibull-Gompertz", [_p.GWG, _p.EXPONENTIATED], "a b c d theta",
    submodels=[
        contains(gwg, lambda: dict(theta=1)),
        contains(exponentiated_weibull_extension, lambda d: dict(b=d / FAR)),
    ],
)

# Sushila-geometric (Daghagh, Iranmanesh and Ormoz) and its rivals. The symbol of p is 1 - p.

lindley = declare("lindley", "Lindley", [_p.SUSHILA], pinned=dict(alpha=1), starts=1)
sushila = declare(
    "sushila", "Sushila", [_p.SUSHILA], starts=0,
    submodels=[
        contains(lindley, lambda: dict(alpha=1)),
        contains(exponential, lambda rate: dict(theta=FAR, alpha=FAR / rate)),
    ],
)
lindley_geometric = declare(
    "lindley_geometric", "Lindley-geometric", [_p.SUSHILA, _p.GEOMETRIC], pinned=dict(alpha=1), starts=2,
    submodels=[contains(lindley, lambda: dict(p=1))],
)
sg = declare(
    "sg", "Sushila-geometric", [_p.SUSHILA, _p.GEOMETRIC], starts=4,
    submodels=[
        contains(sushila, lambda: dict(p=1)),
        contains(lindley_geometric, lambda: dict(alpha=1)),
        contains(mo_exponential, lambda lam: dict(theta=FAR, alpha=FAR / lam)),
    ],
)
lindley_poisson = declare(
    "lindley_poisson", "Lindley-Poisson", [_p.SUSHILA, _p.POISSON], pinned=dict(alpha=1),
    submodels=[contains(lindley, lambda: dict(lam=1 / FAR))],
)
weibull_geometric = declare(
    "weibull_geometric", "Weibull-geometric", [_p.WEIBULL_BY_RATE, _p.GEOMETRIC], "alpha beta p",
    submodels=[
        contains(weibull, lambda shape, scale: dict(alpha=shape, beta=1 / scale, p=1)),
        contains(mo_exponential, lambda lam: dict(alpha=1, beta=lam)),
        contains(loglogistic, lambda shape, scale: dict(
            alpha=shape, beta=1 / scale / FAR ** (1 / shape), p=1 / FAR,
        )),
    ],
)

# Exponentiated generalized exponential Dagum (Nasiru, Mwita and Ngesa, 2017), its sub-models and rivals

_DAGUM = [_p.FISK, _p.EXPONENTIATED]
_GENERALIZED = [_p.PROPORTIONAL_HAZARDS, _p.EXPONENTIATED]

fisk = declare("fisk", "Fisk", [_p.FISK], starts=1)
burr3 = declare("burr3", "Burr III", _DAGUM, "alpha theta beta", order="beta theta", pinned=dict(alpha=1), starts=3)
dagum = declare(
    "dagum", "Dagum", _DAGUM, "alpha theta beta", order="alpha beta theta", starts=6,
    submodels=[contains(fisk, lambda: dict(beta=1)), contains(burr3, lambda: dict(alpha=1))],
)
egfd = declare(
    "egfd", "Exponentiated generalized Fisk", [_p.FISK, *_GENERALIZED], "alpha theta d c",
    order="alpha theta c d", starts=9,
    submodels=[
        contains(dagum, lambda beta: dict(c=beta, d=1)),
        contains(weibull, lambda shape, scale: dict(alpha=FAR * scale**shape, theta=shape, c=1, d=FAR)),
    ],
)
egbd = declare(
    "egbd", "Exponentiated generalized Burr III", [*_DAGUM, *_GENERALIZED], "alpha theta beta d c",
    order="beta theta c d", pinned=dict(alpha=1),
    starts=9, scouts=[dict(d=1e30)],  # Near the limit in which the upper tail ends in a cliff.
    submodels=[contains(burr3, lambda: dict(c=1, d=1))],
)
egdd = declare(
    "egdd", "Exponentiated generalized Dagum", [*_DAGUM, *_GENERALIZED], "alpha theta beta d c",
    order="alpha beta theta c d",
    starts=60, scouts=[dict(c=1e-4)],  # Near the limit in which only the product of beta and c shapes the lower tail.
    submodels=[contains(egfd, lambda: dict(beta=1)), contains(egbd, lambda: dict(alpha=1))],
)
egefd = declare(
    "egefd", "Exponentiated generalized exponential Fisk", [_p.FISK, *_GENERALIZED, _p.PROPORTIONAL_HAZARDS],
    "alpha theta d c lam", order="alpha lam theta c d", starts=48,
    submodels=[contains(egfd, lambda: dict(lam=1))],
)
egebd = declare(
    "egebd", "Exponentiated generalized exponential Burr III", [*_DAGUM, *_GENERALIZED, _p.PROPORTIONAL_HAZARDS],
    "alpha theta beta d c lam", order="lam beta theta c d", pinned=dict(alpha=1),
    starts=36, scouts=[dict(d=1e30)],
    submodels=[contains(egbd, lambda: dict(lam=1))],
)
egedd = declare(
    "egedd", "Exponentiated generalized exponential Dagum", [*_DAGUM, *_GENERALIZED, _p.PROPORTIONAL_HAZARDS],
    "alpha theta beta d c lam", order="alpha lam beta theta c d",
    starts=60, scouts=[dict(beta=1e4)],  # Near the limit in which the Dagum is an inverse Weibull.
    submodels=[
        contains(egdd, lambda: dict(lam=1)),
        contains(egefd, lambda: dict(beta=1)),
        contains(egebd, lambda: dict(alpha=1)),
    ],
)
ekd = declare(
    "ekd", "Exponentiated Kumaraswamy Dagum", [*_DAGUM, *_GENERALIZED], "lam delta alpha phi theta",
    order="alpha lam delta phi theta", starts=0,
    submodels=[
        contains(egdd, lambda alpha, beta, theta, c, d: dict(alpha=beta, lam=alpha, delta=theta, phi=d, theta=c)),
    ],
)
mcd = declare(
    "mcd", "McDonald Dagum", [*_DAGUM, _p.EXPONENTIATED, _p.BETA], "lam delta beta c a b",
    order="lam delta beta a b c",
    starts=90, scouts=[dict(a=1e-3, b=1e-3)],  # Near the limit in which the density of log time has a corner.
    submodels=[
        contains(dagum, lambda alpha, theta: dict(lam=alpha, delta=theta, a=1, b=1, c=1)),
    ],
)

# More classical families

frechet = declare("frechet", "Fréchet (inverse Weibull)", [_p.FRECHET], starts=1)
signed_gompertz = declare(
    "signed_gompertz", "Gompertz with a rising or falling hazard", [_p.SIGNED_GOMPERTZ], starts=1,
    submodels=[
        contains(exponential, lambda rate: dict(a=rate, b=1)),  # The symbol of b is exp(b).
        contains(gompertz, lambda b: dict(b=Monomial.from_log(1) ** b)),
    ],
)
burr12 = declare(
    "burr12", "Burr XII", [_p.LOGLOGISTIC, _p.PROPORTIONAL_HAZARDS], starts=3,
    submodels=[
        contains(loglogistic, lambda: dict(k=1)),
        contains(lomax, lambda shape: dict(shape=1, k=shape)),
        contains(weibull, lambda shape, scale: dict(scale=scale * FAR ** (1 / shape), k=FAR)),
    ],
)
exponentiated_weibull = declare(
    "exponentiated_weibull", "Exponentiated Weibull", [_p.WEIBULL, _p.EXPONENTIATED], starts=6,
    submodels=[
        contains(weibull, lambda: dict(k=1)),
        contains(generalized_exponential, lambda lam, theta: dict(shape=1, scale=1 / lam, k=theta)),
    ],
)
additive_weibull = declare(
    "additive_weibull", "Additive Weibull", [combine(_p.ADDED_HAZARDS, (weibull, weibull))], starts=12,
    submodels=[contains(weibull, lambda shape, scale: dict(shape_2=shape, scale_2=scale * FAR ** (1 / shape)))],
)
makeham = declare(
    "makeham", "Gompertz-Makeham", [combine(_p.ADDED_HAZARDS, (gompertz, exponential))], starts=24,
    submodels=[contains(gompertz, lambda a: dict(rate=a / FAR))],
)
prentice_gamma = declare(
    "prentice_gamma", "Generalized gamma (Prentice)", [_p.PRENTICE_GAMMA], starts=3,
    submodels=[  # The symbols of mu and Q are their exps.
        contains(lognormal, lambda meanlog, sdlog: dict(mu=meanlog, sigma=sdlog, Q=1)),
        contains(weibull, lambda shape, scale: dict(mu=scale, sigma=1 / shape, Q=Monomial.from_log(1))),
        contains(frechet, lambda shape, scale: dict(mu=scale, sigma=1 / shape, Q=Monomial.from_log(-1))),
        contains(gamma, lambda shape, rate: dict(
            mu=shape / rate, sigma=shape**-0.5, Q=Monomial.from_log(1) ** shape**-0.5,
        )),
    ],
)
inverse_gaussian = declare("inverse_gaussian", "Inverse Gaussian", [_p.INVERSE_GAUSSIAN], starts=1)
birnbaum_saunders = declare("birnbaum_saunders", "Birnbaum-Saunders", [_p.BIRNBAUM_SAUNDERS], starts=1)

# fmt: on

FAMILIES = {name: value for name, value in list(globals().items()) if isinstance(value, Family)}
