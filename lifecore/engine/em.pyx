from libc.math cimport INFINITY, copysign, exp, expm1, fabs, log1p, sqrt
from libc.string cimport memcpy

from lifecore.codes cimport Function
from lifecore.engine.evaluator cimport aim, copy_coordinates, evaluate, load_constants
from lifecore.engine.linalg cimport inner
from lifecore.engine.model cimport Links, Model, to_links, to_working
from lifecore.engine.newton cimport CONVERGED, STALLED, Effort, Mode, climb
from lifecore.engine.rows cimport Frame, append, clear, pad
from lifecore.engine.search cimport Node, Search, place_spread_start
from lifecore.interface cimport EXACT, LEFT, MAX_PARAMETERS, RIGHT, ROW_KINDS, Rows, Segment


cdef bint em_step(Search* s, Em* em, const double* w, double* updated) noexcept nogil:
    cdef const Model* model = s.nodes[s.node_count - 1].model
    cdef const Frame* frame = &s.tables.full.frame
    cdef const Segment* seen
    cdef Segment* further
    cdef Rows* rows = &em.completed.rows
    cdef Effort effort = Effort(25, 0.0, -INFINITY, NULL, 0, 0.0, 0.0)
    cdef Links links
    cdef int kind, i
    cdef double tilt, draws = 0.0, survival, failure
    cdef double* expected
    cdef Py_ssize_t row
    cdef bint least, climbed
    to_links(model, &s.tables.full.frame, w, &links)
    tilt = exp(links.value[em.tilt])
    least = tilt < 1.0
    for i in range(em.base.free):
        s.c.here.w[i] = w[model.parameters[em.base.owner[i]].slot]
    em.completed.frame = s.tables.full.frame
    aim(&s.c.e, em.base, &em.completed)
    load_constants(&s.c.e, s.c.here.w, &links)

    clear(rows)
    further = &rows.segments[<int>(RIGHT if least else LEFT)]
    for kind in range(EXACT, RIGHT + 1):
        seen, expected = &s.tables.full.rows.segments[kind], further.weight + further.count
        s.c.e.kernel.evaluate(
            &em.base.program, s.c.e.constants, Function.LOGSF + Function.ON_LOG_TIME, seen.z, expected, seen.count,
            s.c.e.workspace,
        )
        for row in range(seen.count):
            survival, failure = exp(expected[row]), -expm1(expected[row])
            expected[row] = (2.0 if kind == EXACT else 1.0) * seen.weight[row] * (
                (1.0 - tilt) * survival if least else (tilt - 1.0) * failure
            ) / (failure + tilt * survival)
            draws += expected[row]
            if least and kind == RIGHT:
                append(further, seen.z[row], expected[row] + seen.weight[row])
            else:
                append(further, seen.z[row], expected[row])
                append(&rows.segments[kind], seen.z[row], seen.weight[row])
    for kind in range(ROW_KINDS):
        pad(rows, kind)

    climbed = climb(&s.c, &effort) <= STALLED
    to_links(em.base, &s.tables.full.frame, s.c.here.w, &links)
    links.value[em.tilt] = -log1p(draws / frame.size) if least else log1p(draws / frame.failed)
    to_working(model, &s.tables.full.frame, links.value, updated)
    aim(&s.c.e, model, s.tables.full)
    return climbed


cdef double height_at(Search* s, const double* w) noexcept nogil:
    copy_coordinates(&s.c.e, s.c.here.w, w)
    evaluate(&s.c.e, s.c.here, False)
    return s.c.here.value


cdef double height_after_step(Search* s, Em* em, const double* w, double* updated) noexcept nogil:
    """Take an EM step from a trial point. One that fails scores -inf."""
    return height_at(s, updated) if em_step(s, em, w, updated) else -INFINITY


cdef double leave_unit_tilt(Search* s, Em* em, double* w, double value) noexcept nogil:
    """At tilt 1 there are no further draws, so EM rests there whatever the score. Step off it if that is higher."""
    cdef double moved[MAX_PARAMETERS]
    cdef double landed[MAX_PARAMETERS]
    cdef double step = 0.3, height
    cdef int p = s.c.e.dimension, slot = s.c.e.model.parameters[em.tilt].slot
    if slot < 0 or fabs(w[slot]) > 0.02:
        return value
    while fabs(step) > 1e-4:
        memcpy(moved, w, p * sizeof(double))
        moved[slot] = step
        height = height_after_step(s, em, moved, landed)
        if height > value:
            memcpy(w, landed, p * sizeof(double))
            return height
        step *= -1.0 if step > 0.0 else -0.25
    return value


cdef double run_em(Search* s, Em* em, double* w, int cycles) noexcept nogil:
    """Improve w in place, record the trace, and return the last log-likelihood."""
    cdef double once[MAX_PARAMETERS]
    cdef double twice[MAX_PARAMETERS]
    cdef double leap[MAX_PARAMETERS]
    cdef double first[MAX_PARAMETERS]
    cdef double second[MAX_PARAMETERS]
    cdef double value = height_at(s, w), reached, landed, stride, longest = 4.0
    cdef int p = s.c.e.dimension, quiet = 0, i
    em.trace[0], em.cycles = value, 1
    while em.cycles <= cycles and quiet < 4 and value > -INFINITY and not s.c.e.watch.cancelled:
        if not em_step(s, em, w, once) or not em_step(s, em, once, twice):
            break
        reached = height_at(s, twice)
        for i in range(p):
            first[i], second[i] = once[i] - w[i], twice[i] - 2.0 * once[i] + w[i]
        stride = min(sqrt(inner(first, first, p) / (inner(second, second, p) + 1e-300)), longest)
        while stride > 1.5:  # A leap in log tilt may cross 1, which plain EM cannot.
            for i in range(p):
                leap[i] = w[i] + 2.0 * stride * first[i] + stride * stride * second[i]
            landed = height_after_step(s, em, leap, once)
            if landed >= reached:
                memcpy(twice, once, p * sizeof(double))
                reached, longest = landed, max(longest, 4.0 * stride)
                break
            stride *= 0.5
        reached = leave_unit_tilt(s, em, twice, reached)
        if not reached >= value:  # Only rounding can lower it.
            break
        quiet = quiet + 1 if reached - value < 1e-14 * s.tables.full.frame.evidence else 0
        memcpy(w, twice, p * sizeof(double))
        value = em.trace[em.cycles] = reached
        em.cycles += 1
    return value


cdef bint fit_by_em(Search* s, Em* em, const double* start) noexcept nogil:
    """Put EM's answer in place of the best mode that Newton's method found.

    Newton's search has shown how high the maximum is and what kind it is. EM runs from the
    caller's start, or else from spread starts on both sides of tilt 1 and last from beside the
    maximum, until one run gets there. If none does, as on a ridge, the mode stays and the result
    is false.
    """
    cdef const Node* node = &s.nodes[s.node_count - 1]
    cdef Mode* mode = &s.results[s.node_count - 1].settled.modes[0]
    cdef double w[MAX_PARAMETERS]
    cdef double value
    cdef int p = node.model.free, slot = node.model.parameters[em.tilt].slot, i
    cdef int spread = max(node.start_count, 1) + 1
    aim(&s.c.e, node.model, s.tables.full)
    s.converged = NULL
    for i in range(1 if start != NULL or mode.outcome != CONVERGED else spread + 2):
        if start != NULL:
            memcpy(w, start, p * sizeof(double))
        elif i >= spread:
            memcpy(w, mode.w, p * sizeof(double))
            w[p - 1 if slot < 0 else slot] += 1.0 if i == spread else -0.3
        else:
            place_spread_start(&s.c.e, node, max(i - 1, 0), w)
            if i < 2 and slot >= 0:
                w[slot] = copysign(0.7, mode.w[slot] if i == 0 else -mode.w[slot])
        value = run_em(s, em, w, MAX_CYCLES if mode.outcome == CONVERGED else MAX_CYCLES // 20)
        if mode.outcome == CONVERGED and value > mode.value - 1e-9 * s.tables.full.frame.evidence:
            mode.value = value
            memcpy(mode.w, w, p * sizeof(double))
            return True
    return False
