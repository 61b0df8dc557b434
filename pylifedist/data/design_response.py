"""The response of a regression: a sample from named columns of a frame."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from pylifedist.data.design_columns import missing_error
from pylifedist.data.sample import Sample

Roles = Mapping[str, Hashable]


def response_roles(**named: Hashable | None) -> Roles:
    """The roles that were given a column. The lower ends of intervals are called `time`, as `fit_many` calls them."""
    roles = {role: name for role, name in named.items() if name is not None}
    if ("time" in roles) == ("lower" in roles) or ("lower" in roles and "upper" not in roles):
        raise ValueError("name the column of times with time=, or those of intervals with lower= and upper=")
    if "event" in roles and "upper" in roles:
        raise ValueError("give event or upper, not both")
    return {"time" if role == "lower" else role: name for role, name in roles.items()}


def response(frame: pd.DataFrame, roles: Roles) -> Sample:
    """The sample. An error names the column, and the row by its label."""
    columns: dict[str, Any] = {}
    for role, name in roles.items():
        if role != "cause" and (missing := frame[name].isna().to_numpy()).any():
            is_end = "upper" in roles and role in ("time", "upper")
            raise missing_error(name, frame.index, missing, "write an open end as 0 or inf" if is_end else "fill it in")
        columns[role] = frame[name].to_numpy()
    try:
        if "upper" in roles:
            return Sample.from_intervals(columns.pop("time"), **columns)
        return Sample(**columns)
    except ValueError as error:
        message = re.sub(r"at position (\d+)", lambda m: f"in row {frame.index[[int(m[1])]].tolist()[0]!r}", str(error))
        role = message.partition(" ")[0].replace("lower", "time")
        raise ValueError(f"column {roles[role]!r}: {message}" if role in roles else message) from None
