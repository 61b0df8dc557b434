# Starting values: a space-filling point, moved so that two of its quantiles are the sample's.

from lifecore.engine.evaluator cimport Evaluator

cdef void place_start(Evaluator* e, const double* unit_point, int index, double* w) noexcept nogil
