# Telling a spike from a ridge.

from lifecore.engine.evaluator cimport Evaluator

cdef bint is_spike(Evaluator* e, const double* w, double drop) noexcept nogil
cdef bint is_narrow(Evaluator* e, const double* w) noexcept nogil
