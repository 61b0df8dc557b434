"""Known causes in a batch. With exponential parts, each rate is its cause's failures over the total time."""

import io

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest

import pylifedist as ld
from pylifedist.cli import main

FAMILY = "competing(exponential, exponential)"
TIMES = [[1.0, 2.0, 3.0, 4.0], [2.0, 4.0, 6.0, 8.0]]
EVENTS = [[1, 1, 1, 0], [1, 1, 1, 1]]
CAUSES = [["wear", "seal", "wear", "none"], ["seal", "seal", "wear", "seal"]]
RATES = [[1 / 10, 2 / 10], [3 / 20, 1 / 20]]
TABLE = pd.DataFrame({"g": np.repeat([0, 1], 4), "t": np.ravel(TIMES), "e": np.ravel(EVENTS), "c": np.ravel(CAUSES)})
NAMES = {"by": "g", "time": "t", "event": "e", "cause": "c"}


@pytest.mark.parametrize(
    ("samples", "options"),
    [
        (np.array(TIMES), {"event": EVENTS, "cause": CAUSES}),
        (TIMES, {"event": EVENTS, "cause": CAUSES}),
        ([ld.Sample(t, e, cause=c) for t, e, c in zip(TIMES, EVENTS, CAUSES, strict=True)], {}),
        (TABLE, NAMES),
        (pl.from_pandas(TABLE), NAMES),
    ],
    ids=["matrix", "lists", "samples", "pandas", "polars"],
)
def test_every_form_of_samples_carries_its_causes(samples, options):
    np.testing.assert_allclose(ld.fit_many(FAMILY, samples, **options)[["rate", "rate_2"]], RATES, rtol=1e-6)


def test_a_partition_that_lacks_a_cause_keeps_the_numbering():
    table = pd.concat([TABLE, *(TABLE.assign(g=g, c="wear") for g in range(2, 12))], ignore_index=True)
    lazy = ld.fit_many(FAMILY, dd.from_pandas(table, npartitions=8), **NAMES).compute(scheduler="sync").sort_index()
    np.testing.assert_allclose(lazy["rate_2"], [2 / 10, 1 / 20, *[7 / 30] * 10], rtol=1e-4)


def test_the_batch_command_takes_causes_from_the_failure_modes(tmp_path, capsys):
    modes = TABLE.assign(c=TABLE["c"].replace("none", "Suspended")).drop(columns="e")
    modes.set_axis(["Site", "Hours", "Failure mode"], axis=1).to_csv(tmp_path / "fleet.csv", index=False)
    assert main(["batch", str(tmp_path / "fleet.csv"), "-f", FAMILY, "--by", "Site"]) == 0
    np.testing.assert_allclose(pd.read_csv(io.StringIO(capsys.readouterr().out))[["rate", "rate_2"]], RATES, rtol=1e-6)
