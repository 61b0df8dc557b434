"""What needs format 2, and what does not."""

import datetime
import json

import pytest

import pylifedist as ld
from tests.support import ROOT, quiet_fit

TIMES, EVENT = [1, 2, 3, 5, 8, 13, 21], [1, 1, 1, 0, 1, 1, 1]
FITS = sorted((ROOT / "tests/reference/saved").glob("version_2_fit_*.json"))


@pytest.mark.parametrize(
    ("family", "cause", "version"),
    [
        ("harris(weibull)", None, 1),
        ("frechet", None, 2),
        ("cure(weibull)", None, 2),
        ("weibull", [*"abab", None, *"ab"], 2),
        ("competing(exponential, weibull)", [10, 9, 10, None, 9, None, 9], 2),
    ],
)
def test_a_fit_is_saved_whole_in_the_oldest_format_that_holds_it(family, cause, version, tmp_path):
    fit = quiet_fit(family, ld.Sample(TIMES, EVENT, cause=cause))
    fit.save(tmp_path / "fit.json")
    assert json.loads((tmp_path / "fit.json").read_text(), parse_constant=pytest.fail)["version"] == version
    restored = ld.load(tmp_path / "fit.json")
    assert (restored.sample, restored.dist, restored.summary()) == (fit.sample, fit.dist, fit.summary())


def test_a_label_that_json_cannot_hold_is_refused_before_anything_is_written(tmp_path):
    fit = ld.fit("weibull", ld.Sample(TIMES, cause=[datetime.date(2020, 1, 1)] * 7))
    with pytest.raises(ValueError, match="text or a number"):
        fit.save(tmp_path / "fit.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("path", FITS, ids=lambda path: path.stem)
def test_a_fit_of_format_2_still_loads(path):
    fit, saved = ld.load(path), json.loads(path.read_text())["fit"]
    assert fit.params.to_dict() == pytest.approx(saved["params"], rel=1e-14)
    assert list(fit.sample.causes) == saved["sample"].get("causes", [])
    assert fit.dist.loglik(fit.sample) == pytest.approx(saved["modes"][0]["loglik"], abs=1e-9)
