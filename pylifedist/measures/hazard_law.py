"""A law that is worked out from others, and so has no chain of its own."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from lifecore import Function
from pylifedist.arguments import Floats
from pylifedist.models.law import Law


class HazardLaw(Law):
    """Every function follows from the hazard and the cumulative hazard, which are given at log times z."""

    @abstractmethod
    def log_hazard(self, z: Floats) -> Floats: ...

    @abstractmethod
    def log_cumhazard(self, z: Floats) -> Floats: ...

    @abstractmethod
    def log_time(self, u: Floats) -> Floats:
        """The inverse of `log_cumhazard`."""

    @np.errstate(all="ignore")
    def apply(self, function: int, values: Floats, inverse: bool = False) -> Floats:
        on_log_time, function = function & Function.ON_LOG_TIME, function & ~Function.ON_LOG_TIME
        if inverse:
            if function != Function.LOG_CUMHAZARD:
                values = np.log(-np.log1p(-values) if function == Function.CDF else -np.log(values))
            return np.asarray(self.log_time(values) if on_log_time else np.exp(self.log_time(values)))
        z = np.asarray(values if on_log_time else np.log(values))
        u, log_hazard = self.log_cumhazard(z), self.log_hazard(z)
        hazard = np.exp(u)
        logpdf = np.fmax(log_hazard - hazard, -np.inf)
        logcdf = np.where(hazard > 1, np.log1p(-np.exp(-hazard)), np.where(u < -40, u, np.log(-np.expm1(-hazard))))
        logs: dict[int, Floats] = {
            Function.LOGPDF: logpdf, Function.LOGPDF_OF_LOG: logpdf + z, Function.LOGCDF: logcdf,
            Function.LOGSF: -hazard, Function.LOG_HAZARD: log_hazard, Function.LOG_CUMHAZARD: u,
        }  # fmt: skip
        others: dict[int, Floats] = {
            Function.PDF: logpdf, Function.CDF: logcdf, Function.SF: -hazard, Function.HAZARD: log_hazard,
            Function.CUMHAZARD: u, Function.REVERSED_HAZARD: logpdf - logcdf,
        }  # fmt: skip
        return np.asarray(logs[function] if function in logs else np.exp(others[function]))
