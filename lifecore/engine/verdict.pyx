from libc.math cimport INFINITY, NAN, copysign, fabs, isnan
from libc.string cimport memcpy, memset

from lifecore.codes cimport Column, Fate, Reason, Status
from lifecore.engine.evaluator cimport Extent, aim, copy_coordinates, evaluate
from lifecore.engine.linalg cimport diagonalise, inner, invert, largest
from lifecore.engine.model cimport Links, Model, change_to_user, to_links, to_user
from lifecore.engine.newton cimport CONVERGED, CUT_OFF, LEVEL, STALLED, Effort, Mode, climb
from lifecore.engine.pool cimport Pool, take_doubles
from lifecore.engine.rows cimport Frame
from lifecore.engine.search cimport Embedding, Findings, Search, causes_fit, is_floor


cdef int equip_judge(Judge* judge, Pool* pool, const Extent* extent) except -1:
    cdef int p = extent.dimension
    judge.values, judge.vectors = take_doubles(pool, p * p), take_doubles(pool, p * p)
    judge.settled, judge.crossed = take_doubles(pool, p * p), take_doubles(pool, p * extent.size)
    judge.share, judge.outward = take_doubles(pool, p), take_doubles(pool, p)
    judge.change = take_doubles(pool, extent.size)
    return 0


cdef void refuse(double* record, int size, int status, int reason, double detail, double total) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(record_length(size)):
        record[i] = NAN
    memset(record + Column.HEADER + size, 0, size * sizeof(double))
    record[<int>Column.STATUS], record[<int>Column.REASON] = status, reason
    record[<int>Column.DETAIL], record[<int>Column.SIZE] = detail, total


cdef void push_forward(
    const Search* s, const Links* links, const double* move, int stride, double* change
) noexcept nogil:
    """The change in the user's link values that a small move in working coordinates makes."""
    cdef const Model* model = s.c.e.model
    cdef int i, slot
    for i in range(model.size):
        slot = model.parameters[i].slot
        change[i] = links.first[i] * move[slot * stride] if slot >= 0 else 0.0
    change_to_user(model, &s.full.frame, links, change)


cdef void write_covariance(
    const Search* s, Judge* judge, const Links* links, const double* working, double* covariance
) noexcept nogil:
    """From the covariance of the working coordinates."""
    cdef int size = s.c.e.model.size, p = s.c.e.dimension, i
    for i in range(p):
        push_forward(s, links, working + i * p, 1, judge.crossed + i * size)
    for i in range(size):
        push_forward(s, links, judge.crossed + i, size, covariance + i * size)


cdef bint stays_level(Search* s, const Mode* mode, const double* direction, double distance) noexcept nogil:
    """Whether a climb from some way along `direction` regains the mode's height without coming back."""
    cdef Effort effort = Effort(30, 0.0, -INFINITY, NULL, 0)
    cdef double travelled = 0.0
    cdef int p = s.c.e.dimension, i
    for i in range(p):
        s.c.here.w[i] = mode.w[i] + distance * direction[i]
    if climb(&s.c, &effort) > STALLED:
        return False
    for i in range(p):
        travelled += (s.c.here.w[i] - mode.w[i]) * direction[i] / distance
    return 0.5 < travelled < 1.5 and fabs(s.c.here.value - mode.value) < 1e-9 * s.full.frame.evidence


cdef int read_ridge(
    Search* s, Judge* judge, const Mode* mode, const Links* links, bint at_limit, double* fates
) noexcept nogil:
    """Split the information into firm and weak directions, and return the Status.

    The firm ones give judge.settled, the covariance of whatever settles. The weak ones name the
    parameters that run away, or that cannot be told apart.
    """
    cdef const Model* model = s.c.e.model
    cdef double* values = judge.values
    cdef double* vectors = judge.vectors
    cdef double* share = judge.share
    cdef double* outward = judge.outward
    cdef double* change = judge.change
    cdef const double* weakest
    cdef double evidence = s.full.frame.evidence, top = 0.0, value, reach, slope
    cdef int p = s.c.e.dimension, least = 0, i, j, k
    cdef bint flat
    memcpy(values, s.c.here.information, p * p * sizeof(double))
    diagonalise(values, vectors, p)
    for k in range(p):
        top = max(top, values[k * (p + 1)])
        if values[k * (p + 1)] < values[least * (p + 1)]:
            least = k
    memset(share, 0, p * sizeof(double))
    memset(outward, 0, p * sizeof(double))
    memset(judge.settled, 0, p * p * sizeof(double))
    for k in range(p):
        value, slope = values[k * (p + 1)], inner(vectors + k * p, s.c.here.gradient, p)
        if k != least and value > max(1e-6 * evidence, 1e-13 * top, 20.0 * fabs(slope)):
            for i in range(p):
                for j in range(p):
                    judge.settled[i * p + j] += vectors[k * p + i] * vectors[k * p + j] / value
            continue
        reach = inner(vectors + k * p, mode.w, p)
        if fabs(slope) > 1e-7 * evidence and fabs(reach) < 4.0:
            reach = copysign(1.0, slope)
        for i in range(p):
            share[i] += vectors[k * p + i] ** 2
            outward[i] += reach * vectors[k * p + i]
    push_forward(s, links, outward, 1, change)
    weakest = vectors + least * p
    # Far along a ridge the likelihood is flat too, and so it is where every row is fitted with certainty.
    flat = mode.outcome == LEVEL and not at_limit and largest(mode.w, p) < 8.0 and mode.value < -1e-6 * evidence
    if flat and fabs(values[least * (p + 1)]) < 1e-6 * evidence:
        flat = stays_level(s, mode, weakest, 0.5) and stays_level(s, mode, weakest, -0.5)
    else:
        flat = False
    for i in range(p):
        j = model.owner[i]
        if share[i] > (1e-6 if flat else 1e-3):
            fates[j] = <int>Fate.FLAT if flat else <int>Fate.RISES if change[j] > 0.0 else <int>Fate.FALLS
    for j in range(model.size):  # A unit that depends on a runaway power takes its parameter along.
        k = model.parameters[j].unit_power
        if k >= 0 and fates[k] == <int>Fate.RISES and fates[j] == <int>Fate.SETTLED and model.parameters[j].slot >= 0:
            fates[j] = <int>Fate.RISES if change[j] > 0.0 else <int>Fate.FALLS
    return Status.UNIDENTIFIED if flat else <int>Status.BOUNDARY


cdef int equal_submodel(const Search* s, int k, double value, bint limit_seen) noexcept nogil:
    """The smallest sub-model that reaches `value` by way of a limit, or -1."""
    cdef const Embedding* embedding
    cdef const Findings* child
    cdef int best = -1, deeper, j
    for j in range(s.nodes[k].embedding_count):
        embedding = &s.nodes[k].embeddings[j]
        child = &s.findings[embedding.child]
        if not is_floor(s, k, embedding) or fabs(child.modes[0].value - value) > 3e-6 * s.full.frame.evidence:
            continue
        deeper = equal_submodel(s, embedding.child, value, limit_seen or embedding.is_limit)
        if deeper < 0 and (limit_seen or embedding.is_limit):
            deeper = embedding.child
        if deeper >= 0 and (best < 0 or s.nodes[deeper].model.free < s.nodes[best].model.free):
            best = deeper
    return best


cdef void describe(Search* s, Judge* judge, int k, const Mode* mode, double* record) noexcept nogil:
    cdef const Model* model = s.nodes[k].model
    cdef int size = model.size, i, j
    cdef double* fates = record + Column.HEADER + size
    cdef double* covariance = fates + size
    cdef bint ready = s.inverse_ready and s.c.e.model == model and mode == &s.findings[k].modes[0]
    cdef Links links
    aim(&s.c.e, model, &s.full)
    s.inverse_ready = False
    refuse(record, size, Status.REGULAR, Reason.NO_REASON, -1.0, s.full.frame.size)
    record[<int>Column.LOGLIK] = mode.value + s.full.frame.constant
    to_user(model, &s.full.frame, mode.w, record + Column.HEADER)
    if not ready:
        copy_coordinates(&s.c.e, s.c.here.w, mode.w)
        evaluate(&s.c.e, s.c.here, True)
    to_links(model, &s.full.frame, mode.w, &links)
    if not ready and mode.outcome == CONVERGED:
        ready = invert(s.c.here.information, s.c.covariance, s.c.factor, s.c.e.dimension)
    if not ready:
        record[<int>Column.DETAIL] = equal_submodel(s, k, mode.value, mode.outcome == CUT_OFF)
        record[<int>Column.STATUS] = read_ridge(s, judge, mode, &links, record[<int>Column.DETAIL] >= 0, fates)
        if mode.outcome == CUT_OFF:
            record[<int>Column.REASON] = <int>Reason.BELOW_SPIKE
            return
        if mode.outcome == STALLED:
            record[<int>Column.REASON] = <int>Reason.STILL_RISING
    write_covariance(s, judge, &links, s.c.covariance if ready else judge.settled, covariance)
    for i in range(size):
        if fates[i] != <int>Fate.SETTLED:
            for j in range(size):
                covariance[i * size + j] = covariance[j * size + i] = NAN


cdef void conclude(Search* s, Judge* judge, int k, double* record) noexcept nogil:
    """The record of a node's fit: its best mode, or why there is none."""
    cdef const Findings* found = &s.findings[k]
    cdef const Frame* frame = &s.full.frame
    cdef int size = s.nodes[k].model.size, reason
    if found.count:
        describe(s, judge, k, &found.modes[0], record)
    elif not causes_fit(s, k):
        refuse(record, size, Status.FAILED, Reason.BAD_CAUSE, -1.0, s.full.frame.size)
    elif found.saw_spike:
        reason = Reason.NO_REASON if isnan(frame.at_entry) and isnan(frame.at_cutoff) else Reason.NO_EXPOSURE
        refuse(record, size, Status.UNBOUNDED, reason, -1.0, s.full.frame.size)
    elif s.full.frame.zeros > 0.0 and not s.nodes[k].takes_zeros:
        refuse(record, size, Status.FAILED, Reason.ZERO_TIME, -1.0, s.full.frame.size)
    else:
        refuse(record, size, Status.FAILED, Reason.NO_FINITE_START, -1.0, s.full.frame.size)
    record[<int>Column.EVALUATIONS] = s.c.e.evaluations
