"""A sample's columns, and which kinds of row they hold."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from lifecore.records import Columns
from pylifedist.arguments import Floats


class Rows(Columns):
    """Columns that have been checked."""

    def with_design(self, design: Floats | None) -> Rows:
        return self if design is None else self._replace(design=design)

    @property
    def counts(self) -> Floats:
        return np.ones(len(self.lower)) if self.weights is None else self.weights

    @cached_property
    def fails_at_zero(self) -> bool:
        return bool(self.upper.min() == 0 and self.counts[self.upper == 0].any())

    @property
    def has_intervals(self) -> bool:
        return bool(((self.lower < self.upper) & (self.upper < np.inf)).any())

    @property
    def has_entry(self) -> bool:
        return self.entry is not None and bool(self.entry.any())

    @property
    def has_cutoff(self) -> bool:
        return self.cutoff is not None and bool((self.cutoff < np.inf).any())

    @property
    def is_complete(self) -> bool:
        return bool((self.lower == self.upper).all()) and not self.has_entry and not self.has_cutoff

    def describe(self) -> str:
        bounded = (self.lower < self.upper) & (self.upper < np.inf)
        kinds = {
            "failures": self.lower == self.upper,
            "right-censored": self.upper == np.inf,
            "left-censored": bounded & (self.lower == 0),
            "interval-censored": bounded & (self.lower > 0),
            "left-truncated": np.False_ if self.entry is None else self.entry > 0,
            "right-truncated": np.False_ if self.cutoff is None else self.cutoff < np.inf,
        }
        totals = {kind: float((self.counts * rows).sum()) for kind, rows in kinds.items()}
        text = ", ".join(f"{total:.10g} {kind}" for kind, total in totals.items() if total)
        return text.replace("failures", "failure") if totals["failures"] == 1 else text
