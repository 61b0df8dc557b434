from functools import cache
from unittest import mock

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import pylifedist as ld
from lifecore import Fitter
from pylifedist.api.compare import choose
from pylifedist.fitting.plan import prepare
from pylifedist.fitting.single import fit_families
from tests.reference import laws
from tests.support import ROOT, bundled_fit, censored, python, quiet_fit

KNOWN = pd.read_csv(ROOT / "tests/reference/best_known.csv")
DATA = list(KNOWN["data"].unique())


@cache
def catalogue_fits(data, search="global"):
    return {fit.family.name: fit for fit in fit_families(ld.datasets.load(data), choose(None), search)}


def missed_rows(search):
    missed = set()
    for row in KNOWN.itertuples():
        fit = catalogue_fits(row.data, search)[row.family]
        gain = fit.loglik - row.loglik
        disputed = row.kind == "boundary" and fit.status == "regular" and gain < 0.05
        if disputed or not gain >= (-0.001 if row.kind == "regular" else -0.05):
            missed.add((row.data, row.family))
    return missed


def test_the_default_search_reaches_the_best_known():
    assert not missed_rows("global")


def test_the_thorough_search_reaches_them_all():
    assert not missed_rows("thorough")


def check_with_the_oracle(fit):
    """Its log-likelihood is real; if regular, its gradient is zero and its information positive definite."""
    name, values = fit.family.name, laws.exact_values(fit.dist)
    # Exact rows need no tail, and mpmath's incomplete functions take hours at a ridge's shapes.
    no_tails = dict.fromkeys(["gammainc", "betainc"], lambda *_, **__: 0.5)
    beta = cache(mp.workdps(200)(mp.beta))  # It adds its shapes, which there are 1e108 apart.
    with mp.workdps(50), mock.patch.multiple(mp, beta=beta, **no_tails):
        assert float(laws.loglik(name, fit.sample, values)) == pytest.approx(fit.loglik, abs=1e-5), fit
        if fit.status == "regular":
            gradient, hessian = laws.derivatives(
                lambda moves: laws.loglik(
                    name, fit.sample, [v * mp.exp(m) for v, m in zip(values, moves, strict=True)]
                ),
                [0] * len(values),
                step=1e-14,
            )
            scale = np.sqrt(-np.diag(hessian))
            information = -hessian / np.outer(scale, scale)
            assert np.linalg.eigvalsh(information)[0] > 0, fit
            assert gradient / scale @ np.linalg.solve(information, gradient / scale) < 1e-9, fit


@pytest.mark.parametrize("data", DATA)
def test_no_regular_verdict_is_false_and_every_height_is_real(data):
    for fit in catalogue_fits(data).values():
        if fit.family.name != "ekd":
            check_with_the_oracle(fit)


def unseen(seed):
    rng = np.random.default_rng(seed)
    dist = laws.random_member(["egg", "hege", "weibull", "sg"][seed % 4], rng, decades=0.4)
    x = 50 * dist.rvs(60, rng)
    step = np.median(x) / 6
    return [
        censored(dist, 60, seed),
        ld.Sample(np.ceil(x / step) * step),
        ld.Sample.from_intervals(np.floor(x / step) * step, (np.floor(x / step) + 1) * step),
        ld.Sample(x, entry=x * rng.uniform(size=60) * (np.arange(60) % 2)),
        ld.Sample(1000 + x / x.std()),
    ][seed % 5]


@pytest.mark.parametrize("case", [*DATA, *range(10)])
def test_no_family_scores_below_its_submodel(case):
    sample = unseen(case) if isinstance(case, int) else ld.datasets.load(case)
    families = list(
        choose([*ld.families.__all__, "harris(weibull)", "negative_binomial(gompertz)", "kumaraswamy(lomax)"])
    )
    for family in families:
        families += [sub for sub in family.submodels if sub not in families]
    logliks = ld.compare(sample, families)["loglik"]
    assert logliks.notna().all()
    for family in families:
        for sub in family.submodels:
            # The generalized gamma nears the lognormal only as the square root of its shape.
            assert logliks[family.name] >= logliks[sub.name] - (1e-4 if sub.name == "lognormal" else 1e-6), (
                family,
                sub,
            )


@pytest.mark.parametrize(
    "name", ["egg", "egwg", "sg", "hege", "dagum", "harris(weibull)", "poisson(gompertz)", "transmuted(lognormal)"]
)
@pytest.mark.parametrize("seed", range(4))
def test_a_fit_is_at_least_as_likely_as_the_truth_and_any_local_fit(name, seed):
    dist = laws.random_member(name, np.random.default_rng(seed), decades=0.5)
    sample = censored(dist, 150, seed)
    local = quiet_fit(name, sample, start=dist.params, search="local")
    assert quiet_fit(name, sample).loglik >= local.loglik - 1e-3 >= dist.loglik(sample) - 1e-3


@pytest.mark.parametrize("data", ["yarn", "bladder", "windows"])
def test_a_local_search_stays_at_an_optimum_that_a_sketch_would_hide(data):
    modes = bundled_fit("egedd", data, "thorough").modes
    maxima = [mode for mode in modes if mode.status == "regular" and np.isfinite(mode.params).all()]
    assert maxima
    for mode in maxima:
        local = quiet_fit("egedd", mode.sample, start=mode.params, search="local")
        assert local.loglik == pytest.approx(mode.loglik, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_a_long_local_climb_ends_at_a_maximum_of_all_the_rows(seed):
    dist = ld.families.egedd(alpha=2.5, lam=1.5, beta=0.4, theta=0.5, c=1.0, d=0.2)
    sample = censored(dist, 400, seed)
    fit = quiet_fit("egedd", sample, start=dist.params, search="local")
    assert fit.loglik >= dist.loglik(sample)
    assert fit.status != "regular" or np.abs(fit.dist.score(sample) * fit.se).max() < 1e-4


@pytest.mark.parametrize("unit", [1e-6, 1e9])
@pytest.mark.parametrize(
    ("family", "data"),
    [
        ("egg", "aarset"),
        ("egwg", "aarset"),
        ("sg", "bladder"),
        ("hege", "fibres"),
        ("egedd", "yarn"),
        ("egedd", "appliances"),
        ("lomax", "aarset"),
        ("gamma", "windows"),
        ("mogle", "yarn"),
    ],
)
def test_the_unit_of_time_changes_only_the_scale(family, data, unit):
    fit = bundled_fit(family, data)
    scaled = quiet_fit(family, fit.sample.time * unit)
    assert scaled.status == fit.status
    assert scaled.loglik + fit.n * np.log(unit) == pytest.approx(
        fit.loglik, abs=1e-6 if fit.status == "regular" else 1e-3
    )
    assert scaled.dist.median() / unit == pytest.approx(fit.dist.median(), rel=1e-3)


def test_a_search_aid_is_never_the_answer():
    """With beta held far out, EGEDD climbs a slow spike on these tied maxima, which must not pass for a sound point."""
    sample = ld.Sample(0.28129 * np.repeat([11, 12, 13, 14, 15, 16, 17, 18], [2, 3, 9, 17, 29, 29, 24, 7]))
    fit = quiet_fit("egedd", sample, search="thorough")
    last = fit.sample.time.max()
    assert "beta=" not in fit.message
    assert fit.dist.logpdf(last) < fit.dist.logpdf(0.99 * last) + 1


def test_results_are_the_same_in_another_process_and_inside_compare():
    done = python("import pylifedist as ld; print(repr(ld.fit('egedd', ld.datasets.load('yarn')).loglik))")
    assert float(done.stdout) == bundled_fit("egedd", "yarn").loglik == catalogue_fits("yarn")["egedd"].loglik


@pytest.mark.parametrize("name", ["weibull", "sg", "egg"])
def test_a_large_sample_is_explored_in_bins_and_finished_in_full(name):
    dist = laws.random_member(name, np.random.default_rng(1), decades=0.3)
    rough = censored(dist, 20_000, 0)
    sample = ld.Sample(rough.time, rough.event, entry=np.where(rough.time > dist.ppf(0.1), dist.ppf(0.1), 0))
    fit = quiet_fit(name, sample)
    assert fit.loglik == pytest.approx(fit.dist.loglik(sample), abs=1e-6)
    assert fit.loglik >= quiet_fit(name, sample, start=dist.params, search="local").loglik - 1e-2
    if fit.status == "regular":
        assert np.abs(fit.dist.score(sample) * fit.se).max() < 1e-4


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("n", [3, 40, 700])
def test_the_weibull_start_is_already_the_maximum(n, seed):
    sample = censored(ld.families.weibull(10 ** (seed - 1), 30), n + 2, seed)
    fitter = Fitter(prepare(ld.families.weibull, None, None, "mle", "global")[0].plan)
    fitter.load(sample.rows)
    _, gradient, information = fitter.objective(fitter.spread_starts()[0])
    assert np.abs(np.linalg.solve(information, gradient)).max() < 1e-5


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("earliest", [1.0, 1e-15, 1e-60])
def test_a_search_on_abridged_rows_ends_at_the_exact_maximum(earliest, seed):
    """The last `earliest` is too far out for the tables to keep their exponentials."""
    drawn = censored(ld.families.mo_exponential(0.5, 3.0), 300, seed)
    time, event = np.append(drawn.time, earliest), np.append(drawn.event, True)

    def loglik(log_rate, log_tilt):
        hazard = np.exp(log_rate) * time
        log_denominator = np.log(1 + np.expm1(log_tilt) * np.exp(-hazard))
        return np.sum(log_tilt - hazard - log_denominator + event * (log_rate - log_denominator))

    fit = ld.fit("mo_exponential", ld.Sample(time, event))
    links = np.log(fit.params.to_numpy())
    assert fit.loglik == pytest.approx(loglik(*links), abs=1e-9)
    assert [loglik(*(links + 1e-20j * unit)).imag / 1e-20 for unit in np.eye(2)] == pytest.approx([0, 0], abs=1e-7)


def falling_gompertz_on_intervals(lower, upper, a, b):
    def hazard(x):
        return a * np.expm1(b * x) / b

    return np.sum(-hazard(lower) + np.log(-np.expm1(-np.exp(b * lower) * hazard(upper - lower))))


@pytest.mark.parametrize("seed", range(6))
def test_a_falling_hazard_is_fitted_to_intervals_with_a_long_tail(seed):
    x = np.random.default_rng(seed).lognormal(0, 2.5, 40)
    fit = ld.fit("signed_gompertz", ld.Sample.from_intervals(x / 1.3, x * 1.3))
    best = minimize(
        lambda w: -falling_gompertz_on_intervals(x / 1.3, x * 1.3, np.exp(w[0]), w[1] / x.max()),
        [-np.log(x.mean()), -1],
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-10},
    )
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-6)


def test_rounding_never_lends_probability_to_an_interval_after_the_last_failures():
    for b in -np.geomspace(0.01, 5, 300):
        ours = ld.families.signed_gompertz(1.0, b).loglik(ld.Sample.from_intervals([100.0], [130.0]))
        assert ours < falling_gompertz_on_intervals(100.0, 130.0, 1.0, b) + 0.1
