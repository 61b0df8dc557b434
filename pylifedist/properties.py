"""Properties of any distribution, by quadrature over the kernels.

The common ones are methods of `Distribution`. Each function here takes a distribution first.
Whether an integral exists is decided from the tail's index: one that does not is inf, and a ratio
of two such is NaN. One that misses its tolerance is NaN too, and a
`scipy.integrate.IntegrationWarning` gives the reason.
"""

from pylifedist.distributions.causes import without_cause
from pylifedist.distributions.residual import residual_life
from pylifedist.measures.ageing import (
    inactivity_moment,
    inactivity_variance,
    residual_life_moment,
    residual_life_variance,
    restricted_mean,
)
from pylifedist.measures.causes import cumulative_incidence
from pylifedist.measures.entropies import cumulative_residual_entropy, renyi_entropy, survival_entropy
from pylifedist.measures.extremes import extreme_value_limit
from pylifedist.measures.inequality import bonferroni, gini, lorenz, scaled_ttt
from pylifedist.measures.moments import (
    bowley_skewness,
    central_moment,
    coefficient_of_variation,
    incomplete_moment,
    mean_deviation,
    mgf,
    moors_kurtosis,
)
from pylifedist.measures.orders import stochastic_orders
from pylifedist.measures.reliability import repairable_unit, stress_strength
from pylifedist.measures.shape import density_shape, hazard_shape
from pylifedist.named.order_statistics import order_statistic

__all__ = [
    "bonferroni",
    "bowley_skewness",
    "central_moment",
    "coefficient_of_variation",
    "cumulative_incidence",
    "cumulative_residual_entropy",
    "density_shape",
    "extreme_value_limit",
    "gini",
    "hazard_shape",
    "inactivity_moment",
    "inactivity_variance",
    "incomplete_moment",
    "lorenz",
    "mean_deviation",
    "mgf",
    "moors_kurtosis",
    "order_statistic",
    "renyi_entropy",
    "repairable_unit",
    "residual_life",
    "residual_life_moment",
    "residual_life_variance",
    "restricted_mean",
    "scaled_ttt",
    "stochastic_orders",
    "stress_strength",
    "survival_entropy",
    "without_cause",
]
