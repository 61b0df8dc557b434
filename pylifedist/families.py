"""The named families. `pylifedist.catalogue` lists them, with their parameters and sub-models.

Examples
--------
>>> ld.families.weibull(shape=2, scale=1)
weibull(shape=2, scale=1)
"""

from pylifedist.named.declarations import *  # noqa: F403
from pylifedist.named.expression import FAMILIES as _FAMILIES

__all__ = list(_FAMILIES)
