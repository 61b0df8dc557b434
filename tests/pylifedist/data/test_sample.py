import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pylifedist as ld

UNIT = ld.families.exponential(rate=1)


@pytest.mark.parametrize(
    ("sample", "loglik"),
    [
        (ld.Sample.from_intervals([0], [2], entry=[1]), -0.458675),
        (ld.Sample([1], [False], cutoff=[2]), -1.313262),
        (ld.Sample.from_intervals([800], [801]), -800.458675),
        (ld.Sample([0, 0, 2], [1, 0, 1]), -2),
        (ld.Sample([1, 1e308], weights=[3, 0]), -3),
    ],
)
def test_known_likelihoods(sample, loglik):
    assert UNIT.loglik(sample) == pytest.approx(loglik, abs=1e-6)


def test_scipys_censored_data_is_a_sample():
    data = stats.CensoredData(uncensored=[1], left=[2], right=[3], interval=[[1, 4]])
    assert UNIT.loglik(data) == pytest.approx(-1 + np.log(1 - np.exp(-2)) - 3 + np.log(np.exp(-1) - np.exp(-4)))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ld.Sample([1, -2.5]), "time must be finite and not negative, got -2.5 at position 1"),
        (lambda: ld.Sample([1, 2, np.nan]), "got nan at position 2"),
        (lambda: ld.Sample([np.inf]), "got inf at position 0"),
        (lambda: ld.Sample([1, "x"]), "time must be a number, got 'x' at position 1"),
        (lambda: ld.Sample([1, None]), "got None at position 1"),
        (lambda: ld.Sample(pd.array([1, None], "Float64")), "at position 1"),
        (lambda: ld.Sample(np.ma.array([1, 2], mask=[0, 1])), "unmasked, got 2 at position 1"),
        (lambda: ld.Sample(np.array([1], "m8[D]")), "divide durations"),
        (lambda: ld.Sample([]), "empty"),
        (lambda: ld.Sample([[1, 2]]), "one-dimensional"),
        (lambda: ld.Sample([1, 2], [1]), "each of the 2 times, got 1"),
        (lambda: ld.Sample([1, 2], [1, 2]), "event must be 1 or True .*, got 2 at position 1"),
        (lambda: ld.Sample([1, 2], ["yes", "no"]), "event must be 1 or True .*, got 'yes' at position 0"),
        (lambda: ld.Sample([1, 2], entry=[0, 3]), "entry must be before .*, got 3.0 at position 1"),
        (lambda: ld.Sample([1, 2], cutoff=1.5), "cutoff must be after .*, got 1.5 at position 1"),
        (lambda: ld.Sample([1, 2], weights=[1, -1]), "weights must be finite and not negative, got -1.0 at position 1"),
        (lambda: ld.Sample([1, 2], weights=[0, 0]), "empty"),
        (lambda: ld.Sample.from_intervals([2], [1]), "upper must be at least lower, got 1.0 at position 0"),
        (lambda: ld.fit("weibull", ld.Sample([1, 2]), event=[1, 0]), "leave out event"),
        (lambda: np.asarray(ld.Sample([1, 2], [1, 0])), "would lose"),
        (lambda: ld.datasets.load("arset"), "did you mean 'aarset'"),
    ],
)
def test_bad_input_names_the_value_its_position_and_the_rule(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_sample_keeps_its_own_copy_and_pickles():
    time = np.array([1.0, 2.0])
    sample = ld.Sample(time, [1, 0], entry=0.5, weights=[2, 3])
    time[0] = 7
    restored = pickle.loads(pickle.dumps(sample))
    assert (restored == sample, restored.time.tolist(), restored.n, len(restored)) == (True, [1, 2], 5, 2)
    assert not restored.lower.flags.writeable


def test_the_data_sets():
    sizes = {name: len(ld.datasets.load(name)) for name in ld.datasets.names()}
    assert sizes == {
        "aarset": 50,
        "appliances": 36,
        "bladder": 128,
        "fibres": 63,
        "mine": 28,
        "windows": 31,
        "yarn": 100,
    }
    assert "recalled by a model" in ld.datasets.describe("mine")
