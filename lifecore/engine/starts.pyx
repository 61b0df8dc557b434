from libc.math cimport INFINITY, asinh, exp, expm1, fabs, floor, isfinite, log, log1p, sqrt

from lifecore.codes cimport Function, Role
from lifecore.engine.branches cimport find_shares, invert_branch
from lifecore.engine.evaluator cimport Evaluator, load_constants, trace_hazard
from lifecore.engine.least_squares cimport Residuals, regress_log_times
from lifecore.engine.linalg cimport inner, largest
from lifecore.engine.model cimport MAX_BRANCHES, Links, Model, Parameter, confine, rescale_time, to_working
from lifecore.engine.profiled cimport solve_linear_hazard
from lifecore.engine.rows cimport LOG_ZERO, Frame, Table, is_irregular
from lifecore.interface cimport EXACT, MAX_PARAMETERS, RIGHT, Segment


cdef void read_anchors(Evaluator* e, const double* w, Anchors* anchors) noexcept nogil:
    """Set the anchors' u to that of the distribution at w."""
    cdef Links links
    load_constants(e, w, &links)
    e.kernel.evaluate(
        &e.model.program, e.constants, Function.LOG_CUMHAZARD + Function.ON_LOG_TIME, anchors.z, anchors.u, 2,
        e.workspace,
    )


cdef void match_by_symmetry(Evaluator* e, const Anchors* anchors, int branch, double* w) noexcept nogil:
    """Match by rescaling time and raising it to a power, as far as the family is closed under them.

    If `branch` is not -1, only that part moves.
    """
    cdef const Model* model = e.model
    cdef const Parameter* parameter
    cdef double moved[MAX_PARAMETERS]
    cdef double quantiles[2]
    cdef double ratio = 1.0
    cdef Links links
    cdef int i
    load_constants(e, w, &links)
    if branch >= 0:
        invert_branch(e, branch, anchors.u, quantiles, 2)
    else:
        e.kernel.invert(
            &model.program, e.constants, Function.LOG_CUMHAZARD + Function.ON_LOG_TIME, anchors.u, quantiles, 2,
            e.workspace,
        )
    if not 0.0 < quantiles[1] - quantiles[0] < INFINITY:
        return
    if model.has_power if branch < 0 else part_has_power(model, branch):
        ratio = (anchors.z[1] - anchors.z[0]) / (quantiles[1] - quantiles[0])
        for i in range(model.size):
            if model.parameters[i].role == Role.LOCATION:
                links.value[i] *= ratio
            elif model.parameters[i].stretch != 0.0:
                links.value[i] -= model.parameters[i].stretch * log(ratio)
    rescale_time(model, 0.5 * (anchors.z[0] + anchors.z[1] - ratio * (quantiles[0] + quantiles[1])), links.value)
    to_working(model, &e.table.frame, links.value, moved)
    for i in range(model.family_free):
        parameter = &model.parameters[model.owner[i]]
        if parameter.role != Role.ONSET and (branch < 0 or parameter.branch == branch):
            w[i] = moved[i]


cdef bint part_has_power(const Model* model, int branch) noexcept nogil:
    cdef int i
    for i in range(model.family_free):
        if model.parameters[model.owner[i]].branch == branch and model.parameters[model.owner[i]].role == Role.POWER:
            return True
    return False


cdef inline double wrap(double x) noexcept nogil:
    return x - floor(x)


cdef double failure_at(const Table* table, double share) noexcept nogil:
    """A log time that lies so far through the failures, with the ends a little favoured."""
    cdef const Segment* exact = &table.rows.segments[<int>EXACT]
    cdef double z
    if exact.count > 4:
        z = exact.z[<Py_ssize_t>(min(max(1.2 * share - 0.1, 0.0), 1.0) * (exact.count - 1))]
        if z != LOG_ZERO:
            return z
    return table.frame.spread * (4.0 * share - 2.0)


cdef void give_share(const Model* model, int branch, double share, double* w) noexcept nogil:
    """Of what the earlier parts leave. The last part has what the one before it leaves."""
    cdef const Parameter* parameter
    cdef int i
    for i in range(model.family_free):
        parameter = &model.parameters[model.owner[i]]
        if parameter.role == Role.WEIGHT and parameter.branch == min(branch, model.branches - 2):
            w[i] = log(share / (1.0 - share)) * (1.0 if parameter.branch == branch else -1.0)


cdef void place_parts(Evaluator* e, const Anchors* whole, int index, double* w) noexcept nogil:
    """Give each part of a mixture, or each competing risk, a stretch of the failures.

    In every third start of a mixture the parts follow one another. Otherwise one part covers the
    whole sample, and the others lie about some failure, with any width and a share to match.
    """
    cdef const Model* model = e.model
    cdef double log_shares[MAX_BRANCHES]
    cdef double spread = e.table.frame.spread, below = 0.0, share, middle, width, turn
    cdef double slope = (whole.u[1] - whole.u[0]) / (whole.z[1] - whole.z[0])
    cdef Anchors anchors
    cdef Links links
    cdef bint mixed
    cdef int k, j
    load_constants(e, w, &links)
    mixed = find_shares(model, links.value, log_shares)
    for k in range(model.branches):
        anchors.u[0], anchors.u[1] = -1.75, 0.6  # At 16% and 84% failed.
        if mixed and index % 3 == 0:
            share = exp(log_shares[k])
            for j in range(2):  # The logistic law stands in for the sample's.
                middle = min(max(below + share * (0.16 + 0.68 * j), 1e-4), 1.0 - 1e-4)
                anchors.z[j] = 0.6 * spread * log(middle / (1.0 - middle))
            below += share
            if k == model.branches - 1 and e.table.frame.failed < 0.7 * e.table.frame.size:
                anchors.u[0], anchors.u[1] = whole.u[1] - 3.0, whole.u[1] - 0.7  # It must account for the survivors.
        elif k == index % model.branches:
            anchors = whole[0]
        else:
            turn = index + 17 * k  # Multiples of these two irrationals fill a square evenly.
            middle = failure_at(e.table, wrap(0.7548776662 * turn))
            width = spread * exp(3.3 * wrap(0.5698402910 * turn) - 3.0)
            if mixed:
                give_share(model, k, 0.06 + 0.3 * width / spread, w)
            anchors.z[0], anchors.z[1] = middle - width, middle + width
            if not mixed:
                anchors.u[1] = whole.u[0] + slope * (middle - whole.z[0])
                anchors.u[0] = anchors.u[1] - 2.35
        match_by_symmetry(e, &anchors, k, w)


cdef bint measure_misses(
    Evaluator* e, const Anchors* anchors, const double* w, double* misses, double* slopes
) noexcept nogil:
    """How far u is from each anchor, through asinh because it can grow as an exponential, and minus its gradients."""
    cdef double miss, flattening
    cdef int k, i
    trace_hazard(e, w, anchors.z, misses, slopes)
    for k in range(2):
        miss = 0.5 * (misses[k] - anchors.u[k])
        misses[k], flattening = asinh(miss), -0.5 / (sqrt(1.0 + miss * miss) if fabs(miss) < 1e9 else fabs(miss))
        for i in range(e.dimension):
            slopes[k * e.dimension + i] *= flattening
    return isfinite(misses[0] + misses[1])


cdef void match_by_projection(Evaluator* e, const Anchors* anchors, double* w, bint closely) noexcept nogil:
    """Match by the shortest Gauss-Newton steps, moving the baseline sooner than the shapes that were drawn.

    To match `closely` is to take one step more.
    """
    cdef double both[2 * MAX_PARAMETERS]
    cdef double* first = both
    cdef double* second = first + e.dimension
    cdef double move[MAX_PARAMETERS]
    cdef double give[MAX_PARAMETERS]
    cdef double misses[2]
    cdef double aa, ab, bb, longest
    cdef bint is_near
    cdef int p = e.model.family_free, i, _
    for _ in range(12):
        if not measure_misses(e, anchors, w, misses, both):
            for i in range(p):  # A power of large times has overflowed.
                w[i] -= e.model.parameters[e.model.owner[i]].stretch
            continue
        is_near = largest(misses, 2) < 0.3
        if is_near and not closely:
            return
        for i in range(p):
            give[i] = 2.5 if e.model.parameters[e.model.owner[i]].in_baseline else 1.0
            first[i], second[i] = give[i] * first[i], give[i] * second[i]
        aa, ab, bb = inner(first, first, p), inner(first, second, p), inner(second, second, p)
        aa, bb = 1.002 * aa + 1e-12, 1.002 * bb + 1e-12
        for i in range(p):
            move[i] = give[i] * (
                first[i] * (bb * misses[0] - ab * misses[1]) + second[i] * (aa * misses[1] - ab * misses[0])
            ) / (aa * bb - ab * ab)
        longest = largest(move, p)
        if not (longest > 0.01 and isfinite(aa + bb)):
            return
        for i in range(p):
            w[i] = confine(e.model, &e.table.frame, i, w[i] + move[i] / max(1.0, longest / 1.5))
        if is_near:
            return


cdef void match(Evaluator* e, const Anchors* anchors, double* w) noexcept nogil:
    if e.model.has_scale:
        match_by_symmetry(e, anchors, -1, w)
    if not e.model.has_power:
        match_by_projection(e, anchors, w, False)


cdef bint estimate_hazards(const Table* table, Anchors* anchors) noexcept nogil:
    """Set the anchors' u from a life table with two steps, if the rows are simple enough for one."""
    cdef const Segment* segment
    cdef double gone[2][2]  # By kind of row, the weight below each anchor.
    cdef double size = table.frame.size, early, late, both, between
    cdef Py_ssize_t i
    cdef int kind
    for kind in range(EXACT, RIGHT + 1):
        segment, early, late = &table.rows.segments[kind], 0.0, 0.0
        for i in range(segment.count):
            early += segment.weight[i] * (segment.z[i] < anchors.z[0])
            late += segment.weight[i] * (segment.z[i] < anchors.z[1])
        gone[kind][0], gone[kind][1] = early, late
    both, between = gone[0][0] + gone[1][0], (gone[0][1] - gone[0][0]) + (gone[1][1] - gone[1][0])
    if is_irregular(table) or not (0.0 < gone[0][0] < gone[0][1] and size - both - between > 1e-9 * size):
        return False
    early = gone[0][0] / both * -log1p(-both / size)
    late = early + (gone[0][1] - gone[0][0]) / between * -log1p(-between / (size - both))
    anchors.u[0], anchors.u[1] = log(early), log(late)
    return True


cdef void reach_survivors(const Table* table, Anchors* anchors) noexcept nogil:
    """A law as narrow as the failures can leave a far survivor no chance that a float holds. Then take it in."""
    cdef const Segment* right = &table.rows.segments[<int>RIGHT]
    cdef double last = 0.0
    cdef Py_ssize_t i
    for i in range(right.count):
        last = max(last, right.z[i] if right.weight[i] > 0.0 else 0.0)
    if last > 100.0 * table.frame.spread:
        anchors.z[0], anchors.z[1] = -last, last


cdef inline bint matches_extremes(const Evaluator* e, int index) noexcept nogil:
    return index % 3 == 1 and e.table.frame.distinct > 4


cdef void place_start(Evaluator* e, const double* unit_point, int index, double* w) noexcept nogil:
    """Turn one of the points of the unit cube into a start that is on the data.

    Three kinds take turns. The first matches the body of the sample. The second is drawn from
    wider ranges and matches the first and last failures, because an extreme shape has a cliff,
    and the optima that use one have it just outside the data. The third has small values for all
    its generators, which puts a sharp corner inside the data.
    """
    cdef const Parameter* parameter
    cdef double width = 1.0, middle = 0.5, share_of_range
    cdef int i
    if index == 0 and solve_linear_hazard(e, w):
        return
    if index % 3 == 2:
        width, middle = 0.6, 0.0
    elif matches_extremes(e, index):
        width, middle = 2.0, 0.4
    for i in range(e.model.free):
        parameter = &e.model.parameters[e.model.owner[i]]
        share_of_range = (0.5 if parameter.in_baseline else middle) + width * (unit_point[i] - 0.5)
        w[i] = parameter.low + share_of_range * (parameter.high - parameter.low)
    move_onto_data(e, index, w)


cdef void move_onto_data(Evaluator* e, int index, double* w) noexcept nogil:
    """Keep the shapes of a start, as far as that can be, and match it to the sample as its kind asks."""
    cdef const Model* model = e.model
    cdef const Frame* frame = &e.table.frame
    cdef const Segment* exact = &e.table.rows.segments[<int>EXACT]
    cdef double share = frame.failed / frame.size
    cdef double tail = 0.16  # The share of failures more than a standard deviation to one side.
    cdef double drawn = 0.0, threshold
    cdef int onset = model.onset
    cdef Residuals left
    cdef Anchors anchors
    cdef Py_ssize_t i
    anchors.z[0], anchors.z[1] = -frame.spread, frame.spread
    if matches_extremes(e, index):
        tail = 0.5 / frame.distinct
        for i in range(exact.count):
            if exact.z[i] != LOG_ZERO:
                anchors.z[0], anchors.z[1] = min(anchors.z[0], exact.z[i]), max(anchors.z[1], exact.z[i])
    if tail < 0.16 or not estimate_hazards(e.table, &anchors):
        anchors.u[0], anchors.u[1] = log(-log1p(-tail * share)), log(-log1p((tail - 1.0) * share))
    if index == 0:
        reach_survivors(e.table, &anchors)
    for i in range(model.free):
        w[i] = confine(model, frame, i, w[i])
    if model.program.coefficients and regress_log_times(e, w, &left):
        for i in range(2):
            anchors.z[i] = left.mean + anchors.z[i] * left.spread / frame.spread
    if onset >= 0:  # Match the law of the time past the threshold, with the threshold out of the way.
        drawn, w[onset] = w[onset], -200.0
        threshold = frame.first - log1p(min(frame.spread, 1.0) * exp(-drawn))
        for i in range(2):
            anchors.z[i] = max(anchors.z[i], frame.first + i * frame.spread)
            anchors.z[i] += log(-expm1(threshold - anchors.z[i]))
    put_on_anchors(e, &anchors, index, w)
    if onset >= 0:
        w[onset] = drawn


cdef void put_on_anchors(Evaluator* e, Anchors* anchors, int index, double* w) noexcept nogil:
    cdef const Model* model = e.model
    cdef double share = e.table.frame.failed / e.table.frame.size
    if model.branches:
        place_parts(e, anchors, index, w)
        if model.has_scale:
            return
    elif model.has_scale and not model.has_power and model.free == 2 and index == 0 and model.onset < 0:
        # The anchors settle both parameters, so this is an estimate, and a step costs less here than in a climb.
        match_by_projection(e, anchors, w, True)
        return
    elif model.has_scale:
        match_by_symmetry(e, anchors, -1, w)
    if model.family_free <= 2 and index > 0:  # Two conditions would leave no freedom, and all starts would be one.
        anchors.z[0] = anchors.z[1] = 0.5 * (anchors.z[0] + anchors.z[1]) if model.onset >= 0 else 0.0
        anchors.u[0] = anchors.u[1] = log(-log1p(-0.5 * share))
    if not model.has_scale or not model.has_power and model.family_free > 1:
        match_by_projection(e, anchors, w, False)
