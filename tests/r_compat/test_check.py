"""The embedded R."""

import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import pylifedist as ld
import r_compat
from pylifedist.cli import main
from r_compat import session
from tests.reference import laws
from tests.support import bundled_fit, censored, every_kind_of_row, need_r, python, quiet_fit


@pytest.fixture(autouse=True)
def _r():
    need_r("bbmle", "survival", embedded=True)


@pytest.mark.parametrize(("family", "data"), [("egg", "aarset"), ("sg", "mine"), ("weibull", "yarn")])
def test_r_finds_the_same_estimates_and_standard_errors(family, data):
    check = r_compat.crosscheck(bundled_fit(family, data))
    assert (check.verdict, check.agrees) == ("agrees", True)
    assert check.r_loglik == pytest.approx(bundled_fit(family, data).loglik, abs=1e-7)
    np.testing.assert_allclose(check.table["r_from_ours"], check.table["pylifedist"], rtol=1e-3)


@pytest.mark.parametrize(
    ("family", "data"),
    [
        ("egedd", "appliances"),
        ("egwg", "aarset"),
        ("egedd", "windows"),
        ("mcd", "yarn"),
        ("egg", "yarn"),
        ("lomax", "aarset"),
    ],
)
def test_r_confirms_ridges_and_overflowing_estimates(family, data):
    fit = bundled_fit(family, data)
    check = r_compat.crosscheck(fit, starts=2)
    assert check.agrees, check
    assert check.table.loc["loglik", "r_at_ours"] == pytest.approx(fit.loglik, abs=1e-4)


def test_rs_likelihood_for_every_family_and_kind_of_row():
    for name in laws.EVERY_KIND + laws.STACKS:
        dist = laws.random_member(name, np.random.default_rng(2), decades=0.2)
        fit = quiet_fit(name, every_kind_of_row(dist), fixed=dist.params)
        check = r_compat.crosscheck(fit)
        assert (check.verdict, check.r_loglik) == ("agrees", pytest.approx(fit.loglik, rel=1e-9)), name


def test_censoring_truncation_weights_and_fixed_parameters():
    rough = censored(ld.families.weibull(2, 5), 80, 0)
    sample = ld.Sample(rough.time, rough.event, entry=rough.time / 4, cutoff=40, weights=1 + np.arange(80) % 2)
    check = r_compat.crosscheck(ld.fit("harris(weibull)", sample, fixed={"c": 2, "phi": 1.5}), starts=3)
    assert check.verdict == "agrees"
    assert check.table.loc["c", "r_own_starts"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("family", "values"),
    [
        ("cure(weibull)", [2, 4, 0.4]),
        ("promotion(lognormal)", [1, 0.5, 0.3]),
        ("threshold(weibull)", [2.5, 4, 1e4]),
        ("signed_gompertz", [2e-6, -1e-6]),
        ("mixture(lognormal, lognormal)", [4, 0.1, 4.4, 0.07, 0.4]),
    ],
)
def test_cures_thresholds_and_mixtures_on_any_scale(family, values):
    dist = ld.family(family)(*values)
    lives, end = dist.rvs(200, 0), dist.ppf(0.98 * dist.cdf(np.inf))
    check = r_compat.crosscheck(quiet_fit(family, np.minimum(lives, end), lives < end), starts=4)
    assert check.agrees, check
    np.testing.assert_allclose(check.table["r_from_ours"], check.table["pylifedist"], rtol=1e-3)


@pytest.mark.parametrize(
    "family", ["competing(weibull, weibull, exponential)", "cure(competing(weibull, gamma, lomax))"]
)
def test_known_and_unknown_causes(family):
    lives = ld.families.weibull([[3], [1.5], [0.7]], 5).rvs((3, 150), 0)
    first, cause = lives.min(0), [None if k % 5 == 0 else "abc"[part] for k, part in enumerate(lives.argmin(0))]
    fit = quiet_fit(family, ld.Sample(np.minimum(first, 4), first < 4, cause=cause))
    check = r_compat.crosscheck(fit, starts=1)
    assert check.agrees, check
    assert check.table.loc["loglik", "r_at_ours"] == pytest.approx(fit.loglik, rel=1e-9)


def test_r_gives_no_standard_errors_for_an_unidentified_model():
    table = r_compat.crosscheck(bundled_fit("proportional_hazards(weibull)", "yarn"), starts=1).table
    assert table.loc[["se_scale", "se_k"], "r_from_ours"].isna().all()


def test_it_catches_wrong_fits():
    lower_mode = ld.fit(
        "weibull_geometric", ld.datasets.load("bladder"), start={"alpha": 1.6, "beta": 0.03, "p": 0.9}, search="local"
    )
    assert r_compat.crosscheck(lower_mode, starts=30).verdict == "R found higher"
    fit = bundled_fit("weibull", "yarn")
    links = fit.optima[0].links + 0.1
    moved = fit.optima[0]._replace(links=links, loglik=fit.family.at_links(links).loglik(fit.sample))
    check = r_compat.crosscheck(replace(fit, optima=(moved,)), starts=1)
    assert (check.verdict, check.agrees, check.r_loglik) == ("R found higher", False, pytest.approx(fit.loglik))
    flattered = r_compat.crosscheck(replace(fit, optima=(fit.optima[0]._replace(loglik=fit.loglik + 1),)), starts=1)
    assert (flattered.verdict, flattered.agrees) == ("could not be compared", False)
    assert r_compat.crosscheck(quiet_fit("weibull", [3, 3])).verdict == "could not be compared"


def test_the_command(capsys, tmp_path):
    assert main(["crosscheck", "yarn", "-f", "gamma", "--script", str(tmp_path / "yarn.R")]) == 0
    output = capsys.readouterr().out
    assert "agrees:" in output
    assert max(map(len, output.splitlines())) <= 100
    assert "dgamma <- " in (tmp_path / "yarn.R").read_text()


@pytest.mark.parametrize(
    ("surv", "expected"),
    [
        ("Surv(c(5, 8), c(2, 1))", ld.Sample([5, 8], [1, 0])),
        ("Surv(c(5, 8), c(1, 0), type = 'left')", ld.Sample.from_intervals([5, 0], [5, 8])),
        ("Surv(c(1, 2), c(5, 8), c(TRUE, FALSE))", ld.Sample([5, 8], [1, 0], entry=[1, 2])),
        (
            "Surv(c(1, NA, 3, 4), c(1, 2, NA, 6), type = 'interval2')",
            ld.Sample.from_intervals([1, 0, 3, 4], [1, 2, np.inf, 6]),
        ),
        ("Surv(c(0, 2), c(0, 1), type = 'left')", "left-censored time must be positive, got 0.0 at position 0"),
        ("Surv(c(1, NA), c(2, 0), type = 'interval2')", "left-censored time must be positive, got 0.0 at position 1"),
        ("Surv(c(5, 8), c(1, NA))", "status must be known, got nan at position 1"),
        ("Surv(c(5, 8, 9), factor(c('none', 'a', 'b')))", "several kinds of event"),
    ],
)
def test_surv_objects(surv, expected):
    with session.running() as rinterface:
        made = rinterface.evalr(f"survival::{surv}")
    if isinstance(expected, str):
        with pytest.raises(ValueError, match=expected):
            r_compat.from_surv(made)
    else:
        assert r_compat.from_surv(made) == expected


def test_errors_carry_rs_message_and_text_goes_as_a_value():
    with pytest.raises(r_compat.RError, match=r'"\); quit\(\) #'):
        session.make_function("function(text) stop(text)", '"); quit() #')
    with pytest.raises(r_compat.RUnavailableError, match="apt-get install r-cran-absent"):
        session.make_function("function() sqrt", package="absent")


def test_threads_take_turns():
    fits = [bundled_fit(name, "yarn") for name in ("weibull", "gamma", "lognormal", "fisk")]
    with ThreadPoolExecutor(4) as pool:
        assert [check.verdict for check in pool.map(r_compat.crosscheck, fits, [2] * 4)] == ["agrees"] * 4


def test_starting_r_leaves_the_signal_handler_and_a_fork_leaves_rs_files():
    done = python("""
import os, signal, sys
import r_compat
from r_compat import session
assert "rpy2" not in sys.modules
signal.signal(signal.SIGINT, print)
exists = session.make_function("function() function() dir.exists(tempdir())")
if os.fork() == 0:
    sys.exit()
os.wait()
print(signal.getsignal(signal.SIGINT) is print, exists()[0])
""")
    assert done.stdout == "True 1.0\n", done.stderr


@pytest.mark.parametrize(
    ("setup", "environment", "message"),
    [
        ("", {"PATH": os.path.dirname(sys.executable), "R_HOME": ""}, "apt-get install r-base-dev"),
        ("sys.modules['rpy2'] = None", {}, "rpy2 is not installed; install the version for this R with: pip install"),
        ("sys.path.insert(0, folder)", {}, "rpy2 does not work with R"),
    ],
)
def test_a_missing_piece_gets_the_command_that_installs_it(setup, environment, message, tmp_path):
    (tmp_path / "rpy2").mkdir()
    (tmp_path / "rpy2/__init__.py").write_text("raise AttributeError('undefined symbol: R_getVar')")
    code = f"import sys\nfolder = {str(tmp_path)!r}\n{setup}\nfrom pylifedist.cli import main\n"
    code += "sys.exit(main('crosscheck yarn -f gamma'.split()))"
    done = python(code, env={**os.environ, **environment})
    assert (done.returncode, message in done.stderr, "Traceback" in done.stderr) == (3, True, False), done.stderr


def test_starting_r_leaves_the_library_path_for_child_processes_alone():
    need_r("bbmle", embedded=True)
    code = "import os, pylifedist as ld, r_compat\nr_compat.crosscheck(ld.fit('exponential', [1, 2]), 1)\n"
    done = python(f"{code}print(os.environ['LD_LIBRARY_PATH'])", env={**os.environ, "LD_LIBRARY_PATH": "/nowhere"})
    assert done.stdout == "/nowhere\n", done.stderr


def test_ctrl_c_stops_r_every_time_and_leaves_it_usable():
    done = python(
        """
import os, signal, threading
from r_compat import session
signal.signal(signal.SIGINT, signal.default_int_handler)
spin = session.make_function("function() function(n) { while (n > 0) n <- n - 1; n }")
for attempt in range(20):
    try:
        threading.Timer(0.02, os.kill, (os.getpid(), signal.SIGINT)).start()
        spin(float("inf"))
    except KeyboardInterrupt:
        assert spin(5000) == 0
print(signal.getsignal(signal.SIGINT) is signal.default_int_handler)
""",
        timeout=120,
    )
    assert (done.stdout, done.stderr.strip()) == ("True\n", "")


def test_a_profile_that_prints_does_not_spoil_json(tmp_path):
    (tmp_path / "profile.R").write_text("""
cat("hello\\n"); system("echo shell")
setHook(packageEvent("bbmle", "onLoad"), function(...) cat("loaded\\n"))
.Last <- function() cat("goodbye\\n")
""")
    code = "from pylifedist.cli import main; main('crosscheck yarn -f exponential --starts 1 --json'.split())"
    done = python(code, env={**os.environ, "R_PROFILE_USER": str(tmp_path / "profile.R")})
    assert json.loads(done.stdout)["verdict"] == "agrees"
    assert {"hello", "shell", "loaded", "goodbye"} <= set(done.stderr.split())
