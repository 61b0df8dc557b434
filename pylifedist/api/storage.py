"""Opening what was saved."""

from __future__ import annotations

import os

from pylifedist.api.fit import Fit
from pylifedist.output.document import read_document
from pylifedist.output.storage import restore_fit


def load(path: str | os.PathLike[str]) -> Fit:
    """Restore a fit that `Fit.save` wrote. The file holds no code, and none is run.

    Examples
    --------
    >>> ld.fit("harris(weibull)", ld.datasets.load("yarn")).save("yarn.json")
    >>> ld.load("yarn.json").family.name
    'harris(weibull)'
    """
    return read_document(path, {"fit": lambda content: Fit.of(restore_fit(content))})
