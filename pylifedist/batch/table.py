"""A batch's records, read as arrays and as a table."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lifecore import Column, Reason, Status
from pylifedist.arguments import Floats
from pylifedist.fitting.criteria import CRITERIA
from pylifedist.fitting.plan import Search
from pylifedist.fitting.verdict import Verdict, overflows


@dataclass(frozen=True)
class Records:
    planned: Search
    raw: Floats

    def _block(self, number: int) -> Floats:
        model = self.planned.model
        block = self.raw[:, Column.HEADER + number * model.size :]
        return block[:, model.positions] if model.terms else block[:, : len(model.names)]

    @property
    def loglik(self) -> Floats:
        return self.raw[:, Column.LOGLIK]

    @cached_property
    def links(self) -> Floats:
        return self._block(0)

    @property
    def has_estimate(self) -> np.ndarray:
        return self.raw[:, Column.STATUS] < Status.UNBOUNDED

    @cached_property
    def link_errors(self) -> Floats:
        model = self.planned.model
        without = {*dict(model.fixed), *(name for group in model.redundancy.groups for name in group)}
        with np.errstate(invalid="ignore"):
            return np.where([name in without for name in model.names], np.nan, np.sqrt(self._block(2)))

    @cached_property
    def verdicts(self) -> tuple[list[Verdict], np.ndarray]:
        """The distinct verdicts, and each row's position among them."""
        model = self.planned.model
        lost = overflows(model, self.links)
        unusual = (self.raw[:, Column.STATUS] != Status.REGULAR) | (self.raw[:, Column.REASON] != Reason.NO_REASON)
        unusual |= lost.any(axis=1)
        rows, codes = np.flatnonzero(unusual), np.zeros(len(self.raw), np.intp)
        header = self.raw[rows[:, None], [Column.STATUS, Column.REASON, Column.DETAIL]]
        keys = np.hstack([header, self._block(1)[rows], lost[rows]]).astype(np.int64, order="C")
        _, firsts, codes[rows] = np.unique(keys.view(f"V{8 * keys.shape[1]}")[:, 0], True, True)
        examples = list(rows[firsts])
        if len(rows) < len(self.raw):
            codes[~unusual] = len(examples)
            examples.append(np.argmin(unusual))
        return [Verdict.read(self.planned, model, self.raw[row]) for row in examples], codes

    def words(self, attribute: str) -> pd.api.extensions.ExtensionArray:
        verdicts, codes = self.verdicts
        return pd.Series(["", *(getattr(verdict, attribute) for verdict in verdicts)]).array.take(codes + 1)

    def criterion(self, name: str) -> Floats:
        return CRITERIA[name](self.loglik, len(self.planned.model.estimated), self.raw[:, Column.SIZE])

    def to_frame(self, index: pd.Index) -> pd.DataFrame:
        model, values, errors = self.planned.model, {}, {}
        for i, (name, domain) in enumerate(model.domains.items()):
            links = self.links[:, i]
            values[name] = domain.to_value(links)
            if name in model.fixed_values:
                values[name] = np.full(len(links), model.fixed_values[name])
            with np.errstate(over="ignore", invalid="ignore"):
                errors[f"se_{name}"] = np.abs(domain.derivative(links)) * self.link_errors[:, i]
        columns = {
            **values,
            **errors,
            "loglik": self.loglik.copy(),
            "aic": self.criterion("aic"),
            "bic": self.criterion("bic"),
            "n": self.raw[:, Column.SIZE].copy(),
            "status": self.words("status"),
            "message": self.words("message"),
        }
        return pd.DataFrame(columns, index=index, copy=False)
