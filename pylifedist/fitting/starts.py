"""The chosen starts of the catalogue's families.

Most space-filling starts lead where others do, and some optima are reached only from shapes far outside the usual
ranges. `benchmarks/starts.py` picks, for each family, a few that between them reach the most on simulated samples.
"""

from __future__ import annotations

import csv
from functools import cache
from pathlib import Path

import numpy as np

from pylifedist.arguments import Floats
from pylifedist.fitting.model import Model
from pylifedist.named.declarations import FAMILIES

TABLE = Path(__file__).with_name("starts.csv")


@cache
def read_table() -> dict[str, Floats]:
    """By family, a row for each start: its kind, and then its working coordinates."""
    rows: dict[str, list[list[str]]] = {}
    with TABLE.open(encoding="ascii", newline="") as file:
        for row in csv.DictReader(file):
            rows.setdefault(row["family"], []).append([row["kind"], *row["coordinates"].split()])
    return {name: np.array(starts, dtype=float) for name, starts in rows.items()}


def chosen_starts(model: Model) -> Floats | None:
    """They were chosen for the family itself, so not with a parameter held or with covariates."""
    if model.fixed or model.scouting or model.terms or FAMILIES.get(model.family.name) is not model.family:
        return None
    return read_table().get(model.family.name)
