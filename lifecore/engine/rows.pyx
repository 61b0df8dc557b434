from libc.math cimport INFINITY, NAN, isnan, log, sqrt
from libc.stdlib cimport free, malloc, qsort
from libc.string cimport memset

from lifecore.codes cimport Reason
from lifecore.engine.cpu cimport active_kernel
from lifecore.interface cimport EXACT, INTERVAL, LANES, LEFT, RIGHT, ROW_KINDS, Kernel, Rows, Segment

cdef extern from * nogil:
    """
    #ifdef __linux__
    #include <sys/mman.h>
    #endif
    /* Faulting in a large table page by page costs as much as a pass of the likelihood. */
    static void prefer_huge_pages(void *memory, size_t size) {
    #ifdef MADV_HUGEPAGE
        madvise((void *)(((size_t)memory + 4095) & ~(size_t)4095), size - 4096, MADV_HUGEPAGE);
    #endif
    }
    """
    void prefer_huge_pages(void* memory, size_t size)

# An interval narrower than this share of its end is a density times its width, with an error of
# the share squared; the difference of two tails would lose more.
cdef double NARROW = 1e-7


cdef bint reserve(Table* table, Py_ssize_t count) noexcept nogil:
    """Make room for a sample: a row can be censored and truncated, so two of each kind."""
    cdef Py_ssize_t room = 2 * count + 2 * LANES
    cdef int kind
    if table.memory != NULL and count <= table.capacity:
        return True
    free(table.memory)
    table.memory = <double*>malloc(13 * room * sizeof(double))
    if table.memory == NULL:
        return False
    if room > 1 << 18:
        prefer_huge_pages(table.memory, 9 * room * sizeof(double))
    table.capacity, table.rows.cause = count, NULL
    for kind in range(ROW_KINDS):
        table.rows.segments[kind].z = table.memory + 2 * kind * room
        table.rows.segments[kind].weight = table.memory + (2 * kind + 1) * room
        table.rows.segments[kind].z_upper = table.memory + 8 * room
        table.rows.segments[kind].origin = <Py_ssize_t*>(table.memory + (9 + kind) * room)
        table.rows.segments[kind].exp_z = NULL
    return True


cdef inline void append_range(Table* table, double lower, double upper, double weight) noexcept nogil:
    """Add weight * log P(lower < X <= upper)."""
    cdef Segment* segments = table.rows.segments
    if upper == INFINITY:
        if lower > 0.0:
            append(&segments[<int>RIGHT], lower, weight)
    elif lower == 0.0:
        append(&segments[<int>LEFT], upper, weight)
    elif upper - lower < NARROW * upper:
        append(&segments[<int>EXACT], 0.5 * (lower + upper), weight)
        table.frame.constant += weight * log(upper - lower)
    else:
        segments[<int>INTERVAL].z_upper[segments[<int>INTERVAL].count] = upper
        append(&segments[<int>INTERVAL], lower, weight)


cdef inline const double* advance(const double* values, Py_ssize_t start) noexcept nogil:
    return values + start if values != NULL else NULL


cdef Observations some_rows(const Observations* data, Py_ssize_t start, Py_ssize_t count) noexcept nogil:
    cdef Observations part = data[0]
    part.count, part.lower, part.upper = count, data.lower + start, data.upper + start
    part.entry, part.cutoff = advance(data.entry, start), advance(data.cutoff, start)
    part.weight, part.cause = advance(data.weight, start), advance(data.cause, start)
    part.design = advance(data.design, start * data.row_stride)
    return part


cdef bint classify_plain(const Observations* data, Table* table) noexcept nogil:
    """The usual sample: all positive times, exact or right-censored."""
    cdef Segment* exact = &table.rows.segments[<int>EXACT]
    cdef Segment* right = &table.rows.segments[<int>RIGHT]
    cdef Py_ssize_t failed = 0, i
    if data.count == 0 or active_kernel().split(data.lower, data.upper, data.count, exact, right):
        return False
    for i in range(data.count if keeps_origins(data) else 0):
        exact.origin[failed] = right.origin[i - failed] = i
        failed += data.upper[i] < INFINITY
    table.frame.failed, table.frame.size = exact.count, data.count
    return True


cdef inline void mark_origins(Rows* rows, Py_ssize_t* marked, Py_ssize_t origin) noexcept nogil:
    """Say which observation the newest rows came from."""
    cdef int kind
    for kind in range(ROW_KINDS):
        while marked[kind] < rows.segments[kind].count:
            rows.segments[kind].origin[marked[kind]] = origin
            marked[kind] += 1


cdef double count_causes(const Observations* data) noexcept nogil:
    cdef double causes = 0.0
    cdef Py_ssize_t i
    for i in range(data.count):
        if data.upper[i] < INFINITY and data.cause[i] >= 0.0:
            causes = max(causes, data.cause[i] + 1.0 if data.lower[i] == data.upper[i] else INFINITY)
    return causes


cdef int classify(const Observations* data, Table* table, Py_ssize_t* culprit) noexcept nogil:
    """Sort the observations by kind, still as times. Return a Reason, and the row at fault."""
    cdef Frame* frame = &table.frame
    cdef double lower, upper, entry = 0.0, cutoff = INFINITY, weight = 1.0, size = 0.0, failed = 0.0
    cdef Py_ssize_t[4] marked = [0, 0, 0, 0]
    cdef Py_ssize_t i
    memset(frame, 0, sizeof(Frame))
    frame.at_entry = frame.at_cutoff = NAN
    clear(&table.rows)
    table.data, table.rows.cause = data[0], data.cause
    if data.cause != NULL:
        frame.causes = count_causes(data)
    if data.entry == NULL and data.cutoff == NULL and data.weight == NULL and classify_plain(data, table):
        return Reason.NO_REASON
    for i in range(data.count):
        culprit[0] = i
        lower, upper = data.lower[i], data.upper[i]
        if not (0.0 <= lower <= upper and lower < INFINITY):
            return Reason.BAD_EVENT if isnan(upper) and 0.0 <= lower < INFINITY else Reason.BAD_TIME
        if data.weight != NULL:
            weight = data.weight[i]
            if not 0.0 <= weight < INFINITY:
                return Reason.BAD_WEIGHT
        if data.entry != NULL or data.cutoff != NULL:
            entry = data.entry[i] if data.entry != NULL else 0.0
            cutoff = data.cutoff[i] if data.cutoff != NULL else INFINITY
            if not (0.0 <= entry < cutoff and entry <= upper and lower <= cutoff):
                return Reason.BAD_WINDOW
            if upper == INFINITY and lower < entry:
                return Reason.BAD_WINDOW
            if lower < upper:
                lower, upper = max(lower, entry), min(upper, cutoff)
                if lower == upper:
                    return Reason.BAD_WINDOW
            if weight > 0.0 and (entry > 0.0 or cutoff < INFINITY):
                frame.truncated = True
                if upper == entry and not upper <= frame.at_entry:
                    frame.at_entry = upper
                if lower == cutoff and not lower >= frame.at_cutoff:
                    frame.at_cutoff = lower
                append_range(table, entry, cutoff, -weight)
        if weight == 0.0:
            continue
        size += weight
        failed += weight if upper < INFINITY else 0.0
        if lower < upper:
            append_range(table, lower, upper, weight)
        elif lower > 0.0:
            append(&table.rows.segments[<int>EXACT], lower, weight)
        else:
            frame.zeros += weight
        if keeps_origins(data):
            mark_origins(&table.rows, marked, i)
    frame.size, frame.failed = size, failed
    return Reason.NO_REASON if size > 0.0 else Reason.EMPTY


cdef void take_logs(const Kernel* kernel, Table* table) noexcept nogil:
    cdef Segment* segment
    cdef Py_ssize_t padded
    cdef int kind
    for kind in range(ROW_KINDS):
        segment = &table.rows.segments[kind]
        if segment.count:
            padded = pad(&table.rows, kind)
            kernel.log(segment.z, segment.z, padded)
            if kind == EXACT:
                table.frame.constant -= kernel.dot(segment.z, segment.weight, padded)
            elif kind == INTERVAL:
                kernel.log(segment.z_upper, segment.z_upper, padded)


cdef void add_zeros(Table* table) noexcept nogil:
    cdef const Observations* data = &table.data
    cdef Segment* exact = &table.rows.segments[<int>EXACT]
    cdef Py_ssize_t i
    if table.frame.zeros == 0.0:
        return
    if keeps_origins(data):
        for i in range(data.count):
            if data.upper[i] == 0.0:
                exact.origin[exact.count] = i
                append(exact, LOG_ZERO, data.weight[i] if data.weight != NULL else 1.0)
    else:
        append(exact, LOG_ZERO, table.frame.zeros)
    pad(&table.rows, EXACT)
    table.frame.constant -= table.frame.zeros * (LOG_ZERO + table.frame.centre)


cdef void find_first(Table* table) noexcept nogil:
    """The least log time by which some unit is known to have failed."""
    cdef const Segment* segment
    cdef const double* ends
    cdef Py_ssize_t i
    cdef int kind
    table.frame.first = INFINITY
    for kind in range(ROW_KINDS):
        segment = &table.rows.segments[kind]
        ends = segment.z_upper if kind == INTERVAL else segment.z
        for i in range(segment.count if kind != RIGHT else 0):
            table.frame.first = min(table.frame.first, ends[i])


cdef double weigh_evidence(const Table* table) noexcept nogil:
    cdef const Segment* segment
    cdef double weights[4]
    cdef double heaviest
    cdef Py_ssize_t i
    cdef int kind
    weights[<int>RIGHT] = table.frame.size - table.frame.failed
    weights[<int>LEFT] = weights[<int>INTERVAL] = 0.0
    for kind in range(LEFT, INTERVAL + 1):
        segment = &table.rows.segments[kind]
        for i in range(segment.count):  # Each interval is a class of its own.
            weights[kind] = max(weights[kind], segment.weight[i] + (weights[kind] if kind == LEFT else 0.0))
    heaviest = max(weights[<int>LEFT], weights[<int>INTERVAL])
    if heaviest <= weights[<int>RIGHT]:
        return table.frame.failed if table.frame.failed > 0.0 else table.frame.size
    return table.frame.size - heaviest if heaviest < (1.0 - 1e-15) * table.frame.size else table.frame.size


cdef void locate(Table* table, double survivors) noexcept nogil:
    """The weighted mean and standard deviation of the log times, with survivors' weights multiplied by a factor."""
    cdef const Segment* segment
    cdef double[3] sums = [0.0, 0.0, 0.0]
    cdef double origin = NAN, total = 0.0, first = 0.0, second = 0.0, z, weight
    cdef Py_ssize_t i
    cdef int kind
    for kind in range(ROW_KINDS):
        segment = &table.rows.segments[kind]
        if segment.count == 0 or (kind == RIGHT and survivors == 0.0):
            continue
        if isnan(origin):
            origin = segment.z[0]
        if kind == EXACT and not table.frame.truncated:
            active_kernel().add_moments(segment, 0.0, origin, sums)
            total, first, second = sums[0], sums[1], sums[2]
            continue
        for i in range(segment.count):
            z, weight = segment.z[i] - origin, max(segment.weight[i], 0.0) * (survivors if kind == RIGHT else 1.0)
            if kind == INTERVAL:
                second += weight * (segment.z_upper[i] - segment.z[i]) ** 2 / 12.0
                z += 0.5 * (segment.z_upper[i] - segment.z[i])
            total += weight
            first += weight * z
            second += weight * z * z
    table.frame.centre = origin + first / total if total > 0.0 else 0.0
    table.frame.spread = sqrt(max(second / total - (first / total) ** 2, 0.0)) if total > 0.0 else 0.0


cdef double weigh_exact(const Table* table) noexcept nogil:
    cdef double total = 0.0
    cdef Py_ssize_t i
    for i in range(table.rows.segments[<int>EXACT].count):
        total += table.rows.segments[<int>EXACT].weight[i]
    return total


cdef void standardise(const Kernel* kernel, Table* table) noexcept nogil:
    cdef Frame* frame = &table.frame
    cdef Segment* segment
    cdef double centre
    cdef Py_ssize_t i, padded
    cdef int kind
    take_logs(kernel, table)
    frame.evidence = weigh_evidence(table)
    locate(table, 0.0)
    frame.lone = frame.spread < 1e-12
    if frame.lone or (frame.failed < 0.2 * frame.size and weigh_exact(table) < 4.0):
        centre = frame.centre
        locate(table, min(4.0 * frame.failed / frame.size, 1.0) if frame.failed > 0.0 else 1.0)
        frame.centre = centre
    if frame.spread < 1e-12:
        frame.spread = 1.0
    frame.spread = <float>frame.spread  # So rounded, it is the same in every unit.
    frame.log_spread, frame.distinct = log(frame.spread), table.rows.segments[<int>EXACT].count
    centre = frame.centre
    if frame.truncated:
        frame.at_entry, frame.at_cutoff = log(frame.at_entry) - centre, log(frame.at_cutoff) - centre
    for kind in range(ROW_KINDS):
        segment = &table.rows.segments[kind]
        padded = (segment.count + LANES - 1) // LANES * LANES
        for i in range(padded):
            segment.z[i] -= centre
        if kind == INTERVAL:
            for i in range(padded):
                segment.z_upper[i] -= centre
    add_zeros(table)


cdef int compare_first(const void* a, const void* b) noexcept nogil:
    return ((<const double*>a)[0] > (<const double*>b)[0]) - ((<const double*>a)[0] < (<const double*>b)[0])


cdef void make_spacings(Table* table) noexcept nogil:
    """Replace classified failures by the spacings between them; censored rows stay.

    Tied failures share the spacing below them, which keeps the product bounded. A failure at
    zero has none, and shares the first.
    """
    cdef Segment* exact = &table.rows.segments[<int>EXACT]
    cdef double* pairs = table.rows.segments[<int>INTERVAL].z_upper  # Unused so far, and twice as long.
    cdef Py_ssize_t count = exact.count, i
    cdef double previous = 0.0, weight = table.frame.zeros, unit = INFINITY
    for i in range(count):
        unit = min(unit, exact.weight[i])
    for i in range(count):
        pairs[2 * i], pairs[2 * i + 1] = exact.z[i], exact.weight[i]
    qsort(pairs, count, 2 * sizeof(double), compare_first)
    for i in range(count):
        exact.z[i], exact.weight[i] = pairs[2 * i], pairs[2 * i + 1]
    exact.count, table.frame.zeros = 0, 0.0
    for i in range(count):
        weight += exact.weight[i]
        if i + 1 == count or exact.z[i + 1] - exact.z[i] > 2.0 * NARROW * exact.z[i + 1]:
            append_range(table, previous, exact.z[i], weight)
            previous, weight = exact.z[i], 0.0
    append_range(table, previous, INFINITY, min(unit, 1.0))
