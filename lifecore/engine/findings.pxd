# The distinct optima that climbs have reached, best first.

from libc.math cimport INFINITY

from lifecore.engine.evaluator cimport Evaluator, Point
from lifecore.engine.newton cimport Mode
from lifecore.engine.pool cimport Pool

cdef enum:
    MAX_MODES = 16

cdef struct Findings:
    int count
    bint saw_spike
    Mode modes[MAX_MODES]

cdef int equip_findings(Findings* found, Pool* pool, int dimension) except -1
cdef Mode* add_mode(Findings* found, const Evaluator* e, const Point* point, int outcome, bint polished) noexcept nogil
cdef void remove_mode(Findings* found, int index) noexcept nogil
cdef void copy_findings(Findings* target, const Findings* source, int dimension) noexcept nogil


cdef inline double best_height(const Findings* found) noexcept nogil:
    return found.modes[0].value if found.count else -INFINITY
