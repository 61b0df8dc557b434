"""A regression's likelihood and derivatives, against mpmath one row at a time."""

import zlib

import mpmath as mp
import numpy as np
import pytest

import pylifedist as ld
from pylifedist.fitting.model import model_of
from pylifedist.fitting.plan import prepare
from pylifedist.fitting.single import run
from pylifedist.models.effects import Effect
from tests.reference import laws
from tests.support import censored, every_kind_of_row

CASES = [
    ("weibull", "aft aft ph po shape"),
    ("weibull", "aft aft"),
    ("moge", "aft"),
    ("fisk", "aft theta"),
    ("gamma", "shape aft"),
    ("egwg", "b d po"),
    ("sg", "theta p"),
    ("stable_frailty(poisson(lognormal))", "lam sdlog ph"),
    ("beta(lindley)", "a b aft"),
    ("signed_gompertz", "b aft"),
    ("cure(threshold(weibull))", "cured threshold aft"),
    ("mixture(weibull, exponential)", "weight rate aft ph"),
]


def effects_of(targets):
    return tuple(Effect(target, f"x{k}", k % 2) for k, target in enumerate(targets.split()))


def inverse_link(dist, name, link):
    rule = dist.family.structure.slots[name].domain.rule
    inverses = {"a real number": lambda z: z, "below 1": lambda z: -mp.expm1(z)}
    inverses["above 0 and at most 1"] = lambda z: mp.exp(-mp.exp(z))
    return mp.sigmoid(link) if name in ("cured", "weight") else inverses.get(rule, mp.exp)(link)


@pytest.mark.parametrize(("name", "targets"), CASES)
def test_value_gradient_and_hessian_for_every_kind_of_row(name, targets):
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    dist, effects = laws.random_member(name, rng, decades=0.3), effects_of(targets)
    sample, count = every_kind_of_row(dist), len(dist.params)
    design, model = rng.uniform(-1, 0, (len(sample), 2)), model_of(dist.family, terms=effects)
    links = np.r_[dist.law.links[:count], rng.uniform(0.05, 0.2, len(effects))]
    frame = sample.to_frame()
    rows = [ld.Sample.from_intervals(**frame.iloc[[i]].to_dict("list")) for i in range(len(frame))]

    def loglik(point):
        total = 0
        for row, x in zip(rows, design, strict=True):
            own = dict(zip([*dist.params, "aft", "ph", "po"], [*point[:count], 0, 0, 0], strict=True))
            for effect, coefficient in zip(effects, point[count:], strict=True):
                own[effect.target] += coefficient * x[effect.column]
            values = [inverse_link(dist, parameter, own[parameter]) for parameter in dist.params]
            values += [mp.exp(own["aft"]), mp.exp(own["ph"]), mp.exp(-own["po"])]
            total += laws.loglik(f"marshall_olkin(proportional_hazards(accelerated({name})))", row, values)
        return total

    with mp.workdps(50):
        (gradient, hessian), expected = laws.derivatives(loglik, links), float(loglik(links))
    value, score, information = model.compiled.loglik(model.engine_links(links), sample.rows.with_design(design), True)
    kept = model.positions
    assert value == pytest.approx(expected, rel=1e-12)
    np.testing.assert_allclose(score[kept], gradient, rtol=0, atol=1e-11 * np.abs(gradient).max())
    np.testing.assert_allclose(information[np.ix_(kept, kept)], -hessian, rtol=0, atol=1e-11 * np.abs(hessian).max())
    members = [model.distribution(links, x) for x in design]
    assert sum(map(ld.Distribution.loglik, members, rows)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "targets"),
    [
        ("weibull", "ph"),
        ("weibull", "aft po"),
        ("loglogistic", "po shape"),
        ("fisk", "aft"),
        ("signed_gompertz", "b aft"),
    ],
)
def test_estimates_and_covariance_are_those_at_covariates_zero(name, targets):
    """Inside, the columns are centred; the information here is taken directly in the reported link values."""
    sample = censored(ld.families.weibull(1.3, 400), 300, 0)
    design = np.random.default_rng(1).normal([3, -20], [1, 9], (300, 2))
    fit = run(prepare(ld.family(name), None, None, "mle", "global", effects_of(targets))[0], sample, design=design)
    value, score, information = fit.derivatives(fit.optima[0].links)
    errors = np.sqrt(np.diag(fit.optima[0].covariance))
    assert (fit.status, value) == ("regular", pytest.approx(fit.loglik, abs=1e-9))
    np.testing.assert_allclose(score * errors, 0, atol=1e-6)
    np.testing.assert_allclose(fit.row_scores().sum(axis=0) * errors, 0, atol=1e-6)
    scaled = information * np.outer(errors, errors)
    np.testing.assert_allclose(fit.optima[0].covariance / np.outer(errors, errors), np.linalg.inv(scaled), atol=1e-4)
