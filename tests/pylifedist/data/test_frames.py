import datetime

import numpy as np
import pandas as pd
import pytest

import pylifedist as ld
from pylifedist.data.frames import as_frame, group_rows

pa = pytest.importorskip("pyarrow")
pl = pytest.importorskip("polars")

TIMES = [1.0, 2.0, 4.0, 3.0, 6.0, 12.0]
NOON = datetime.datetime(2021, 3, 1, 12, tzinfo=datetime.UTC)
KEYS = {
    "text": pa.array(["a", "b", None] * 2),
    "large": pa.array([2**60, 2**60 + 1, None] * 2),
    "boolean": pa.array([False, True, None] * 2),
    "zoned": pa.array([NOON, NOON.replace(hour=13), None] * 2, pa.timestamp("us", "Asia/Tokyo")),
    "null index": pa.array(["a", "b", None] * 2).dictionary_encode(),
    "null value": pa.array(["a", "b", None] * 2).dictionary_encode(null_encoding="encode"),
}
LIBRARIES = {"arrow": pa.table, "polars": pl.from_arrow, "pandas": lambda t: t.to_pandas(types_mapper=pd.ArrowDtype)}


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("key", KEYS)
def test_labels_and_nulls_survive_in_every_library(library, key):
    table = LIBRARIES[library](pa.table({"event": [1, 1, 1, 1, 1, 0], "g": KEYS[key], "t": TIMES}))
    fits = ld.fit_many("exponential", table, by="g", time="t", event="event")
    assert list(fits.index[:2]) == KEYS[key].to_pylist()[:2]
    assert pd.isna(fits.index[2])
    np.testing.assert_allclose(fits["rate"], [2 / 4, 2 / 8, 1 / 16])
    ranks = ld.compare(table, ["exponential"], by="g", time="t", event="event")
    np.testing.assert_allclose(ranks["loglik"], fits["loglik"])


def test_a_null_among_the_events_fails_only_its_group():
    table = pl.DataFrame({"g": [1, 1, 2, 2], "t": [1, 3, 2, 5], "e": [True, True, True, None]})
    assert list(ld.fit_many("exponential", table, by="g", time="t", event="e")["status"]) == ["regular", "failed"]


def test_an_enum_keeps_its_order():
    table = pl.DataFrame({"g": pl.Series(["high", "low", None], dtype=pl.Enum(["low", "high"]))})
    assert list(group_rows(as_frame(table), ["g"]).codes) == [1, 0, 2]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (pl.DataFrame({"t": TIMES}), {}, "needs by= and time="),
        (pl.LazyFrame({"t": TIMES, "g": TIMES}), {"by": "g", "time": "t"}, "collect"),
        (pa.record_batch({"t": TIMES, "g": TIMES}), {"by": "gg", "time": "t"}, "did you mean 'g'"),
        (pa.table([TIMES] * 3, ["t", "t", "g"]), {"by": "g", "time": "t"}, "2 columns are called 't'"),
    ],
)
def test_mistakes_with_tables_are_named(table, options, message):
    with pytest.raises(ValueError, match=message):
        ld.fit_many("exponential", table, **options)
