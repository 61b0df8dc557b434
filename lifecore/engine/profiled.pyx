from libc.math cimport fabs, isfinite, log
from libc.string cimport memset

from lifecore.codes cimport Op
from lifecore.engine.evaluator cimport Evaluator
from lifecore.engine.model cimport Model, rescale_time, to_working
from lifecore.engine.rows cimport is_irregular
from lifecore.interface cimport EXACT, MAX_PARAMETERS, RIGHT, Chain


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


cdef double tilt(const Evaluator* e, double slope, double origin, double* moments) noexcept nogil:
    """Set moments 0 to 7 of log time about the origin, under weights times exp(slope z). Return their total."""
    cdef double total
    cdef int k
    memset(moments, 0, 8 * sizeof(double))
    for k in range(EXACT, RIGHT + 1):
        e.kernel.add_moments(&e.table.rows.segments[k], slope, origin, moments)
    total = moments[0]
    for k in range(8):
        moments[k] *= 1.0 / total
    return total


cdef inline double series(const double* m, double x, double last) noexcept nogil:
    """What x more slope makes of m[0]: the sum of m[k] x^k / k! to k = 6, with `last` for m[6]."""
    cdef double h = 0.5 * x * x, high = m[4] * (1.0 / 6) + x * (m[5] * (1.0 / 30)) + h * (last * (1.0 / 90))
    return (m[0] + x * m[1]) + h * ((m[2] + x * (m[3] * (1.0 / 3))) + h * high)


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
    cdef double k = 1.2 / e.table.frame.spread, origin, total, step, slope, mass, first, second, reach, intercept
    cdef double m[8]
    cdef int _, __
    if not applies(e):
        return False
    for _ in range(8):
        origin, step = 1.0 / k, 0.0
        total = tilt(e, k, origin, m)
        for __ in range(3):  # Newton's method, on the moments' Taylor series.
            slope, mass, first = k + step, series(m, step, m[6]), series(m + 1, step, m[7])
            second = series(m + 2, step, 0.0)
            step -= slope * mass * (slope * (first + origin * mass) - mass) / (
                slope * slope * max(second * mass - first * first, 0.0) + mass * mass
            )
            step = min(max(step, -0.6 * k), k)
            reach = m[6] * (step * step * step) ** 2
            if not reach < 1.0:  # The series do not hold so far out.
                break
        k += step
        if reach < 1e-3 and fabs(k - slope) < 5e-4 * k:  # The error is then about 1e-6 or less.
            intercept = log(e.table.frame.failed / (total * series(m, step, m[6]))) - step * origin
            put_line(e, k, intercept, w)
            return isfinite(intercept)
    return False
