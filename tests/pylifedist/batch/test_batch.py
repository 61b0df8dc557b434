import io
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pylifedist as ld
from tests.reference import laws
from tests.support import ROOT, every_kind_of_row, quiet_fit

WEIBULL = ld.families.weibull(1.5, 10)


def check_row(row, fit):
    np.testing.assert_array_equal(
        row.iloc[:-2].to_numpy(float), [*fit.params, *fit.se, fit.loglik, fit.aic, fit.bic, fit.n]
    )
    assert (row["status"], row["message"]) == (fit.status, fit.message)


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("weibull", {}),
        ("lomax", {}),
        ("sg", {"method": "em"}),
        ("gamma", {"method": "mps"}),
        ("egedd", {}),
        ("egg", {"fixed": {"b": 0.1}, "start": {"p": 2}}),
        ("hege", {"search": "local"}),
        ("proportional_hazards(weibull)", {}),
    ],
)
def test_each_row_is_what_fit_gives_on_any_number_of_threads(family, options):
    times, events = WEIBULL.rvs((12, 30), 0), np.random.default_rng(1).uniform(size=(12, 30)) < 0.8
    table = ld.fit_many(family, times, events, threads=1, **options)
    names = ld.family(family).parameters
    assert list(table) == [*names, *(f"se_{n}" for n in names), "loglik", "aic", "bic", "n", "status", "message"]
    pd.testing.assert_frame_equal(ld.fit_many(family, times, events, threads=5, **options), table, check_exact=True)
    for i, row in table.iterrows():
        check_row(row, quiet_fit(family, times[i], events[i], **options))


def test_a_list_takes_any_lengths_and_any_kind_of_sample():
    samples = [
        WEIBULL.rvs(3000, 0),
        [1, 2, 4],
        every_kind_of_row(WEIBULL),
        stats.CensoredData([1, 3], right=[2]),
        [5, 5],
    ]
    table = ld.fit_many("weibull", samples)
    for i, sample in enumerate(samples):
        check_row(table.loc[i], quiet_fit("weibull", sample))
    labelled = ld.fit_many("exponential", {"b": [1, 3], "a": [4, 6]}, {"a": [1, 0], "b": [1, 1]})
    assert labelled["rate"].to_dict() == pytest.approx({"b": 0.5, "a": 0.1})
    assert ld.fit_many("weibull", []).shape == (0, 10)


def long_table(groups=30):
    rng = np.random.default_rng(0)
    size = groups * 25
    hours = WEIBULL.rvs(size, rng)
    keys = {"model": rng.integers(groups // 2, size=size), "site": rng.choice(["north", "south"], size)}
    return pd.DataFrame(
        {
            **keys,
            "hours": hours,
            "failed": rng.uniform(size=size) < 0.8,
            "since": hours / 9,
            "count": rng.integers(1, 4, size),
        }
    )


COLUMNS = {"time": "hours", "event": "failed", "entry": "since", "weights": "count"}


@pytest.mark.parametrize("by", ["model", ["site", "model"]])
def test_a_long_table(by):
    frame = long_table()
    table = ld.fit_many("weibull", frame, by=by, **COLUMNS)
    assert len(table) == frame.groupby(by).ngroups
    for key, rows in frame.groupby(by):
        check_row(
            table.loc[key],
            ld.fit("weibull", ld.Sample(rows.hours, rows.failed, entry=rows.since, weights=rows["count"])),
        )


def test_rows_with_no_key_are_a_group_and_not_lost():
    table = ld.fit_many("exponential", pd.DataFrame({"g": ["b", None, "a", None], "t": [1, 2, 4, 6]}), by="g", time="t")
    assert table["rate"].tolist() == pytest.approx([0.25, 1, 0.25])
    assert table["n"].tolist() == [1, 1, 2]


def test_a_bad_sample_fails_alone_and_says_why():
    times = [[1, 2], [1, 2], [1, -2], [np.nan, 2], [], [1, 2], [1, "x"], [0, 3], [1, np.inf], [1, 3]]
    events = [[1, 1], [0, 0], [1, 0], [0, 1], [], [1, 2], [1, 1], [0, 1], [1, 0], None]
    table = ld.fit_many("exponential", times, events)
    reasons = [
        "interior",
        "right-censored",
        "position 1 has a time",
        "position 0 has a time",
        "empty",
        "position 1 has an event code",
        "position 1 has a time",
        "interior",
        "position 1 has a time",
        "interior",
    ]
    assert [reason in message for reason, message in zip(reasons, table["message"], strict=True)] == [True] * 10
    assert (table["status"] == "failed").tolist() == table["rate"].isna().tolist() == [r != "interior" for r in reasons]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"samples": np.ones(5)}, "a row for each sample"),
        ({"samples": [1, 2]}, "sequence of times"),
        ({"samples": np.ones((2, 3)), "event": np.ones(3)}, "shape"),
        ({"samples": [[1, 2]], "event": [[1]]}, "same length"),
        ({"samples": pd.DataFrame({"t": [1]})}, "needs by="),
        ({"samples": pd.DataFrame({"time": [1], "g": [1]}), "by": "g", "time": "tim"}, "did you mean 'time'"),
        ({"samples": np.ones((2, 3)), "threads": 0}, "threads must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        ld.fit_many("weibull", **arguments)


def test_compare_ranks_within_each_group():
    frame, families = long_table(8), ["lomax", "weibull", "exponential"]
    table = ld.compare(frame, families, by="model", time="hours", event="failed")
    for key, rows in frame.groupby("model"):
        pd.testing.assert_frame_equal(table.loc[key], ld.compare(rows.hours, families, event=rows.failed))


def test_very_many_groups_are_ranked_without_cautions_unless_asked():
    frame = pd.DataFrame({"lot": np.arange(1503) // 3, "time": np.random.default_rng(0).exponential(size=1503)})
    assert ld.compare(frame, "exponential", by="lot", time="time")["cautions"].isna().all()
    assert ld.compare(frame, "exponential", by="lot", time="time", cautions=True)["cautions"].notna().all()


def test_ctrl_c_stops_a_long_run():
    code = """
import pylifedist as ld, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
x = ld.families.weibull(2, 1).rvs((50, 1500), 0)
ld.fit_many("mcd", x[:1, :9], search="thorough")
print("ready", flush=True)
try:
    ld.fit_many("mcd", x, x < 1, search="thorough")
except KeyboardInterrupt:
    print("stopped")
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True, cwd=ROOT) as process:
        assert process.stdout.readline() == "ready\n"
        time.sleep(0.5)
        os.kill(process.pid, signal.SIGINT)
        try:  # One of these samples alone takes longer than this, so the climb itself must have stopped.
            assert process.communicate(timeout=20)[0] == "stopped\n"
        finally:
            process.kill()


def test_a_progress_bar_shows_on_a_terminal_only(monkeypatch):
    import tqdm

    class Stream(io.StringIO):
        terminal = False

        def isatty(self):
            return self.terminal

    real = tqdm.tqdm
    monkeypatch.setattr(tqdm, "tqdm", lambda **options: real(**{**options, "delay": 0}))
    monkeypatch.setattr(sys, "stderr", Stream())
    for terminal in (False, True):
        sys.stderr.terminal = terminal
        ld.fit_many("weibull", WEIBULL.rvs((50, 9), 0))
        assert ("weibull" in sys.stderr.getvalue()) == terminal


def test_simulation_matches_the_exponentials_exact_results():
    n, reps = 10, 40_000
    row = ld.simulate(ld.families.exponential(2), n, reps, rng=0).loc[(n, "rate")]
    reach = np.exp(1.959964 / np.sqrt(n))
    exact = {
        "bias": 2 / (n - 1),
        "mse": 4 * (n + 2) / ((n - 1) * (n - 2)),
        "rmse": np.sqrt(4 * (n + 2) / ((n - 1) * (n - 2))),
        "coverage": stats.gamma.cdf(n * reach, n) - stats.gamma.cdf(n / reach, n),
        "width": 2 * n / (n - 1) * (reach - 1 / reach),
    }
    for name, value in exact.items():
        assert abs(row[name] - value) < 3.5 * row[f"se_{name}"], name
    assert row["se_bias"] == pytest.approx(np.sqrt((exact["mse"] - exact["bias"] ** 2) / reps), rel=0.03)


def test_the_seed_alone_fixes_a_study_and_no_status_is_hidden():
    dist = laws.random_member("sg", np.random.default_rng(0), decades=0.2)
    study = ld.simulate(dist, [10, 30], 200, rng=7, censoring=0.3, threads=1)
    pd.testing.assert_frame_equal(
        study, ld.simulate(dist, [10, 30], 200, rng=7, censoring=0.3, threads=3), check_exact=True
    )
    pd.testing.assert_frame_equal(study.loc[[30]], ld.simulate(dist, 30, 200, rng=7, censoring=0.3), check_exact=True)
    np.testing.assert_allclose(study.loc[:, "regular":].sum(axis=1), 1)
    assert (study["boundary"] > 0.1).all()


@pytest.mark.parametrize("censoring", [0.5, ld.families.exponential(1)], ids=str)
def test_simulated_censoring_has_the_share_asked_for(censoring):
    study = ld.simulate(ld.families.exponential(1), 3, 20_000, rng=0, censoring=censoring)
    assert study["failed"].iloc[0] == pytest.approx(0.5**3, abs=0.008)  # Samples with no failure.


def test_rows_are_parted_by_their_events_at_every_length():
    """They go eight at a time. An exponential's rate is the failures over the total time."""
    rng = np.random.default_rng(3)
    times = [rng.exponential(size=n) for n in [*range(1, 40), 127, 128, 129, 300]]
    events = [(rng.random(len(x)) < rng.random()) | (x == x.min()) for x in times]
    events[-1] = (events[-1] * np.uint8(255)).view(bool)  # Any byte but 0 is true.
    expected = [np.count_nonzero(event) / x.sum() for x, event in zip(times, events, strict=True)]
    np.testing.assert_allclose(ld.fit_many("exponential", times, events)["rate"], expected, rtol=1e-9)
