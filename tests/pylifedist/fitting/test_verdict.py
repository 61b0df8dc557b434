import numpy as np
import pytest
from scipy.optimize import brentq

import pylifedist as ld
from tests.support import bundled_fit, quiet_fit


@pytest.mark.parametrize(
    ("family", "data", "words", "runaway"),
    [
        ("lomax", "aarset", "shape -> inf and scale -> inf, where the family becomes exponential", ["shape", "scale"]),
        ("gompertz", "bladder", "b -> 0, where the family becomes exponential", ["b"]),
        ("gamma_gompertz", "aarset", "theta -> 0, where the family becomes gompertz", ["theta"]),
        ("sg", "fibres", "becomes mo_exponential", ["theta", "alpha"]),
        ("weibull_extension", "bladder", "a -> inf and c -> 0, where the family becomes weibull", ["a", "c"]),
        ("generalized_gamma", "fibres", "becomes lognormal", ["shape", "power", "scale"]),
        ("sushila", "windows", "theta -> 0 and alpha -> 0", ["theta", "alpha"]),
        ("dagum", "aarset", "alpha -> inf, beta -> 0 and theta -> inf", ["alpha", "beta", "theta"]),
    ],
)
def test_a_boundary_names_its_parameters_and_its_limit(family, data, words, runaway):
    with pytest.warns(ld.FitWarning, match=words):
        fit = ld.fit(family, ld.datasets.load(data))
    assert (fit.status, list(fit.se.index[fit.se.isna()])) == ("boundary", runaway)


def test_a_parameter_that_converges_along_a_ridge_is_not_named():
    fit = quiet_fit("weibull", ld.Sample.from_intervals([10, 20], [20, 30], weights=[4, 6]))
    assert (fit.status, "as shape -> inf" in fit.message, "scale ->" in fit.message) == ("boundary", True, False)
    assert "usable" not in fit.message


@pytest.mark.parametrize(("margin", "status"), [(2e-5, "boundary"), (5e-4, "regular")])
def test_a_maximum_within_1e_4_of_a_limit_is_not_regular(margin, status):
    def sample(power):
        return ld.families.exponential(1).ppf((np.arange(40) + 0.5) / 40) ** power

    def excess(power):
        return quiet_fit("lomax", sample(power)).loglik - ld.fit("exponential", sample(power)).loglik - margin

    fit = quiet_fit("lomax", sample(brentq(excess, 1.0, 1.3, xtol=1e-7)))
    assert (fit.status, "Fit exponential instead" in fit.message) == (status, status == "boundary")


def test_a_flat_line_that_bends_has_no_regular_point():
    assert quiet_fit("competing(exponential, exponential)", ld.datasets.load("windows")).status != "regular"


def test_what_settles_on_a_boundary_has_the_limits_standard_error():
    assert bundled_fit("gompertz", "bladder").se.a == pytest.approx(
        bundled_fit("exponential", "bladder").se.rate, rel=1e-4
    )


@pytest.mark.parametrize("data", ["aarset", "bladder", "windows", "fibres", "yarn", "appliances"])
def test_mcd_always_names_beta_and_c(data):
    fit = bundled_fit("mcd", data)
    assert (fit.status, fit.se[["beta", "c"]].isna().all()) == ("unidentified", True)
    assert "tell beta and c apart" in fit.message


@pytest.mark.parametrize(
    ("family", "same", "names"),
    [
        ("proportional_hazards(weibull)", "weibull", ["scale", "k"]),
        ("stable_frailty(weibull)", "weibull", ["shape", "alpha"]),
        ("marshall_olkin(fisk)", "fisk", ["alpha", "tilt"]),
        ("exponentiated(dagum)", "dagum", ["beta", "k"]),
    ],
)
def test_a_composition_that_adds_nothing_is_unidentified(family, same, names):
    fit, plain = bundled_fit(family, "yarn"), bundled_fit(same, "yarn")
    assert (fit.status, list(fit.se.index[fit.se.isna()])) == ("unidentified", names)
    assert fit.loglik == pytest.approx(plain.loglik, abs=1e-7)
    assert ld.fit(family, fit.sample, fixed={names[1]: 0.5}).status == "regular"


def test_one_inspection_cannot_identify_two_parameters():
    fit = quiet_fit("weibull", ld.Sample.from_intervals([0, 5], [5, np.inf], weights=[30, 70]))
    assert (fit.status, fit.dist.cdf(5)) == ("unidentified", pytest.approx(0.3, abs=1e-6))
    assert "cannot determine shape and scale" in fit.message


@pytest.mark.parametrize(
    "family", ["weibull", "lognormal", "gamma", "loglogistic", "gompertz", "generalized_exponential"]
)
@pytest.mark.parametrize(
    "sample", [ld.Sample([8000, 9000, 12000, 14000], [0, 0, 0, 1]), ld.Sample([5, 5, 5]), ld.Sample([2.0])], ids=repr
)
def test_only_a_spike_is_unbounded(family, sample):
    fit = quiet_fit(family, sample)
    assert (fit.status, fit.modes, fit.params.isna().all(), np.isnan(fit.loglik)) == ("unbounded", (), True, True)
    assert "method='mps'" in fit.message
    with pytest.raises(ValueError, match="no distribution"):
        _ = fit.dist


def test_an_overflowing_parameter_is_named_and_the_distribution_is_exact():
    x = ld.datasets.load("windows").time * 1e60
    fit = ld.fit("fisk", x)
    assert (fit.params.alpha, "alpha overflows" in fit.message) == (np.inf, True)
    assert fit.dist.median() == pytest.approx(29.963365e60, rel=1e-7)


@pytest.mark.parametrize(
    ("family", "sample", "words"),
    [
        ("weibull", ld.Sample([1, 2], [0, 0]), "Every row is right-censored"),
        ("weibull", ld.Sample.from_intervals([0, 0], [1, 2]), "had failed when first seen"),
        ("weibull", ld.datasets.load("mine"), "failure at time zero.*Left-censor"),
        ("lognormal", ld.datasets.load("mine"), "failure at time zero"),
    ],
)
def test_failed_fits_say_why(family, sample, words):
    with pytest.warns(ld.FitWarning, match=words):
        assert ld.fit(family, sample).status == "failed"


@pytest.mark.parametrize("search", ["global", "thorough"])
def test_a_spike_at_time_zero_is_never_the_fit(search):
    fit = bundled_fit("egg", "mine", search)
    assert fit.dist.pdf(0) * fit.sample.time.mean() < 1e3


def test_zeros_are_fitted_once_the_shape_is_fixed_at_one():
    mine = ld.datasets.load("mine")
    assert ld.fit("weibull", mine, fixed={"shape": 1}).params.scale == pytest.approx(mine.time.mean())


def test_compare_shows_every_status_and_never_ranks_a_spike_first():
    table = ld.compare([8000, 9000, 12000, 14000], ["weibull", "exponential", "gamma"], event=[0, 0, 0, 1])
    assert table["status"].to_dict() == {"exponential": "regular", "weibull": "unbounded", "gamma": "unbounded"}
    assert table.index[0] == "exponential"
    mine = ld.compare(ld.datasets.load("mine"), criterion="bic")
    assert len(mine) == len(ld.families.__all__)
    assert mine["bic"].dropna().round(6).is_monotonic_increasing
    assert "time zero" in mine.loc["weibull", "message"]
