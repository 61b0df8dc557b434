"""Checks of arguments that several modules share, so that their errors read alike."""

from __future__ import annotations

import importlib
import numbers
import os
from collections.abc import Collection
from difflib import get_close_matches
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Rng = np.random.Generator | int | None


def check_choice(kind: str, name: object, known: Collection[str]) -> None:
    """Raise unless `name` is known, suggesting the nearest that is."""
    if isinstance(name, str) and name in known:
        return
    nearest = get_close_matches(str(name).lower()[:80], known, n=1, cutoff=0.5)
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    raise ValueError(f"unknown {kind} {name!r:.80}; {hint}the choices are {', '.join(known)}")


def check_count(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, got {value!r}")
    return int(value)


def thread_count(threads: int | None) -> int:
    """Check the argument; None is every core that this process may use."""
    if threads is not None:
        return check_count("threads", threads)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_level(level: float) -> None:
    if not 0 < level < 1:
        raise ValueError(f"level must lie between 0 and 1, as in 0.95, got {level!r}")


def check_each(name: str, values: NDArray[Any], valid: NDArray[np.bool_], rule: str) -> None:
    """Raise for the first value that is not valid, naming it, its position and the rule."""
    if valid.all():
        return
    position = tuple(int(i) for i in np.argwhere(~valid)[0])
    where = f" at position {position[0] if len(position) == 1 else position}" if position else ""
    raise ValueError(f"{name} must be {rule}, got {np.broadcast_to(values, valid.shape).item(*position)!r}{where}")


def as_floats(name: str, values: object) -> Floats:
    """Convert to floats without letting a mask, a date or a complex part vanish."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    if np.ma.isMaskedArray(values):
        check_each(name, np.asarray(values), ~np.ma.getmaskarray(values), "unmasked")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be numbers in rows of equal length") from None
    if array.dtype.kind in "mMc":
        raise ValueError(f"{name} must be real numbers, got {array.dtype}; divide durations by a unit of time")
    if array.dtype.kind not in "biuf":
        array = np.asarray(values, dtype=object)
        not_real = (str, np.timedelta64, np.datetime64, np.complexfloating)
        real = np.vectorize(lambda v: hasattr(v, "__float__") and not isinstance(v, not_real), otypes=[bool])
        check_each(name, array, real(array), "a number")
    return array.astype(np.float64)


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"{purpose} needs {module}; install it with: pip install 'pylifedist[{extra}]'") from error
