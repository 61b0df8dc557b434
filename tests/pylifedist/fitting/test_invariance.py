"""What must not change a fit, on seeded samples that are censored, tied and truncated."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest

import pylifedist as ld
from pylifedist.api.compare import choose
from pylifedist.fitting.single import fit_families
from tests.support import quiet_fit

NAMES = ["weibull", "gamma", "lomax", "generalized_gamma", "egg", "hege", "sg", "gwg", "egdd", "harris(weibull)"]
KINDS = ["censored", "tied", "truncated", "inspected"]
CASES = [(kind, seed) for kind in KINDS for seed in range(2)]


@dataclass(frozen=True)
class Counts:
    lower: np.ndarray
    upper: np.ndarray
    entry: np.ndarray
    count: np.ndarray

    def rows(self, order):
        return Counts(self.lower[order], self.upper[order], self.entry[order], self.count[order])

    def sample(self, unit=1.0):
        ends = self.lower * unit, self.upper * unit
        return ld.Sample.from_intervals(*ends, entry=self.entry * unit, weights=self.count)

    def heights(self, names, unit=1.0):
        """Net of the unit's Jacobian."""
        jacobian = self.count[self.lower == self.upper].sum() * np.log(unit)
        fits = fit_families(self.sample(unit), choose(names), "global", 1)
        return {fit.family.name: fit.loglik + jacobian for fit in fits}


@cache
def draw(kind, seed):
    rng = np.random.default_rng([KINDS.index(kind), seed])
    n = rng.integers(15, 60)
    lives = ld.families.exponentiated_weibull(*rng.uniform(0.6, 3, 3)).rvs(n, rng) * 10 ** rng.uniform(-1, 3)
    limits, step = 2.5 * rng.permutation(lives), np.median(lives) / 5
    lower = np.minimum(lives, limits)
    if kind in ("tied", "inspected"):
        lower = np.ceil(lower / step) * step
    upper = np.where(lives <= limits, lower, np.inf)
    if kind == "inspected":
        lower = (np.round(lower / step) - 1) * step
    entry = lower * rng.uniform(size=n) * (rng.uniform(size=n) < 0.5) * (kind == "truncated")
    return Counts(lower, upper, entry, rng.integers(1, 4, n))


@cache
def heights(kind, seed):
    return draw(kind, seed).heights(NAMES)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_unit_changes_nothing(kind, seed):
    assert draw(kind, seed).heights(NAMES, [1e-3, 3600.0][seed]) == pytest.approx(heights(kind, seed), abs=1e-3)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_order_of_rows_changes_nothing(kind, seed):
    data = draw(kind, seed)
    shuffled = data.rows(np.random.default_rng(seed).permutation(len(data.count)))
    assert shuffled.heights(NAMES) == pytest.approx(heights(kind, seed), abs=1e-3)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_counts_are_the_same_as_repeats(kind, seed):
    data = draw(kind, seed)
    repeated = data.rows(np.repeat(np.arange(len(data.count)), data.count))
    repeated = replace(repeated, count=np.ones_like(repeated.count))
    assert repeated.heights(NAMES) == pytest.approx(heights(kind, seed), abs=1e-3)


def test_counts_are_the_same_as_many_thousands_of_repeats():
    data = draw("tied", 0)
    data = replace(data, count=200 * data.count)
    repeated = data.rows(np.repeat(np.arange(len(data.count)), data.count))
    repeated = replace(repeated, count=np.ones_like(repeated.count))
    assert repeated.heights(NAMES) == pytest.approx(data.heights(NAMES), abs=1e-3)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_no_family_ends_below_a_submodel(kind, seed):
    pairs = [(family, sub) for family in choose(NAMES) for sub in family.submodels]
    own, subs = heights(kind, seed), draw(kind, seed).heights([sub for _, sub in pairs])
    for family, sub in pairs:
        # The generalized gamma nears the lognormal only as the square root of its shape.
        assert own[family.name] >= subs[sub.name] - (1e-4 if sub.name == "lognormal" else 1e-6), (family, sub)


HOURS = np.arange(10.0, 47, 4)
TURBINE_WHEELS = Counts(  # Nelson (1982), as in R's survival::turbine.
    np.r_[np.zeros(10), 4, HOURS],
    np.r_[HOURS, np.full(11, np.inf)],
    np.zeros(21),
    np.array([4, 2, 7, 5, 9, 9, 6, 22, 21, 21, 39, 49, 31, 66, 25, 30, 33, 7, 12, 19, 15]),
)
TEN_UNITS = Counts(
    np.array([408.0, 504, 528, 1440]), np.array([408, 504, np.inf, 1440]), np.zeros(4), np.array([4, 3, 2, 1])
)
AARSET = Counts(*[ld.datasets.load("aarset").time] * 2, np.zeros(50), np.ones(50))


@pytest.mark.parametrize(
    ("name", "data"),
    [("egdd", TEN_UNITS), ("weibull_extension", TURBINE_WHEELS), ("sg", TURBINE_WHEELS), ("egedd", AARSET)],
)
def test_a_submodel_without_a_scale_does_not_bring_in_the_unit(name, data):
    found = [data.heights([name], unit)[name] for unit in (1e-3, 0.03, 1, 1e3)]
    assert np.ptp(found) < 1e-3


def test_a_fit_that_is_lifted_onto_the_flank_of_a_spike_says_that_it_depends_on_the_unit():
    """EGBD is EGDD with its scale held at one unit. The nearer that comes to the tie at 82, the higher it fits."""
    units = (80, 81, 81.5)
    inner, outer = ([quiet_fit(name, AARSET.sample(1 / unit)) for unit in units] for name in ("egbd", "egdd"))
    heights = [fit.loglik - 50 * np.log(unit) for fit, unit in zip(inner, units, strict=True)]
    assert (np.diff([quiet_fit("egdd", AARSET.sample()).loglik, *heights]) > 0.1).all()
    for sub, fit in zip(inner, outer, strict=True):
        assert sub.status == "regular"
        assert fit.loglik == pytest.approx(sub.loglik, abs=1e-6)
        assert "depends on the unit of time" in fit.message


@pytest.mark.parametrize("seed", range(6))
def test_the_unit_does_not_choose_between_the_limits_of_a_family_when_few_have_failed(seed):
    lives = np.ceil(ld.families.weibull(3.5, 170).rvs(300, seed))
    data = Counts(np.minimum(lives, 104), np.where(lives <= 104, lives, np.inf), np.zeros(300), np.ones(300))
    assert np.ptp([data.heights(["sg"], unit)["sg"] for unit in (1e-3, 0.03, 1, 1e3)]) < 1e-3


@pytest.mark.parametrize("seed", range(4))
def test_a_spike_on_tied_first_failures_is_known_in_a_unit_where_floats_end_before_its_top(seed):
    lives = np.r_[400, 500, np.sort(np.random.default_rng(seed).uniform(1300, 5200, 9)).round(), 530, 1700, 8000]
    upper = np.r_[lives[:-3], np.full(3, np.inf)]
    data = Counts(lives, upper, np.zeros(14), np.r_[4, 3, np.ones(9), 5, 5, 12])
    assert np.ptp([data.heights(["egdd"], unit)["egdd"] for unit in (1, 60, 3600, 1e6)]) < 1e-3


def test_a_stack_is_not_below_what_its_inner_generator_reduces_to():
    weeks = [9, 13, 13, 18, 23, 28, 31, 34, 45, 48, 161, 5, 5, 8, 8, 12, 16, 23, 27, 30, 33, 43, 45]  # survival::aml
    sample = ld.Sample(weeks, ~np.isin(np.arange(23), [2, 5, 8, 10, 16]))
    wider, narrower = (quiet_fit(f"exponentiated({g}(lognormal))", sample) for g in ("beta", "proportional_hazards"))
    assert wider.loglik >= narrower.loglik - 1e-3
