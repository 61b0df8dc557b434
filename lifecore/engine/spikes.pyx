from libc.math cimport INFINITY, exp, fabs, isnan, log

from lifecore.codes cimport Function
from lifecore.engine.covariates cimport open_effects
from lifecore.engine.evaluator cimport Evaluator, load_constants, open_totals
from lifecore.engine.model cimport Links
from lifecore.engine.rows cimport LOG_ZERO, Frame, clear
from lifecore.engine.watch cimport must_stop
from lifecore.interface cimport EXACT, Rows, Segment, Totals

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


cdef bint stands_out(Evaluator* e, Peak peak, double gap, double drop) noexcept nogil:
    cdef const Segment* exact = &e.table.rows.segments[<int>EXACT]
    cdef Py_ssize_t i
    for i in range(exact.count):
        if fabs(exact.z[i] - peak.z) > 1e-12:
            gap = min(gap, 0.5 * fabs(exact.z[i] - peak.z))
    return fall_around(e, peak, gap) > drop


cdef Peak last_failure(Evaluator* e) noexcept nogil:
    cdef const Segment* exact = &e.table.rows.segments[<int>EXACT]
    cdef Peak last = Peak(-INFINITY, 0.0)
    cdef Py_ssize_t i
    for i in range(exact.count):
        last.z = max(last.z, exact.z[i])
    e.kernel.evaluate(&e.model.program, e.constants, LOG_DENSITY, &last.z, &last.height, 1, e.workspace)
    return last


cdef bint a_row_sits_on_a_spike(Evaluator* e, const double* w) noexcept nogil:
    """With covariates each row has a density of its own, which may rightly be far narrower than the sample.

    It may not be narrower than times are measured, nor than the typical row's by more than there are failures.
    """
    cdef Rows rows = e.table.rows
    cdef const Segment* exact = &rows.segments[<int>EXACT]
    cdef Totals totals = open_totals(e, False)
    cdef double weight = 0.0
    cdef Py_ssize_t i
    cdef Links links
    clear(&rows)
    rows.segments[<int>EXACT].count = e.table.rows.segments[<int>EXACT].count
    load_constants(e, w, &links)
    open_effects(&e.effects, e.model, e.table, links.value, False)
    e.kernel.loglik(&e.model.program, e.constants, &rows, &totals, e.workspace)
    for i in range(exact.count):
        weight += exact.weight[i]
    if e.effects.peak + e.table.frame.log_spread > 12.0:
        return True
    return not e.table.frame.zeros and e.effects.peak - totals.value / weight > 2.0 + log(exact.count)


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
    cdef double gap = 0.25 * frame.spread / max(frame.distinct, 1.0)
    cdef Peak peak
    if exact.count == 0:
        return False
    if e.model.program.coefficients:
        return a_row_sits_on_a_spike(e, w)
    peak = find_peak(e, w)
    if peak.z == LOG_ZERO and peak.height == INFINITY:
        return True
    if outruns_window(e, Function.HAZARD, frame.at_entry, gap):
        return True
    if outruns_window(e, Function.REVERSED_HAZARD, frame.at_cutoff, gap):
        return True
    # A competing risk collapses onto the last failure. That can be so far out that floats end before the peak is high.
    return stands_out(e, peak, gap, drop) or (e.model.branches and stands_out(e, last_failure(e), gap, drop))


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
