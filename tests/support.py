"""What several test modules need."""

import shutil
import subprocess
import sys
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import pylifedist as ld

ROOT = Path(__file__).parents[1]


def quiet_fit(*args, **kwargs):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ld.FitWarning)
        return ld.fit(*args, **kwargs)


@cache
def bundled_fit(family, data, search="global"):
    return quiet_fit(family, ld.datasets.load(data), search=search)


def censored(dist, n, seed):
    """About a quarter censored at random."""
    rng = np.random.default_rng(seed)
    lives, limits = dist.rvs(n, rng), dist.isf(rng.uniform(size=n) ** 3)
    return ld.Sample(np.minimum(lives, limits), lives <= limits)


def every_kind_of_row(dist):
    """Exact, right-, left- and interval-censored rows, each also truncated, with weights."""
    q = dist.ppf(np.array([0.05, 0.2, 0.4, 0.6, 0.8, 0.95]) * dist.cdf(np.inf))
    return ld.Sample.from_intervals(
        [q[1], q[2], 0, q[1], q[3], q[2], 0, q[4]],
        [q[1], np.inf, q[3], q[4], q[3], np.inf, q[2], q[4]],
        entry=[0, 0, 0, 0, q[0], q[1], q[0], 0],
        cutoff=[np.inf] * 4 + [np.inf, q[5], np.inf, q[5]],
        weights=[1, 2, 0.5, 1, 3, 1, 1, 2],
    )


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT, **options)


@cache
def _has_r_package(name):
    return (
        shutil.which("Rscript")
        and not subprocess.run(["Rscript", "-e", f"library({name})"], capture_output=True).returncode
    )


def need_r(*packages, embedded=False):
    for name in ("base", *packages):
        if not _has_r_package(name):
            pytest.skip(f"needs R with {name}: see docs/r.md")
    if embedded:
        pytest.importorskip("rpy2", reason="needs rpy2: see docs/r.md")


def rscript(code, folder, **options):
    """Run R code, and return what it prints."""
    (folder / "test.R").write_text(code)
    done = subprocess.run(["Rscript", "test.R"], capture_output=True, text=True, cwd=folder, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def r_vector(values):
    return "c(" + ", ".join(repr(float(value)).replace("inf", "Inf") for value in values) + ")"
