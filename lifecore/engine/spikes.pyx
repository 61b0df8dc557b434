from libc.math cimport INFINITY, exp, fabs, isnan

from lifecore.codes cimport Function
from lifecore.engine.evaluator cimport Evaluator, load_constants
from lifecore.engine.model cimport Links
from lifecore.engine.rows cimport LOG_ZERO, Frame
from lifecore.interface cimport EXACT, Segment


cdef bint outruns_window(Evaluator* e, int function, double z, double gap) noexcept nogil:
    """Whether a failure at the end of its own window is fitted by a hazard that leaves no room for any other time."""
    cdef double hazard
    if isnan(z):
        return False
    e.kernel.evaluate(&e.model.program, e.constants, function + Function.ON_LOG_TIME, &z, &hazard, 1, e.workspace)
    return hazard * exp(z) * gap > 1e3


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
    if outruns_window(e, Function.HAZARD, frame.at_entry, gap):
        return True
    if outruns_window(e, Function.REVERSED_HAZARD, frame.at_cutoff, gap):
        return True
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
