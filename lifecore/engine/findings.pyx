from libc.math cimport fabs
from libc.string cimport memcpy, memmove

from lifecore.engine.evaluator cimport Evaluator, Point, copy_coordinates
from lifecore.engine.newton cimport CONVERGED, STALLED, Mode
from lifecore.engine.pool cimport Pool, take_doubles


cdef int equip_findings(Findings* found, Pool* pool, int dimension) except -1:
    cdef double* memory = take_doubles(pool, MAX_MODES * dimension)
    cdef int i
    found.count, found.saw_spike = 0, False
    for i in range(MAX_MODES):
        found.modes[i].w = memory + i * dimension
    return 0


cdef bint same_mode(const Mode* mode, const Point* point, int outcome, int p, double evidence) noexcept nogil:
    """Two maxima are one if they coincide. A ridge has no end, so its height alone identifies it."""
    cdef double gap = point.value - mode.value
    cdef int i
    if outcome == CONVERGED and mode.outcome == CONVERGED:
        for i in range(p):
            if fabs(mode.w[i] - point.w[i]) > 1e-3:
                return False
        return True
    if outcome == CONVERGED or mode.outcome == CONVERGED:
        gap = gap if outcome == CONVERGED else -gap
        return -1e-9 * evidence < gap < 1e-6 * evidence
    return fabs(gap) < 1e-6 * evidence


cdef void remove_mode(Findings* found, int index) noexcept nogil:
    cdef Mode removed = found.modes[index]
    found.count -= 1
    memmove(&found.modes[index], &found.modes[index + 1], (found.count - index) * sizeof(Mode))
    found.modes[found.count] = removed  # Its memory serves the next.


cdef Mode* add_mode(Findings* found, const Evaluator* e, const Point* point, int outcome, bint polished) noexcept nogil:
    """Return it as it is kept, or NULL if it adds nothing."""
    cdef double* vacant
    cdef int i
    for i in range(found.count - 1, -1, -1):
        if same_mode(&found.modes[i], point, outcome, e.dimension, e.table.frame.evidence):
            if found.modes[i].outcome == CONVERGED or (outcome != CONVERGED and found.modes[i].value >= point.value):
                return NULL
            remove_mode(found, i)
    i = found.count
    while i > 0 and found.modes[i - 1].value < point.value:
        i -= 1
    if i == MAX_MODES:
        return NULL
    found.count = min(found.count + 1, <int>MAX_MODES)
    vacant = found.modes[found.count - 1].w
    memmove(&found.modes[i + 1], &found.modes[i], (found.count - 1 - i) * sizeof(Mode))
    found.modes[i] = Mode(point.value, outcome, polished or outcome != STALLED, False, vacant)
    copy_coordinates(e, vacant, point.w)
    return &found.modes[i]


cdef void copy_findings(Findings* target, const Findings* source, int dimension) noexcept nogil:
    cdef double* memory
    cdef int i
    target.count, target.saw_spike = source.count, source.saw_spike
    for i in range(source.count):
        memory = <double*>memcpy(target.modes[i].w, source.modes[i].w, dimension * sizeof(double))
        target.modes[i] = source.modes[i]
        target.modes[i].w = memory
