from libc.math cimport INFINITY, fabs, floor, frexp, ldexp, sqrt
from libc.string cimport memcpy, memset

from lifecore.engine.cpu cimport active_kernel
from lifecore.engine.linalg cimport largest
from lifecore.engine.rows cimport LOG_ZERO, Frame, Table, append, clear, count_rows, pad, weigh_evidence
from lifecore.interface cimport EXACT, INTERVAL, LANES, ROW_KINDS, Rows, Segment

cdef enum:
    GRID = 20
    BINS = 400  # GRID ** 2, for the two ends of an interval.
    HASH_BITS = 12  # Room for twice MAX_DISTINCT.

cdef struct Row:
    double z, z_upper, weight


cdef inline double round_to(double z, double quantum) noexcept nogil:
    """The nearest multiple of a power of two."""
    cdef double rounder = 6755399441055744.0 * quantum  # 1.5 * 2^52
    return (z + rounder) - rounder


cdef inline double quantum_of(double size) noexcept nogil:
    cdef int exponent
    frexp(size, &exponent)
    return ldexp(1.0, exponent - 34)


cdef inline double round_weight(double weight) noexcept nogil:
    return weight if weight == floor(weight) else round_to(weight, quantum_of(weight))


cdef inline Row row_at(const Segment* segment, int kind, Py_ssize_t i) noexcept nogil:
    return Row(segment.z[i], segment.z_upper[i] if kind == INTERVAL else 0.0, segment.weight[i])


cdef int gather_distinct(const Segment* segment, int kind, double quantum, Row* rows) noexcept nogil:
    """Add up the weights of rows that round to the same. Return how many are left, or -1 if too many."""
    cdef short places[1 << HASH_BITS]
    cdef int bits = 4, count = 0, slot
    cdef unsigned long long code
    cdef double key
    cdef Py_ssize_t i
    cdef Row row
    while bits < HASH_BITS and 1 << bits < 2 * segment.count:
        bits += 1
    memset(places, -1, sizeof(short) << bits)
    for i in range(segment.count):
        row = row_at(segment, kind, i)
        row.z, row.z_upper = round_to(row.z, quantum), round_to(row.z_upper, quantum)
        key = row.z + 3.7 * row.z_upper
        memcpy(&code, &key, sizeof(code))
        slot = (code ^ code >> 29) * 0x9E3779B97F4A7C15ULL >> (64 - bits)
        while places[slot] >= 0 and (rows[places[slot]].z != row.z or rows[places[slot]].z_upper != row.z_upper):
            slot = (slot + 1) & ((1 << bits) - 1)
        if places[slot] >= 0:
            rows[places[slot]].weight += row.weight
        elif count == MAX_DISTINCT:
            return -1
        else:
            places[slot], rows[count] = count, row
            count += 1
    return count


cdef inline int bin_of(double z, double spread, int bins) noexcept nogil:
    """Bins are narrow near the centre and widen outwards, so an outlier does not coarsen them."""
    return min(<int>(0.5 * bins * (1.0 + z / (2.0 * spread + fabs(z)))), bins - 1)


cdef int gather_in_bins(const Segment* segment, int kind, double spread, Row* rows) noexcept nogil:
    """Put each bin's rows at their mean. Truncation has bins of its own, and so have time zero and each extreme."""
    cdef double lowest = INFINITY, highest = -INFINITY
    cdef int count = 0, slot
    cdef Py_ssize_t i
    cdef Row row
    memset(rows, 0, (2 * BINS + 3) * sizeof(Row))
    for i in range(segment.count):
        lowest = min(lowest, segment.z[i] if segment.z[i] != LOG_ZERO else INFINITY)
        highest = max(highest, segment.z[i])
    for i in range(segment.count):
        row = row_at(segment, kind, i)
        if kind == INTERVAL:
            slot = GRID * bin_of(row.z, spread, GRID) + bin_of(row.z_upper, spread, GRID)
        else:
            slot = bin_of(row.z, spread, BINS)
        if row.weight < 0.0:
            slot += BINS
        elif kind != INTERVAL and not lowest < row.z < highest:
            slot = 2 * BINS + (row.z >= lowest) + (row.z == highest)
        rows[slot].z += row.weight * row.z
        rows[slot].z_upper += row.weight * row.z_upper
        rows[slot].weight += row.weight
    for slot in range(2 * BINS + 3):
        row = rows[slot]
        if row.weight != 0.0:
            rows[count] = Row(row.z / row.weight, row.z_upper / row.weight, row.weight)
            count += 1
    return count


cdef inline bint precedes(const Row* a, const Row* b) noexcept nogil:
    """Truncation first, and then by time."""
    if (a.weight < 0.0) != (b.weight < 0.0):
        return a.weight < 0.0
    return a.z < b.z or (a.z == b.z and a.z_upper < b.z_upper)


cdef void sort_rows(const Row* rows, int count, double spread, short* order) noexcept nogil:
    """Deal the rows into as many bins, which leaves little for insertion to do."""
    cdef short bins[MAX_DISTINCT]
    cdef short starts[2 * MAX_DISTINCT + 1]
    cdef short row
    cdef int i, j
    memset(starts, 0, (2 * count + 1) * sizeof(short))
    for i in range(count):
        bins[i] = bin_of(rows[i].z, 0.5 * spread, count) + (0 if rows[i].weight < 0.0 else count)
        starts[bins[i] + 1] += 1
    for i in range(2 * count):
        starts[i + 1] += starts[i]
    for i in range(count):
        order[starts[bins[i]]] = i
        starts[bins[i]] += 1
    for i in range(1, count):
        row, j = order[i], i
        while j and precedes(&rows[row], &rows[order[j - 1]]):
            order[j], j = order[j - 1], j - 1
        order[j] = row


cdef inline void put_row(Table* table, int kind, const Row* row, double quantum) noexcept nogil:
    cdef Segment* segment = &table.rows.segments[kind]
    if row.weight == 0.0:  # One unit entered as another left.
        return
    if kind == INTERVAL:
        segment.z_upper[segment.count] = round_to(row.z_upper, quantum)
    append(segment, round_to(row.z, quantum), round_weight(row.weight))


cdef void seal(Rows* rows, int kind) noexcept nogil:
    """Pad a segment, and keep its exponentials in the room of the origins, which merged rows have lost."""
    cdef Segment* segment = &rows.segments[kind]
    cdef Py_ssize_t padded = pad(rows, kind)
    segment.exp_z = NULL
    if kind != INTERVAL and largest(segment.z, padded) <= 40.0:
        segment.exp_z = <double*>segment.origin
        active_kernel().exp(segment.z, segment.exp_z, padded)


cdef bint merge_rows(const Table* table, Table* merged) noexcept nogil:
    """`merged` has room for MAX_DISTINCT rows, or for the table's. True if none had to go into bins."""
    cdef Row rows[MAX_DISTINCT]
    cdef short order[MAX_DISTINCT]
    cdef Frame* frame = &merged.frame
    cdef double quantum = quantum_of(table.frame.spread)
    cdef bint whole = True
    cdef int kind, count, i
    frame[0] = table.frame
    frame.is_abridged = True
    clear(&merged.rows)
    for kind in range(ROW_KINDS):
        count = gather_distinct(&table.rows.segments[kind], kind, quantum, rows)
        if count < 0:
            whole, count = False, gather_in_bins(&table.rows.segments[kind], kind, frame.spread, rows)
        elif kind == EXACT:
            frame.distinct = count
        sort_rows(rows, count, frame.spread, order)
        for i in range(count):
            put_row(merged, kind, &rows[order[i]], quantum)
        seal(&merged.rows, kind)
    frame.size, frame.failed = round_weight(frame.size), round_weight(frame.failed)
    frame.first = round_to(frame.first, quantum)
    if whole:
        frame.evidence = weigh_evidence(merged)
    frame.evidence = round_weight(frame.evidence)
    return whole


cdef void put_gauss_rule(Segment* target, const double* z, const double* weight, int count) noexcept nogil:
    """Two points with the same weight, mean, variance and skewness as these."""
    cdef double total = 0.0, mean = 0.0, second = 0.0, third = 0.0, lean, reach, gap
    cdef int i
    if count <= 2:
        for i in range(count):
            append(target, z[i], weight[i])
        return
    for i in range(count):
        total += weight[i]
        mean += weight[i] * z[i]
    mean /= total
    for i in range(count):
        gap = z[i] - mean
        second += weight[i] * gap * gap
        third += weight[i] * gap * gap * gap
    lean = 0.5 * third / second
    reach = sqrt(lean * lean + second / total)
    append(target, max(mean + lean - reach, z[0]), 0.5 * total * (1.0 + lean / reach))
    append(target, min(mean + lean + reach, z[count - 1]), 0.5 * total * (1.0 - lean / reach))


cdef inline double gap_cost(const double* z, const double* weight, int i) noexcept nogil:
    """What a corner of the density between two rows would cost. It makes the runs short where rows are sparse."""
    return sqrt(fabs(weight[i] + weight[i + 1]) * (z[i + 1] - z[i]))


cdef void condense(Segment* target, const double* z, const double* weight, int count, int budget) noexcept nogil:
    """Append at most `budget` points for sorted rows. The first and the last stay, as cliffs lean on them."""
    cdef double left = 0.0, run = 0.0
    cdef int runs = budget // 2 - 1, start = 1, i
    if count <= budget:
        for i in range(count):
            append(target, z[i], weight[i])
        return
    for i in range(1, count - 2):
        left += gap_cost(z, weight, i)
    append(target, z[0], weight[0])
    for i in range(1, count - 2):
        run += gap_cost(z, weight, i)
        if runs > 1 and i > start and run * runs > left:
            put_gauss_rule(target, z + start, weight + start, i + 1 - start)
            left, run, runs, start = left - run, 0.0, runs - 1, i + 1
    put_gauss_rule(target, z + start, weight + start, count - 1 - start)
    append(target, z[count - 1], weight[count - 1])


cdef int points_for(const Table* merged, int kind) noexcept nogil:
    """Failures shape the density. Censored rows only weigh a tail, which is far smoother."""
    cdef double rows = merged.frame.distinct if kind == EXACT else merged.rows.segments[kind].count
    cdef double points = min((2.4 if kind == EXACT else 1.0) * sqrt(rows), 128.0)
    if merged.frame.truncated:  # Errors in the entries and the exits must not leave fewer than no units at risk.
        points *= 6.0
    elif kind != EXACT and merged.rows.segments[<int>EXACT].count < 16:
        points *= 4.0
    return LANES * max(<int>(points / LANES + 0.5), 3 if kind == EXACT else 1)


cdef bint draw_sketch(const Table* merged, Table* sketch) noexcept nogil:
    """`sketch` has as much room as `merged`. True if it saves enough to be worth the sharp optima that it hides."""
    cdef Row rows[2 * BINS + 3]
    cdef const Segment* segment
    cdef Segment* target
    cdef int kind, count, start, budget, i
    sketch.frame = merged.frame
    clear(&sketch.rows)
    for kind in range(ROW_KINDS):
        segment, target = &merged.rows.segments[kind], &sketch.rows.segments[kind]
        count, start, budget = segment.count, 0, points_for(merged, kind)
        if kind == INTERVAL and count > BINS:
            for i in range(gather_in_bins(segment, kind, merged.frame.spread, rows)):
                put_row(sketch, kind, &rows[i], quantum_of(merged.frame.spread))
        elif kind == INTERVAL:
            for i in range(count):
                target.z_upper[i] = segment.z_upper[i]
                append(target, segment.z[i], segment.weight[i])
        else:
            while start < count and (segment.weight[start] < 0.0 or segment.z[start] == LOG_ZERO):
                start += 1
            condense(target, segment.z, segment.weight, start, budget)
            condense(target, segment.z + start, segment.weight + start, count - start, budget)
        seal(&sketch.rows, kind)
    return 3 * count_rows(&sketch.rows) <= count_rows(&merged.rows)
