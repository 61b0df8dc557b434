# Loops over a sample's rows before its first climb. In a batch of simple fits they are half of the work.


cdef void censor(Input time, const unsigned char* failed, Output upper, Py_ssize_t count) noexcept nogil:
    """The upper ends of exact and right-censored rows."""
    cdef Py_ssize_t i
    cdef double end
    for i in range(count):
        end = time[i]
        upper[i] = select(failed[i] != 0, end, INFINITY)


cdef Py_ssize_t split(
    const double* lower, const double* upper, Py_ssize_t count, Segment* exact, Segment* right
) noexcept nogil:
    """Deal out the rows, if all are positive times that are exact or right-censored. Return how many are not."""
    cdef Output failures = exact.z, survivors = right.z
    cdef long long unusual = 0
    cdef Py_ssize_t failed = 0, i
    cdef double time, end
    for i in range(count):
        time, end = lower[i], upper[i]
        unusual += 0 if (time > 0.0) & (time < INFINITY) & ((time == end) | (end == INFINITY)) else 1
    if unusual:
        return unusual
    for i in range(count):  # Writing to both sides leaves no branch to mispredict.
        failures[failed] = survivors[i - failed] = lower[i]
        failed += upper[i] < INFINITY
    exact.count, right.count = failed, count - failed
    fill(exact.weight, 1.0, failed)
    fill(right.weight, 1.0, count - failed)
    return 0


cdef inline void weigh(
    Input z, Input weight, double slope, double origin, Output terms, Output x, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        x[i] = z[i] - origin
    if slope == 0.0:
        memcpy(terms, weight, n * sizeof(double))
        return
    for i in range(n):
        terms[i] = weight[i] * exp_floored(slope * x[i])


cdef void add_moments(const Segment* segment, double slope, double origin, double* sums) noexcept nogil:
    """Add to sums[k] the sum of weight exp(slope x) x^k, where x = z - origin, for k up to 3."""
    cdef Lane lanes[3]
    cdef Lane* both = aligned(lanes)
    cdef Py_ssize_t start = 0, n
    cdef int k
    while start < segment.count:
        n = min(<Py_ssize_t>BLOCK, segment.count - start + LANES - 1) & ~(<Py_ssize_t>LANES - 1)
        weigh(segment.z + start, segment.weight + start, slope, origin, both[0].at, both[1].at, n)
        sums[0] += add_up(both[0].at, n)
        for k in range(1, 4):
            sums[k] += rescale_and_add_up(both[0].at, both[1].at, n)
        start += n
