# Rough climbs from a known fit, for questions that need a height only to about 0.01.

from lifecore.engine.search cimport Search

cdef double ascend(Search* s, double* links, double floor) noexcept nogil
cdef bint stays_above(
    Search* s, const double* centre, const double* tangent, int position, double step, double floor
) noexcept nogil
