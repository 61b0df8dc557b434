import signal
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import pylifedist as ld
from lifecore import Fitter, Function
from pylifedist.api.compare import choose
from pylifedist.fitting.plan import prepare
from pylifedist.fitting.single import fit_families, run
from pylifedist.models.compilation import compiled
from pylifedist.models.effects import Effect
from tests.support import censored

TASKS = Path("/proc/self/task")


@pytest.fixture(scope="module")
def large():
    return censored(ld.families.weibull(1.5, 10), 60_000, 0)


def numbers(fits):
    return np.concatenate([[o.loglik, *o.links, *o.covariance.flat] for fit in fits for o in fit.optima])


def test_families_get_the_same_fits_on_any_number_of_threads():
    one, *others = (fit_families(ld.datasets.load("aarset"), choose(None), "global", n) for n in (1, 2, 5))
    for fits in others:
        np.testing.assert_array_equal(numbers(fits), numbers(one))
        assert [fit.message for fit in fits] == [fit.message for fit in one]


@pytest.mark.parametrize("family", ["weibull", "mo_weibull"])
def test_a_large_sample_gets_the_same_fit_on_any_number_of_threads(family, large):
    planned, _ = prepare(ld.family(family), None, None, "mle", "global")
    one, *others = (run(planned, large, threads=n) for n in (1, 2, 5))
    assert one.loglik == pytest.approx(one.dist.loglik(large), abs=1e-6)
    for fit in others:
        np.testing.assert_array_equal(numbers([fit]), numbers([one]))


def test_a_large_regression_is_at_its_maximum_on_any_number_of_threads(large):
    design = np.random.default_rng(1).normal(size=(len(large.time), 2))
    terms = (Effect("aft", "x", 0), Effect("shape", "y", 1))
    planned, _ = prepare(ld.families.weibull, None, None, "mle", "global", terms)
    one, three = (run(planned, large, design=design, threads=n) for n in (1, 3))
    np.testing.assert_array_equal(numbers([three]), numbers([one]))
    errors = np.sqrt(np.diag(one.optima[0].covariance))
    assert np.abs(one.row_scores().sum(axis=0) * errors).max() < 1e-5


def test_progress_counts_each_family_once_on_the_calling_thread():
    calls, families = [], choose(["egg", "hege", "sg"])
    fit_families(ld.datasets.load("aarset"), families, "global", 3, lambda n: calls.append((n, threading.get_ident())))
    assert sum(n for n, _ in calls) == 3
    assert {thread for _, thread in calls} == {threading.get_ident()}


@pytest.mark.parametrize("threads", [1, 2, 7, 100])
def test_each_family_is_examined_once_however_many_threads_wait_for_work(threads):
    families, sample = choose(["weibull", "egg", "hege", "sg", "egfd"]), ld.datasets.load("windows")
    for _ in range(20):
        seen = []
        fits = fit_families(sample, families, "global", threads, examine=seen.append)
        assert sorted(map(id, seen)) == sorted(map(id, fits))


def test_an_error_on_another_thread_reaches_the_caller():
    failed, caller = threading.Event(), threading.get_ident()

    def examine(fit):
        if threading.get_ident() == caller:
            failed.wait(30)  # Which leaves the reading to the other.
        else:
            failed.set()
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        fit_families(ld.datasets.load("aarset"), choose(None), "global", 2, examine=examine)


@pytest.fixture
def ctrl_c_raises():
    """A shell starts a background job with the signal ignored, and Python leaves it so."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_an_interrupt_stops_a_search_at_its_first_look(large, ctrl_c_raises):
    looks = []

    def interrupt():
        looks.append(None)
        signal.raise_signal(signal.SIGINT)

    fitter = Fitter(prepare(ld.families.egg, None, None, "mle", "thorough")[0].plan, 2, interrupt)
    fitter.load(large.rows)
    with pytest.raises(KeyboardInterrupt):
        fitter.search()
    assert len(looks) == 1


@pytest.mark.skipif(not TASKS.is_dir(), reason="only the system lists the core's threads")
def test_an_interrupt_ends_every_thread(large):
    before, helpers = set(TASKS.iterdir()), set()

    def interrupt(count):
        helpers.update(set(TASKS.iterdir()) - before)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit_families(large, choose(None), "thorough", 3, interrupt)
    assert len(helpers) >= 2
    for _ in range(200):  # A thread reports that it is done just before it ends.
        if any(map(Path.exists, helpers)):
            time.sleep(0.01)
    assert not any(map(Path.exists, helpers))


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer's signals")
@pytest.mark.parametrize("function", ["ppf", "loglik"])
def test_an_interrupt_stops_a_long_loop_over_values(function):
    """Signals that wait for the end of the loop are handled as one, so only a loop that looks sees a second."""
    dist, values, seen = ld.families.gamma(1e5, 1e5), np.linspace(0.99, 0.999, 4_000_000), []
    model, links = compiled(dist.family.structure), dist.law.links
    calls = {
        "ppf": partial(model.invert, Function.CDF, links[None], values[None]),
        "loglik": partial(model.loglik, links, ld.Sample(values, values < 0).rows, True),
    }

    def interrupt_the_second_time(*_):
        seen.append(None)
        if len(seen) == 2:
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGVTALRM, interrupt_the_second_time)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.01, 0.01)
    try:
        with pytest.raises(KeyboardInterrupt):
            calls[function]()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
