"""The papers' simulation designs."""

from __future__ import annotations

import pandas as pd

from pylifedist.api.simulation import simulate
from pylifedist.named import expression
from pylifedist.papers import printed

_QUICK_REPS = 100


def simulate_designs(paper: str | None, full: bool, seed: int) -> pd.DataFrame:
    """With the papers' symmetric intervals. The HEGE paper omits its true values; its Table 1's first are used."""
    studies = {
        (row["paper"], row["params"]): simulate(
            expression.family(row["paper"])(**printed.values(row["params"])),
            map(int, row["sizes"].split()),
            int(row["reps"]) if full else _QUICK_REPS,
            rng=seed,
            interval="symmetric",
        )
        for row in printed.rows("designs", paper)
    }
    if not studies:
        raise ValueError(f"the {paper} paper has no simulation study")
    return pd.concat(studies, names=["paper", "design"])
