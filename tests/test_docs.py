"""The manual's and the docstrings' examples run, and its tables agree with the code."""

import doctest
import importlib
import math
import os
import pkgutil
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import pylifedist as ld
import r_compat
from tests.reference import laws
from tests.support import ROOT, bundled_fit, need_r, rscript

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = ["pylifedist"] + [
    module.name
    for package in (ld, r_compat)
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    if not module.name.endswith("__main__") and ">>> " in Path(importlib.util.find_spec(module.name).origin).read_text()
]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

pytestmark = pytest.mark.filterwarnings("ignore::pylifedist.FitWarning")


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("RETICULATE_PYTHON", sys.executable)


def run_doctest(test):
    report = []
    outcome = doctest.DocTestRunner(optionflags=FLAGS).run(test, out=report.append, clear_globs=False)
    assert not outcome.failed, "".join(report)
    return test.globs


def check_output(expected, printed):
    assert doctest.OutputChecker().check_output(expected, printed, FLAGS), printed


def run_commands(text):
    for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
        done = subprocess.run(command, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        check_output(expected, done.stdout)
        assert (done.returncode != 0) == ("error:" in expected)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_and_examples(page, tmp_path):
    text, names = page.read_text(), {}
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / path if path else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
    if page.name == "r.md":
        need_r("bbmle", "survival", "reticulate", embedded=True)
    for language, code in re.findall(r"^```(pycon|console|r)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "pycon":
            names = run_doctest(doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0))
        elif language == "console":
            run_commands(code)
        else:
            check_output("".join(re.findall(r"^#> (.*\n)", code, re.MULTILINE)), rscript(code, tmp_path))


@pytest.mark.parametrize("name", MODULES)
def test_a_modules_docstrings(name):
    if name in ("r_compat.check", "r_compat.surv"):
        need_r("bbmle", "survival", embedded=True)
    tests = doctest.DocTestFinder().find(importlib.import_module(name), globs={"ld": ld, "r_compat": r_compat})
    assert any(test.examples for test in tests)
    for test in tests:
        run_doctest(test)


def test_the_example_draws_its_picture(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "argv", ["aarset.py", "out.png"])
    runpy.run_path(ROOT / "examples/aarset.py")
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_the_papers_page_gives_the_heights_that_the_search_finds():
    text = (ROOT / "docs/papers.md").read_text()
    rows = re.findall(r"^\| `(\w+)` \| (\w+) \| \S+ \| \u2212(\S+) \| (\w+) \|$", text, re.MULTILINE)
    assert len(rows) == 8
    for family, data, depth, _ in rows:
        assert bundled_fit(family, data).loglik >= -float(depth) - 0.05  # The reference rows' tolerance on a ridge.


def test_the_tables_give_each_family_and_generator_its_formula():
    families, generators = ((ROOT / "docs" / page).read_text() for page in ("families.md", "composing.md"))
    for name in ld.families.__all__:
        family = ld.family(name)
        (row,) = re.findall(rf"^\| `{name}`<br>.*", families, re.MULTILINE)
        assert re.findall("`(.*?)`", row) == [name, *family.parameters, *family.formula.splitlines()]
        assert row.endswith(f"| {', '.join(submodel.name for submodel in family.submodels)} |")
    for name in ld.generators.__all__:
        count = 1 + (name in laws.JOINS)
        family = getattr(ld.generators, name)(*["weibull"] * count)
        (row,) = re.findall(rf"^\| `{name}` .*", generators, re.MULTILINE)
        assert re.findall("`(.*?)`", row) == [name, *family.parameters[2 * count :], family.formula.splitlines()[-1]]


@pytest.mark.parametrize("language", ["SciPy", "R"])
def test_the_equivalents_are_the_same_laws(language, tmp_path):
    rows = re.findall(r"^\| `(\w+)` \| `(.*)` \| `(.*)` \|$", (ROOT / "docs/families.md").read_text(), re.MULTILINE)
    assert len(rows) > 10
    for name, in_scipy, in_r in rows:
        dist = laws.random_member(name, np.random.default_rng(0), decades=0.4)
        values = {**dist.params, "x": float(dist.ppf(0.3))}
        if language == "SciPy":
            theirs = eval(f"stats.{in_scipy}.cdf(x)", {"stats": stats, "exp": math.exp, **values})
        else:
            need_r()
            assignments = "".join(f"{key} <- {value!r}\n" for key, value in values.items())
            theirs = float(rscript(f"{assignments}cat(format({in_r}, digits = 15))", tmp_path))
        assert theirs == pytest.approx(0.3, rel=1e-10), name
