"""R's opinion of our fits to the papers' 50 pairs of family and data set."""

from __future__ import annotations

import time
from collections import defaultdict

import pylifedist as ld
import r_compat
from benchmarks.measure import duration, target
from pylifedist.papers import printed


def main() -> None:
    r_compat.crosscheck(ld.fit("exponential", [1, 2]), starts=1)  # Starting R is not part of a check.
    outcomes, worst, agreed = defaultdict(list), 0.0, 0
    for row in printed.rows("fits", None):
        fit, pair = ld.fit(row["family"], ld.datasets.load(row["data"])), f"{row['data']} {row['family']}"
        began = time.process_time()
        check = r_compat.crosscheck(fit)
        if len(fit.params) == 6:
            print(f"{pair}, of six parameters: {duration(time.process_time() - began)}", flush=True)
        outcomes[check.verdict].append(pair)
        worst, agreed = max(worst, abs(check.table.loc["loglik", "r_at_ours"] - fit.loglik)), agreed + check.agrees
    for verdict, pairs in outcomes.items():
        print(f"{verdict}: {len(pairs)}" + f" ({', '.join(pairs)})" * (verdict != "agrees"))
    target(
        "pairs on which R agrees or stops lower",
        agreed,
        at_least=50,
        detail=f"largest gap at our estimates {worst:.0e}",
    )
