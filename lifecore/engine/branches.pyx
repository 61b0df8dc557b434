from libc.math cimport exp, fabs, log, log1p
from libc.string cimport memcpy

from lifecore.codes cimport Function, Op, Role
from lifecore.engine.evaluator cimport load_constants
from lifecore.engine.model cimport MAX_BRANCHES, Links, to_working
from lifecore.engine.spikes cimport is_narrow
from lifecore.interface cimport Chain, Program, Stage


cdef inline double log_sum(double a, double b) noexcept nogil:
    return max(a, b) + log1p(exp(-fabs(a - b)))


cdef bint find_shares(const Model* model, const double* links, double* log_shares) noexcept nogil:
    """The log of each part's share of a mixture. False if the parts have no shares, because they compete."""
    cdef double rest = 0.0
    cdef bint mixed = False
    cdef int i
    for i in range(model.size):
        if model.parameters[i].role == Role.WEIGHT:
            log_shares[model.parameters[i].branch] = rest - log_sum(0.0, -links[i])
            rest, mixed = rest - log_sum(0.0, links[i]), True
    log_shares[model.branches - 1] = rest
    return mixed


cdef inline int nesting(int op) noexcept nogil:
    return (op == Op.FORK or op == Op.FORK_CAUSE) - (Op.MIX <= op <= Op.COMPETE)


cdef void invert_branch(Evaluator* e, int branch, const double* u, double* z, int count) noexcept nogil:
    """Where one part, at the loaded constants, has these log cumulative hazards."""
    cdef const Chain* whole = &e.model.program.tail
    cdef Program part
    cdef int start = 0, stop = 0, depth, k
    while nesting(whole.stages[stop].op) == 0:
        stop += 1
    stop -= 1
    for k in range(branch + 1):  # Each part but the last lies between a fork and its BRANCH.
        start = stop = stop + 1 + (k < e.model.branches - 1)
        depth = 0
        while depth or not (whole.stages[stop].op == Op.BRANCH or nesting(whole.stages[stop].op) < 0):
            depth += nesting(whole.stages[stop].op)
            stop += 1
    part.constants, part.registers, part.density.length = e.model.program.constants, e.model.program.registers, 0
    part.tail.length, part.tail.joined = stop - start, True
    memcpy(part.tail.stages, &whole.stages[start], (stop - start) * sizeof(Stage))
    e.kernel.invert(&part, e.constants, Function.LOG_CUMHAZARD + Function.ON_LOG_TIME, u, z, count, e.workspace)


cdef bint has_collapsed(Evaluator* e, const double* w) noexcept nogil:
    """Whether a part of a mixture lives on a few points. Any sample has such maxima, and they mean nothing.

    A real part holds a twentieth of the units, a quarter as many as have failed, or 100; and five, if it
    is far narrower than another. One that has vanished altogether leaves the limit that the others make.
    """
    cdef double log_shares[MAX_BRANCHES]
    cdef double widths[MAX_BRANCHES]
    cdef double[2] quartiles = [-1.25, 0.33]  # As u.
    cdef double ends[2]
    cdef double size = e.table.frame.size, widest = 0.0, units, least
    cdef Links links
    cdef int i
    load_constants(e, w, &links)
    if not find_shares(e.model, links.value, log_shares):
        return False
    for i in range(e.model.size):
        if e.model.parameters[i].role == Role.WEIGHT and e.model.parameters[i].slot < 0:
            return is_narrow(e, w)  # The shares are the user's.
    for i in range(e.model.branches):
        invert_branch(e, i, quartiles, ends, 2)
        widths[i] = ends[1] - ends[0]
        widest = max(widest, widths[i])
    for i in range(e.model.branches):
        units, least = size * exp(log_shares[i]), min(0.05 * size, 0.25 * e.table.frame.failed, 100.0)
        if 1e-3 < units < max(least, 5.0 if widths[i] < 0.25 * widest else 2.5):
            return True
    return is_narrow(e, w)


cdef void swap_parts(const Model* model, int a, int b, double* links) noexcept nogil:
    cdef int j = 0, i
    for i in range(model.size):
        if model.parameters[i].branch == a and model.parameters[i].role != Role.WEIGHT:
            while model.parameters[j].branch != b or model.parameters[j].role == Role.WEIGHT:
                j += 1
            links[i], links[j] = links[j], links[i]
            j += 1


cdef bint put_in_order(Evaluator* e, double* w) noexcept nogil:
    """Sort the parts of each kind by their medians, unless known causes tell them apart. True if w has changed."""
    cdef const Model* model = e.model
    cdef double medians[MAX_BRANCHES]
    cdef double log_shares[MAX_BRANCHES]
    cdef double half = log(log(2.0)), rest
    cdef bint changed = False, mixed
    cdef Links links
    cdef int a, b, i
    if model.program.causes and e.table.frame.causes:
        return False
    load_constants(e, w, &links)
    mixed = find_shares(model, links.value, log_shares)
    for a in range(model.branches):
        invert_branch(e, a, &half, &medians[a], 1)
    for a in range(model.branches):
        for b in range(a + 1, model.branches):
            if model.kinds[a] == model.kinds[b] and medians[b] < medians[a]:
                swap_parts(model, a, b, links.value)
                medians[a], medians[b], changed = medians[b], medians[a], True
                if mixed:
                    log_shares[a], log_shares[b] = log_shares[b], log_shares[a]
    if not changed:
        return False
    rest = log_shares[model.branches - 1]
    for i in range(model.size - 1, -1, -1):
        if model.parameters[i].role == Role.WEIGHT:
            a = model.parameters[i].branch
            links.value[i], rest = log_shares[a] - rest, log_sum(log_shares[a], rest)
    to_working(model, &e.table.frame, links.value, w)
    return True
