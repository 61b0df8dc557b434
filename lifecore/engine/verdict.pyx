from libc.math cimport NAN, fabs, isnan
from libc.string cimport memset

from lifecore.codes cimport Column, Fate, Reason, Status
from lifecore.engine.evaluator cimport Extent, aim, copy_coordinates, evaluate
from lifecore.engine.findings cimport Findings
from lifecore.engine.linalg cimport inner, invert
from lifecore.engine.model cimport Links, Model, change_to_user, to_links, to_user
from lifecore.engine.newton cimport CONVERGED, CUT_OFF, STALLED, Climber, Mode
from lifecore.engine.pool cimport Pool, take_doubles
from lifecore.engine.ridges cimport equip_ridge, read_ridge
from lifecore.engine.rows cimport Frame, Table
from lifecore.engine.search cimport (
    Embedding, Search, causes_fit, finest_scene, floor_height, is_close_floor, limit_tolerance, scene_of,
)


cdef int equip_judge(Judge* judge, Pool* pool, const Extent* extent) except -1:
    judge.optimum = take_doubles(pool, extent.dimension)
    judge.crossed = take_doubles(pool, extent.dimension * extent.size)
    return equip_ridge(&judge.ridge, pool, extent)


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
    change_to_user(model, &s.tables.full.frame, links, change)


cdef void write_covariance(
    const Search* s, Judge* judge, const Links* links, const double* working, double* covariance
) noexcept nogil:
    """From the covariance of the working coordinates."""
    cdef int size = s.c.e.model.size, p = s.c.e.dimension, i
    for i in range(p):
        push_forward(s, links, working + i * p, 1, judge.crossed + i * size)
    for i in range(size):
        push_forward(s, links, judge.crossed + i, size, covariance + i * size)


cdef bint lies_inside(const Search* s, int k, int sub) noexcept nogil:
    """Whether a node is an ordinary special case of node k."""
    cdef const Embedding* embedding
    cdef int j
    for j in range(s.nodes[k].embedding_count if k > sub else 0):
        embedding = &s.nodes[k].embeddings[j]
        if not (embedding.is_limit or embedding.is_scout) and lies_inside(s, embedding.child, sub):
            return True
    return k == sub


cdef int equal_submodel(const Search* s, int k, double height, double tolerance, bint limit_seen) noexcept nogil:
    """The smallest sub-model that reaches `height` by way of a limit, or -1."""
    cdef const Embedding* embedding
    cdef int best = -1, deeper, j
    for j in range(s.nodes[k].embedding_count):
        embedding = &s.nodes[k].embeddings[j]
        if not is_close_floor(s, k, embedding):
            continue
        if fabs(floor_height(s.nodes[embedding.child].model, &s.results[embedding.child].settled) - height) > tolerance:
            continue
        deeper = equal_submodel(s, embedding.child, height, tolerance, limit_seen or embedding.is_limit)
        if deeper < 0 and (limit_seen or embedding.is_limit):
            deeper = embedding.child
        if deeper >= 0 and (best < 0 or s.nodes[deeper].model.free < s.nodes[best].model.free):
            best = deeper
    return best


cdef int find_limit(const Search* s, int k, const Mode* mode) noexcept nogil:
    """The limiting sub-model that is as high as the mode, or -1."""
    cdef double tolerance = limit_tolerance(s)
    cdef int limit
    if mode.outcome != CONVERGED:
        tolerance = max(tolerance, 3e-6 * s.tables.ground.frame.evidence)
    limit = equal_submodel(s, k, mode.value, tolerance, mode.outcome == CUT_OFF)
    return -1 if limit >= 0 and mode.outcome == CONVERGED and lies_inside(s, k, limit) else limit


cdef bint take_last_step(Climber* c, double* w) noexcept nogil:
    """From a maximum on the merged rows to that on the exact ones. Leaves the inverse information in c.covariance."""
    cdef int p = c.e.dimension, i
    if not invert(c.here.information, c.covariance, c.factor, p):
        return False
    for i in range(p):
        w[i] += inner(c.covariance + i * p, c.here.gradient, p)
    return True


cdef const Table* ridge_scene(Search* s, int k, const Mode* mode) noexcept nogil:
    """The table on which to follow a mode's ridge. The sketch will do if it gives the same height. Keeps c.here."""
    cdef const Table* sketch = scene_of(s, k)
    cdef const Table* finest = finest_scene(s, k)
    if sketch == finest:
        return finest
    aim(&s.c.e, s.nodes[k].model, sketch)
    copy_coordinates(&s.c.e, s.c.spare.w, mode.w)
    evaluate(&s.c.e, s.c.spare, False)
    return sketch if fabs(s.c.spare.value - mode.value) < 0.01 else finest


cdef void describe(Search* s, Judge* judge, int k, const Mode* mode, double* record) noexcept nogil:
    cdef const Model* model = s.nodes[k].model
    cdef const Frame* frame = &s.tables.full.frame
    cdef int size = model.size, limit = find_limit(s, k, mode), i, j
    cdef double* fates = record + Column.HEADER + size
    cdef double* covariance = fates + size
    cdef double* w = judge.optimum
    cdef double height = mode.value
    cdef bint is_best = mode == &s.results[k].settled.modes[0]
    cdef bint at_limit = limit >= 0 or (is_best and s.results[k].levels_off)
    cdef bint regular = mode.outcome == CONVERGED and not at_limit
    cdef bint in_hand = is_best and s.converged == model and s.c.e.table == s.tables.full
    cdef Links links
    aim(&s.c.e, model, s.tables.full)
    s.converged = NULL
    refuse(record, size, Status.REGULAR, Reason.NO_REASON, -1.0, frame.size)
    copy_coordinates(&s.c.e, w, mode.w)
    if not in_hand:
        copy_coordinates(&s.c.e, s.c.here.w, w)
        if evaluate(&s.c.e, s.c.here, True):
            height = s.c.here.value
        regular = regular and take_last_step(&s.c, w)
    record[<int>Column.LOGLIK] = height + frame.constant
    to_user(model, frame, w, record + Column.HEADER)
    if not regular:
        record[<int>Column.DETAIL] = limit
        record[<int>Column.STATUS] = read_ridge(&judge.ridge, &s.c, ridge_scene(s, k, mode), mode, at_limit, fates)
        if mode.outcome == CUT_OFF:
            record[<int>Column.REASON] = <int>Reason.BELOW_SPIKE
            return
        if mode.outcome == STALLED:
            record[<int>Column.REASON] = <int>Reason.STILL_RISING
        elif mode.outcome == CONVERGED and at_limit:
            record[<int>Column.REASON] = <int>Reason.NEAR_LIMIT
    to_links(model, frame, w, &links)
    write_covariance(s, judge, &links, s.c.covariance if regular else judge.ridge.settled, covariance)
    for i in range(size):
        if fates[i] != <int>Fate.SETTLED:
            for j in range(size):
                covariance[i * size + j] = covariance[j * size + i] = NAN


cdef void conclude(Search* s, Judge* judge, int k, double* record) noexcept nogil:
    """The record of a node's fit: its best mode, or why there is none."""
    cdef const Findings* found = &s.results[k].settled
    cdef const Frame* frame = &s.tables.full.frame
    cdef int size = s.nodes[k].model.size, reason
    if found.count:
        describe(s, judge, k, &found.modes[0], record)
    elif not causes_fit(s, k):
        refuse(record, size, Status.FAILED, Reason.BAD_CAUSE, -1.0, s.tables.full.frame.size)
    elif found.saw_spike:
        reason = Reason.NO_REASON if isnan(frame.at_entry) and isnan(frame.at_cutoff) else Reason.NO_EXPOSURE
        refuse(record, size, Status.UNBOUNDED, reason, -1.0, s.tables.full.frame.size)
    elif s.tables.full.frame.zeros > 0.0 and not s.nodes[k].takes_zeros:
        refuse(record, size, Status.FAILED, Reason.ZERO_TIME, -1.0, s.tables.full.frame.size)
    else:
        refuse(record, size, Status.FAILED, Reason.NO_FINITE_START, -1.0, s.tables.full.frame.size)
    record[<int>Column.EVALUATIONS] = s.c.e.evaluations
