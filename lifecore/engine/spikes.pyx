from libc.math cimport INFINITY, exp, fabs, isnan, sqrt

from lifecore.codes cimport Function
from lifecore.engine.evaluator cimport Evaluator, Point, evaluate, load_constants
from lifecore.engine.model cimport Links
from lifecore.engine.rows cimport LOG_ZERO, Frame
from lifecore.engine.watch cimport must_stop
from lifecore.interface cimport EXACT, Segment

cdef int LOG_DENSITY = Function.LOGPDF_OF_LOG + Function.ON_LOG_TIME

cdef struct Peak:
    double z, height


cdef Peak find_peak(Evaluator* e, const double* w) noexcept nogil:
    """Load the constants, and find the failure of highest log density. A pole at time zero has infinite height."""
    cdef const Segment* exact = &e.table.rows.segments[<int>EXACT]
    cdef double density[256]
    cdef Peak peak = Peak(0.0, -INFINITY)
    cdef Py_ssize_t start = 0, n, i
    cdef Links links
    load_constants(e, w, &links)
    while start < exact.count and not must_stop(&e.watch, 256):
        n = min(256, exact.count - start)
        e.kernel.evaluate(&e.model.program, e.constants, LOG_DENSITY, exact.z + start, density, n, e.workspace)
        for i in range(n):
            if exact.z[start + i] == LOG_ZERO and density[i] - LOG_ZERO > 15.0:
                return Peak(LOG_ZERO, INFINITY)
            if density[i] > peak.height:
                peak = Peak(exact.z[start + i], density[i])
        start += n
    return peak


cdef double fall_around(Evaluator* e, Peak peak, double distance) noexcept nogil:
    """The lesser fall of the log density, at that distance on each side."""
    cdef double[2] probes = [peak.z - distance, peak.z + distance]
    cdef double density[2]
    e.kernel.evaluate(&e.model.program, e.constants, LOG_DENSITY, probes, density, 2, e.workspace)
    return peak.height - max(density[0], density[1])


cdef bint rows_sit_on_spikes(Evaluator* e, const double* w, double drop) noexcept nogil:
    """Whether the likelihood falls by `drop` when all failures move a hair earlier, and when they move later.

    With covariates each row has a density of its own, which may rightly be far narrower than the sample.
    """
    cdef double hair = 1e-5 * e.table.frame.spread / sqrt(e.table.frame.failed)
    cdef double values[3]
    cdef Point point = Point(0.0, 0.0, <double*>w, NULL, NULL)
    cdef int k
    for k in range(3):
        e.effects.nudge = (k - 1) * hair
        evaluate(e, &point, False)
        values[k] = point.value
        if k == 1 and values[1] - values[0] <= drop:
            values[2] = values[1]
            break
    e.effects.nudge = 0.0
    return values[1] - max(values[0], values[2]) > drop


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
    cdef double gap = 0.25 * frame.spread / exact.count
    cdef Peak peak
    cdef Py_ssize_t i
    if exact.count == 0:
        return False
    if e.model.program.coefficients:
        return rows_sit_on_spikes(e, w, drop)
    peak = find_peak(e, w)
    if peak.z == LOG_ZERO and peak.height == INFINITY:
        return True
    if outruns_window(e, Function.HAZARD, frame.at_entry, gap):
        return True
    if outruns_window(e, Function.REVERSED_HAZARD, frame.at_cutoff, gap):
        return True
    for i in range(exact.count):
        if fabs(exact.z[i] - peak.z) > 1e-12:
            gap = min(gap, 0.5 * fabs(exact.z[i] - peak.z))
    return fall_around(e, peak, gap) > drop


cdef bint is_narrow(Evaluator* e, const double* w) noexcept nogil:
    """Whether the highest peak is over, on both sides, before the third nearest failure time."""
    cdef const Segment* exact = &e.table.rows.segments[<int>EXACT]
    cdef double reach = 0.0, nearest, distance
    cdef Peak peak
    cdef Py_ssize_t i
    cdef int _
    if exact.count == 0 or e.model.program.coefficients:
        return False
    peak = find_peak(e, w)
    for _ in range(3):
        nearest = INFINITY
        for i in range(exact.count):
            distance = fabs(exact.z[i] - peak.z)
            nearest = min(nearest, distance if distance > reach + 1e-12 else INFINITY)
        reach = nearest if nearest < INFINITY else reach
    return fall_around(e, peak, reach) > 1.5 and fall_around(e, peak, min(reach, 0.5 * e.table.frame.spread)) > 1.5
