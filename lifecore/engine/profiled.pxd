# Where u is linear in log time, as a Weibull's is, the best intercept for any slope has a closed form. The maximum is
# then the root of one equation, and a cheap pass over the rows, or two, finds it.

from lifecore.engine.evaluator cimport Evaluator

cdef bint solve_linear_hazard(const Evaluator* e, double* w) noexcept nogil
