from libc.math cimport fabs, isfinite, log

from lifecore.codes cimport Op
from lifecore.engine.evaluator cimport Evaluator
from lifecore.engine.model cimport Model, rescale_time, to_working
from lifecore.engine.rows cimport is_irregular
from lifecore.interface cimport EXACT, MAX_PARAMETERS, RIGHT, Chain

# Of log time, under weights tilted by exp(slope z).
cdef struct Cumulants:
    double total, mean, second, third


cdef bint applies(const Evaluator* e) noexcept nogil:
    cdef const Model* model = e.model
    cdef const Chain* tail = &model.program.tail
    cdef int k
    for k in range(tail.length):
        if tail.stages[k].op != Op.SHIFT and tail.stages[k].op != Op.SCALE:
            return False
    for k in range(model.size):
        if model.parameters[k].slot < 0 and model.parameters[k].fixed != 0.0:
            return False
    for k in range(model.program.constants):
        if model.intercept[k] != 0.0 or model.exp_sign[k] != 0.0:
            return False
    return model.has_power and model.free == model.family_free == 2 and not is_irregular(e.table)


cdef Cumulants tilt(const Evaluator* e, double slope) noexcept nogil:
    cdef double[4] sums = [0.0, 0.0, 0.0, 0.0]
    cdef double mean, second
    cdef int kind
    for kind in range(EXACT, RIGHT + 1):
        e.kernel.add_moments(&e.table.rows.segments[kind], slope, 0.0, sums)
    mean, second = sums[1] / sums[0], sums[2] / sums[0]
    return Cumulants(sums[0], mean, second - mean * mean, sums[3] / sums[0] - mean * (3.0 * second - 2.0 * mean * mean))


cdef void put_line(const Evaluator* e, double slope, double intercept, double* w) noexcept nogil:
    """Start from the member with u = z, whose link values are all zero, raise time to a power, and rescale it."""
    cdef double links[MAX_PARAMETERS]
    cdef int i
    for i in range(e.model.size):
        links[i] = e.model.parameters[i].stretch * log(slope) if e.model.parameters[i].stretch != 0.0 else 0.0
    rescale_time(e.model, -intercept / slope, links)
    to_working(e.model, &e.table.frame, links, w)


cdef bint solve_linear_hazard(const Evaluator* e, double* w) noexcept nogil:
    """Set the working coordinates. False for any other model or rows, and where there is no root.

    The failures' log times have mean 0, so the equation is: tilted mean = 1 / slope.
    """
    cdef double k = 1.2 / e.table.frame.spread, step, inverse, intercept
    cdef Cumulants c
    cdef int _, __
    if not applies(e):
        return False
    for _ in range(8):
        c, step = tilt(e, k), 0.0
        for __ in range(3):  # Newton's method, on the tilted mean's Taylor series.
            inverse = 1.0 / (k + step)
            step -= (c.mean + step * (c.second + 0.5 * step * c.third) - inverse) / (
                max(c.second + step * c.third, 0.5 * c.second) + inverse * inverse
            )
            step = min(max(step, -0.6 * k), k)
        k += step
        if fabs(step) < 0.008 * k:  # What the series leaves out is then below 1e-6.
            intercept = log(e.table.frame.failed / c.total)
            intercept -= step * (c.mean + step * (0.5 * c.second + step * c.third / 6.0))
            put_line(e, k, intercept, w)
            return isfinite(intercept)
    return False
