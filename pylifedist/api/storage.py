"""Opening what was saved."""

from __future__ import annotations

import os
from typing import Any

from pylifedist.api.fit import Fit
from pylifedist.output.document import Content, read_document
from pylifedist.output.storage import restore_choice, restore_fit


def _selection(content: Content) -> Any:
    from pylifedist.api.select import Selection  # A fit does not need pandas.

    return Selection(restore_choice(content))


def _regression(content: Content) -> Any:
    from pylifedist.api.regression import Regression  # formulaic is slow to import.
    from pylifedist.output.regression_storage import restore

    return restore(content, Regression)


def load(path: str | os.PathLike[str]) -> Any:
    """Restore the Fit, Selection or Regression whose `save` wrote a file. The file holds no code, and none is run.

    Examples
    --------
    >>> ld.fit("harris(weibull)", ld.datasets.load("yarn")).save("yarn.json")
    >>> ld.load("yarn.json").family.name
    'harris(weibull)'
    """
    return read_document(
        path, {"fit": lambda content: Fit.of(restore_fit(content)), "selection": _selection, "regression": _regression}
    )
