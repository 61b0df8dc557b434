"""What a release offered and wrote, every later one still offers and reads."""

import json

import numpy as np
import pytest

import pylifedist as ld
from tests.reference.surface import surface
from tests.support import ROOT

RELEASES = sorted((ROOT / "tests/reference").glob("surface_*.json"))
SAVED = sorted((ROOT / "tests/reference/saved").glob("version_1_*.json"))

pytestmark = pytest.mark.xdist_group("released")


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_no_name_is_gone(released, today):
    assert set(released["names"]) <= set(today["names"])


def test_arguments_keep_their_place_and_default_and_new_ones_are_optional(released, today):
    for name, before in released["arguments"].items():
        now = today["arguments"][name]
        positional = [argument for argument in before if argument[1] != "KEYWORD_ONLY"]
        assert now[: len(positional)] == positional, name
        assert all(argument in now for argument in before), name
        assert all(default is not None for *_, default in (a for a in now if a not in before)), name


def test_flags_take_what_they_took(released, today):
    for flag, before in released["flags"].items():
        now = today["flags"][flag]
        assert now["nargs"] == before["nargs"], flag
        assert not now["choices"] or set(before["choices"]) <= set(now["choices"]), flag


def test_columns_are_only_added_at_the_end(released, today):
    for table, before in released["columns"].items():
        assert today["columns"][table][: len(before)] == before, table


def test_json_keeps_its_shape_and_keys(released, today):
    for command, before in released["json"].items():
        now = today["json"][command]
        assert (now["list"], now["keys"][: len(before["keys"])]) == (before["list"], before["keys"]), command


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_a_saved_fit_of_format_1_opens_whole(path):
    saved, fit = json.loads(path.read_text())["fit"], ld.load(path)
    assert (fit.family.name, fit.method, fit.search) == (saved["family"], saved["method"], saved["search"])
    assert fit.params.to_dict() == pytest.approx({n: float(value) for n, value in saved["params"].items()}, rel=1e-14)
    assert list(fit.fixed) == list(saved["fixed"])
    assert [(mode.status, mode.message, mode.loglik) for mode in fit.modes] == [
        (mode["status"], mode["message"], mode["loglik"]) for mode in saved["modes"]
    ]
    assert fit.trace.tolist() == saved["trace"]
    for name, column in saved["sample"].items():
        assert getattr(fit.sample, name).tolist() == np.array(column, dtype=float).tolist()
    assert fit.dist.loglik(fit.sample) == pytest.approx(fit.loglik, abs=1e-8)
    assert fit.status in fit.summary()
