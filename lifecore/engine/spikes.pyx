from libc.math cimport INFINITY, fabs

from lifecore.codes cimport Function
from lifecore.engine.evaluator cimport Evaluator, load_constants
from lifecore.engine.model cimport Links
from lifecore.engine.rows cimport LOG_ZERO, Frame
from lifecore.interface cimport EXACT, Segment


cdef bint is_spike(Evaluator* e, const double* w, double drop) noexcept nogil:
    """Whether the log density falls by `drop` on both sides of the failure where it is highest.

    The sides are nearer than the next failure and than a quarter of the typical gap between
    failures, so the data cannot have asked for such a peak. A cliff at the first or last failure
    falls on one side only, and its likelihood is bounded.
    """
    cdef const Segment* exact = &e.table.rows.segments[<int>EXACT]
    cdef const Frame* frame = &e.table.frame
    cdef double density[256]
    cdef double probes[2]
    cdef double peak = -INFINITY, at = 0.0, gap = 0.25 * frame.spread / exact.count
    cdef Py_ssize_t start = 0, n, i
    cdef Links links
    cdef int function = Function.LOGPDF_OF_LOG + Function.ON_LOG_TIME
    if exact.count == 0:
        return False
    load_constants(e, w, &links)
    while start < exact.count:
        n = min(256, exact.count - start)
        e.kernel.evaluate(&e.model.program, e.constants, function, exact.z + start, density, n, e.workspace)
        for i in range(n):
            if exact.z[start + i] == LOG_ZERO and density[i] - LOG_ZERO > 15.0:
                return True
            if density[i] > peak:
                peak, at = density[i], exact.z[start + i]
        start += n
    for i in range(exact.count):
        if fabs(exact.z[i] - at) > 1e-12:
            gap = min(gap, 0.5 * fabs(exact.z[i] - at))
    probes[0], probes[1] = at - gap, at + gap
    e.kernel.evaluate(&e.model.program, e.constants, function, probes, density, 2, e.workspace)
    return peak - max(density[0], density[1]) > drop
