# Starting values: a space-filling point, moved so that two of its quantiles are the sample's.

from lifecore.engine.evaluator cimport Evaluator

# Two of the indices whose starts match the body of the sample, and its first and last failures.
cdef enum:
    BODY = 3
    EXTREMES = 1

# Two log times, and the log cumulative hazard that each should have.
cdef struct Anchors:
    double z[2]
    double u[2]

cdef void read_anchors(Evaluator* e, const double* w, Anchors* anchors) noexcept nogil
cdef void match(Evaluator* e, const Anchors* anchors, double* w) noexcept nogil
cdef void move_onto_data(Evaluator* e, int index, double* w) noexcept nogil
cdef void place_start(Evaluator* e, const double* unit_point, int index, double* w) noexcept nogil
