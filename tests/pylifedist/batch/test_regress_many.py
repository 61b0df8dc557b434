"""A regression for each group."""

import numpy as np
import pandas as pd
import pytest

import pylifedist as ld
from tests.reference.regressions import VETERAN, regress

MODEL = {"time": "time", "event": "event", "aft": "karno + trt + offset(age / 100)", "on": {"shape": "trt"}}
SHUFFLED = VETERAN.sample(frac=1, random_state=0)


def check_rows(table, frame, by, family="weibull", **model):
    model = {name: value for name, value in model.items() if name not in ("time", "event")}
    for label, rows in frame.groupby(by):
        reg, row = regress(family, rows, **model), table.loc[label]
        expected = {**reg.params, **reg.se.add_prefix("se_"), "loglik": reg.loglik, "aic": reg.aic, "bic": reg.bic}
        assert list(row.index) == [*expected, "n", "status", "message"]
        assert row.to_dict() == pytest.approx({**expected, "n": reg.n, "status": reg.status, "message": reg.message})


@pytest.mark.parametrize("frame", [VETERAN.sort_values("celltype"), SHUFFLED], ids=["sorted", "shuffled"])
def test_each_row_is_that_groups_regression_on_any_number_of_threads(frame):
    one, three = (ld.regress_many("weibull", frame, by="celltype", **MODEL, threads=k) for k in (1, 3))
    pd.testing.assert_frame_equal(one, three, check_exact=True)
    check_rows(one, frame, "celltype", **MODEL)


def test_intervals_truncation_weights_and_causes():
    frame = SHUFFLED.assign(
        upper=lambda d: (d.time * (1.0 + d.index % 2)).where(d.event == 1, np.inf),
        entry=lambda d: d.time * (d.index % 3) / 9,
        count=lambda d: 1 + d.index % 2,
        cause=lambda d: np.where(d.index % 5 < 2, "shock", "wear"),
    )
    model = {"lower": "time", "upper": "upper", "entry": "entry", "weights": "count", "ph": "karno"}
    check_rows(ld.regress_many("weibull", frame, by="trt", **model), frame, "trt", **model)
    family, model = "competing(weibull, weibull)", {"time": "time", "event": "event", "cause": "cause", "aft": "karno"}
    check_rows(ld.regress_many(family, frame, by="trt", **model), frame, "trt", family, **model)


def test_with_no_terms_it_is_fit_many():
    options = {"by": ["trt", "celltype"], "time": "time", "event": "event"}
    pd.testing.assert_frame_equal(
        ld.regress_many("gamma", VETERAN, **options), ld.fit_many("gamma", VETERAN, **options)
    )


def test_a_bad_value_fails_its_own_group_by_name():
    first = ~VETERAN.celltype.duplicated()
    frame = VETERAN.assign(
        trt=VETERAN.trt.mask(first & (VETERAN.celltype == "adeno")),
        age=VETERAN.age.mask(first & (VETERAN.celltype == "large"), 0),
        karno=VETERAN.karno.mask(first & (VETERAN.celltype == "smallcell")),
    )
    model = {"time": "time", "event": "event", "aft": "center(karno) + trt + log(age)"}
    table = ld.regress_many("weibull", frame, by="celltype", **model)
    assert table["status"].tolist() == ["failed", "failed", "failed", "regular"]
    assert all(name in message for name, message in zip(["'trt'", "log(age)", "'karno'"], table.message, strict=False))
    assert table["loglik"].iloc[3] == pytest.approx(
        regress(frame=frame[frame.celltype == "squamous"], aft=model["aft"]).loglik
    )


def test_a_group_that_lacks_a_level_is_unidentified():
    frame = VETERAN[(VETERAN.trt == "test") | (VETERAN.celltype != "large")]
    table = ld.regress_many("weibull", frame, by="trt", time="time", event="event", aft="celltype")
    assert table["status"].tolist() == ["unidentified", "regular"]
    assert "aft(celltype[T.large])" in table.loc["standard", "message"]


def test_a_dask_frame_and_a_cluster_give_the_same_table():
    distributed, frames = pytest.importorskip("distributed"), pytest.importorskip("dask.dataframe")
    model = {**MODEL, "by": "celltype", "ph": "center(age) + C(karno // 50)"}
    expected = ld.regress_many("loglogistic", SHUFFLED, **model)
    lazy = ld.regress_many("loglogistic", frames.from_pandas(SHUFFLED, npartitions=3, sort=False), **model)
    assert list(lazy.columns) == list(expected.columns)
    computed = lazy.compute(scheduler="sync").sort_index()
    pd.testing.assert_frame_equal(computed, expected, check_dtype=False, check_index_type=False)
    with distributed.Client(processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
        pd.testing.assert_frame_equal(ld.regress_many("loglogistic", SHUFFLED, **model, client=client), expected)
