# A sample turned into the kernel's rows: checked, sorted by kind, and on standardised log time.

from lifecore.interface cimport INTERVAL, LANES, LEFT, ROW_KINDS, Kernel, Rows, Segment

cdef extern from *:
    """
    #define LOG_ZERO (-200.0)
    """
    # A failure at zero stands this far below the centre, where a finite density has reached its limit.
    const double LOG_ZERO

# A lifetime lies in (lower, upper], or equals both. The others may be NULL. A NaN upper end
# stands for an event code that could not be read.
cdef struct Observations:
    Py_ssize_t count
    const double* lower
    const double* upper
    const double* entry
    const double* cutoff
    const double* weight
    const double* cause
    const double* design  # Entry (i, j) is at i * row_stride + j * column_stride.
    Py_ssize_t columns, row_stride, column_stride

# A covariate's weighted mean, and its root mean square about that and about zero. Neither of those is 0.
cdef struct Spread:
    double mean, about_mean, about_zero

# Where the failures lie. Rows hold log x - centre.
cdef struct Frame:
    double centre, spread, log_spread
    double size  # The total weight.
    double failed  # The weight of all but the right-censored rows.
    # The weight that bears on a fit, to which tolerances are in proportion. A million survivors beside five failures
    # say no more than five would, so it leaves out the heaviest class of censored rows.
    double evidence
    double zeros  # The weight of failures at time zero.
    double distinct  # The number of failure times; ties count once if the rows have been merged.
    bint truncated
    bint is_abridged  # The rows stand in for the sample's, on which a maximum gets its last step.
    # The last failure at its own entry and the first at its own cutoff, or NaN. No exposure checks the hazard there.
    double at_entry, at_cutoff
    bint lone  # All failures are at one time.
    double constant  # Added to the kernel's total, it gives the log-likelihood on the user's times.
    double first  # No threshold can lie above this.
    double causes  # One more than the highest known cause; infinite if one is known of a failure that is not timed.
    Spread* covariates

cdef struct Table:
    Observations data  # What it was made from.
    Rows rows
    Frame frame
    Py_ssize_t capacity
    double* memory

cdef bint reserve(Table* table, Py_ssize_t count) noexcept nogil
cdef Observations some_rows(const Observations* data, Py_ssize_t start, Py_ssize_t count) noexcept nogil
cdef int classify(const Observations* data, Table* table, Py_ssize_t* culprit) noexcept nogil
cdef void take_logs(const Kernel* kernel, Table* table) noexcept nogil
cdef void add_zeros(Table* table) noexcept nogil
cdef void find_first(Table* table) noexcept nogil
cdef void standardise(const Kernel* kernel, Table* table) noexcept nogil
cdef void make_spacings(Table* table) noexcept nogil
cdef double weigh_evidence(const Table* table) noexcept nogil


cdef inline void append(Segment* segment, double z, double weight) noexcept nogil:
    segment.z[segment.count] = z
    segment.weight[segment.count] = weight
    segment.count += 1


cdef inline Py_ssize_t pad(Rows* rows, int kind) noexcept nogil:
    """Repeat the last row with no weight up to a multiple of LANES, which is returned."""
    cdef Segment* segment = &rows.segments[kind]
    cdef Py_ssize_t i = segment.count
    while i % LANES:
        segment.z[i], segment.weight[i], segment.origin[i] = segment.z[i - 1], 0.0, segment.origin[i - 1]
        if kind == INTERVAL:
            segment.z_upper[i] = segment.z_upper[i - 1]
        i += 1
    return i


cdef inline Py_ssize_t count_rows(const Rows* rows) noexcept nogil:
    return rows.segments[0].count + rows.segments[1].count + rows.segments[2].count + rows.segments[3].count


cdef inline void clear(Rows* rows) noexcept nogil:
    cdef int kind
    for kind in range(ROW_KINDS):
        rows.segments[kind].count = 0


cdef inline bint keeps_origins(const Observations* data) noexcept nogil:
    return data.design != NULL or data.cause != NULL


cdef inline bint is_irregular(const Table* table) noexcept nogil:
    """Whether some rows are truncated, or neither exact nor right-censored."""
    return table.frame.truncated or table.rows.segments[<int>LEFT].count or table.rows.segments[<int>INTERVAL].count
