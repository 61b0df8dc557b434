import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import pylifedist as ld
from tests.support import bundled_fit, censored, need_r, python, quiet_fit, r_vector, rscript


@pytest.mark.parametrize(
    ("family", "data", "loglik"), [("egg", "aarset", -230.5414), ("sg", "bladder", -409.3992), ("sg", "mine", -87.9954)]
)
def test_the_papers_main_fits(family, data, loglik):
    fit = bundled_fit(family, data)
    assert (fit.status, fit.loglik) == ("regular", pytest.approx(loglik, abs=5e-5))


def test_the_egg_papers_covariance():
    cov = bundled_fit("egg", "aarset").cov
    printed = [187.517, 1310.15, 1.8775, 421.941, -39.7641]
    np.testing.assert_allclose([cov.a.a, cov.p.p, cov.theta.theta, cov.a.p, cov.p.theta], printed, rtol=2e-4)


@pytest.mark.parametrize(
    "family", ["egg", "sg", "dagum", "mo_weibull", "burr3", "chen", "weibull_geometric", "lognormal"]
)
def test_the_covariance_inverts_the_information(family):
    fit = bundled_fit(family, "bladder")
    scale = np.outer(fit.se, fit.se)
    product = (fit.cov.to_numpy() / scale) @ (fit.dist.information(fit.sample).to_numpy() * scale)
    np.testing.assert_allclose(
        product, np.eye(len(fit.se)), atol=1e-3
    )  # The information is from a step of 1e-6 earlier.
    assert fit.loglik == pytest.approx(fit.dist.loglik(fit.sample), abs=1e-9)


def test_known_small_fits():
    twin = ld.fit("weibull", [8000, 9000, 12000, 14000], [0, 0, 1, 0])
    np.testing.assert_allclose([*twin.params, twin.loglik], [8.827876, 14401.90, -9.825423], rtol=1e-6)
    late = ld.fit("exponential", ld.Sample.from_intervals([0, 0, 3, 4], [2, 2, 3, 4], entry=1))
    np.testing.assert_allclose([late.dist.mean(), late.loglik], [1.471907, -5.584262], rtol=1e-6)
    grouped = ld.fit("exponential", ld.Sample.from_intervals([0, 1, 2], [1, 2, np.inf]))
    np.testing.assert_allclose([grouped.params.rate, grouped.loglik], [0.510826, -3.365058], rtol=1e-6)
    counted = ld.fit("exponential", ld.Sample([1, 2, 3], weights=[10, 20, 10]))
    np.testing.assert_allclose([counted.loglik, counted.bic, counted.n], [-67.725887, 139.140654, 40], rtol=1e-7)
    np.testing.assert_allclose([counted.aicc, counted.hqic], [137.451774 + 4 / 38, 135.451774 + 2 * np.log(np.log(40))])


def test_fixed_and_start_go_by_name():
    data = ld.datasets.load("aarset")
    one = ld.fit("egg", data, fixed={"theta": 3.0, "b": 0.12}, start={"p": 20, "a": 5})
    other = ld.fit("egg", data, fixed={"b": 0.12, "theta": 3.0}, start={"a": 5, "p": 20})
    assert one.params.equals(other.params)
    assert (one.params.b, one.params.theta, one.fixed) == (0.12, 3.0, {"b": 0.12, "theta": 3.0})
    assert one.se.isna().tolist() == [False, True, True, False]
    assert one.aic == pytest.approx(4 - 2 * one.loglik)


@pytest.mark.parametrize(
    ("family", "fixed", "same"),
    [
        ("weibull", {"shape": 1}, "exponential"),
        ("egwg", {"b": 0}, "exponentiated_weibull_extension"),
        ("dagum", {"alpha": 1}, "burr3"),
        ("gwg", {"b": 0, "c": 1}, "chen"),
        ("sg", {"p": 0}, "sushila"),
    ],
)
def test_fixing_gives_the_submodel(family, fixed, same):
    fit = ld.fit(family, ld.datasets.load("aarset"), fixed=fixed)
    assert fit.loglik == pytest.approx(bundled_fit(same, "aarset").loglik, abs=1e-7)


def test_everything_fixed():
    fit = ld.fit("weibull", [1, 2], fixed={"shape": 1, "scale": 2})
    assert (fit.status, fit.loglik, fit.aic) == ("regular", pytest.approx(-1.5 - 2 * np.log(2)), -2 * fit.loglik)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("weibull", stats.weibull_min), ("gamma", stats.gamma), ("lognormal", stats.lognorm), ("loglogistic", stats.fisk)],
)
def test_censored_fits_agree_with_scipy(ours, theirs):
    sample = censored(ld.families.gamma(2, 1), 80, 0)

    def precise(function, start, args=(), disp=0):
        return optimize.fmin(function, start, args, xtol=1e-10, ftol=1e-12, disp=disp)

    frozen = theirs(
        *theirs.fit(stats.CensoredData.right_censored(sample.time, ~sample.event), floc=0, optimizer=precise)
    )
    np.testing.assert_allclose(ld.fit(ours, sample).dist.ppf([0.1, 0.9]), frozen.ppf([0.1, 0.9]), rtol=1e-6)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic"])
def test_interval_censored_fits_agree_with_survreg(family, tmp_path):
    need_r("survival")
    x, kind = ld.families.weibull(1.5, 10).rvs(60, 1), np.arange(60) % 4
    lower, upper = np.choose(kind, [x, 0.7 * x, 0 * x, 0.8 * x]), np.choose(kind, [x, np.inf, 1.5 * x, 1.3 * x])
    printed = rscript(
        f"""l <- {r_vector(lower)}; u <- {r_vector(upper)}; l[l == 0] <- NA; u[u == Inf] <- NA
        fit <- survival::survreg(survival::Surv(l, u, type = "interval2") ~ 1,
                                 weights = 1 + 1:60 %% 3, dist = "{family}")
        cat(format(c(fit$loglik[2], coef(fit), fit$scale, sqrt(diag(vcov(fit)))), digits = 15))""",
        tmp_path,
    )
    fit = ld.fit(family, ld.Sample.from_intervals(lower, upper, weights=1 + np.arange(1, 61) % 3))
    p, relative = fit.params, fit.se / fit.params
    if family == "lognormal":
        ours = [p.meanlog, p.sdlog, fit.se.meanlog, relative.sdlog]
    else:
        ours = [np.log(p.scale), 1 / p["shape"], relative.scale, relative["shape"]]
    np.testing.assert_allclose([fit.loglik, *ours], np.array(printed.split(), float), rtol=1e-5)


def test_weights_are_repeated_rows():
    x, counts = ld.datasets.load("windows").time, np.arange(31) % 3
    weighted, repeated = ld.fit("gamma", ld.Sample(x, weights=counts)), ld.fit("gamma", np.repeat(x, counts))
    np.testing.assert_allclose(
        [*weighted.params, *weighted.se, weighted.bic], [*repeated.params, *repeated.se, repeated.bic], rtol=1e-6
    )


def test_a_local_search_stays_in_its_basin():
    data = ld.datasets.load("bladder")
    local = ld.fit("weibull_geometric", data, start={"alpha": 1.6, "beta": 0.03, "p": 0.9}, search="local")
    best = bundled_fit("weibull_geometric", "bladder")
    assert (local.loglik, best.loglik) == pytest.approx((-410.0921, -409.4983), abs=1e-4)
    assert "local maximum" in local.message
    assert best.modes[0] is best
    assert best.modes[1].params.to_numpy() == pytest.approx(local.params.to_numpy(), rel=1e-6)


def test_a_local_search_of_a_redundant_family_starts_where_it_is_told():
    start = {"lam": 0.027, "delta": 0.6, "beta": 98.78, "a": 0.333, "b": 25.042, "c": 46.276}
    fit = quiet_fit("mcd", ld.datasets.load("yarn"), start=start, search="local")
    assert fit.params.c == pytest.approx(46.276)
    assert fit.loglik > ld.families.mcd(**start).loglik(fit.sample)


@pytest.mark.parametrize("optimizer", ["BFGS", "L-BFGS-B", "Nelder-Mead", "trust-exact", "Newton-CG"])
def test_scipys_optimisers(optimizer, monkeypatch):
    from pylifedist.fitting import optimizers

    ends = []
    monkeypatch.setattr(optimizers, "minimize", lambda *a, **k: ends.append(optimize.minimize(*a, **k)) or ends[-1])
    fit = ld.fit("sg", ld.datasets.load("bladder"), optimizer=optimizer)
    assert fit.loglik == pytest.approx(-409.39921, abs=1e-5)
    # The optimiser's own best, on the density of log time, before Newton's method finished it.
    assert -min(end.fun for end in ends) - np.log(fit.sample.time).sum() == pytest.approx(fit.loglik, abs=1e-2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "ml"}, "did you mean 'mle'"),
        ({"search": "deep"}, "unknown search"),
        ({"optimizer": "bgfs"}, "unknown optimizer"),
        ({"fixed": {"shap": 1}}, "did you mean 'shape'"),
        ({"start": {"shape": -1}}, "shape must be positive"),
        ({"fixed": {"shape": [1, 2]}}, "one number for shape"),
        ({"method": "em"}, "geometric or marshall_olkin"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        ld.fit("weibull", [1, 2, 3], **options)


def test_a_fit_pickles_whole():
    fit = quiet_fit("harris(weibull)", ld.datasets.load("yarn"), fixed={"c": 2})
    restored = pickle.loads(pickle.dumps(fit))
    assert (restored.dist, restored.message, restored.fixed) == (fit.dist, fit.message, fit.fixed)
    assert restored.cov.equals(fit.cov)


def test_summary_reads_in_a_terminal_and_a_notebook():
    summary = bundled_fit("lomax", "aarset").summary()
    assert max(map(len, summary.splitlines())) <= 100
    assert "Status: boundary" in repr(summary)
    assert "shape -&gt; inf" in summary._repr_html_()
    assert "unbounded" in quiet_fit("weibull", [3, 3]).summary()


def test_a_weibull_fit_loads_no_heavy_library():
    code = "import sys, pylifedist as ld; ld.fit('weibull', [1, 2, 4]); print(*{m.split('.')[0] for m in sys.modules})"
    loaded = set(python(code).stdout.split())
    assert "lifecore" in loaded
    assert not loaded & {"pandas", "scipy", "matplotlib", "rpy2", "r_compat", "dask"}
