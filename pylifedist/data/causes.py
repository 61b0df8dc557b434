"""Labels of failure modes, and the numbers that the engine knows them by."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pylifedist.arguments import Floats


def number_causes(cause: ArrayLike, failed: NDArray[np.bool_]) -> tuple[Floats | None, tuple[Any, ...]]:
    """Each failure's position among the sorted labels, or NaN, and those labels. None if no cause is known."""
    import pandas as pd

    labels: Any = cause
    if not isinstance(getattr(cause, "dtype", None), pd.CategoricalDtype):
        labels = np.array(np.ma.filled(cause.astype(object), np.nan) if np.ma.isMaskedArray(cause) else cause, object)
    if labels.shape != failed.shape:
        raise ValueError(f"cause must have one label for each of the {len(failed)} times, got shape {labels.shape}")
    seen, distinct = pd.factorize(labels)
    seen[~failed] = -1
    used = [k for k in np.flatnonzero(np.bincount(seen + 1)[1:]) if distinct[k] != ""]
    found = [distinct[k].item() if isinstance(distinct[k], np.generic) else distinct[k] for k in used]
    if not found:
        return None, ()
    try:
        order = sorted(range(len(found)), key=found.__getitem__)
    except TypeError:
        raise ValueError(f"the labels in cause must be of one kind, so that they sort; got {found!r:.80}") from None
    numbers = np.full(len(distinct) + 1, np.nan)
    numbers[used] = np.argsort(order)
    codes = numbers[seen]
    codes.flags.writeable = False
    return codes, tuple(found[k] for k in order)


def label_causes(codes: Floats, causes: Sequence[Any]) -> NDArray[np.object_]:
    return np.fromiter([*causes, None], object)[np.nan_to_num(codes, nan=-1).astype(int)]
