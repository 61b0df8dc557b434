"""Information criteria, for one fit or for arrays of them: k parameters, n observations."""

from __future__ import annotations

from typing import Any

import numpy as np


def aic(loglik: Any, k: Any, n: Any) -> Any:
    return 2 * k - 2 * loglik


def aicc(loglik: Any, k: Any, n: Any) -> Any:
    """Infinite unless n > k + 1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return aic(loglik, k, n) + np.where(k, 2 * k * (k + 1) / np.maximum(n - k - 1, 0.0), 0.0)


def bic(loglik: Any, k: Any, n: Any) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return k * np.log(n) - 2 * loglik


def hqic(loglik: Any, k: Any, n: Any) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return 2 * k * np.log(np.log(n)) - 2 * loglik


CRITERIA = {"aic": aic, "aicc": aicc, "bic": bic, "hqic": hqic}
