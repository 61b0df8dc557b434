"""Plots of fits, samples and families. Each takes optional matplotlib axes and returns them.

`fits` is one Fit, or several to the same sample, which are overlaid. The data are drawn from
their nonparametric estimate: Kaplan and Meier's, or Turnbull's for intervals and right truncation.
Under truncation, data and model are both conditional on the window that was observed.

Examples
--------
>>> data = ld.datasets.load("aarset")
>>> ax = ld.plots.survival([ld.fit("egg", data), ld.fit("weibull", data)])
>>> ax.get_ylabel()
'Survival'
"""

from pylifedist.output.plots.agreement import pp, probability, qq, ttt
from pylifedist.output.plots.curves import density, hazard, incidence, survival
from pylifedist.output.plots.gallery import family_curves
from pylifedist.output.plots.likelihood import profile
from pylifedist.output.plots.regression import by_group, forest, life_stress, residuals

__all__ = ["density", "family_curves", "hazard", "incidence", "pp", "probability", "profile", "qq", "survival", "ttt"]
__all__ += ["by_group", "forest", "life_stress", "residuals"]  # Of a Regression.
