# A start for an accelerated failure time model: the regression of the failures' log times on their covariates.

from lifecore.engine.evaluator cimport Evaluator

# What is left of the failures' log times, at the covariates' means.
cdef struct Residuals:
    double mean, spread

cdef bint regress_log_times(Evaluator* e, double* w, Residuals* left) noexcept nogil
