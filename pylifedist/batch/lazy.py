"""Work on the groups of a Dask DataFrame, left undone until it is computed."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pylifedist.batch.samples import CAUSE_NUMBER, failure_labels, table_keys
from pylifedist.data.causes import number_causes
from pylifedist.data.frames import check_names


def is_lazy(samples: object) -> bool:
    return isinstance(samples, getattr(sys.modules.get("dask.dataframe"), "DataFrame", ()))


_POSITION, _CAUSE = "<position>", "<cause>"


def _number_rows(partition: pd.DataFrame, partition_info: Mapping[str, Any] | None = None) -> pd.DataFrame:
    first = max((partition_info or {}).get("number", 0), 0) << 40
    return partition.assign(**{_POSITION: first + np.arange(len(partition))})


def _in_order(partition: pd.DataFrame, call: Any) -> pd.DataFrame:
    return call(partition.sort_values(_POSITION))


def _number_causes(partition: pd.DataFrame, labels: pd.Series, column: Any) -> pd.DataFrame:
    causes = number_causes(labels, np.ones(len(labels), bool))[1]
    numbers = pd.Index(causes, object).get_indexer(partition[column].astype(object))
    return partition.assign(**{_CAUSE: np.where(numbers < 0, np.nan, numbers)})


def _with_cause_numbers(frame: Any, roles: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """A partition may lack a cause, so the labels are collected from all of them."""
    column = roles["cause"]
    labels = frame.map_partitions(failure_labels, roles, meta=frame._meta[column]).repartition(npartitions=1)
    numbered = frame.map_partitions(_number_causes, labels, column, meta=frame._meta.assign(**{_CAUSE: 0.0}))
    return numbered, {role: name for role, name in roles.items() if role != "cause"} | {CAUSE_NUMBER: _CAUSE}


def map_groups(
    function: Any, frame: Any, by: Any, roles: Mapping[str, Any], *arguments: Any, extra: Sequence[str] = ()
) -> Any:
    """Lazily call function(partition, by, roles, *arguments), with each group whole in one partition.

    The partitions keep the columns of `by`, `roles` and `extra`. A shuffle loses the order of rows, and with it
    the last bits of a sum, so they are numbered first.
    """
    keys = table_keys(by, roles)
    names = [*keys, *roles.values(), *extra]
    check_names(frame.columns, names)
    needed = frame[list(dict.fromkeys(names))]
    if "cause" in roles:
        needed, roles = _with_cause_numbers(needed, roles)

    def call(partition: pd.DataFrame) -> pd.DataFrame:
        return function(partition, by, roles, *arguments)

    grouped = needed.map_partitions(_number_rows).shuffle(on=keys)
    return grouped.map_partitions(_in_order, call, meta=call(needed._meta), clear_divisions=True)
