from libc.math cimport INFINITY, NAN
from libc.string cimport memcpy

from lifecore.engine.evaluator cimport aim
from lifecore.engine.model cimport Model, from_user, to_user
from lifecore.engine.newton cimport INVALID, SPIKE, Effort
from lifecore.engine.rows cimport Frame
from lifecore.engine.search cimport Search, climb_soundly, scene_of
from lifecore.engine.slices cimport fix_at
from lifecore.interface cimport MAX_PARAMETERS


cdef double ascend(Search* s, double* links, double floor) noexcept nogil:
    """Climb the last node from link values, which move to the end. Return the height within about 0.01, or NaN.

    The node's fixed parameters stand at these values. The climb is given up once it is unlikely to reach the floor.
    """
    cdef int last = s.node_count - 1
    cdef const Model* model = fix_at(&s.walker, s.nodes[last].model, links)
    cdef const Frame* frame = &s.tables.full.frame
    cdef Effort effort = Effort(100, 0.01 / max(frame.evidence, 1.0), -INFINITY, NULL, 0, 0.002, 0.0)
    s.converged = NULL
    from_user(model, frame, links, s.c.here.w)
    if scene_of(s, last) != s.tables.ground:
        aim(&s.c.e, model, scene_of(s, last))
        climb_soundly(s, &effort)
    aim(&s.c.e, model, s.tables.ground)
    effort.bar = floor - frame.constant
    if climb_soundly(s, &effort) in (SPIKE, INVALID):
        return NAN
    to_user(model, frame, s.c.here.w, links)
    return s.c.here.value + frame.constant


cdef bint stays_above(
    Search* s, const double* centre, const double* tangent, int position, double step, double floor
) noexcept nogil:
    """Whether the ridge is still above the floor after each of four growing strides of the parameter at `position`."""
    cdef double[4] strides = [step, 1.5 * step, 2.5 * step, 4.0 * step]
    cdef double links[MAX_PARAMETERS]
    cdef double slopes[MAX_PARAMETERS]
    cdef double end[MAX_PARAMETERS]
    cdef int size = s.nodes[s.node_count - 1].model.size, k, i
    memcpy(links, centre, size * sizeof(double))
    memcpy(slopes, tangent, size * sizeof(double))
    for k in range(4):
        for i in range(size):
            end[i] = links[i] + strides[k] * slopes[i]
        if not ascend(s, end, floor) > floor:  # The ridge may have turned, so try without moving the others.
            memcpy(end, links, size * sizeof(double))
            end[position] += strides[k]
            if not ascend(s, end, floor) > floor:
                return False
        for i in range(size):
            links[i], slopes[i] = end[i], (end[i] - links[i]) / strides[k]
    return True
