"""A second opinion from R's bbmle, and ways between pylifedist and R.

`source` and `script` only write text. `crosscheck` and `from_surv` need R and rpy2, which load on
first use.
"""

from r_compat.check import Crosscheck, crosscheck
from r_compat.code import script, source
from r_compat.installation import RUnavailableError
from r_compat.session import RError
from r_compat.surv import from_surv

__all__ = ["Crosscheck", "RError", "RUnavailableError", "crosscheck", "from_surv", "script", "source"]
