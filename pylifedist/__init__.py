"""Fit flexible lifetime distributions: the real maximum, or a plain statement that there is none.

Examples
--------
>>> import pylifedist as ld
>>> ld.fit("sg", ld.datasets.load("bladder")).status
'regular'
"""

import importlib
from typing import TYPE_CHECKING, Any

from pylifedist.version import __version__ as __version__

# Names load on first use, so that a command starts without the libraries that it does not need.
_HOMES = {
    "Distribution": "distributions.family",
    "Family": "distributions.family",
    "Fit": "api.fit",
    "FitWarning": "fitting.verdict",
    "Regression": "api.regression",
    "Sample": "data.sample",
    "Selection": "api.select",
    "catalogue": "named.expression",
    "compare": "api.compare",
    "define": "named.definition",
    "empirical_ttt": "inference.ttt",
    "family": "named.expression",
    "fit": "api.fit",
    "fit_many": "api.many",
    "load": "api.storage",
    "lr_test": "inference.likelihood_ratio",
    "read_sample": "files.reader",
    "regress": "api.regression",
    "regress_many": "api.regression",
    "reproduce": "papers.reproduction",
    "select": "api.select",
    "simulate": "api.simulation",
    "write_report": "output.report",
}
_MODULES = ["datasets", "families", "generators", "plots", "properties"]
__all__ = [*_HOMES, *_MODULES]

if TYPE_CHECKING:
    from pylifedist import datasets as datasets
    from pylifedist import families as families
    from pylifedist import generators as generators
    from pylifedist import plots as plots
    from pylifedist import properties as properties
    from pylifedist.api.compare import compare as compare
    from pylifedist.api.fit import Fit as Fit
    from pylifedist.api.fit import fit as fit
    from pylifedist.api.many import fit_many as fit_many
    from pylifedist.api.regression import Regression as Regression
    from pylifedist.api.regression import regress as regress
    from pylifedist.api.regression import regress_many as regress_many
    from pylifedist.api.select import Selection as Selection
    from pylifedist.api.select import select as select
    from pylifedist.api.simulation import simulate as simulate
    from pylifedist.api.storage import load as load
    from pylifedist.data.sample import Sample as Sample
    from pylifedist.distributions.family import Distribution as Distribution
    from pylifedist.distributions.family import Family as Family
    from pylifedist.files.reader import read_sample as read_sample
    from pylifedist.fitting.verdict import FitWarning as FitWarning
    from pylifedist.inference.likelihood_ratio import lr_test as lr_test
    from pylifedist.inference.ttt import empirical_ttt as empirical_ttt
    from pylifedist.named.definition import define as define
    from pylifedist.named.expression import catalogue as catalogue
    from pylifedist.named.expression import family as family
    from pylifedist.output.report import write_report as write_report
    from pylifedist.papers.reproduction import reproduce as reproduce
else:

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return importlib.import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted([*__all__, "__version__"])
