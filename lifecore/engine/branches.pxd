# The parts of a mixture or of competing risks: their shares, their order, and whether they are real.

from lifecore.engine.evaluator cimport Evaluator
from lifecore.engine.model cimport Model

cdef bint find_shares(const Model* model, const double* links, double* log_shares) noexcept nogil
cdef void invert_branch(Evaluator* e, int branch, const double* u, double* z, int count) noexcept nogil
cdef bint has_collapsed(Evaluator* e, const double* w) noexcept nogil
cdef bint put_in_order(Evaluator* e, double* w) noexcept nogil
