from libc.string cimport memset

from lifecore.engine.crew cimport equip_crew, share_out
from lifecore.engine.pool cimport Pool, take, take_doubles
from lifecore.engine.rows cimport count_rows
from lifecore.engine.watch cimport must_stop
from lifecore.interface cimport LANES, ROW_KINDS, Effects, Program, Rows, Segment, Totals


cdef inline Py_ssize_t slot_length(int q, int m) noexcept nogil:
    """The derivatives in q constants and m coefficients, and a gap, so that no two threads write to one cache line."""
    return q * (q + 1) + m * (m + q + 1) + 16


cdef int equip_parts(
    Parts* parts, Pool* pool, int threads, void* workspace, size_t workspace_size, int constants, int coefficients
) except -1:
    """`workspace` serves the caller's own thread."""
    cdef Py_ssize_t length = slot_length(constants, coefficients)
    cdef int hand
    equip_crew(&parts.crew, pool, threads)
    parts.workspaces = <void**>take(pool, threads * sizeof(void*))
    parts.workspaces[0] = workspace
    for hand in range(1, threads):
        parts.workspaces[hand] = take(pool, workspace_size)
        parts.kernel.prepare(parts.workspaces[hand])
    parts.slots = 1 if threads == 1 else threads * (64 if length < 10000 else 2)
    parts.totals = <Totals*>take(pool, parts.slots * sizeof(Totals))
    parts.effects = <Effects*>take(pool, parts.slots * sizeof(Effects))
    parts.memory = take_doubles(pool, parts.slots * length)
    return 0


cdef void open_slot(Parts* parts, int slot, const Totals* whole) noexcept nogil:
    cdef int q = parts.program.constants, m = parts.program.coefficients
    cdef double* memory = parts.memory + slot * slot_length(q, m)
    cdef Effects* effects = &parts.effects[slot]
    parts.totals[slot], effects[0] = Totals(0.0, 0.0, NULL, memory + q, effects), whole.effects[0]
    if whole.gradient != NULL:
        memset(memory, 0, slot_length(q, m) * sizeof(double))
        parts.totals[slot].gradient, effects.gradient = memory, memory + q * (q + 1)
        effects.cross, effects.hessian = effects.gradient + m, effects.gradient + m * (q + 1)


cdef void sum_part(void* context, int slot, int hand) noexcept nogil:
    """A part has the same share of each kind of row."""
    cdef Parts* parts = <Parts*>context
    cdef Rows rows = parts.rows[0]
    cdef Totals totals = parts.totals[slot]
    cdef Segment* segment
    cdef Py_ssize_t length, start
    cdef int kind
    if must_stop(parts.watch, PART_ROWS * row_cost(parts.program)) if hand == 0 else parts.watch.cancelled:
        return
    for kind in range(ROW_KINDS):
        segment = &rows.segments[kind]
        length = (segment.count // (parts.count * LANES) + 1) * LANES
        start = min((parts.first + slot) * length, segment.count)
        segment[0] = Segment(
            min(length, segment.count - start), segment.z + start, segment.z_upper + start, segment.weight + start,
            segment.origin + start, NULL,
        )
    parts.kernel.loglik(parts.program, parts.constants, &rows, &totals, parts.workspaces[hand])
    parts.totals[slot] = totals


cdef inline void add_to(double* total, const double* part, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        total[i] += part[i]


cdef void add_part(Totals* whole, const Totals* part, int q, int m) noexcept nogil:
    whole.value += part.value
    whole.magnitude += part.magnitude
    if whole.gradient != NULL:
        add_to(whole.gradient, part.gradient, q)
        add_to(whole.hessian, part.hessian, q * q)
        add_to(whole.effects.gradient, part.effects.gradient, m)
        add_to(whole.effects.cross, part.effects.cross, m * q)
        add_to(whole.effects.hessian, part.effects.hessian, m * m)


cdef void sum_in_parts(
    Parts* parts, const Program* program, const double* constants, const Rows* rows, Totals* totals
) noexcept nogil:
    cdef int taken, slot
    parts.program, parts.constants, parts.rows = program, constants, rows
    parts.count, parts.first = count_rows(rows) // PART_ROWS, 0
    while parts.first < parts.count and not parts.watch.cancelled:
        taken = min(parts.slots, parts.count - parts.first)
        for slot in range(taken):
            open_slot(parts, slot, totals)
        share_out(&parts.crew, sum_part, parts, taken)
        for slot in range(taken):
            add_part(totals, &parts.totals[slot], program.constants, program.coefficients)
        parts.first += taken
